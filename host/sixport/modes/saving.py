"""Any result to files."""

from collections.abc import Sequence

from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.modes.reflection.files import save_reflection
from sixport.plots.output import Paths, save
from sixport.traces.limit_lines import Limit


def save_result(
    result: object,
    paths: Paths,
    *,
    view: str = "match",
    overlays: Sequence[Reflection] = (),
    vswr: float = 2.0,
    limits: Sequence[Limit] = (),
) -> None:
    """Write any result as .csv, .png or .svg; a reflection also as .s1p, and a two-port as .s2p.

    The other arguments are for a reflection. `view` picks the plot and the CSV's further columns: "match",
    "impedance", "phase", or "difference" from the one trace in `overlays`. The match view marks the
    bandwidth within `vswr`, and `limits`.
    """
    if isinstance(result, Reflection):
        save_reflection(result, paths, view=view, overlays=overlays, vswr=vswr, limits=limits)
    elif view != "match" or overlays or limits:
        raise SixportError(
            f"a {type(result).__name__} has no views, overlays or limits; leave those arguments out"
        )
    else:
        save(result, paths)
