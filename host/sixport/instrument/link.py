"""Bytes to and from a board, with a bound on every wait."""

import math
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sixport.core.errors import LinkError
from sixport.instrument.ports import POLL_S, Port, close_port

Found = TypeVar("Found")

_MAX_NOISE_BYTES = 2**18
_HEARD_BYTES = 1024
_MAX_NUDGE_S = 10.0
_BEAT_S = 0.5


class NoAnswer(LinkError):
    """The port is still there, but what was waited for did not come."""


class Pause(Exception):
    """A silence long enough to ask the board about, but short of the time-out."""


class Link:
    """An open port, and what has been received from it but not yet used."""

    def __init__(self, port: Port, name: str, timeout: float) -> None:
        self.port, self.name, self.timeout = port, name, timeout
        self.pending = bytearray()
        self.heard = b""
        """The last bytes received, used or not, for working out what is at the other end."""
        self._empty_reads = 0  # kept from one wait to the next: the time-out bounds the whole silence
        self.sends = 0
        """How often `send` has been called, by `wait` too."""
        self._writing = threading.Lock()
        self._heartbeat: tuple[threading.Thread, threading.Event] | None = None

    def send(self, data: bytes) -> None:
        self.sends += 1
        try:
            self._write(data)
        except OSError as error:
            raise self._lost(error) from error

    def start_heartbeat(self) -> None:
        """Send an empty line twice a second, which gets no reply but shows that this program is alive."""

        def beat(stopped: threading.Event) -> None:
            with suppress(OSError):  # the next command will report it
                while not stopped.wait(_BEAT_S):
                    self._write(b"\n")

        stopped = threading.Event()
        thread = threading.Thread(target=beat, args=(stopped,), name="sixport heartbeat", daemon=True)
        thread.start()
        self._heartbeat = thread, stopped

    def stop_heartbeat(self) -> None:
        if self._heartbeat:
            (thread, stopped), self._heartbeat = self._heartbeat, None
            stopped.set()
            if thread is not threading.current_thread():  # the garbage collector may call from any
                thread.join()

    def wait(
        self,
        take: Callable[[bytearray], Found | None],
        *,
        nudge: bytes = b"",
        eager: bool = False,
        pause_s: float = math.inf,
    ) -> Found:
        """Receive until `take`, which removes what it uses from the pending bytes, finds something.

        `nudge` is sent after each third of the time-out (at most 10 s), or with `eager` at once and more
        often at first, for a board that may be starting. Raises `Pause` once the silence has lasted
        `pause_s`, and `NoAnswer` when it has lasted the time-out, or when only noise keeps coming.
        """
        waited, noise = 0.0, 0
        interval = min(self.timeout / 3, _MAX_NUDGE_S)
        next_nudge = 0.0 if eager else interval
        while (found := take(self.pending)) is None:
            self._check_silence(pause_s)
            if noise > _MAX_NOISE_BYTES or waited > 3 * max(self.timeout, 1.0):
                raise NoAnswer(
                    f"{self.name}: the device keeps sending, but does not answer; "
                    "check that this is the board's port, and reset the board"
                )
            if nudge and waited >= next_nudge:
                self.send(nudge)
                soon = max(waited, self.timeout / 20) if eager else math.inf
                next_nudge = waited + min(soon, interval)
            started = time.monotonic()
            received = self._receive()
            noise += received
            # Counted read by read, so that time spent suspended is not held against the board.
            waited += min(time.monotonic() - started, POLL_S) if received else POLL_S
        return found

    def expect(self, pattern: bytes, *, nudge: bytes = b"") -> re.Match[bytes]:
        """Use up everything to the end of the first match of the regular expression `pattern`."""
        compiled = re.compile(pattern)

        def take(pending: bytearray) -> re.Match[bytes] | None:
            if match := compiled.search(bytes(pending)):
                del pending[: match.end()]
            return match

        return self.wait(take, nudge=nudge, eager=True)

    def close(self) -> None:
        self.stop_heartbeat()
        close_port(self.port)

    def _write(self, data: bytes) -> None:
        with self._writing:
            self.port.write(data)

    def _check_silence(self, pause_s: float) -> None:
        silent_s = self._empty_reads * POLL_S
        if silent_s >= self.timeout:
            self._empty_reads = 0
            raise NoAnswer(
                f"{self.name}: the board was silent for {self.timeout:g} s; "
                "check the cable, reset the board, or give a longer --timeout"
            )
        if silent_s >= pause_s:
            raise Pause

    def _receive(self) -> int:
        try:
            data = self.port.read(max(1, self.port.in_waiting))
        except OSError as error:
            raise self._lost(error) from error
        self._empty_reads = 0 if data else self._empty_reads + 1
        self.pending += data
        self.heard = (self.heard + data)[-_HEARD_BYTES:]
        return len(data)

    def _lost(self, error: OSError) -> LinkError:
        return LinkError(
            f"{self.name}: lost the board ({error}); it was unplugged or reset, "
            "or another program took the port. Plug it in again and repeat"
        )
