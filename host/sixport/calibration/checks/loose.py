"""Loose connections."""

import numpy as np

from sixport.calibration.checks.captures import patterns
from sixport.calibration.inputs import Stated
from sixport.core.arrays import Floats
from sixport.detectors.merge import Merged


def loose_warning(name: str) -> str:
    return (
        f"the readings of {name} jump about more than the others', as a loose connection's do; "
        "tighten it and capture it again"
    )


def unsteady_connections(merged: Merged) -> list[int]:
    """Connections whose levels disagree with each other far more than those of the rest."""
    dof = merged.dof.sum(axis=0)
    ratio = merged.level_chi2 / np.maximum(merged.dof, 1)
    usual = np.array(
        [np.median(r[s > 0]) if s.any() else np.nan for r, s in zip(ratio.T, merged.dof.T, strict=True)]
    )
    found = []
    for n in np.flatnonzero(dof > 0):
        others = np.delete(usual, n)[np.isfinite(np.delete(usual, n))]
        if others.size and np.mean(ratio[merged.dof[:, n] > 0, n] > 12 * max(np.median(others), 0.5)) > 0.1:
            found.append(int(n))
    return found


def rough_standards(merged: Merged, stated: Stated) -> dict[int, float]:
    """Standards whose readings are far rougher across frequency than the others', and the rms jitter in Γ."""
    known = np.flatnonzero(np.isfinite(stated.sigma[0]))
    rows = merged.present[:, known].all(axis=1)
    if rows.sum() < 12 or known.size < 3:
        return {}

    def roughness(values: Floats) -> Floats:
        result: Floats = np.percentile(
            np.linalg.norm(np.diff(values, 4, axis=0), axis=2), 75, axis=0
        ) / np.sqrt(70)
        return result

    def stands_out(rough: Floats, k: int) -> bool:
        return bool(rough[k] > 4 * np.delete(rough, k).max())

    amplitudes = patterns(merged)[rows][:, known]
    # An amplitude has a kink wherever a standard passes through a null, and a power has none.
    rough, in_power = roughness(amplitudes), roughness(amplitudes**2)
    gamma = stated.gamma[rows][:, known]
    its_own = roughness(np.stack([gamma.real, gamma.imag], axis=2))
    return {
        int(n): 3 * float(rough[k])
        for k, n in enumerate(known)
        if stands_out(rough, k) and stands_out(in_power, k) and rough[k] > max(3 * its_own[k], 1e-3)
    }
