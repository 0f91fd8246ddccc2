"""Flashing the real MicroPython. The first flash, of a blank board, is the fixture `flashed`."""

import pytest

from sixport.core.errors import LinkError, SixportError
from sixport.core.sweep import Sweep
from sixport.instrument import connect
from sixport.instrument.flash import payload
from sixport.instrument.flash.flash import flash_over
from sixport.instrument.link import Link
from sixport.instrument.ports import open_port
from sixport.instrument.settings import read_configuration
from sixport_fw import proof
from tests.emulator.bench import PATIENCE_S
from tests.firmware.emulated import Terminal
from tests.instrument.faults import Fault, FaultyPort

STRANGER = "import time\nwhile True:\n    time.sleep(1)  # a program of my own\n"


def test_plain_micropython_is_told_to_flash(blank_bench):
    with pytest.raises(SixportError, match=r"has MicroPython, but no sixport firmware; .*'sixport flash'"):
        connect(blank_bench.port, timeout=PATIENCE_S)


@pytest.mark.slow
def test_wrong_machine_code_is_named_and_the_old_firmware_runs_on(
    new_bench, flashed, sixport_cli, monkeypatch, tmp_path
):
    def miscompile(source, mpy, compile=payload._compile):
        if (
            source.name == "thumb.py"
        ):  # a carry is lost, in the one kernel that a Pico runs and the host does not
            text, source = source.read_text("utf-8"), tmp_path / source.name
            source.write_text(text.replace("add(r5, 1)", "add(r5, 0)"), "utf-8")
        return compile(source, mpy)

    monkeypatch.setattr(payload, "_compile", miscompile)
    bench = new_bench(flashed)
    said = sixport_cli("flash", "--port", bench.port, "--timeout", PATIENCE_S, status=1).stderr
    assert "nothing was replaced, because the kernel 'accumulate' gives a wrong answer" in said
    with Terminal(bench) as board:
        assert board.run("DIAG:KERN? 'accumulate'")[1] == str(proof.checksum("accumulate"))


@pytest.mark.slow
def test_a_used_board_from_a_broken_off_flash_to_a_power_cut(new_bench, flashed, sixport_cli):
    """One story, because each start of the firmware costs the emulator many seconds."""
    bench = new_bench(flashed)
    bench.put({"main.py": STRANGER, "sixport.json": '{"version":1,"board":"rp2040-zero","settle_us":777}'})

    cable = open_port(bench.port, PATIENCE_S)
    port = FaultyPort(cable, [Fault("unplug", 500, to_board=True)])  # in the middle of a raw paste
    with pytest.raises(LinkError, match="lost the board"):
        flash_over(Link(port, bench.port, PATIENCE_S), None, None, [])
    cable.close()

    said = sixport_cli("flash", "--port", bench.port, "--timeout", PATIENCE_S).stdout
    assert "kept on the board as main.saved.py" in said and "Running on" in said
    with Terminal(bench) as board:
        board.send(b"*OPC?\n")
        assert board.until(b"\n") == b"1"

    with connect(bench.port, timeout=PATIENCE_S) as instrument:
        assert read_configuration(instrument)["settle_us"] == 777
        with pytest.raises(LinkError, match="unplugged or reset"):
            sweep = Sweep.between(1e9, 2e9, 1001, samples=1)
            instrument.capture(sweep, progress=lambda done, _: done == 3 and bench.power_cycle())
    assert bench.run("print(open('main.saved.py').read(), end='')") == STRANGER
