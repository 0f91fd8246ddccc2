"""Results to files, in the format that each name's ending picks. All are written, or none.

Matplotlib is imported only when a picture is asked for.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.files.atomic import StrPath, write_outputs
from sixport.files.methods_csv import (
    render_cable_csv,
    render_faults_csv,
    render_slotted_csv,
    render_two_port_csv,
    view_columns,
)
from sixport.files.touchstone import render_network, render_touchstone
from sixport.modes.cable.solve import Cable
from sixport.modes.reflection.files import render_result_csv
from sixport.modes.scalar.files import render_scalar_csv
from sixport.modes.scalar.result import ScalarResult
from sixport.modes.slotted.solve import SlottedLine
from sixport.modes.tdr.solve import FaultProfile
from sixport.modes.twoport.solve import TwoPort
from sixport.traces.limit_lines import Limit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Paths = StrPath | Iterable[StrPath]

VIEWS = ("match", "impedance", "phase", "difference")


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


def save_reflection(
    result: Reflection,
    paths: Paths,
    *,
    view: str = "match",
    overlays: Sequence[Reflection] = (),
    vswr: float = 2.0,
    limits: Sequence[Limit] = (),
) -> None:
    if view not in VIEWS:
        raise SixportError(f"there is no view {view!r}; choose from {', '.join(VIEWS)}")
    if view == "difference" and len(overlays) != 1:
        raise SixportError(f"a difference needs two traces, not {1 + len(overlays)}; give one stored trace")

    def draw() -> "Figure":
        from sixport.modes.reflection import plot as reflection
        from sixport.modes.reflection import views

        if view == "match":
            return reflection.reflection_figure(result, overlays=overlays, vswr=vswr, limits=limits)
        return views.FIGURES[view](result, overlays)

    formats = {
        ".s1p": lambda: render_touchstone(result),
        ".csv": lambda: render_result_csv(result, view_columns(result, view, overlays)),
    }
    write_with_plot(paths, formats, draw)


def save_two_port(two_port: TwoPort, paths: Paths) -> None:
    """Write .s2p, .csv, .png or .svg. The .csv has each point's uncertainty; the .s2p has the warnings."""
    formats = {
        ".s2p": lambda: render_network(two_port.to_network(), (*two_port.notes, *two_port.warnings)),
        ".csv": lambda: render_two_port_csv(two_port),
    }

    def draw() -> "Figure":
        from sixport.modes.twoport.plot import two_port_figure

        return two_port_figure(two_port)

    write_with_plot(paths, formats, draw)


def save_cable(cable: Cable, paths: Paths) -> None:
    """Write the loss against frequency as .csv, .png or .svg."""

    def draw() -> "Figure":
        from sixport.modes.twoport.plot import cable_figure

        return cable_figure(cable)

    write_with_plot(paths, {".csv": lambda: render_cable_csv(cable)}, draw)


def save_faults(profile: FaultProfile, paths: Paths) -> None:
    """Write the reflection against distance as .csv, .png or .svg."""

    def draw() -> "Figure":
        from sixport.modes.tdr.plot import tdr_figure

        return tdr_figure(profile)

    write_with_plot(paths, {".csv": lambda: render_faults_csv(profile)}, draw)


def save_slotted_line(line: SlottedLine, paths: Paths) -> None:
    """Write the figures as a .csv of one row, or the patterns and Γ as .png or .svg."""

    def draw() -> "Figure":
        from sixport.modes.slotted.plot import slotted_figure

        return slotted_figure(line)

    write_with_plot(paths, {".csv": lambda: render_slotted_csv(line)}, draw)


def save_scalar(result: ScalarResult, paths: Paths) -> None:
    """Write .csv, .png or .svg. There is no Touchstone form, since that would need a phase."""

    def draw() -> "Figure":
        from sixport.modes.scalar.plot import scalar_figure

        return scalar_figure(result)

    write_with_plot(paths, {".csv": lambda: render_scalar_csv(result)}, draw)


def write_with_plot(
    paths: Paths, formats: Mapping[str, Callable[[], bytes]], draw: Callable[[], "Figure"]
) -> None:
    """`write_outputs` with .png and .svg added."""

    def picture(ending: str) -> bytes:
        from sixport.plots.style import render

        return render(draw(), ending)

    pictures = {ending: partial(picture, ending) for ending in (".png", ".svg")}
    write_outputs([paths] if isinstance(paths, str | os.PathLike) else paths, {**formats, **pictures})
