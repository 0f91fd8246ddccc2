"""One line on how a result stands against a VSWR limit."""

from sixport.core.digits import prefixed
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.core.units import format_range
from sixport.modes.antenna.solve import bands, best_band
from sixport.traces.limit_lines import Limit, check_limit


def verdict(result: Reflection, limit: Limit) -> tuple[str, str]:
    """A tone and words: pass or fail over the limit's span; with no span, how wide the match is."""
    if limit.start_hz:
        try:
            judged = check_limit(result, limit)
        except SixportError as error:
            return "caution", f"No verdict: {error}"
        return "good" if judged.passed else "bad", judged.message
    if (band := best_band(result, bands(result, limit.vswr))) is None:
        return "plain", f"VSWR is above {limit.vswr:.4g} at every point"
    width = "at least " * (not band.complete) + prefixed(
        band.high_hz - band.low_hz, band.u95_hz or None, "Hz"
    )
    edges = format_range([band.low_hz, band.high_hz], 5)
    return "plain", f"VSWR ≤ {limit.vswr:.4g} from {edges}: {width} wide"
