"""Results to files, in the format that each name's ending picks. All are written, or none.

Matplotlib is imported only when a picture is asked for.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.modes.cable.files import save_cable
from sixport.modes.cable.result import Cable
from sixport.modes.reflection.files import save_reflection
from sixport.modes.scalar.files import save_scalar
from sixport.modes.scalar.result import ScalarResult
from sixport.modes.slotted.files import save_slotted_line
from sixport.modes.slotted.result import SlottedLine
from sixport.modes.tdr.files import save_faults
from sixport.modes.tdr.result import FaultProfile
from sixport.modes.twoport.files import save_two_port
from sixport.modes.twoport.result import TwoPort
from sixport.plots.output import Paths
from sixport.traces.limit_lines import Limit

if TYPE_CHECKING:
    pass


def save_result(
    result: Reflection | TwoPort | Cable | FaultProfile | SlottedLine | ScalarResult,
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
    savers: dict[type, Callable[[Any, Paths], None]] = {
        Reflection: partial(save_reflection, view=view, overlays=overlays, vswr=vswr, limits=limits),
        TwoPort: save_two_port,
        Cable: save_cable,
        FaultProfile: save_faults,
        SlottedLine: save_slotted_line,
        ScalarResult: save_scalar,
    }
    kind = type(result)
    if kind not in savers:
        raise SixportError(f"a {kind.__name__} is not a result that can be saved")
    if kind is not Reflection and (view != "match" or overlays or limits):
        raise SixportError(f"a {kind.__name__} has no views, overlays or limits; leave those arguments out")
    savers[kind](result, paths)
