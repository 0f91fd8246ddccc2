"""What `analyze` finds in a trace."""

from dataclasses import dataclass
from typing import Literal

from sixport.modes.antenna.matching import Part


@dataclass(frozen=True)
class Resonance:
    """A frequency at which the reactance passes through zero."""

    frequency_hz: float
    u95_hz: float
    """Half the span over which the reactance cannot be told from zero; 0 if nothing is known of that."""
    resistance_ohm: float
    kind: Literal["series", "parallel"]
    """Series where the reactance rises with frequency, parallel where it falls."""


@dataclass(frozen=True)
class Band:
    """A span over which the VSWR stays at or below the level asked for."""

    low_hz: float
    high_hz: float
    u95_hz: float
    """Of the width: how far it moves when |Γ| moves by its uncertainty and by the error of interpolating."""
    complete: bool
    """False if the sweep ends inside the band, so that the band may be wider."""

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz


@dataclass(frozen=True)
class Analysis:
    """What `analyze` found. Flagged points play no part, unless all are flagged."""

    resonances: tuple[Resonance, ...]
    bands: tuple[Band, ...]
    loaded_q: float | None
    """Of the dip at the best match; None unless a single resonance fits it."""
    unloaded_q: float | None
    matches: tuple[tuple[Part, ...], ...]
    """The L-networks that match the load, each with its parts in order from the load."""
