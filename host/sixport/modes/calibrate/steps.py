"""The connections of a calibration."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from sixport.calibration.loads import LISTED, suggest_loads
from sixport.core.arrays import Complexes, Floats
from sixport.files.kit import BASIC, Kit
from sixport.guide.steps import Connect, Step

if TYPE_CHECKING:
    from sixport.virtual import VirtualInstrument
    from sixport.virtual.loads import Load

_VIRTUAL_CABLE = "cable-30cm"
"""What the virtual instrument puts before the standards when the reference plane is moved."""
_STANDARDS = {"short": "the short", "open": "the open", "load": "the 50 ohm load"}


KIT = "a short, an open and a 50 ohm load, which are plugs"
CABLES = "two SMA cables of about 15 and 30 cm, with a plug at each end"
BARREL = "a barrel, which has a jack at each end and joins two plugs"
ATTENUATOR = "a 3 dB attenuator"

AT_A_CABLE = (
    "If the cable ends in a plug, the short, open and load need the barrel, and the reference plane is then "
    "at its far end. Leave it on for a device that has a plug. For one that has a jack, take it off and "
    "measure with --delay-ps -42."
)


def needs_text(frequency_hz: Floats, loads: int) -> str:
    """The shopping list, as far as these loads use it."""
    used = list(islice(suggest_loads(frequency_hz), loads))
    listed = [load for load in used if load in LISTED]
    parts = [KIT, *[CABLES, BARREL] * any(load.lengths_cm for load in listed)]
    parts += [ATTENUATOR] * any(load.pad_db for load in listed)
    parts += ["a few adapters and other attenuators, for a sweep like this one"] * (len(listed) < len(used))
    items = "".join(f"  - {part}\n" for part in parts)
    return f"You need:\n{items}The test port is a jack. Turn only the nuts, and let the board warm up first."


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
