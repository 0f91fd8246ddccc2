"""The ways of measuring that the window offers. Each has its tabs in `views`, under the same name."""

from typing import Any

from sixport.gui.live.modes.base import Correction, Mode
from sixport.gui.live.modes.reflection import SIX_PORT
from sixport.gui.live.modes.scalar import SCALAR
from sixport.virtual import VirtualInstrument

MODES: tuple[Mode[Any], ...] = (SIX_PORT, SCALAR)


def mode_named(key: str) -> Mode[Any]:
    return next(mode for mode in MODES if mode.key == key)


def mode_of(correction: Correction) -> Mode[Any]:
    return next(mode for mode in MODES if isinstance(correction, mode.correction))


def mode_for(virtual: VirtualInstrument) -> Mode[Any]:
    return next((mode for mode in MODES if virtual.junction in mode.virtual_junctions), MODES[0])
