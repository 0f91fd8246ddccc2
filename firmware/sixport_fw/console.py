"""Runs the firmware on a real board, over MicroPython's own console."""

import gc
import select
import sys
import time

import machine

from sixport_fw import boards, config
from sixport_fw.device import Device

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WAKE_MS = 250  # to see whether the host has gone


class Console:
    """The console as a raw port that can be polled without allocating. Ctrl-C keeps its meaning."""

    def __init__(self) -> None:
        self.write = sys.stdout.buffer.write
        self._input: Any = sys.stdin.buffer
        self._byte = bytearray(1)
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)

    def read(self) -> int:
        for _ in self._poll.ipoll(0):
            if self._input.readinto(self._byte):
                return self._byte[0]
        return -1

    def wait(self) -> None:
        self._poll.ipoll(_WAKE_MS)


def open_device() -> Device:
    chip = boards.chip_of(sys.implementation._machine)
    dma = None
    if chip == "rp2040":
        import rp2

        dma = getattr(rp2, "DMA", None)
    gc.collect()
    return Device(Console(), machine, time, config.FileStore(), chip, dma)


def serve() -> None:
    """Serves the host until Ctrl-C, and leaves RF off."""
    device = open_device()
    step = device.step
    try:
        while True:
            if not step():
                device.idle()
    except KeyboardInterrupt:
        pass
    finally:
        _close(device)


def _close(device: Device) -> None:
    while True:
        try:
            device.close()
            return
        except KeyboardInterrupt:  # a host often sends two
            pass
