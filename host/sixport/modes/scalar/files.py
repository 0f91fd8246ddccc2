"""A scalar result in files, with no column that could pass for a phase."""

from typing import TYPE_CHECKING

from sixport.core.flags import flag_names
from sixport.core.simulated import notes_to_show
from sixport.files.table import Columns, render_with_notes
from sixport.modes.scalar.result import ScalarResult
from sixport.plots.output import Paths, save, write_with_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_scalar_csv(result: ScalarResult) -> bytes:
    columns: Columns = {"frequency_hz": result.frequency_hz}
    for name, unit, value, band in (
        ("return_loss", "_db", result.return_loss_db, result.return_loss_band_db),
        ("vswr", "", result.vswr, result.vswr_band),
        ("insertion_loss", "_db", result.insertion_loss_db, result.insertion_loss_band_db),
    ):
        if value is not None and band is not None:
            columns |= {name + unit: value, f"{name}_low{unit}": band[0], f"{name}_high{unit}": band[1]}
    columns["flags"] = map(flag_names, result.flags)
    return render_with_notes(columns, notes_to_show(result.notes, result.simulated))


@save.register
def save_scalar(result: ScalarResult, paths: Paths) -> None:
    """Write .csv, .png or .svg. There is no Touchstone form, since that would need a phase."""

    def draw() -> "Figure":
        from sixport.modes.scalar.plot import scalar_figure

        return scalar_figure(result)

    write_with_plot(paths, {".csv": lambda: render_scalar_csv(result)}, draw)
