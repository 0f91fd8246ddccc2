"""Taking drift out of a calibration with one connection."""

from dataclasses import replace
from pathlib import Path

from sixport.calibration import Calibration, Connection, refresh_with, standards_of
from sixport.core.capture import Capture
from sixport.core.clock import stamp
from sixport.core.progress import Progress
from sixport.core.rounding import restored
from sixport.core.sweep import SOURCE_STEPS_DBM
from sixport.files.atomic import StrPath
from sixport.files.text import one_line
from sixport.instrument import Instrument
from sixport.modes.calibrate.verifying import capture_standard, value_of


def refresh(
    source: Instrument | Capture,
    calibration: Calibration,
    standard: StrPath = "load",
    *,
    progress: Progress | None = None,
) -> Calibration:
    """A new calibration with the detectors' drift taken out, from one known load: swept now, or in a capture.

    `standard` names one of the calibration's own standards, and must be the very same part; or it is a
    Touchstone file. Connect it first, where the standards were connected. The virtual instrument does that by
    itself. A capture that drift does not explain is refused.
    """
    if isinstance(source, Capture):
        capture = restored(source, calibration.frequency_hz)
    else:
        sweep = replace(calibration.sweep, source_dbm=SOURCE_STEPS_DBM)
        gamma = value_of(standard, calibration, None, sweep.frequency_hz)[0]
        capture = capture_standard(source, calibration, standard, gamma, sweep, progress)
        stamp(capture)
    if own := standards_of(calibration).get(str(standard).lower()):
        return refresh_with(calibration, Connection(own.name, capture))
    known = value_of(standard, calibration, None, capture.frequency_hz)
    return refresh_with(calibration, Connection(one_line(Path(standard).stem), capture, *known))
