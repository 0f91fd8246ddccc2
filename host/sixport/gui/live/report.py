"""What there is to say of a calibration or a normalisation."""

from dataclasses import dataclass

from sixport.calibration import Calibration
from sixport.core.text import report, span_text
from sixport.gui.live.frames import Correction
from sixport.modes.calibrate.report import calibration_report


@dataclass(frozen=True)
class Report:
    text: str
    warnings: tuple[str, ...] | None
    """None where the notes in `text` say all that there is."""
    picture: bytes | None
    """PNG."""


def report_on(correction: Correction) -> Report:
    if not isinstance(correction, Calibration):
        bridge = correction.bridge
        waves = {
            "Incident": bridge.incident,
            "Reflected": bridge.reflected,
            "Transmitted": bridge.transmitted,
        }
        rows = [(f"{wave} wave", f"detector {n}" if n else "not read") for wave, n in waves.items()]
        heading = f"Normalisation of {span_text(correction.sweep.frequency_hz)}"
        return Report(report(heading, [*rows, ("Detectors", bridge.detector)], correction.notes), None, None)
    from sixport.modes.calibrate.plot import calibration_figure
    from sixport.plots.style import render

    picture = render(calibration_figure(correction), ".png")
    return Report(calibration_report(correction), correction.warnings, picture)
