"""Faults in words."""

import numpy as np

from sixport.core.digits import fixed, measured, metres_text, places
from sixport.core.reflection import loss_db_of
from sixport.core.simulated import notes_to_show
from sixport.core.text import report
from sixport.modes.tdr.result import Fault, FaultProfile


def fault_report(profile: FaultProfile) -> str:
    """Range, resolution and the list of faults, as lines of text."""
    rows = [
        ("Range", f"{metres_text(profile.range_m)}; a fault beyond it aliases to a nearer distance"),
        ("Resolution", metres_text(profile.resolution_m)),
    ]
    for number, fault in enumerate(profile.faults, 1):
        size = measured(fault.magnitude, fault.magnitude_u95, digits=3)
        doubt_db = fault.magnitude_u95 and 8.686 * fault.magnitude_u95 / fault.magnitude
        loss_db = fixed(float(loss_db_of(np.array(fault.magnitude))), 0 if (doubt_db or 0) > 0.5 else 1)
        rows.append(
            (f"Fault {number}", f"{distance_text(fault, profile)}, |Γ| {size}, return loss {loss_db} dB")
        )
    if not profile.faults:
        rows.append(("Faults", "none stands clear of the noise"))
    return report(
        f"{profile.name or 'Reflection'}: {settings_text(profile)}",
        rows,
        notes_to_show(profile.notes, profile.simulated),
    )


def settings_text(profile: FaultProfile) -> str:
    return f"distance to fault at velocity factor {profile.velocity_factor:g}, {profile.window} window"


def distance_text(fault: Fault, profile: FaultProfile) -> str:
    if fault.distance_u95_m:
        return measured(fault.distance_m, max(fault.distance_u95_m, profile.resolution_m / 25), "m")
    return f"{fixed(fault.distance_m, places(fault.distance_m, profile.resolution_m / 10))} m"
