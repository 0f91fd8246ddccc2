"""What is believed of a hobby kit, and of a cable's near end, before anything is measured.

Each error in Γ is a sum of shapes against frequency, whose real coefficients are independent and normal with
a standard deviation of 1. No circuit is assumed. A connector is a few millimetres of imperfect line, and a
small excess of L or C at the round-trip depth t reflects jω (L/50 − 50 C)/2 · exp(−jωt), so those are the
shapes. Their sizes are standard deviations in Γ, at 4.4 GHz where they vary.

The standards' sizes follow owners' reports, as `files/kits/typical-sma.toml` does, which lists them.
"""

import numpy as np

from sixport.core.arrays import Complexes, Floats

_TOP_HZ = 4.4e9

LOAD_AT_DC, BY_MULTIMETER = 0.0075, 0.002
"""0.75 Ω; and 0.2 Ω, for a cheap meter whose leads' resistance has been taken off."""

_LOAD = {0: 0.045, 20e-12: 0.045, 40e-12: 0.045, 60e-12: 0.035, 85e-12: 0.025, 120e-12: 0.01, 170e-12: 0.004}
"""By depth. Together they are 0.09, which is 130 fF or 330 pH. The spread in depth is by judgement."""

_OPEN, _SHORT = 0.036, 0.007
"""13 fF, and 0.13 ps."""

_LOSS, _OPEN_CURVE = 0.002, 0.006
"""By judgement: skin effect in any standard, and the change of an open's capacitance with frequency."""

_CABLE_OHMS = 0.01
_CONNECTOR = {0: 0.013, 40e-12: 0.011, 80e-12: 0.011, 140e-12: 0.006, 250e-12: 0.004}
"""A line 1 Ω off, and a connector of 30 fF in all. Both are assumed."""

_NOT_LOSSLESS = 0.003
"""Contact resistance, the complex impedance of a lossy line, a mating that does not repeat, and the
calibration's own smooth errors. By judgement."""


def _at_depths(frequency_hz: Floats, sizes: dict[float, float]) -> list[Complexes]:
    rising = 1j * frequency_hz / _TOP_HZ
    return [size * rising * np.exp(-2j * np.pi * frequency_hz * depth_s) for depth_s, size in sizes.items()]


def kit_shapes(frequency_hz: Floats, *, ohms_measured: bool) -> Complexes:
    """(F, 3, K): the errors of short, open and load. Each shape belongs to one of them."""
    x = frequency_hz / _TOP_HZ
    skin, at_dc = _LOSS * np.sqrt(1j * x), BY_MULTIMETER if ohms_measured else LOAD_AT_DC
    each = (
        [_SHORT * 1j * x, skin],
        [_OPEN * 1j * x, _OPEN_CURVE * 1j * x**3, _LOSS * x**2],
        [np.full(x.shape, at_dc), skin, *_at_depths(frequency_hz, _LOAD)],
    )
    columns = [shape[:, None] * np.eye(3)[n] for n, shapes in enumerate(each) for shape in shapes]
    return np.stack(columns, axis=2).astype(np.complex128)


def near_end_shapes(frequency_hz: Floats) -> tuple[Complexes, Complexes]:
    """(F, J) each: the reflection of a cable's lossless near end, and what it reflects besides."""
    x = frequency_hz / _TOP_HZ
    lossless = [np.full(x.shape, _CABLE_OHMS), *_at_depths(frequency_hz, _CONNECTOR)]
    rest = [_NOT_LOSSLESS * part * shape for shape in (1 - x, x) for part in (1, 1j)]
    both = np.stack([*lossless, *rest], axis=1).astype(np.complex128)
    is_lossless = np.arange(both.shape[1]) < len(lossless)
    return both * is_lossless, both * ~is_lossless
