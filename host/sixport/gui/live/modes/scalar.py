"""The scalar analyzer in the window."""

from pathlib import Path
from types import MappingProxyType

from sixport.core.arrays import Floats
from sixport.core.capture import Capture
from sixport.core.progress import Progress
from sixport.core.sweep import Sweep
from sixport.core.units import parse_number
from sixport.detectors.kinds import DETECTOR_KINDS
from sixport.gui.live.modes.base import Ask, Mode, Report
from sixport.gui.live.practice import quick_capture
from sixport.instrument import Instrument
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.folder import UNFINISHED, read_normalisation
from sixport.modes.scalar.guide import VIRTUAL_PAD_DB, ScalarGuide
from sixport.modes.scalar.report import normalisation_report
from sixport.modes.scalar.result import ScalarResult
from sixport.modes.scalar.solve import Normalisation, normalise
from sixport.virtual import VirtualInstrument

_NONE = "none"


class _Scalar(Mode[Normalisation]):
    name = "Scalar"
    measures = "return loss and insertion loss on a bridge"
    correction = Normalisation
    ending = ".scalar"
    in_folder = True
    needs = (
        "You need an open and a short for return loss, and a thru for insertion loss. An attenuator of known "
        "value is optional: it fixes the detectors' slope, which makes large losses more accurate."
    )
    columns = MappingProxyType(
        dict.fromkeys(
            ("Frequency", "VSWR", "Return loss", "Insertion loss", "Flags"), "10.0 dB (10.0 to 10.0)"
        )
    )
    virtual_name = "Virtual bridge"
    virtual_port = "sim:junction=bridge,dut=filter"
    virtual_junctions = ("bridge",)
    virtual_loads = ("filter", "low-pass", "pad-20", "amplifier", "cable-30cm", "thru", "antenna", "vswr-2")

    def read(self, path: Path) -> Normalisation:
        return read_normalisation(path)

    def holds_finished(self, path: Path) -> bool:
        return path.is_file() or any(inside.name != UNFINISHED for inside in path.glob("*"))

    def solve(self, correction: Normalisation, capture: Capture) -> ScalarResult:
        return correction.solve(capture)

    def report(self, correction: Normalisation) -> Report:
        return Report(normalisation_report(correction), None, None)

    def questions(self, virtual: VirtualInstrument | None) -> list[Ask]:
        usual = _virtual_bridge(virtual) if virtual else Bridge()
        return [
            Ask("Incident wave on detector", str(usual.incident), (*"1234",)),
            Ask("Reflected wave on detector", str(usual.reflected), (*"1234", _NONE)),
            Ask("Transmitted wave on detector", str(usual.transmitted), (*"1234", _NONE)),
            Ask("Kind of detector", usual.detector, DETECTOR_KINDS),
            Ask("Directivity (dB)", f"{usual.directivity_db:g}"),
            Ask("Source match (dB)", f"{usual.source_match_db:g}"),
            Ask("Attenuator (dB), if any", f"{VIRTUAL_PAD_DB:g}" if virtual else ""),
        ]

    def guide(self, instrument: Instrument, sweep: Sweep, path: Path, answers: list[str]) -> ScalarGuide:
        incident, reflected, transmitted, detector, directivity, match, pad = answers
        bridge = Bridge(
            incident=int(incident),
            reflected=None if reflected == _NONE else int(reflected),
            transmitted=None if transmitted == _NONE else int(transmitted),
            detector=detector,
            directivity_db=parse_number(directivity),
            source_match_db=parse_number(match),
        )
        return ScalarGuide(instrument, bridge, sweep, path, parse_number(pad) if pad else None)

    def calibrate_virtual(
        self, virtual: VirtualInstrument, frequency_hz: Floats, progress: Progress
    ) -> Normalisation:
        captures = {name: quick_capture(virtual, name, frequency_hz) for name in ("open", "short", "thru")}
        captures["pad"] = quick_capture(virtual, f"pad-{VIRTUAL_PAD_DB:g}", frequency_hz)
        return normalise(_virtual_bridge(virtual), captures, pad_db=VIRTUAL_PAD_DB)


def _virtual_bridge(virtual: VirtualInstrument) -> Bridge:
    return Bridge(detector=virtual.detector, directivity_db=40, source_match_db=26)


SCALAR = _Scalar()
