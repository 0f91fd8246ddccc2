"""Fills and sends the frames of wire.py without allocating."""

import struct
from array import array
from binascii import crc32

from sixport_fw import wire
from sixport_fw.native import const, micropython, ptr16, ptr32, uint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sixport_fw.protocols import Port

RING_MASK = const(7)
FLAGS_BYTE = const(11)
RETRIES_BYTE = const(55)
_LEVEL_BYTE = const(10)
_SAMPLES_BYTE = const(52)
_CRC_WORD = const(14)


@micropython.viper
def stamp(frame: object, tuning: object, point: int, level: int, samples: int) -> int:
    """Says which reading a frame is for, and clears its flags and retries. A sampler goes by this."""
    half = ptr16(frame)
    made = ptr32(tuning)
    half[4] = point
    half[5] = level & 0xFF
    half[6] = made[3]
    half[7] = made[4]
    half[8] = made[5]
    half[26] = samples
    half[27] = 0
    return 0


def is_lit(frame: bytearray) -> bool:
    return frame[_LEVEL_BYTE] != wire.DARK & 0xFF


def samples_of(frame: bytearray) -> int:
    return frame[_SAMPLES_BYTE] | frame[_SAMPLES_BYTE + 1] << 8


@micropython.viper
def _fill_crc_table(table: object) -> int:
    """A CRC is linear, so the entries for single bits give all the others."""
    entry = ptr32(table)
    index = 1
    while index < 256:
        rest = index & (index - 1)
        entry[index] = entry[rest] ^ entry[index ^ rest]
        index += 1
    return 0


@micropython.viper
def _seal(frame: object, table: object) -> int:
    words = ptr32(frame)
    entry = ptr32(table)
    all_ones = uint(0xFFFF) << 16 | uint(0xFFFF)  # viper has no 32-bit literals
    crc = all_ones
    index = 0
    while index < _CRC_WORD:
        crc ^= uint(words[index])
        crc = uint(entry[int(crc) & 0xFF]) ^ (crc >> 8)
        crc = uint(entry[int(crc) & 0xFF]) ^ (crc >> 8)
        crc = uint(entry[int(crc) & 0xFF]) ^ (crc >> 8)
        crc = uint(entry[int(crc) & 0xFF]) ^ (crc >> 8)
        index += 1
    words[_CRC_WORD] = crc ^ all_ones
    return 0


class Frames:
    """A ring of eight, which reaches from the next frame to be sent to a dark one that is being planned."""

    def __init__(self, port: "Port") -> None:
        self.ring = [bytearray(64) for _ in range(RING_MASK + 1)]
        self._views = [memoryview(frame)[: wire.FRAME_SIZE] for frame in self.ring]
        self._write = port.write
        self._table = array("I", bytes(4 * 256))
        for bit in range(8):
            self._table[1 << bit] = crc32(bytes([1 << bit])) ^ crc32(b"\0")
        _fill_crc_table(self._table)

    def begin(self, tag: int) -> None:
        for frame in self.ring:
            struct.pack_into("<4sI", frame, 0, wire.SYNC, tag)
            frame[wire.FRAME_SIZE - 1] = 10

    def send(self, number: int) -> bool:
        """Sends a frame of the sweep, or none for a negative number. False if the host has stopped reading.

        MicroPython serves USB only at a branch in bytecode, so this has to have one and cannot be native.
        """
        if number < 0:
            return True
        _seal(self.ring[number & RING_MASK], self._table)
        return self._write(self._views[number & RING_MASK]) == wire.FRAME_SIZE

    def end(self, kind: int, points: int) -> bool:
        frame = self.ring[0]
        for index in range(8, wire.CRC_OFFSET):
            frame[index] = 0
        struct.pack_into("<H", frame, 8, points)
        frame[54] = kind
        return self.send(0)
