"""Logged power against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from sixport.modes.power.meter import PowerMeter
from sixport.modes.power.result import Entry
from sixport.plots.style import draw_trace, new_figure, style_axes


def power_figure(meter: PowerMeter, entries: Sequence[Entry], *, simulated: bool) -> Figure:
    notes = [meter.basis, *["Simulated data."] * simulated]
    figure = new_figure(
        f"Power at detector {meter.channel}", f"{len(entries)} readings", notes, (9, 5), simulated=simulated
    )
    axes = style_axes(
        figure.subplots(), "From the first (dB)" if meter.relative else "Power (dBm)", "Time (s)"
    )
    time_s, level, flags = np.array([(time_s, r.dbm, r.flags) for time_s, r in entries], float).T
    draw_trace(axes, time_s, level, flagged=flags != 0)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, (low + high) / 2 - 0.25), max(high, (low + high) / 2 + 0.25))
    return figure
