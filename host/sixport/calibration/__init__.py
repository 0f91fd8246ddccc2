"""The junction: fitting it, and solving for Γ with it: arrays in, arrays out."""

from sixport.calibration.calibration import Calibration
from sixport.calibration.checks.connection import check_connection
from sixport.calibration.fit.stages import fit_calibration
from sixport.calibration.inputs import Connection, MirrorError, MirrorHint
from sixport.calibration.intersection import Circles, circles
from sixport.calibration.plane import extend_port, recalibrate
from sixport.calibration.storage import from_stored, to_stored
from sixport.calibration.verification import Verification, verify

__all__ = [
    "Calibration",
    "Circles",
    "Connection",
    "MirrorError",
    "MirrorHint",
    "Verification",
    "check_connection",
    "circles",
    "extend_port",
    "fit_calibration",
    "from_stored",
    "recalibrate",
    "to_stored",
    "verify",
]
