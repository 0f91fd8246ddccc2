"""What the guide asks the user to connect, and how the virtual instrument connects it by itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sixport.calibration.loads import suggest_loads
from sixport.core.arrays import Complexes, Floats
from sixport.files.kit import Kit
from sixport.instrument import Instrument

if TYPE_CHECKING:
    from sixport.virtual.loads import Load

_VIRTUAL_CABLE = "cable-30cm"
"""What the virtual instrument puts before the standards when the reference plane is moved."""

_STANDARDS = {"short": "the short", "open": "the open", "load": "the 50 ohm load"}


@dataclass(frozen=True)
class Step:
    """One connection of a guided calibration."""

    name: str
    instruction: str
    known: bool
    """True for a standard, False for a load that nobody has characterised."""
    _virtual: "Load" = field(repr=False, compare=False)


def standard_step(name: str, kit: Kit, place: str = "the test port") -> Step:
    def gamma(frequency_hz: Floats) -> Complexes:
        return kit.standard(name, frequency_hz)[0]

    what = _STANDARDS.get(name, f"the kit's {name}")
    return Step(name, f"Connect {what} to {place}.", True, kit.tabulated(name) or gamma)


def unknown_steps(frequency_hz: Floats) -> Iterator[Step]:
    """Steps without end. The suggestions need not be followed closely, since the fit finds each load."""
    for number, load in enumerate(suggest_loads(frequency_hz), 1):
        instruction = f"Connect a new load, such as {load.words}."
        yield Step(f"unknown-{number}", instruction, False, load.virtual_name)


@contextmanager
def connected(instrument: Instrument, load: "Load", *, on_cable: bool = False) -> Iterator[None]:
    """Meanwhile the virtual instrument has `load` on its port. On a real one, that is the user's part."""
    virtual = instrument.virtual
    if virtual is None:
        yield
        return
    try:
        if on_cable:
            virtual.connect_two_port(_VIRTUAL_CABLE, load)
        else:
            virtual.connect(load)
        yield
    finally:
        virtual.connect(None)
