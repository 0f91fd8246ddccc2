"""One line on how a result stands against a VSWR limit."""

import numpy as np

from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.instrument.board_range import BoardRange
from sixport.modes.antenna.report import edges_text, width_text
from sixport.modes.antenna.solve import bands, best_band
from sixport.traces.doubts import doubts
from sixport.traces.limit_lines import Limit, check_limit


def verdict(result: Reflection, limit: Limit, board: BoardRange | None = None) -> tuple[str, str]:
    """A tone and words: pass or fail over the limit's span; with no span, how wide the match is.

    Any doubt of the trace itself follows. Nothing is judged outside the range of the `board` that swept it.
    """
    if board and (outside := _outside(result, limit, board)):
        return "caution", f"No verdict: {outside}"
    tone, words = _judged(result, limit)
    if warnings := doubts(result):
        return "caution" if tone == "plain" else tone, " ".join([f"{words}.", *warnings])
    return tone, words


def _outside(result: Reflection, limit: Limit, board: BoardRange) -> str:
    hertz = result.frequency_hz
    if limit.start_hz:
        return board.outside(np.clip([limit.start_hz, limit.stop_hz], hertz[0], hertz[-1]))
    band = best_band(result, bands(result, limit.vswr))
    return board.outside(hertz) if band is None or not board.holds([band.low_hz, band.high_hz]).all() else ""


def _judged(result: Reflection, limit: Limit) -> tuple[str, str]:
    if limit.start_hz:
        try:
            judged = check_limit(result, limit)
        except SixportError as error:
            return "caution", f"No verdict: {error}"
        return "good" if judged.passed else "bad", judged.message
    if (band := best_band(result, bands(result, limit.vswr))) is None:
        return "plain", f"VSWR is above {limit.vswr:.4g} at every point"
    return "plain", f"VSWR ≤ {limit.vswr:.4g} from {edges_text(band)}: {width_text(band)} wide"
