"""A probe's readings along a slotted line, and what they show."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.limits import MAX_POINTS
from sixport.core.simulated import says_simulated
from sixport.modes.slotted.standing_wave import Wave

_FEWEST_POSITIONS = 6


@dataclass(frozen=True, eq=False)
class Pattern:
    """A probe's readings along the line, in any order."""

    position_m: Floats
    """(N,), rising toward the load."""
    power: Floats
    """(N,), in any unit of power: square an amplitude, and turn dB into a ratio."""
    _: KW_ONLY
    name: str = "the pattern"
    notes: tuple[str, ...] = ()
    simulated: bool = False
    """As for a `Reflection`."""

    def __post_init__(self) -> None:
        position, power = np.asarray(self.position_m, float), np.asarray(self.power, float)
        if position.ndim != 1 or position.shape != power.shape or not np.isfinite([position, power]).all():
            raise SixportError(f"{self.name}: give one finite reading for each finite position")
        if np.unique(position).size < _FEWEST_POSITIONS or position.size > MAX_POINTS:
            raise SixportError(
                f"{self.name}: readings at {np.unique(position).size} positions cannot be fitted; give "
                f"{_FEWEST_POSITIONS} to {MAX_POINTS}, over half a wavelength or more"
            )
        if power.max() <= 0 or power.min() < -0.05 * power.max():
            raise SixportError(f"{self.name}: power cannot be negative; if the readings are in dB, say so")
        object.__setattr__(self, "simulated", bool(self.simulated) or says_simulated(self.notes))
        order = np.lexsort((power, position))
        object.__setattr__(self, "position_m", position[order])
        object.__setattr__(self, "power", power[order])


@dataclass(frozen=True, eq=False)
class SlottedLine:
    """The fit of a whole pattern, and beside it what the three methods of the laboratory give."""

    wavelength_m: float
    """In the guide: twice the distance between minima."""
    wavelength_u95_m: float
    vswr: float
    vswr_band: tuple[float, float]
    gamma: complex
    """At the plane of the short, or at position 0 if there was none."""
    u95: float
    impedance_ohm: complex
    z0: float
    direct_vswr: float
    """√(greatest reading / least reading)."""
    width_vswr: float | None
    """From the width of the deepest minimum at twice its power; None if the readings do not show it."""
    attenuator_vswr: float
    """10^(ΔA/20), with ΔA the dB between the greatest and the least reading."""
    warnings: tuple[str, ...]
    _patterns: tuple[Pattern, ...] = field(repr=False)
    _waves: tuple[Wave, ...] = field(repr=False)

    @property
    def simulated(self) -> bool:
        return any(pattern.simulated for pattern in self._patterns)
