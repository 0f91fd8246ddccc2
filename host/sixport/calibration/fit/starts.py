"""Starting points for the fit, from the known standards alone."""

import itertools

import numpy as np

from sixport.calibration.fit.leastsq import Loads
from sixport.calibration.junction import Junction
from sixport.calibration.locate import cone_roots
from sixport.core.arrays import Floats
from sixport.core.batch import abs2, dot


def _both_roots(loads: Loads, source: Floats) -> Floats:
    """(2, B, 4, 4): each detector's two solutions (|a|², |b|², Re a*b, Im a*b), given each connection's S.

    A power is linear in those four numbers. Three standards fix three, and the cone fixes the fourth.
    """
    gamma, known = loads.gamma, loads.known[..., None]
    basis = known * np.stack([np.ones(gamma.shape), abs2(gamma), 2 * gamma.real, -2 * gamma.imag], axis=-1)
    strengths, axes = np.linalg.eigh(basis.mT @ basis)
    along = (loads.power / source[..., None]).mT @ basis @ axes[..., 1:] / (strengths[:, None, 1:] + 1e-9)
    point, direction = along @ axes[..., 1:].mT, axes[:, None, :, 0]
    roots = cone_roots(point, direction)
    size = dot(roots - direction * dot(roots, direction)[..., None], point) / (dot(point, point) + 1e-300)
    result: Floats = roots / (np.abs(size)[..., None] + 1e-100)
    return result


def _junction(forms: Floats) -> Junction:
    aa, bb = np.abs(forms[..., 0]) + 1e-100, np.abs(forms[..., 1]) + 1e-100
    phase = np.exp(1j * np.arctan2(forms[..., 3], forms[..., 2]))
    return Junction.from_waves(np.sqrt(aa) + 0j, np.sqrt(bb) * phase)


def algebraic_starts(loads: Loads, mirrored: bool) -> list[Junction]:
    """Every choice of roots, taking each detector in turn as the reference, and then the source as steady.

    Where the standards share a circle (`mirrored`), half of these are mirror images and are left out.
    """
    starts = []
    for reference in (0, 1, 2, 3, None):
        source = np.ones(loads.gamma.shape)
        if reference is not None:
            source = np.abs(loads.power[..., reference]) + 1e-30
        roots = _both_roots(loads, source)
        free = [d for d in range(4) if d != reference]
        for choice in itertools.product((0, 1), repeat=len(free)):
            if mirrored and choice[0]:
                continue
            forms = roots[0].copy()
            for detector, root in zip(free, choice, strict=True):
                forms[:, detector] = roots[root, :, detector]
            if reference is not None:
                forms[:, reference] = (1, 0, 0, 0)
            starts.append(_junction(forms))
    return starts


def random_starts(loads: Loads, count: int, seed: int) -> list[Junction]:
    """Scattered q-points, with gains that match the mean readings."""
    rng = np.random.default_rng(seed)
    mean = np.abs(loads.power).mean(axis=1) + 1e-100
    starts = []
    for _ in range(count):
        c = rng.uniform(0.1, 1.1, mean.shape) * np.exp(2j * np.pi * rng.random(mean.shape))
        a = np.sqrt(mean / (1 + abs2(c) / 2)) + 0j
        starts.append(Junction.from_waves(a, a * c))
    return starts
