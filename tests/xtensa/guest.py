"""One qemu process that runs the program of image.py, and the memory that it shares with CPython."""

import mmap
import os
import select
import shutil
import signal
import struct
import subprocess
import time
from contextlib import ExitStack, suppress
from tempfile import TemporaryFile

from tests.xtensa.image import MAILBOX, SHARED, SHARED_SIZE, words

QEMU = shutil.which("qemu-xtensa-static") or shutil.which("qemu-xtensa")

_CPU = "dc233c"  # like the ESP32's, it has register windows, 32-bit products and the short instructions
_SILENCE_S = 10  # the longest kernel takes milliseconds


class Fault(BaseException):
    """Machine code went wrong. It is no Exception, since the firmware catches those and carries on."""

    function = None

    def __str__(self):
        return f"{self.function or 'the program for qemu'} {self.args[0]}"


class Guest:
    """Raises Fault if it is still in use at `deadline`, a time of `time.monotonic`."""

    def __init__(self, program, deadline):
        self._deadline = deadline
        with ExitStack() as stack:
            shared = stack.enter_context(TemporaryFile())
            shared.truncate(SHARED_SIZE)
            self._memory = stack.enter_context(mmap.mmap(shared.fileno(), SHARED_SIZE))
            pipe = subprocess.PIPE
            self._process = stack.enter_context(
                subprocess.Popen(
                    [QEMU, "-cpu", _CPU, program],
                    bufsize=0,
                    stdin=pipe,
                    stdout=pipe,
                    stderr=pipe,
                    pass_fds=[shared.fileno()],
                    cwd=program.parent,  # where a crash may leave a core file
                )
            )
            stack.callback(self._process.kill)
            self._poll = select.poll()
            self._poll.register(self._process.stdout, select.POLLIN)
            self._send(words(shared.fileno()))
            self._receive(_SILENCE_S)
            self.close = stack.pop_all().close

    def resume(self, *answer):
        """Answers the routine that is waiting, and returns the next one's number and four arguments."""
        self.write(MAILBOX, words(*answer))
        self._send(b"\0")
        self._receive(min(_SILENCE_S, self._deadline - time.monotonic()))
        return self.read_words(MAILBOX, 5)

    def read(self, address, size):
        return self._memory[self._span(address, size)]

    def read_words(self, address, count):
        return struct.unpack(f"<{count}I", self.read(address, 4 * count))

    def write(self, address, data):
        self._memory[self._span(address, len(data))] = data

    def _span(self, address, size):
        start = address - SHARED
        if size and not 0 <= start <= SHARED_SIZE - size:
            raise Fault(f"needs {size} bytes at {address:#x}, which is outside its memory")
        return slice(start, start + size)

    def _send(self, data):
        with suppress(BrokenPipeError):  # `_receive` says how it ended
            os.write(self._process.stdin.fileno(), data)

    def _receive(self, wait_s):
        if wait_s <= 0 or not self._poll.poll(1000 * wait_s):
            raise Fault("did not finish in time")
        if not os.read(self._process.stdout.fileno(), 1):
            status, said = self._process.wait(), self._process.stderr.read().decode(errors="replace")
            how = signal.Signals(-status).name if status < 0 else f"status {status}"
            raise Fault(f"crashed with {how}\n{said}".strip())
