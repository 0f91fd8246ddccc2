"""How machine code sees CPython's objects and buffers during one call."""

import numpy as np

from tests.xtensa.guest import Fault
from tests.xtensa.image import HEAP

NULL = 0
_FIRST_HANDLE = 0x3F00_0000  # nothing is mapped there, so code that looks inside an object crashes
_FENCE = b"\xa5" * 64  # on each side of a buffer


def signed(word):
    return word - (word >> 31 << 32)


class Objects:
    """A word is an integer of 31 bits, shifted up and made odd as in MicroPython, or else a handle.

    The same `constants` always get the same words, so these can be built into the program.
    """

    def __init__(self, constants=()):
        self._values, self._handles = {}, {}
        for value in (None, False, True, *constants):
            self.word(value)

    def word(self, value):
        if type(value) is int and -(1 << 30) <= value < 1 << 30:
            return (value << 1 | 1) & 0xFFFF_FFFF
        handle = self._handles.setdefault(id(value), _FIRST_HANDLE + 4 * len(self._handles))
        self._values[handle] = value
        return handle

    def value(self, word):
        if word & 1:
            return signed(word) >> 1
        if word not in self._values:
            raise Fault(f"used {word:#x} as an object")
        return self._values[word]


class Heap:
    """Copies of the buffers that machine code points to. Views of one buffer share one copy."""

    def __init__(self, guest):
        self._guest = guest
        self._free = HEAP
        self._copies = {}  # by the id of a buffer: its bytes, and the address of their copy

    def add(self, data):
        address = self._free
        self._guest.write(address, data)
        self._free += len(data) + -len(data) % 16
        return address

    def pointer(self, buffer):
        view = memoryview(buffer)
        if id(view.obj) not in self._copies:
            octets = memoryview(view.obj).cast("B")
            self._copies[id(view.obj)] = octets, self.add(_FENCE + octets + _FENCE) + len(_FENCE)
        octets, address = self._copies[id(view.obj)]
        return address if view.nbytes == len(octets) else address + _location(view) - _location(octets)

    def copy_in(self):
        for octets, address in self._copies.values():
            self._guest.write(address, octets)

    def copy_out(self):
        for octets, address in self._copies.values():
            fenced = self._guest.read(address - len(_FENCE), len(octets) + 2 * len(_FENCE))
            copy = fenced[len(_FENCE) : -len(_FENCE)]
            if not (fenced.startswith(_FENCE) and fenced.endswith(_FENCE)):
                raise Fault(f"wrote outside a buffer of {len(octets)} bytes")
            if not octets.readonly:
                octets[:] = copy
            elif octets != copy:
                raise Fault("wrote to a read-only buffer")

    def release(self):
        """Lets the buffers change their size again."""
        for octets, _ in self._copies.values():
            octets.release()


def _location(view):
    return np.frombuffer(view, np.uint8).ctypes.data
