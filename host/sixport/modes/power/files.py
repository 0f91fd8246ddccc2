"""The log of a run of power readings."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sixport.core.flags import flag_names
from sixport.files.table import render_with_notes
from sixport.modes.power.meter import PowerMeter
from sixport.modes.power.result import Entry
from sixport.plots.output import Paths, write_with_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_power_log(meter: PowerMeter, entries: Sequence[Entry], paths: Paths, *, simulated: bool) -> None:
    """Write .csv, .png or .svg."""

    def draw() -> "Figure":
        from sixport.modes.power.plot import power_figure

        return power_figure(meter, entries, simulated=simulated)

    write_with_plot(paths, {".csv": lambda: _table(meter, entries, simulated)}, draw)


def _table(meter: PowerMeter, entries: Sequence[Entry], simulated: bool) -> bytes:
    taken = [entry.reading for entry in entries]
    level = [round(reading.dbm, 3) for reading in taken]
    watts = [float(f"{reading.watts:.5g}") for reading in taken]
    notes = [f"Detector {meter.channel}.", meter.basis, *["Simulated data."] * simulated]
    return render_with_notes(
        {
            "time_s": [round(entry.time_s, 3) for entry in entries],
            **({"relative_db": level} if meter.relative else {"power_dbm": level, "power_w": watts}),
            "volts": [reading.volts for reading in taken],
            "flags": [flag_names(reading.flags) for reading in taken],
        },
        notes,
    )
