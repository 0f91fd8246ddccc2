"""Detector law, junction fit, solving and uncertainty: arrays in, arrays out."""

from sixport.calibration.calibration import Calibration, Circles, circles
from sixport.calibration.checks.captures import check_connection
from sixport.calibration.fit.stages import fit_calibration
from sixport.calibration.inputs import (
    DETECTOR_KINDS,
    NOMINAL_SLOPE_V_PER_DB,
    Connection,
    Detector,
    DetectorTable,
    MirrorError,
    MirrorHint,
)
from sixport.calibration.plane import Verification, extend_port, recalibrate, verify
from sixport.calibration.storage import from_stored, to_stored
from sixport.detectors.law import DetectorLaw
from sixport.detectors.steps import fit_detector_law

__all__ = [
    "DETECTOR_KINDS",
    "NOMINAL_SLOPE_V_PER_DB",
    "Calibration",
    "Circles",
    "Connection",
    "Detector",
    "DetectorLaw",
    "DetectorTable",
    "MirrorError",
    "MirrorHint",
    "Verification",
    "check_connection",
    "circles",
    "extend_port",
    "fit_calibration",
    "fit_detector_law",
    "from_stored",
    "recalibrate",
    "to_stored",
    "verify",
]
