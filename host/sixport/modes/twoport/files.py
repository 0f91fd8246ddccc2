"""A two-port in files."""

from typing import TYPE_CHECKING

import numpy as np

from sixport.core.flags import flag_names
from sixport.core.reflection import loss_db_of
from sixport.core.simulated import notes_to_show
from sixport.files.table import Columns, render_with_notes
from sixport.files.touchstone import render_network
from sixport.modes.twoport.result import TwoPort
from sixport.plots.output import Paths, save, write_with_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_two_port_csv(two_port: TwoPort) -> bytes:
    columns: Columns = {"frequency_hz": two_port.frequency_hz}
    for name, row, column in (("s11", 0, 0), ("s21", 1, 0), ("s22", 1, 1)):
        values = two_port.s[:, row, column]
        columns |= {f"{name}_re": values.real, f"{name}_im": values.imag}
        if two_port.u95 is not None:
            columns[f"{name}_u95"] = two_port.u95[:, row, column]
    columns["insertion_loss_db"] = loss_db_of(np.abs(two_port.s[:, 1, 0]))
    columns["flags"] = [flag_names(bits) for bits in two_port.flags]
    return render_with_notes(
        columns, (*notes_to_show(two_port.notes, two_port.simulated), *two_port.warnings)
    )


@save.register
def save_two_port(two_port: TwoPort, paths: Paths) -> None:
    """Write .s2p, .csv, .png or .svg. The .csv has each point's uncertainty; the .s2p has the warnings."""
    formats = {
        ".s2p": lambda: render_network(
            two_port.to_network(), (*notes_to_show(two_port.notes, two_port.simulated), *two_port.warnings)
        ),
        ".csv": lambda: render_two_port_csv(two_port),
    }

    def draw() -> "Figure":
        from sixport.modes.twoport.plot import two_port_figure

        return two_port_figure(two_port)

    write_with_plot(paths, formats, draw)
