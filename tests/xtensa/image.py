"""A Linux program for Xtensa that holds machine code, and calls it when CPython asks.

The program reads a file descriptor from standard input and maps that file, as CPython does. This memory holds
the stack, a mailbox and a heap. Each routine from `Image.forwarder` puts its number and four arguments in the
mailbox, writes a byte to standard output, and waits for a byte on standard input; then it returns the
mailbox's first word. The main loop is a caller like any other: it forwards the last result as RETURNED, and
is answered with the address and arguments of the next function to call.

Calls are windowed, as on an ESP32: the caller's a10 to a13 are the callee's a2 to a5, and the result comes
back in the first of them.
"""

import struct

SHARED = 0x100_0000  # the stack comes first, and grows down towards this address
MAILBOX = SHARED + 0x1_0000
HEAP = MAILBOX + 0x100
SHARED_SIZE = 0x10_0000
RETURNED = 255

_BASE = 0x40_0000
_HEADERS_SIZE = 52 + 32
_WINDOWS = 8  # an ESP32 has 64 registers, and each call takes eight
_READ, _WRITE, _MMAP2, _EXIT = 12, 13, 80, 118  # Linux's numbers for Xtensa
_PROT_READ_WRITE, _MAP_SHARED_FIXED = 0x03, 0x11


def words(*values):
    return struct.pack(f"<{len(values)}I", *(value & 0xFFFF_FFFF for value in values))


def _instruction(bits):
    return bits.to_bytes(3, "little")


def _rri8(operation, t, s, immediate):
    return _instruction((immediate & 0xFF) << 16 | operation << 12 | s << 8 | t << 4 | 2)


def _l32i(target, base, offset):
    return _rri8(0x2, target, base, offset // 4)


def _s32i(source, base, offset):
    return _rri8(0x6, source, base, offset // 4)


def _movi(target, value):
    return _rri8(0xA, target, value >> 8 & 0xF, value)


def _addi(target, source, value):
    return _rri8(0xC, target, source, value)


def _slli(register, bits):
    high, low = divmod(32 - bits, 16)
    return _instruction(high << 20 | 1 << 16 | register << 12 | register << 8 | low << 4)


def _callx8(register):
    return _instruction(register << 8 | 0xE0)


def _skip_unless_zero(register, code):
    return _instruction(len(code) - 1 << 12 | register << 8 | 0x56) + code  # BNEZ


def _forever(code):
    return code + _instruction((-len(code) - 4 & 0x3FFFF) << 6 | 0x06)  # J


_ENTRY = _instruction(32 // 8 << 12 | 1 << 8 | 0x36)  # with a frame of 32 bytes
_RETW = _instruction(0x000090)
_SYSCALL = _instruction(0x005000)


def _set(register, value):
    """Loads a number of up to 25 bits, seven at a time after the first eleven."""
    assert 0 <= value < 1 << 25
    code = _movi(register, value >> 14)
    for shift in (7, 0):
        code += _slli(register, 7) + _addi(register, register, value >> shift & 0x7F)
    return code


def _call(address):
    return _set(8, address) + _callx8(8)


def _system_call(number, *arguments):
    """An argument of None is in its register already."""
    loads = zip((6, 3, 4, 5, 8, 9), arguments, strict=False)
    code = b"".join(_set(register, value) for register, value in loads if value is not None)
    return code + _movi(2, number) + _SYSCALL


class Image:
    """All that is added is read-only."""

    def __init__(self):
        self._contents = bytearray()
        # MicroPython's runtime calls deeply enough to spill its caller's registers to the stack, so this
        # does too. A frame that left no room for them would lose its locals.
        self._spill = self.add(_ENTRY + _RETW)
        for _ in range(_WINDOWS):
            self._spill = self.add(_ENTRY + _call(self._spill) + _RETW)
        self._start = self.add(self._main())

    def add(self, data):
        """Returns its address, which is that of a whole word."""
        address = _BASE + _HEADERS_SIZE + len(self._contents)
        self._contents += data + bytes(-len(data) % 4)
        return address

    def forwarder(self, number):
        """Adds a routine that CPython carries out, and returns its address."""
        doorbell = HEAP - 4
        code = _ENTRY + _set(7, MAILBOX) + _movi(6, number)
        for index, register in enumerate((6, 2, 3, 4, 5)):
            code += _s32i(register, 7, 4 * index)
        code += _call(self._spill) + _system_call(_WRITE, 1, doorbell, 1)
        code += _system_call(_READ, 0, doorbell, 1) + _skip_unless_zero(2, _system_call(_EXIT, 0))
        return self.add(code + _l32i(2, 7, 0) + _RETW)

    def _main(self):
        code = _addi(3, 1, 0) + _system_call(_READ, 0, None, 4) + _l32i(8, 1, 0)  # by way of Linux's stack
        code += _system_call(_MMAP2, SHARED, SHARED_SIZE, _PROT_READ_WRITE, _MAP_SHARED_FIXED, None, 0)
        # To spill a frame's registers takes its caller's stack pointer, from 12 bytes below its own.
        code += _set(7, MAILBOX) + _addi(1, 7, -64) + _addi(2, 1, -12) + _s32i(7, 2, 0)
        loop = _call(self.forwarder(RETURNED))
        for index, register in enumerate((8, 10, 11, 12, 13)):
            loop += _l32i(register, 7, 4 * index)
        return code + _forever(loop + _callx8(8))

    def elf(self):
        """An executable of 32 bits, little-endian, with one segment: the whole file."""
        executable, xtensa, loadable, read_and_execute = 2, 94, 1, 5
        size = _HEADERS_SIZE + len(self._contents)
        header = struct.pack(
            "<16sHHIIIIIHHH6x", b"\x7fELF\1\1\1", executable, xtensa, 1, self._start, 52, 0, 0, 52, 32, 1
        )
        return header + words(loadable, 0, _BASE, _BASE, size, size, read_and_execute, 4096) + self._contents
