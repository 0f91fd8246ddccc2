"""The reflections along a cable."""

from dataclasses import dataclass

from sixport.core.arrays import Floats


@dataclass(frozen=True)
class Fault:
    """One reflection along the cable."""

    distance_m: float
    """One way, from the reference plane."""
    magnitude: float
    """Its |Γ| as seen from the port, so less the cable's loss there and back, averaged over the band."""
    distance_u95_m: float | None
    """From the uncertainty of Γ, where that is known. The velocity factor counts as exact."""
    magnitude_u95: float | None


@dataclass(frozen=True, eq=False)
class FaultProfile:
    """Reflection against distance."""

    distance_m: Floats
    """(D,), one way, evenly spaced from 0."""
    magnitude: Floats
    """(D,), linear."""
    faults: tuple[Fault, ...]
    """Nearest first: the peaks that stand clear of the noise and of each other's sidelobes."""
    range_m: float
    """A reflection from farther away aliases: it appears a whole number of ranges too near."""
    resolution_m: float
    """A peak's width at half its height. Closer reflections merge."""
    velocity_factor: float
    window: str
    warnings: tuple[str, ...]
    name: str
    notes: tuple[str, ...]
    simulated: bool
