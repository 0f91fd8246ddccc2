"""The virtual instrument for teaching: switches for its faults, and standards that need no steps."""

from dataclasses import dataclass

from sixport.core.arrays import Floats
from sixport.core.capture import Capture
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.virtual import VirtualInstrument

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


def quick_capture(virtual: VirtualInstrument, load: str, frequency_hz: Floats) -> Capture:
    """`load` as a standard, from the models alone. It stays connected."""
    virtual.connect(load)
    capture = virtual.fast_capture(
        Sweep(frequency_hz, source_dbm=SOURCE_STEPS_DBM, dark=True, samples=_SAMPLES)
    )
    del capture.metadata["instrument"]  # the models' name for themselves, which is not the firmware's
    return capture
