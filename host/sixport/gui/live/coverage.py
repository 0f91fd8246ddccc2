"""Whether a calibration covers a sweep, in words."""

from sixport.core.arrays import Floats
from sixport.core.grids import match_frequencies
from sixport.core.units import format_range
from sixport.gui.live.modes.base import Correction
from sixport.instrument.board_range import BoardRange


def coverage(
    correction: Correction | None, frequency_hz: Floats, board: BoardRange | None = None
) -> tuple[str, str]:
    """A tone ("good", "caution" or "bad") and words, on whether the board and calibration cover a sweep."""
    tone, words = _of_calibration(correction, frequency_hz)
    if board is None or not (outside := board.outside(frequency_hz)):
        return tone, words
    if not board.holds(frequency_hz).any():
        return "bad", outside
    return "bad" if tone == "bad" else "caution", f"{words}; {outside}"


def _of_calibration(correction: Correction | None, frequency_hz: Floats) -> tuple[str, str]:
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
