"""A scalar result as CSV, with no column that could pass for a phase."""

from collections.abc import Iterable

from sixport.core.flags import flag_names
from sixport.files.table import notes_column, render_table
from sixport.modes.scalar.result import ScalarResult


def render_scalar_csv(result: ScalarResult) -> bytes:
    columns: dict[str, Iterable[object]] = {"frequency_hz": result.frequency_hz}
    for name, unit, value, band in (
        ("return_loss", "_db", result.return_loss_db, result.return_loss_band_db),
        ("vswr", "", result.vswr, result.vswr_band),
        ("insertion_loss", "_db", result.insertion_loss_db, result.insertion_loss_band_db),
    ):
        if value is not None and band is not None:
            columns |= {name + unit: value, f"{name}_low{unit}": band[0], f"{name}_high{unit}": band[1]}
    columns["flags"] = map(flag_names, result.flags)
    return render_table({**columns, **notes_column(result.notes, result.frequency_hz.size)})
