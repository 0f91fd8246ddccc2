"""Runs each machine-code kernel on fixed data, and gives a checksum of all that it made.

Compilers have got these wrong, so the host compares a board's checksums with those that it gets from this
same file as plain Python. Nothing here touches the hardware. The functions of rp2040.py do nothing else,
and are tried by a muted sweep instead.
"""

import sys
from array import array
from binascii import crc32

from sixport_fw import boards, frames, kernel, scpi, wire
from sixport_fw.axis import Spaced
from sixport_fw.grid import MICRO, Grid
from sixport_fw.sweep import Sweep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SAMPLES = 64
_TUNING = array("i", [1, 2, 3, 0xFEDC, 0xBA98, 0x41])
_LIMITS = boards.ADC_LIMITS["esp32"]


def _grid() -> Grid:
    return Grid("adf4351", 25_000_000, boards.REFERENCE_FILTERS)


def _codes() -> "array[int]":
    """Rounds of four samples: over the whole scale, across a wide code, near the top, and mid-scale."""
    rounds = [(k * 1597 % 4096, 509 + k % 5, 4095 - k % 3, 1000 + k) for k in range(_SAMPLES)]
    return array("H", [code for four in rounds for code in four])


def _kernel() -> kernel.Kernel:
    made = kernel.Kernel(True, _LIMITS)
    made.arrange(4, [2, 0, 3, 1])
    return made


def _is_printable() -> bytes:
    return bytes([scpi.is_printable(b"ok" + bytes([octet]), 3) for octet in (0, 31, 32, 126, 127, 255)])


def _locate() -> bytes:
    grid = _grid()
    return b"".join([bytes(grid.tuning(35_000_017 * MICRO * n)) for n in (1, 3, 7, 15, 17, 31, 60, 125)])


def _axis() -> bytes:
    axis = Spaced(_grid(), 35_000_017 * MICRO, 70_000_000 * MICRO, 9, False)
    axis._numbers[4:8] = array("i", [12345, 4321, 9876, 1])  # a ratio with every digit in use
    return bytes(array("i", [axis.position(point) for point in range(9)]))


def _stamp() -> bytearray:
    frame = bytearray(range(64))
    frames.stamp(frame, _TUNING, 65534, -4, wire.MAX_SAMPLES)
    return frame


def _seal() -> bytes:
    bench: Any = _Bench(False)
    ring = frames.Frames(bench)
    ring.ring[0][:] = bytes(range(0, 256, 4))
    ring.send(0)
    return bytes(bench.log)


def _tables() -> bytes:
    return bytes(array("I", [crc32(kernel.Kernel(rp2040, _LIMITS).table) for rp2040 in (False, True)]))


def _accumulate() -> bytes:
    """An RP2040 has two forms of it, which must give one answer."""
    forms, answers = [kernel.accumulate], set()
    if sys.platform == "rp2":
        from sixport_fw import thumb

        forms.append(thumb.accumulate)
    for form in forms:
        made = _kernel()
        made.layout[0] = _SAMPLES
        form(_codes(), made.table, made.layout, made.sums)
        answers.add(bytes(made.sums))
    return b"".join(answers)


def _summarise() -> bytes:
    made, codes, results = _kernel(), _codes(), b""
    for samples, flags in ((_SAMPLES, 0), (7, 0), (1, 0), (2, wire.OVERRUN)):
        frame = bytearray(64)
        frames.stamp(frame, _TUNING, 0, 0, samples)
        frame[frames.FLAGS_BYTE] = flags
        made.reduce(codes, frame)
        results += frame
    return results


class _Bench:
    """Stands for the settings, the rig, its parts and the port, and keeps a log of what it is asked."""

    samples, dark_samples, settle_us, detector_us = 8, 6, 0, 0

    def __init__(self, like_dma: bool) -> None:
        self.log, self.grid, self.doze = bytearray(), _grid(), None
        self.sampler = self.synth = self
        self._like_dma = like_dma

    def write(self, data: "bytes | memoryview") -> int:
        self.log.extend(data)
        return len(data)

    def prepare(self, *_: int) -> None:
        self.kernel, codes = _kernel(), _codes()
        self.buffers = [codes, codes[8:] if self._like_dma else codes]

    def unattended_us(self) -> int:
        return self._like_dma

    def apply(self, tuning: "array[int]", output: int) -> None:
        self.write(bytes(tuning) + bytes([output]))

    def start(self, slot: int, frame: bytearray) -> None:
        self.write(bytes([slot]) + frame[8:20])

    def finish(self) -> int:
        return len(self.log) & wire.OVERRUN

    def retry(self, flags: int, slot: int, frame: bytearray) -> None:
        frame[frames.RETRIES_BYTE] = flags and 1 + slot

    def step_us(self, *_: object) -> int:
        return 0

    rf_off = reset = mute = step_us


def _sweep() -> bytes:
    log = b""
    for like_dma, levels in ((True, [-4, 5, wire.DARK]), (False, [2])):
        bench: Any = _Bench(like_dma)
        axis = Spaced(bench.grid, 400_000_000 * MICRO, 4_400_000_000 * MICRO, 4, False)
        for _ in Sweep(bench, frames.Frames(bench), axis, levels, bench).run(lambda: False):
            pass
        log += bench.log
    return log


# Each relies only on those before it, so the first that is wrong is the one to blame.
_CASES: "list[tuple[str, Callable[[], bytes | bytearray]]]" = [
    ("is_printable", _is_printable),
    ("locate", _locate),
    ("axis", _axis),
    ("stamp", _stamp),
    ("seal", _seal),
    ("tables", _tables),
    ("accumulate", _accumulate),
    ("summarise", _summarise),
    ("sweep", _sweep),
]
KERNELS = [name for name, _ in _CASES]


def checksum(name: str) -> int:
    return int(crc32(dict(_CASES)[name]()))
