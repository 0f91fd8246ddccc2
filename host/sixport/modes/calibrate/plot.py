"""A calibration at a glance: q-points, detector curves, misfit, expected error and any learnt load."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sixport.calibration import Calibration
from sixport.calibration.constants import REFERENCE_BEYOND
from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS
from sixport.core.reflection import Reflection
from sixport.core.text import span_text
from sixport.core.units import format_frequency
from sixport.modes.calibrate.learning import own_kit
from sixport.modes.calibrate.report import detector_name
from sixport.plots.charts import smith_chart
from sixport.plots.style import (
    BAD,
    COLOURS,
    INK,
    MUTED,
    add_key,
    draw_trace,
    frequency_axis,
    new_figure,
    style_axes,
)

_FARTHEST = 4.0
_BEST_RETURN_LOSS_DB = 50


def calibration_figure(calibration: Calibration) -> Figure:
    known = sum(c.gamma is not None for c in calibration.connections)
    facts = (
        span_text(calibration.frequency_hz),
        f"standards: {known}",
        f"unknown loads: {len(calibration.connections) - known}",
        f"detectors: {detector_name(calibration)}",
    )
    notes = (*(f"Warning: {warning}" for warning in calibration.warnings), *calibration.notes)
    figure = new_figure(
        "Calibration",
        "  ·  ".join(facts),
        notes,
        size=(11.0, 8.6 if calibration._learnt else 7.4),
        simulated=calibration._simulated,
    )
    grid = figure.add_gridspec(3, 2, height_ratios=[1.2, 1.8, 0.1], width_ratios=[1, 1.1])
    pair = grid[1, 1].subgridspec(2, 1, height_ratios=[0.8, 1.1])
    misfit, expected = figure.add_subplot(pair[0]), figure.add_subplot(pair[1])
    left = grid[:2, 0]
    if calibration._learnt:
        split = left.subgridspec(2, 1, height_ratios=[2.3, 1])
        _draw_load(figure.add_subplot(split[1]), own_kit(calibration).tabulated("load"))
        left = split[0]
    key = _draw_q_points(figure.add_subplot(left), calibration)
    _draw_curves(figure.add_subplot(grid[0, 1]), calibration)
    _draw_against_frequency(misfit, calibration, calibration.misfit, "Misfit / noise", label=False)
    misfit.axhline(1, color=MUTED, linewidth=0.8, linestyle="--")
    _draw_against_frequency(expected, calibration, calibration.expected_error(), "Expected u95", label=True)
    if calibration.flags.any():
        key.append(Line2D([], [], color=BAD, marker="x", linestyle="", label="flagged"))
    add_key(figure.add_subplot(grid[2, :]), key)
    return figure


def _draw_q_points(axes: Axes, calibration: Calibration) -> list[Line2D]:
    """Each q-point's track, but not where it is flagged; and all with the loads at one frequency."""
    q, good = calibration.q_points, calibration.flags == 0
    good = good if good.any() else ~good
    size = np.nan_to_num(np.abs(q), nan=np.inf)
    reference = np.median(size[good], axis=0) > REFERENCE_BEYOND
    near = size[good[:, None] & (size < _FARTHEST) & ~reference]
    reach = float(max(np.percentile(near, 98), 1.3)) if near.size else 1.3
    smith_chart(axes, reach=reach)
    for ohms in list(axes.texts):  # the loads would cover them
        ohms.remove()
    middle = np.flatnonzero(good)[good.sum() // 2]
    axes.set_title(
        "q-points, where each detector would read nothing\n"
        f"dots at {format_frequency(calibration.frequency_hz[middle], 5)}, lines across the sweep",
        color=INK,
        size=10,
    )
    key = []
    for index, colour in enumerate(COLOURS[:DETECTORS]):
        track = np.where(good & (size[:, index] < 1.05 * reach + 0.1), q[:, index], np.nan)
        line = np.insert(track, np.flatnonzero(np.abs(np.diff(track)) > 0.5 * reach) + 1, np.nan)
        axes.plot(line.real, line.imag, ".-", color=colour, linewidth=1.2, markersize=2, alpha=0.7)
        axes.plot(track[middle].real, track[middle].imag, "o", color=colour, ms=10, mec="white", zorder=4)
        label = f"detector {index + 1}" + " (reference)" * bool(reference[index])
        key.append(Line2D([], [], color=colour, linewidth=2, label=label))
    loads = np.array([gamma[middle] for gamma in calibration.loads.values()])
    return key + axes.plot(loads.real, loads.imag, "s", color=INK, markersize=4, zorder=3, label="loads")


def _draw_load(axes: Axes, load: Reflection | None) -> None:
    assert load is not None and load.return_loss_band_db is not None
    worst, best, loss = np.minimum([*load.return_loss_band_db, load.return_loss_db], _BEST_RETURN_LOSS_DB)
    style_axes(axes, "Return loss (dB)").set_title(
        "Your load as learnt, with its 95% range", color=INK, size=10
    )
    draw_trace(axes, load.frequency_hz, loss, band=(worst, best))
    axes.set_ylim(_BEST_RETURN_LOSS_DB, max(worst.min() - 5, 0))
    frequency_axis(axes, load.frequency_hz)


def _draw_curves(axes: Axes, calibration: Calibration) -> None:
    """On scales that make the ideal detector a straight line, so that what bends is worth seeing."""
    law = calibration.law
    linear = law.kind in ("diode", "power")
    style_axes(axes, "Output less offset (V)" if linear else "Output (V)", "Power below the strongest (dB)")
    for index in range(DETECTORS):
        volts, power_db, _ = law.curve(index)
        shown = np.abs(volts - law.origin_v[index]) if linear else volts
        axes.plot(power_db - np.nanmax(power_db), shown, color=COLOURS[index], linewidth=1.5)
    if linear:
        axes.set_yscale("log")
        _label_plainly(axes)


def _label_plainly(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _draw_against_frequency(
    axes: Axes, calibration: Calibration, values: Floats, name: str, label: bool
) -> None:
    """On a ratio scale, since a weak range can be a hundred times worse than the rest."""
    shown = np.clip(values, 1e-6, 2.0 if label else 1e3)
    style_axes(axes, name).set_yscale("log")
    draw_trace(axes, calibration.frequency_hz, shown, flagged=calibration.flags != 0, colour=INK)
    finite = np.append(shown[np.isfinite(shown)], [] if label and np.isfinite(shown).any() else [1.0])
    axes.set_ylim(finite.min() / 1.8, finite.max() * 1.8)
    _label_plainly(axes)
    frequency_axis(axes, calibration.frequency_hz, label=label)
