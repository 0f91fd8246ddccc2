"""What a scalar analyzer is made of, and the standards that it needs."""

from dataclasses import dataclass

from sixport.core.capture import DETECTORS
from sixport.core.errors import SixportError
from sixport.detectors.kinds import DETECTOR_KINDS


@dataclass(frozen=True, kw_only=True)
class Bridge:
    """Which detector, from 1 to 4, sees which wave, and how good the bridge or couplers are."""

    incident: int = 1
    reflected: int | None = 2
    transmitted: int | None = 3
    detector: str = "log"
    """One of "log", "diode" and "power"."""
    directivity_db: float = 30.0
    source_match_db: float = 20.0
    """Taken as the match of the transmitted wave's detector too."""

    def __post_init__(self) -> None:
        used = self._channels
        if len(set(used)) != len(used) or len(used) < 2 or not set(used) <= set(range(DETECTORS)):
            raise SixportError(
                f"the detectors cannot be {self.incident}, {self.reflected} and {self.transmitted}; the "
                "incident wave and at least one other each need a different number from 1 to 4"
            )
        if self.detector not in DETECTOR_KINDS:
            raise SixportError(f"{self.detector!r} is no kind of detector; use {', '.join(DETECTOR_KINDS)}")
        if not (self.directivity_db > 0 and self.source_match_db > 0):
            raise SixportError("directivity and source match are in dB above zero, such as 30 and 20")

    @property
    def _channels(self) -> list[int]:
        return [n - 1 for n in (self.incident, self.reflected, self.transmitted) if n is not None]

    @property
    def _leaks(self) -> tuple[float, float]:
        return 10 ** (-self.directivity_db / 20), 10 ** (-self.source_match_db / 20)


def standards_for(bridge: Bridge, pad_db: float | None = None) -> list[str]:
    """The names of the connections that normalise `bridge`."""
    if pad_db is not None and not bridge.transmitted:
        raise SixportError("a known attenuator needs a detector of the transmitted wave; leave it out")
    if pad_db is not None and not 6 <= pad_db <= 40:
        raise SixportError(f"the known attenuator must be of 6 to 40 dB, not {pad_db:g} dB")
    names = ["open", "short"] * bool(bridge.reflected) + ["thru"] * bool(bridge.transmitted)
    return names + ["pad"] * (pad_db is not None)
