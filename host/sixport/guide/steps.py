"""One connection that the user is asked to make, and how the virtual instrument makes it by itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sixport.instrument import Instrument

if TYPE_CHECKING:
    from sixport.virtual import VirtualInstrument

Connect = Callable[["VirtualInstrument"], None]


@dataclass(frozen=True)
class Step:
    name: str
    """In lower case. It names the capture's file too."""
    instruction: str
    connect: Connect = field(repr=False, compare=False)
    """What the virtual instrument does in the user's place."""
    optional: bool = False
    """Whether any other load would do as well, or none."""
    detail: str = ""
    """What its name leaves open, such as an attenuator's value. A capture with another is not resumed."""
    stays: bool = False
    """Whether the virtual instrument leaves it connected, as a device stays while its far end changes."""


@contextmanager
def connected(instrument: Instrument, connect: Connect, *, stays: bool = False) -> Iterator[None]:
    """The virtual instrument does `connect`, and goes back to its own device afterwards.

    On a real one, that is the user's part.
    """
    virtual = instrument.virtual
    try:
        if virtual:
            connect(virtual)
        yield
    finally:
        if virtual and not stays:
            virtual.connect(None)
