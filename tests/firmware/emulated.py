"""Ways to drive and time the emulated RP2040, for its tests and its benchmark."""

import ast
import json
import socket
import subprocess
import sys
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from sixport.calibration.loads import suggest_loads
from sixport_fw import wire
from tests.emulator.bench import PATIENCE_S

SETTLE_US = 200
SPEED_TARGETS = {64: 0.96, 16: 0.88}
MEASURE_LIMIT_US = 500 + 4 * 64 * 2
"""At the defaults: the loop's wait and one lit reading."""
MEASURE_TARGET, CALIBRATE_TARGET_US = 0.85, 3400
LEAST_FREE_BYTES = 100 * 1024


class Terminal:
    """A plain connection to the board's console."""

    def __init__(self, bench):
        self._socket = socket.create_connection(bench.address, timeout=PATIENCE_S)
        self._heard = bytearray()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._socket.close()

    def send(self, data):
        self._socket.sendall(data)

    def until(self, ending):
        """All that comes before `ending`."""
        searched = 0
        while self._heard.find(ending, searched) < 0:
            searched = max(len(self._heard) - len(ending), 0)
            more = self._socket.recv(65536)
            assert more, self._heard
            self._heard += more
        before, _, self._heard = self._heard.partition(ending)
        return bytes(before)

    def run(self, text):
        """The frames and the reply of a line, which must succeed."""
        self.send(b"\n" + wire.guard(918273, text))
        before = self.until(b" 918273 ")[:-9]
        reply = self.until(b"\n").decode()
        assert reply.startswith("0,"), reply
        starts = range(len(before) % wire.FRAME_SIZE, len(before), wire.FRAME_SIZE) if "INIT" in text else ()
        return [wire.Frame(before[at : at + wire.FRAME_SIZE]) for at in starts], reply[2:]


@contextmanager
def terminal(bench):
    """A connection to the firmware, which starts and ends with its settings reset."""
    with Terminal(bench) as board:
        board.run("*RST;*CLS")
        bench.clear_log()
        yield board
        board.run("*RST;*CLS")


@contextmanager
def interpreter(bench):
    """Stops the firmware but keeps its modules loaded, which saves most of a boot, and starts it again.

    Yields a function that runs a script of onboard/, and returns the value of an expression after it.
    """
    with terminal(bench) as board:
        board.send(b"\x03")
        board.until(b">>> ")
        board.send(b"\x01")
        board.until(b"CTRL-B to exit\r\n>")

        def evaluate(expression, script=None):
            code = Path(__file__).with_name("onboard").joinpath(script).read_text("utf-8") if script else ""
            board.send(f"{code}\ntry: print('<value>', {expression})\nfinally: print('<end>')\x04".encode())
            value = board.until(b"<end>").rpartition(b"<value>")[2]
            error = board.until(b"\x04>").strip(b"\r\n\x04")
            assert not error, error.decode()
            return ast.literal_eval(value.decode().strip())

        try:
            yield evaluate
        finally:
            board.send(b"\x02serve()\r")
            board.until(b"serve()\r\n")


@contextmanager
def configured(board, /, **changes):
    """Changes the configuration of the flashed reference board, and puts it back afterwards."""
    board.run(f"SYST:CONF '{json.dumps(changes)}'")
    try:
        yield
    finally:
        restored = dict.fromkeys(changes) | {"board": "rp2040-zero", "filters": "reference"}
        board.run(f"SYST:CONF '{json.dumps(restored)}'")


def limit_us(samples):
    return SETTLE_US + 4 * samples * 2


def period_us(bench):
    """The mean time between the logged latches of R0, within each sweep. A sweep begins with R5."""
    sweeps = []
    for latch in bench.latches:
        if latch.word & 7 == 5 or not sweeps:
            sweeps.append([])
        if latch.word & 7 == 0:
            sweeps[-1].append(latch.time_us)
    return float(np.mean(np.concatenate([np.diff(times_us) for times_us in sweeps])))


@contextmanager
def usb_host(bench, empty_packets):
    """With `empty_packets` it is rp2040py's own, which takes much of the interpreter's time."""
    bench.chip.usb.empty_packets = empty_packets
    try:
        yield
    finally:
        bench.chip.usb.empty_packets = False


def run_sixport(bench, folder, command, *options, python=sys.executable, typed=""):
    """What a command prints. It must succeed."""
    words = [python, "-m", "sixport", command, "--port", bench.port, "--timeout", PATIENCE_S, *options]
    done = subprocess.run(list(map(str, words)), cwd=folder, input=typed, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def timed(bench, folder, *words, empty_packets=True, **how):
    """Runs a command, and returns the microseconds a point."""
    with terminal(bench):
        pass  # by now the board has booted, and its own first R0 is not counted
    with usb_host(bench, empty_packets):
        run_sixport(bench, folder, *words, **how)
    return period_us(bench)


def timed_capture(bench, folder, points, samples, empty_packets=True):
    """`sixport capture` over the reference band."""
    sweep = ["--start", "400M", "--stop", "4.4G", "--points", points, "--samples", samples]
    words = ["capture", *sweep, "--settle-us", SETTLE_US, "-o", "raw.csv"]
    period = timed(bench, folder, *words, empty_packets=empty_packets)
    assert len(bench.tunings) == points and len(bench.samples) >= 4 * samples * points
    return period


def timed_calibration(bench, folder, start_hz, stop_hz, points, **how):
    """`sixport calibrate` at its defaults, into bench.cal, with each load connected as its sweep begins."""
    unknown = [each.virtual_name for each in islice(suggest_loads(np.linspace(start_hz, stop_hz, points)), 6)]
    loads = iter(["short", "open", "load", *unknown])
    with terminal(bench):
        bench.on_latch = lambda latch: latch.word & 7 == 5 and bench.connect(next(loads))
    span = ["--start", start_hz, "--stop", stop_hz, "--points", points]
    try:
        return timed(bench, folder, "calibrate", *span, "-o", "bench.cal", typed="\n" * 9, **how)
    finally:
        bench.on_latch = None
        bench.connect(None)


def timed_measurement(bench, folder, **how):
    """`sixport measure` at its defaults, with bench.cal. Also returns each point's error and `u95`."""
    period = timed(bench, folder, "measure", "--cal", "bench.cal", "-o", "antenna.csv", **how)
    rows = np.genfromtxt(Path(folder, "antenna.csv"), delimiter=",", names=True, encoding="utf-8")
    truth = bench.rig.device.s(rows["frequency_hz"])[:, 0, 0]
    return period, np.abs(rows["re"] + 1j * rows["im"] - truth), rows["u95"]
