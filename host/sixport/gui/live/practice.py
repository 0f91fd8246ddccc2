"""The virtual instrument for teaching: switches for its faults, and a calibration that needs no steps."""

from dataclasses import dataclass, replace

import numpy as np

from sixport.calibration import Connection, fit_calibration
from sixport.core.arrays import Floats
from sixport.core.progress import Progress
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.files.detector_table import as_detector
from sixport.gui.live.frames import Correction
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.solve import normalise
from sixport.virtual import VirtualInstrument

SIX_PORT, BRIDGE = "sim", "sim:junction=bridge,dut=filter"
ONE_PORTS = (
    *("antenna", "whip-82", "patch", "faulty-cable", "short", "open", "load"),
    *("resistor-75", "vswr-2", "gamma-0.5@45", "cable-30cm-short", "filter"),
)
TWO_PORTS = ("filter", "low-pass", "pad-20", "amplifier", "cable-30cm", "thru", "antenna", "vswr-2")
_STANDARDS = ("short", "open", "load", "gamma-1@90", "gamma-1@-90", "gamma-0.6@45", "gamma-0.6@-135")
_MOST_POINTS = 401
_SAMPLES = 128


@dataclass(frozen=True)
class Faults:
    """With all three off the instrument is perfect. `Faults()` is the board as it is built."""

    noise: bool = True
    harmonics: bool | None = None
    """None leaves the little that passes the filters; True takes the filters out."""
    detector_error: bool = True

    def apply(self, virtual: VirtualInstrument) -> None:
        virtual.switch(
            noise=self.noise,
            harmonics=self.harmonics is not False,
            filters=not self.harmonics,
            detector_error=self.detector_error,
            adc_error=self.detector_error,
        )

    @property
    def description(self) -> str:
        return f"{'real' if self.detector_error else 'perfect'} detectors" + " and harmonics" * bool(
            self.harmonics
        )


PERFECT_PARTS = Faults(harmonics=False, detector_error=False)


def quick_calibration(
    virtual: VirtualInstrument, frequency_hz: Floats, faults: Faults, progress: Progress
) -> Correction:
    """From exactly known standards, read with `faults`. It leaves the last of them connected."""
    scalar = virtual.junction == "bridge"
    if frequency_hz.size > _MOST_POINTS and not scalar:  # a normalisation is never interpolated
        frequency_hz = np.linspace(frequency_hz[0], frequency_hz[-1], _MOST_POINTS)
    sweep = Sweep(frequency_hz, source_dbm=SOURCE_STEPS_DBM, dark=True, samples=_SAMPLES)
    replace(faults, noise=True).apply(virtual)
    connections = []
    for name in ("open", "short", "thru", "pad-20") if scalar else _STANDARDS:
        virtual.connect(name)
        capture = virtual.fast_capture(sweep)
        del capture.metadata["instrument"]  # the models' name for themselves, which is not the firmware's
        connections.append(Connection(name, capture, virtual.truth(frequency_hz)))
    if scalar:
        captures = {c.name.removesuffix("-20"): c.capture for c in connections}
        return normalise(virtual_bridge(virtual), captures, pad_db=20)
    detector = as_detector(virtual.detector)
    return fit_calibration(
        connections, detector=detector, slope_v_per_db=virtual.slope_v_per_db, progress=progress
    )


def virtual_bridge(virtual: VirtualInstrument) -> Bridge:
    return Bridge(detector=virtual.detector, directivity_db=40, source_match_db=26)
