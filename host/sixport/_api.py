"""The public names. Each is kept, with its arguments, in every later release."""

import inspect

from sixport.calibration import Calibration, MirrorError, MirrorHint, extend_port
from sixport.core.arguments import checked
from sixport.core.capture import Capture
from sixport.core.errors import LinkError, SixportError
from sixport.core.flags import Flag
from sixport.core.reflection import Reflection
from sixport.core.sweep import Sweep
from sixport.detectors.kinds import DetectorTable
from sixport.files.calibration import read_calibration, save_calibration
from sixport.files.capture import read_capture, save_capture
from sixport.files.touchstone import read_touchstone
from sixport.instrument import Instrument, connect
from sixport.modes.antenna.matching import Part
from sixport.modes.antenna.result import Analysis, Band, Quality, Resonance
from sixport.modes.antenna.solve import analyze
from sixport.modes.cable.result import Cable
from sixport.modes.cable.solve import solve_cable
from sixport.modes.calibrate.fitting import calibrate_folder, recalibrate_folder
from sixport.modes.calibrate.guide import calibrate
from sixport.modes.calibrate.learning import save_kit
from sixport.modes.calibrate.refreshing import refresh
from sixport.modes.filters.solve import passband
from sixport.modes.power.meter import PowerMeter
from sixport.modes.power.result import PowerReading
from sixport.modes.reflection.measuring import measure
from sixport.modes.saving import save_result
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.folder import read_normalisation
from sixport.modes.scalar.guide import measure_normalisation
from sixport.modes.scalar.result import ScalarResult
from sixport.modes.scalar.solve import Normalisation, normalise
from sixport.modes.slotted.files import read_pattern
from sixport.modes.slotted.result import Pattern, SlottedLine
from sixport.modes.slotted.solve import solve_slotted_line
from sixport.modes.tdr.gate import time_gate
from sixport.modes.tdr.impedance import impedance_profile
from sixport.modes.tdr.result import Fault, FaultProfile, ImpedanceProfile
from sixport.modes.tdr.solve import distance_to_fault
from sixport.modes.twoport.deembed import deembed
from sixport.modes.twoport.guide import measure_two_port
from sixport.modes.twoport.result import TwoPort
from sixport.modes.twoport.solve import solve_two_port
from sixport.traces.limit_lines import Limit, Verdict, check_limit
from sixport.traces.operations import difference, renormalize, smooth
from sixport.traces.passband import Passband
from sixport.traces.quantities import Quantities, derive

__all__ = [
    "Analysis",
    "Band",
    "Bridge",
    "Cable",
    "Calibration",
    "Capture",
    "DetectorTable",
    "Fault",
    "FaultProfile",
    "Flag",
    "ImpedanceProfile",
    "Instrument",
    "Limit",
    "LinkError",
    "MirrorError",
    "MirrorHint",
    "Normalisation",
    "Part",
    "Passband",
    "Pattern",
    "PowerMeter",
    "PowerReading",
    "Quality",
    "Quantities",
    "Reflection",
    "Resonance",
    "ScalarResult",
    "SixportError",
    "SlottedLine",
    "Sweep",
    "TwoPort",
    "Verdict",
    "analyze",
    "calibrate",
    "calibrate_folder",
    "check_limit",
    "connect",
    "deembed",
    "derive",
    "difference",
    "distance_to_fault",
    "extend_port",
    "impedance_profile",
    "measure",
    "measure_normalisation",
    "measure_two_port",
    "normalise",
    "passband",
    "read_calibration",
    "read_capture",
    "read_normalisation",
    "read_pattern",
    "read_touchstone",
    "recalibrate_folder",
    "refresh",
    "renormalize",
    "save_calibration",
    "save_capture",
    "save_kit",
    "save_result",
    "smooth",
    "solve_cable",
    "solve_slotted_line",
    "solve_two_port",
    "time_gate",
]

for _name in __all__:
    if inspect.isfunction(_function := globals()[_name]):
        globals()[_name] = checked(_function)
        globals()[_name].__module__ = "sixport"  # where pickle finds it, for multiprocessing
