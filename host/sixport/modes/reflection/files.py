"""A result as CSV: a header row, then a row a frequency, and nothing else."""

from collections.abc import Iterable, Mapping

from sixport.core.flags import flag_names
from sixport.core.reflection import Reflection
from sixport.files.table import notes_column, render_table


def render_result_csv(result: Reflection, extra: Mapping[str, Iterable[object]] | None = None) -> bytes:
    """`extra` adds columns of derived figures. The notes stand in the first row's last cell."""
    columns: dict[str, Iterable[object]] = {
        "frequency_hz": result.frequency_hz,
        "re": result.gamma.real,
        "im": result.gamma.imag,
        "vswr": result.vswr,
        "return_loss_db": result.return_loss_db,
        **(extra or {}),
    }
    radius, vswr, loss = result.u95, result.vswr_band, result.return_loss_band_db
    if radius is not None and vswr and loss:
        columns |= {"u95": radius, "vswr_low": vswr[0], "vswr_high": vswr[1]}
        columns |= {"return_loss_low_db": loss[0], "return_loss_high_db": loss[1]}
    if radius is not None or result.flags.any():
        columns["flags"] = [flag_names(bits) for bits in result.flags]
    notes = [*result.notes, *([f"Referred to {result.z0:g} ohms."] if result.z0 != 50 else [])]
    return render_table({**columns, **notes_column(notes, result.gamma.size)})
