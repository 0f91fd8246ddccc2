"""Starting points for the fit, from the known standards alone.

If each connection's S is given, a detector's powers are linear in v = (|a|², |b|², Re a*b, Im a*b):

    P / S = v0 + |Γ|² v1 + 2 Re Γ v2 − 2 Im Γ v3

Three standards fix three of those, and the cone v0 v1 = v2² + v3² gives two roots for the fourth.
"""

import itertools

import numpy as np

from sixport.calibration.fit.leastsq import Loads
from sixport.calibration.junction import Junction
from sixport.calibration.locate import cone_roots
from sixport.core.arrays import Floats
from sixport.core.batch import TINY, abs2, dot
from sixport.detectors.noise import FLOOR

_RANDOM_STARTS, _RANDOM_C = 24, (0.1, 1.1)
"""By judgement: how many, and the range of |c|, from a poor reference's to a q-point just inside the rim."""
_RIDGE = 1e-9
"""Keeps the arithmetic finite where fewer than three standards were read."""


def algebraic_starts(loads: Loads, mirrored: bool) -> list[Junction]:
    """Every choice of roots, taking each detector in turn as the reference, and then the source as steady.

    Where the standards share a circle (`mirrored`), half of these are mirror images and are left out.
    """
    starts = []
    for reference in (0, 1, 2, 3, None):
        source = np.ones(loads.gamma.shape) if reference is None else np.abs(loads.power[..., reference])
        roots = _both_roots(loads, np.maximum(source, FLOOR))
        free = [d for d in range(4) if d != reference]
        for choice in itertools.product((0, 1), repeat=len(free)):
            if mirrored and choice[0]:
                continue
            v = roots[0].copy()
            for detector, root in zip(free, choice, strict=True):
                v[:, detector] = roots[root, :, detector]
            if reference is not None:
                v[:, reference] = (1, 0, 0, 0)
            starts.append(_junction(v))
    return starts


def _both_roots(loads: Loads, source: Floats) -> Floats:
    """(2, B, 4, 4): each detector's two solutions v, given `source` (B, N)."""
    gamma, known = loads.gamma, loads.known[..., None]
    basis = known * np.stack([np.ones(gamma.shape), abs2(gamma), 2 * gamma.real, -2 * gamma.imag], axis=-1)
    # Least squares along the three axes that the standards fix best; the cone settles the weakest.
    eigenvalues, axes = np.linalg.eigh(basis.mT @ basis)
    along = (loads.power / source[..., None]).mT @ basis @ axes[..., 1:] / (eigenvalues[:, None, 1:] + _RIDGE)
    point, weakest = along @ axes[..., 1:].mT, axes[:, None, :, 0]
    roots = cone_roots(point, weakest)
    multiple = dot(roots - weakest * dot(roots, weakest)[..., None], point) / (dot(point, point) + TINY)
    result: Floats = roots / (np.abs(multiple)[..., None] + TINY)
    return result


def _junction(v: Floats) -> Junction:
    a, b = np.sqrt(np.abs(v[..., 0]) + TINY), np.sqrt(np.abs(v[..., 1]) + TINY)
    return Junction.from_waves(a + 0j, b * np.exp(1j * np.arctan2(v[..., 3], v[..., 2])))


def random_starts(loads: Loads) -> list[Junction]:
    """Scattered q-points, the same every time, with gains that match the mean readings."""
    rng, mean, starts = np.random.default_rng(0), np.abs(loads.power).mean(axis=1) + TINY, []
    for _ in range(_RANDOM_STARTS):
        c = rng.uniform(*_RANDOM_C, mean.shape) * np.exp(2j * np.pi * rng.random(mean.shape))
        a = np.sqrt(mean / (1 + abs2(c) / 2)) + 0j  # the mean of |Γ|² over the chart is 1/2
        starts.append(Junction.from_waves(a, a * c))
    return starts
