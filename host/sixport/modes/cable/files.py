"""A cable's loss in files."""

from typing import TYPE_CHECKING

import numpy as np

from sixport.core.simulated import notes_to_show
from sixport.files.table import Columns, render_with_notes
from sixport.modes.cable.result import Cable
from sixport.plots.output import Paths, save, write_with_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_cable_csv(cable: Cable) -> bytes:
    columns: Columns = {
        "frequency_hz": cable.frequency_hz,
        "loss_db": cable.loss_db,
        "fitted_loss_db": cable.fitted_loss_db,
        "loss_u95_db": cable.loss_u95_db,
        "fitted_loss_db_per_m": cable.fitted_loss_db / cable.length_m,
        "velocity_factor": np.full(cable.loss_db.size, cable.velocity_factor),
    }
    return render_with_notes(columns, (*notes_to_show(cable.notes, cable.simulated), *cable.warnings))


@save.register
def save_cable(cable: Cable, paths: Paths) -> None:
    """Write the loss against frequency as .csv, .png or .svg."""

    def draw() -> "Figure":
        from sixport.modes.cable.plot import cable_figure

        return cable_figure(cable)

    write_with_plot(paths, {".csv": lambda: render_cable_csv(cable)}, draw)
