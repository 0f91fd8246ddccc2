"""The plot of distance to fault."""

import numpy as np
from matplotlib.figure import Figure

from sixport.core.digits import measured, metres_text
from sixport.modes.tdr.report import distance_text, settings_text
from sixport.modes.tdr.result import FaultProfile
from sixport.plots import style
from sixport.plots.charts import clipped_loss_db, loss_axis

_DEEPEST_DB = 70.0


def tdr_figure(profile: FaultProfile) -> Figure:
    """Above, the stretch that holds the faults, numbered as in their list; below, the whole range in dB."""
    subtitle = settings_text(profile).capitalize()
    figure = style.new_figure(
        profile.name or "Cable", subtitle, (*profile.warnings, *profile.notes), simulated=profile.simulated
    )
    strip, near, whole = figure.subplots(3, 1, height_ratios=(0.33, 1.3, 0.8))
    numbered = sorted(enumerate(profile.faults, 1), key=lambda pair: -pair[1].magnitude)
    cells = [
        (f"Fault {number}: |Γ| {measured(f.magnitude, f.magnitude_u95, digits=2)}", distance_text(f, profile))
        for number, f in sorted(numbered[:3], key=lambda pair: pair[0])
    ]
    scales = [("Resolution", metres_text(profile.resolution_m)), ("Range", metres_text(profile.range_m))]
    style.draw_headline(strip, (cells or [("Faults", "none found")]) + scales)

    distance, size = profile.distance_m, profile.magnitude
    farthest = max((fault.distance_m for fault in profile.faults), default=np.inf)
    reach = min(1.15 * farthest + 8 * profile.resolution_m, distance[-1])
    top = max(1.2 * size.max(), 0.02)
    style.style_axes(near, "Reflection |Γ|", "Distance, one way (m)")
    near.set(xlim=(-0.01 * reach, reach), ylim=(0, top))
    inside = slice(int(np.searchsorted(distance, reach)) + 1)
    near.fill_between(distance[inside], size[inside], color=style.TRACE, alpha=0.12, lw=0, rasterized=True)
    style.draw_trace(near, distance[inside], size[inside])
    badge = {"boxstyle": "circle,pad=0.25", "facecolor": style.HIGHLIGHT, "edgecolor": style.INK, "lw": 0.8}
    for number, fault in numbered:
        place = (max(fault.distance_m, 0), fault.magnitude)
        near.annotate(
            str(number), place, (0, 10), textcoords="offset points", ha="center", size=8, bbox=badge
        )

    loss_db = clipped_loss_db(size)
    loss_axis(whole, np.minimum(loss_db, _DEEPEST_DB))
    whole.plot(distance, loss_db, color=style.TRACE, linewidth=1)
    whole.set_xlim(-0.01 * profile.range_m, profile.range_m)
    whole.set_xlabel("The whole range (m)", color=style.INK)
    figure.align_ylabels([near, whole])
    return figure
