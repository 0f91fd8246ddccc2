"""Whether a calibration covers a sweep, in words."""

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.units import format_frequency
from sixport.gui.live.frames import Correction


def range_text(frequency_hz: Floats | list[float]) -> str:
    return f"{format_frequency(frequency_hz[0], 5)} to {format_frequency(frequency_hz[-1], 5)}"


def coverage(correction: Correction | None, frequency_hz: Floats) -> tuple[str, str]:
    """A tone ("good", "caution" or "bad") and words, on whether the calibration covers a sweep."""
    if correction is None:
        return "bad", "Not calibrated"
    covered, own = correction.covers(frequency_hz), correction.sweep.frequency_hz
    if covered.all():
        between = not np.isclose(frequency_hz, own[_nearest_of(own, frequency_hz)], rtol=4e-6, atol=0).all()
        return "good", "Covers the sweep" + (", interpolated" if between else "")
    inside = own[0] <= frequency_hz[~covered].min() and frequency_hz[~covered].max() <= own[-1]
    why = "its points are too far apart" if inside else f"it spans {range_text(own)}"
    if covered.any():
        return "caution", f"Covers only {covered.sum()} of {covered.size} points: {why}"
    return "bad", f"Does not cover the sweep: {why}"


def _nearest_of(own_hz: Floats, frequency_hz: Floats) -> np.ndarray:
    return np.searchsorted((own_hz[1:] + own_hz[:-1]) / 2, frequency_hz)
