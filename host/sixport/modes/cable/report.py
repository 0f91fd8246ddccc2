"""A cable in words."""

from sixport.core.digits import measured, prefixed
from sixport.core.simulated import notes_to_show
from sixport.core.text import report, span_text
from sixport.core.units import format_frequency
from sixport.modes.cable.result import Cable


def cable_figures(cable: Cable) -> list[tuple[str, str]]:
    share = cable.velocity_factor_u95 / cable.velocity_factor
    rows = [
        ("Velocity factor", measured(cable.velocity_factor, max(cable.velocity_factor_u95, 1e-4))),
        ("Delay, one way", prefixed(cable.delay_s, cable.delay_s * max(share, 1e-4), "s")),
    ]
    for k in (0, cable.frequency_hz.size // 2, -1):
        loss, doubt = cable.fitted_loss_db[k] / cable.length_m, cable.loss_u95_db[k] / cable.length_m
        label = f"Loss at {format_frequency(cable.frequency_hz[k], 4)}"
        rows.append((label, measured(loss, max(doubt, 1e-4), "dB/m")))
    return rows


def cable_report(cable: Cable) -> str:
    heading = f"{cable.name or 'Cable'}: {cable.length_m:g} m of cable, {span_text(cable.frequency_hz)}"
    return report(heading, cable_figures(cable), notes_to_show(cable.notes, cable.simulated))
