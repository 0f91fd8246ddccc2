"""Reflection against distance in files."""

from typing import TYPE_CHECKING

from sixport.core.digits import metres_text
from sixport.core.simulated import notes_to_show
from sixport.files.table import Columns, render_with_notes
from sixport.modes.tdr.result import FaultProfile
from sixport.plots.output import Paths, save, write_with_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_faults_csv(profile: FaultProfile) -> bytes:
    scale = f"Range {metres_text(profile.range_m)}. Resolution {metres_text(profile.resolution_m)}."
    columns: Columns = {"distance_m": profile.distance_m, "magnitude": profile.magnitude}
    return render_with_notes(
        columns, (scale, *notes_to_show(profile.notes, profile.simulated), *profile.warnings)
    )


@save.register
def save_faults(profile: FaultProfile, paths: Paths) -> None:
    """Write the reflection against distance as .csv, .png or .svg."""

    def draw() -> "Figure":
        from sixport.modes.tdr.plot import tdr_figure

        return tdr_figure(profile)

    write_with_plot(paths, {".csv": lambda: render_faults_csv(profile)}, draw)
