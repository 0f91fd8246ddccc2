"""What a calibration is made from."""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.core.capture import Capture
from sixport.core.errors import Question, SixportError
from sixport.core.units import format_frequency


@dataclass(frozen=True, eq=False)
class Connection:
    """One thing on the test port, and its raw capture."""

    name: str
    capture: Capture
    gamma: Complexes | complex | None = None
    """Γ of a known standard: one value, or (F,) on the capture's frequencies. None for an unknown load."""
    uncertainty: Floats | float | None = None
    """Radius around `gamma` that holds the true value 95 times in 100. None counts as exact."""

    def __post_init__(self) -> None:
        if self.gamma is None and self.uncertainty is not None:
            raise SixportError(f"{self.name} has an uncertainty but no value; give both or neither")
        points = self.capture.frequency_hz.size
        for field, dtype in (("gamma", np.complex128), ("uncertainty", np.float64)):
            if getattr(self, field) is None:
                continue
            value = np.asarray(getattr(self, field), dtype)
            if value.shape not in ((), (points,)) or not np.all(np.isfinite(value)):
                raise SixportError(
                    f"the {field} of {self.name} must be one finite number, "
                    f"or one for each of its {points} frequencies"
                )
            object.__setattr__(self, field, np.broadcast_to(value, points).copy())
        if self.uncertainty is not None and np.min(self.uncertainty) < 0:
            raise SixportError(f"the uncertainty of {self.name} cannot be negative")


@dataclass(frozen=True)
class MirrorHint:
    """The one fact that tells Γ from its mirror image: the sign of one unknown load's reactance."""

    name: str
    inductive: bool
    """True if the load lies in the upper half of the Smith chart; False if it is capacitive."""
    frequency_hz: float | None = None
    """Where that holds. None means the lowest frequency of the sweep."""


class MirrorError(Question):
    """The sweep cannot tell Γ from its mirror image. A `MirrorHint` on `name` at `frequency_hz` would."""

    def __init__(self, name: str, frequency_hz: float) -> None:
        super().__init__(name, frequency_hz)
        self.name = name
        self.frequency_hz = frequency_hz

    def __str__(self) -> str:
        return (
            "these captures fit Γ and its mirror image equally well, and the sweep is too short or too "
            f"coarse to show which way the loads turn; say whether {self.name} is inductive or capacitive "
            f"at {format_frequency(self.frequency_hz)}, or add a known standard that is not purely resistive"
        )
