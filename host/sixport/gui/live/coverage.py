"""Whether a calibration covers a sweep, in words."""

from sixport.core.arrays import Floats
from sixport.core.grids import match_frequencies
from sixport.core.units import format_range
from sixport.gui.live.modes.base import Correction


def coverage(correction: Correction | None, frequency_hz: Floats) -> tuple[str, str]:
    """A tone ("good", "caution" or "bad") and words, on whether the calibration covers a sweep."""
    if correction is None:
        return "bad", "Not calibrated"
    covered, own = correction.covers(frequency_hz), correction.sweep.frequency_hz
    if covered.all():
        between = not match_frequencies(own, frequency_hz)[1].all()
        return "good", "Covers the sweep" + (", interpolated" if between else "")
    inside = own[0] <= frequency_hz[~covered].min() and frequency_hz[~covered].max() <= own[-1]
    why = "its points are too far apart" if inside else f"it spans {format_range(own, 5)}"
    if covered.any():
        return "caution", f"Covers only {covered.sum()} of {covered.size} points: {why}"
    return "bad", f"Does not cover the sweep: {why}"
