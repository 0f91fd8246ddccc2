"""A junction's q-points and expected error against frequency."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sixport.core.arrays import Complexes, Floats
from sixport.core.units import format_frequency
from sixport.design.report import GOOD_ERROR, JunctionReport
from sixport.plots.charts import smith_chart
from sixport.plots.style import COLOURS, GOOD, INK, MUTED, frequency_axis, new_figure, style_axes

_REACH = (4.0, 10.0)
"""The chart reaches far enough for three q-points, within these limits. The fourth is often a reference's."""


def junction_figure(report: JunctionReport) -> Figure:
    note = f"Expected from {report.noise_db:g} dB of noise on each detector, after a perfect calibration."
    figure = new_figure(report.name, report.outline, [note, *report.notes], simulated=report.simulated)
    axes = figure.subplot_mosaic(
        [["chart", "error"], ["chart", "angle"], ["chart", "size"]], height_ratios=[5, 3, 2]
    )
    q = report.response.q_points
    best = int(report.error_vswr_2.argmin())
    near = np.abs(q) <= np.clip(1.2 * np.sort(np.abs(q[best]))[2], *_REACH)
    _draw_chart(axes["chart"], report.frequency_hz, np.where(near, q, np.nan), best)
    _draw_error(axes["error"], report)
    dots = "o" if len(q) <= 25 else ""
    for n, colour in enumerate(COLOURS[:4]):
        angle = np.where(near[:, n], np.angle(q[:, n] * np.exp(-1e-9j), deg=True), np.nan)
        angle[1:][np.abs(np.diff(angle)) > 180] = np.nan  # no line across the wrap
        axes["angle"].plot(report.frequency_hz, angle, color=colour, marker=dots, markersize=3)
        axes["size"].plot(report.frequency_hz, np.abs(q[:, n]), color=colour, marker=dots, markersize=3)
    style_axes(axes["angle"], "Angle of q (°)").set(ylim=(-190, 190), yticks=range(-180, 181, 90))
    style_axes(axes["size"], "|q|").set_ylim(
        0.9 * min(1, np.abs(q).min()), 1.15 * np.abs(q[near]).max(initial=1)
    )
    for name in ("error", "angle", "size"):
        frequency_axis(axes[name], report.frequency_hz, label=name == "size")
    figure.align_ylabels()
    return figure


def _draw_chart(axes: Axes, frequency_hz: Floats, q: Complexes, best: int) -> None:
    smith_chart(axes, reach=np.nan_to_num(np.abs(q)).max() + 0.05)
    for text in axes.texts:  # the chart is here for scale, and too small for its ohms
        text.set_visible(False)
    for n, colour in enumerate(COLOURS[:4]):
        label = f"Detector {n + 1}" + (" (far away)" if np.isnan(q[best, n]) else "")
        axes.plot(q[:, n].real, q[:, n].imag, color=colour, alpha=0.45, linewidth=1.5)
        axes.plot(q[best, n].real, q[best, n].imag, "o", color=colour, markersize=9, label=label, zorder=4)
    title = f"q-points across the band; dots at {format_frequency(frequency_hz[best], 4)}"
    axes.set_title(title, size=10, color=INK)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=9)


def _draw_error(axes: Axes, report: JunctionReport) -> None:
    least = min(report.error_vswr_2.min(), GOOD_ERROR / 2)
    top = 30 * max(report.noise_db, 0.01)
    drawn = np.concatenate([report.error, report.error_vswr_2])
    top = min(top, 2.2 * max(drawn.max(), GOOD_ERROR))
    dots = "o" if report.error.size <= 25 else ""
    whole = "Any passive load" + (" (off the scale)" if report.error.min() > top else "")
    for error, colour, label in ((report.error, INK, whole), (report.error_vswr_2, MUTED, "VSWR up to 2")):
        style = "-" if error is report.error else "--"
        shown = np.minimum(error, 10 * top)
        axes.plot(report.frequency_hz, shown, style, color=colour, label=label, marker=dots, markersize=3)
    axes.axhline(GOOD_ERROR, color=GOOD, linewidth=1, linestyle=":", label=f"Target, {GOOD_ERROR}")
    style_axes(axes, "Worst rms error in Γ").set(yscale="log", ylim=(least / 1.3, top))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=9)
