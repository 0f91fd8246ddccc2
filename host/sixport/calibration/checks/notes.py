"""What every result of a calibration should say about it."""

from collections.abc import Sequence

from sixport.calibration.inputs import Connection, Inputs
from sixport.core.simulated import simulation_note
from sixport.core.text import listed

_FEW_FREQUENCIES = 12
"""With no more than this, simulated diodes can have a u95 that is too small."""


def notes_on(inputs: Inputs, *, mislabelled: bool) -> tuple[str, ...]:
    notes = simulation_note([connection.capture for connection in inputs.connections])
    notes += filter(None, [exactness_note(inputs.connections)])
    if inputs.law_unmeasured:
        notes.append(
            "The calibration has one source level, so the detector law is the nominal one, corrected "
            "only as far as the junction's spare equations allow. Its error is counted in u95."
        )
    if inputs.law_unmeasured and inputs.stated.standards.size <= 3:
        notes.append("With one level and only three standards, u95 can be two or three times too small.")
    elif inputs.options.detector == "diode" and inputs.frequency_hz.size <= _FEW_FREQUENCIES:
        notes.append("So few frequencies show the diodes' curves poorly, and u95 can be too small.")
    if mislabelled:
        notes.append("The calibration's standards seem to be mislabelled, so every point is flagged.")
    return tuple(notes)


def exactness_note(connections: Sequence[Connection]) -> str:
    exact = [c.name for c in connections if c.gamma is not None and c.uncertainty is None]
    return f"Standards with no stated uncertainty count as exact: {listed(exact)}." if exact else ""
