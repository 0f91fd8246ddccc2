"""The connections of a calibration."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sixport.calibration.loads import suggest_loads
from sixport.core.arrays import Complexes, Floats
from sixport.files.kit import BASIC, Kit
from sixport.guide.steps import Connect, Step

if TYPE_CHECKING:
    from sixport.virtual import VirtualInstrument
    from sixport.virtual.loads import Load

_VIRTUAL_CABLE = "cable-30cm"
"""What the virtual instrument puts before the standards when the reference plane is moved."""
_STANDARDS = {"short": "the short", "open": "the open", "load": "the 50 ohm load"}


def connecting(load: "Load", *, on_cable: bool = False) -> Connect:
    if on_cable:
        return lambda virtual: virtual.connect_two_port(_VIRTUAL_CABLE, load)
    return lambda virtual: virtual.connect(load)


def connecting_standard(name: str, stated: "Load", *, on_cable: bool) -> Connect:
    """A virtual instrument with a kit of its own uses that. Any other has just what is `stated`."""

    def connect(virtual: "VirtualInstrument") -> None:
        connecting(name if virtual.kit and name in BASIC else stated, on_cable=on_cable)(virtual)

    return connect


def place_of(on_cable: bool) -> str:
    return "the end of the cable" if on_cable else "the test port"


def standard_step(name: str, kit: Kit, *, on_cable: bool) -> Step:
    def gamma(frequency_hz: Floats) -> Complexes:
        return kit.standard(name, frequency_hz)[0]

    what = _STANDARDS.get(name, f"the kit's {name}")
    connect = connecting_standard(name, kit.tabulated(name) or gamma, on_cable=on_cable)
    return Step(name, f"Connect {what} to {place_of(on_cable)}.", connect)


def unknown_steps(frequency_hz: Floats) -> Iterator[Step]:
    """Steps without end. The suggestions need not be followed closely, since the fit finds each load."""
    for number, load in enumerate(suggest_loads(frequency_hz), 1):
        instruction = f"Connect a new load, such as {load.words}."
        yield Step(f"unknown-{number}", instruction, connecting(load.virtual_name), optional=True)
