"""Other people's programs against the emulated board: PyVISA and mpremote."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvisa

from sixport.core.sweep import Sweep
from tests.emulator.bench import PATIENCE_S
from tests.firmware.emulated import Terminal, terminal

MANUAL = Path(__file__).parents[2] / "docs/scpi.md"


def resource(bench):
    with terminal(bench):  # by now the board has booted
        return f"TCPIP::{bench.address[0]}::{bench.address[1]}::SOCKET"


def test_the_manuals_pyvisa_example(bench):
    script = re.search(r"<<'END'\n(.*?)\nEND\n", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    done = subprocess.run([sys.executable, "-c", script, resource(bench)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    identity, *rows, error = done.stdout.splitlines()
    assert identity.startswith("sixport,rp2040-zero,") and error == '0,"No error"'
    table, sweep = np.loadtxt(rows), Sweep.between(2.4e9, 4.4e9, 5)
    assert table[:, 0].tolist() == sweep.frequency_hz.tolist() and not table[:, 1].any()
    assert table[:, 2:] == pytest.approx(
        bench.call(lambda: bench.rig.fast_capture(sweep)).volts[:, 0], abs=0.01
    )


def test_pyvisa_reads_frames_as_ieee_blocks_and_finds_errors(bench):
    manager = pyvisa.ResourceManager("@py")
    options = {"read_termination": "\n", "timeout": 1000 * PATIENCE_S}  # and its own CR LF after commands
    with manager.open_resource(resource(bench), **options) as board:
        assert board.query_ascii_values("sense:frequency:start 2.4 GHz;start?") == [2.4e9]
        board.write("SENS:SWE:POIN 0")
        assert board.query("SYST:ERR?").startswith("-222,")
        board.write("SENS:SWE:POIN 1;:INIT 1234")
        blocks = [board.read_binary_values("I", container=list) for _ in range(2)]
        assert [(block[0], block[12] >> 16) for block in blocks] == [(1234, 0), (1234, 1)]
        assert board.query("*RST;*OPC?") == "1"
    manager.close()


def test_mpremote_gets_in_during_a_sweep_and_finds_rf_off(bench):
    with Terminal(bench) as board:
        board.run("*RST")
        board.send(b"SENS:SWE:POIN 65535;:INIT\n")
        bench.wait_until(lambda: len(bench.tunings) > 5 and bench.rf_on)
    command = [sys.executable, "-m", "mpremote", "connect", bench.port, "eval", "6 * 7"]
    done = subprocess.run(command, capture_output=True, text=True)
    rf_on, points = bench.rf_on, len(bench.tunings)
    with Terminal(bench) as board:
        board.send(b"\r\x03\x02\x04")
        board.until(b"soft reboot\r\n")
        assert board.run("*OPC?")[1] == "1"
    assert (done.returncode, done.stdout.strip()) == (0, "42"), done.stdout + done.stderr
    assert not rf_on and points < 65535
