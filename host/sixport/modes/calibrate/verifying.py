"""Checking with one known load that a calibration still holds."""

import os
from pathlib import Path

import numpy as np

from sixport.calibration import Calibration, Connection, Verification, standards_of, verify
from sixport.core.arrays import Complexes, Floats
from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.core.reflection import Reflection
from sixport.core.rounding import restored
from sixport.core.sweep import Sweep
from sixport.core.uncertainty import round_covariance
from sixport.files.atomic import StrPath
from sixport.files.kit import BASIC, Kit, as_kit
from sixport.files.standards import Known, standard_from_file, tabulated
from sixport.files.text import one_line
from sixport.guide.steps import connected
from sixport.instrument import Instrument
from sixport.modes.calibrate.steps import connecting_standard


def verify_with(
    source: Instrument | Capture,
    calibration: Calibration,
    standard: StrPath = "load",
    *,
    kit: Kit | StrPath | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Whether a calibration still holds, from one known load: swept now, or in a saved capture.

    `standard` is a Touchstone file or a name. With no `kit`, a name means what it meant in the
    calibration. The virtual instrument connects the standard by itself.
    """
    if isinstance(source, Capture):
        source = restored(source, calibration.frequency_hz)
    frequency_hz = source.frequency_hz if isinstance(source, Capture) else calibration.frequency_hz
    gamma, radius = value_of(standard, calibration, kit, frequency_hz)
    if not isinstance(source, Capture):
        source = capture_standard(source, calibration, standard, gamma, calibration.sweep, progress)
    standards = standards_of(calibration)
    own = kit is None and str(standard).lower() in standards and len(standards) == len(BASIC)
    return verify(calibration, Connection(one_line(Path(standard).stem), source, gamma, radius), own=own)


def capture_standard(
    instrument: Instrument,
    calibration: Calibration,
    standard: StrPath,
    gamma: Complexes,
    sweep: Sweep,
    progress: Progress | None,
) -> Capture:
    """A sweep of what is connected. The virtual instrument first connects the standard, of value `gamma`."""
    stated, on_cable = Reflection(sweep.frequency_hz, gamma), bool(calibration._planes)
    with connected(instrument, connecting_standard(str(standard).lower(), stated, on_cable=on_cable)):
        return instrument.capture(sweep, progress=progress)


def value_of(
    standard: StrPath, calibration: Calibration, kit: Kit | StrPath | None, frequency_hz: Floats
) -> Known:
    name = str(standard).lower()
    latest = [c for plane in (calibration.connections, *calibration._planes) for c in plane]
    used = {c.name.lower(): c for c in latest if c.gamma is not None and kit is None}
    if name in used:
        own = used[name]
        spread = None if own.uncertainty is None else round_covariance(np.asarray(own.uncertainty))
        value = Reflection(own.capture.frequency_hz, np.asarray(own.gamma), covariance=spread)
        return tabulated(f"the calibration's {name}", value, frequency_hz)
    if name in (kit := as_kit(kit)).names:
        return kit.standard(name, frequency_hz)
    if not os.path.exists(standard):
        names = ", ".join(dict.fromkeys((*kit.names, *used)))
        raise SixportError(f"{standard}: no such standard or file; give a .s1p file, or one of {names}")
    return standard_from_file(standard, frequency_hz)
