"""A seeded fault injector between the host and the firmware, and a campaign of sweeps through it."""

import random
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from unittest import mock

import numpy as np
from serial import SerialException

from sixport.core.errors import SixportError
from sixport.core.sweep import Sweep
from sixport.instrument import session
from sixport.instrument.instrument import attach
from sixport.instrument.ports import POLL_S
from sixport.virtual import VirtualInstrument
from sixport_fw import wire

BOOT_MESSAGE = (
    b"ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
    b"configsip: 0, SPIWP:0xee\r\nmode:DIO, clock div:2\r\nload:0x3fff0030,len:4892\r\nentry 0x400805b0\r\n"
)
BYTE_FAULTS = ("drop", "flip", "repeat", "stale")
"""These strike in either direction; the rest only on the way to the host."""
KINDS = (*BYTE_FAULTS, "boot message", "stall", "reset", "ctrl-c", "long stall", "unplug")
FATAL = {"long stall", "unplug"}
TIMEOUT_S = 5.0


@dataclass
class Fault:
    kind: str
    offset: int
    """Bytes that pass in this direction before it strikes."""
    to_board: bool = False
    seconds: float | None = None
    """Of a stall; left out, it is drawn at random."""


class FaultyPort:
    """`port` behind a bad cable. Stalls are empty reads, so they take no real time."""

    def __init__(self, port, faults, *, seed=0, stale=b"", reset=None):
        self.port, self.faults, self.stale, self.reset = port, list(faults), stale, reset
        self.struck, self.written, self.received = [], bytearray(), bytearray()
        self.empty_reads = self.longest_silence = 0
        self._random, self._ready = random.Random(seed), bytearray()
        self._stalled_reads, self._before_stall, self._deaf_reads, self._unplugged = 0, 0, 0, False

    @property
    def in_waiting(self):
        return len(self._ready)

    def read(self, size):
        self._check_plugged()
        self._deaf_reads -= 1
        if not self._ready and not self._stalled_reads:
            data = self.port.read(max(1, self.port.in_waiting))
            self._ready += self._damage(data, self.received, to_board=False)
        size = self._random.choice((1, 7, 64, size)) if size > 64 else size
        data = bytes(self._ready[: min(size, self._before_stall) if self._stalled_reads else size])
        self._before_stall = max(self._before_stall - len(data), 0)
        del self._ready[: len(data)]
        if not data:
            self._stalled_reads = max(self._stalled_reads - 1, 0)
        self.empty_reads = 0 if data else self.empty_reads + 1
        self.longest_silence = max(self.longest_silence, self.empty_reads * POLL_S)
        return data

    def write(self, data):
        self._check_plugged()
        if self._deaf_reads <= 0:
            self.port.write(self._damage(data, self.written, to_board=True))
        return len(data)

    def close(self):
        """The board stays powered, with whatever it had yet to say."""

    def _check_plugged(self):
        if self._unplugged:
            raise SerialException("device reports readiness to read but returned no data")

    def _damage(self, data, log, to_board):
        start = len(log)
        log += data
        due = [f for f in self.faults if f.to_board == to_board and start <= f.offset < len(log)]
        for fault in sorted(due, key=lambda fault: -fault.offset):
            self.struck.append(fault.kind)
            cut = fault.offset - start
            data = self._strike(fault, data[:cut], data[cut:], log[: fault.offset])
        return data

    def _strike(self, fault, before, after, earlier):
        pick = self._random
        size = pick.choice((1, 1, 2, 10, wire.FRAME_SIZE, 2 * wire.FRAME_SIZE, 200))
        match fault.kind:
            case "drop":
                return before + after[size:]
            case "flip":
                return before + bytes(byte ^ 1 << pick.randrange(8) for byte in after[:1]) + after[1:]
            case "repeat":
                return before + bytes(earlier[-size:]) + after
            case "stale":
                return before + self.stale[pick.randrange(len(self.stale) + 1) :] + after
            case "boot message":
                return before + BOOT_MESSAGE + after
            case "ctrl-c":
                self.port.write(b"\x03")
            case "stall" | "long stall":
                share = pick.uniform(0.05, 0.45) if fault.kind == "stall" else 1.5
                reads = round((fault.seconds or share * TIMEOUT_S) / POLL_S)
                self._stalled_reads, self._before_stall = max(self._stalled_reads, reads), len(before)
            case "reset":  # as an ESP32 does it: the port stays, and hears nothing for a while
                self.reset()
                self._deaf_reads = pick.randrange(20)
                return before + BOOT_MESSAGE
            case "unplug":
                self._unplugged = True
                return before
        return before + after


@dataclass
class Tally:
    right: int = 0
    wrong: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    """Each with the kinds of fault that struck."""
    struck: Counter = field(default_factory=Counter)
    longest_silence: float = 0.0

    @property
    def needless(self):
        """Errors that no fatal fault explains, or whose message does not name the port and that cause."""
        return [
            (seed, message)
            for seed, struck, message in self.errors
            if not (struck & FATAL and re.match(r"cable: .*(within 5 s|for 5 s|unplugged)", message))
        ]


_HOW = {"samples": 2, "settle_us": 3000}
_SWEEPS = (
    Sweep.between(800e6, 1000e6, 7, **_HOW),
    Sweep.between(400e6, 4400e6, 4, log=True, source_dbm=(-4, 5), **_HOW),
    Sweep(np.array([433.92e6, 868e6, 2.45e9]), source_dbm=(-1, 2), dark=True, **_HOW),
)
_LOADS = ("antenna", "short")


def same(a, b):
    parts = ("frequency_hz", "source_dbm", "volts", "sigma_v", "dark_v", "flags")
    return a.metadata == b.metadata and all(np.array_equal(getattr(a, p), getattr(b, p)) for p in parts)


def seeded_serials():
    """Makes the numbers of lines, and so every byte on the link, the same in each run."""
    return mock.patch.object(session, "_first_serial", partial(random.Random(0).randrange, 10**8, 9 * 10**8))


def campaign(seeds, kinds=KINDS, most_faults=4):
    """One faulty sweep a seed, on a new connection to one board, compared bit for bit with a clean one."""
    board = VirtualInstrument.from_port("sim")
    board.switch(noise=False)
    clean, tally = {}, Tally()
    for load in _LOADS:
        board.connect(load)
        for sweep in _SWEEPS:
            port = FaultyPort(board, [])
            clean[load, sweep] = attach(port, "cable", TIMEOUT_S).capture(sweep), port
    for seed in seeds:
        pick = random.Random(seed)
        (load, other), sweep = pick.sample(_LOADS, 2), pick.choice(_SWEEPS)
        expected, traffic = clean[load, sweep]
        faults = []
        for kind in pick.choices(
            kinds, [1 if kind in FATAL else 5 for kind in kinds], k=pick.randint(1, most_faults)
        ):
            to_board = kind in BYTE_FAULTS and pick.random() < 0.5
            faults.append(
                Fault(kind, pick.randrange(len(traffic.written if to_board else traffic.received)), to_board)
            )
        # The worst that can be stale: whole, valid frames of the same sweep of another load.
        port = FaultyPort(
            board, faults, seed=seed, stale=bytes(clean[other, sweep][1].received), reset=board.reboot
        )
        board.connect(load)
        try:
            with attach(port, "cable", TIMEOUT_S) as instrument:
                right = same(instrument.capture(sweep), expected)
            tally.right += right
            tally.wrong += [] if right else [seed]
        except SixportError as error:
            tally.errors.append((seed, set(port.struck), str(error)))
        tally.struck.update(set(port.struck))
        tally.longest_silence = max(tally.longest_silence, port.longest_silence)
    return tally
