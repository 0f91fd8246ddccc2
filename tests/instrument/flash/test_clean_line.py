"""Whatever a command does, the next program on the port gets the answer to its own first question."""

import pytest

from sixport.core.errors import SixportError
from sixport.core.sweep import Sweep
from sixport.instrument.flash import flash as flashing
from sixport.instrument.flash import payload
from sixport.instrument.instrument import attach
from sixport.instrument.link import Link
from sixport.instrument.settings import read_configuration
from sixport.virtual import VirtualInstrument
from sixport_fw import commands
from tests.instrument.fakes import MicroPython, ScriptedPort
from tests.instrument.flash.test_flash import PACKAGE


class LateBoard(ScriptedPort):
    """Keeps what it is sent through `reads` empty reads, then answers one line at a time."""

    def __init__(self, board, reads=0):
        super().__init__(self._queue)
        self.board, self.reads, self.lines = board, reads, []

    def _queue(self, data):
        self.lines += data.splitlines(keepends=True)
        return b""

    def read(self, size):
        self.reads -= not self.out
        while self.lines and not self.out and self.reads < 0:
            self.board.write(self.lines.pop(0))
            self.out += self.board.read(2**20)
            if self.out.endswith(b"MPY: soft reboot\r\n"):
                self.reads = 30
        return super().read(size)

    def next_answer(self):
        self.write(b"*IDN?;*OPC?\n")
        self.reads = 0
        return self.read(2**20)


def assert_clean(port):
    answer = port.next_answer()
    assert answer.startswith(b"sixport,") and answer.endswith(b";1\n") and not port.lines


@pytest.mark.parametrize("configuration", [b'{"version": 1}', b"{unusable"])
def test_after_flashing_a_board_that_boots_slowly(tmp_path, monkeypatch, configuration):
    monkeypatch.setattr(payload, "package_files", lambda mpy: PACKAGE)
    (board := MicroPython(tmp_path)).put({"sixport.json": configuration})
    flashing.flash_over(Link(port := LateBoard(board), "COM7", 5.0), None, None, [])
    assert port.written.count(b"*IDN?\n") > 2
    assert_clean(port)


def test_after_connecting_to_a_board_that_is_still_starting():
    attach(port := LateBoard(VirtualInstrument.from_port("sim"), 30), "COM7", 5.0).close()
    assert port.written.count(b"*IDN?\n") > 2
    assert_clean(port)


def test_after_a_command_that_was_slow_enough_to_be_asked_about():
    with attach(port := LateBoard(VirtualInstrument.from_port("sim")), "COM7", 5.0) as instrument:
        port.reads = 80
        instrument.read_detectors()
        assert b"*OPC?" in port.written
    assert_clean(port)


def test_after_ctrl_c_between_a_question_and_its_answer(monkeypatch):
    def interrupt(size):
        monkeypatch.undo()
        raise KeyboardInterrupt

    port = LateBoard(VirtualInstrument.from_port("sim"))
    with pytest.raises(KeyboardInterrupt), attach(port, "COM7", 5.0) as instrument:
        monkeypatch.setattr(port, "read", interrupt)
        read_configuration(instrument)
    assert_clean(port)


def test_a_clean_line_costs_no_further_question():
    with attach(port := LateBoard(VirtualInstrument.from_port("sim")), "COM7", 5.0) as instrument:
        instrument.capture(Sweep([1e9]))
    assert b"*OPC?" not in port.written
    assert_clean(port)


def test_ctrl_c_does_not_wait_for_a_board_that_never_answered():
    def interrupt(data):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        attach(port := ScriptedPort(interrupt), "COM7", 5.0)
    assert port.closed and b"*OPC?" not in port.written


def test_a_firmware_that_lacks_a_command_or_a_parameter_is_told_to_update(monkeypatch):
    monkeypatch.delitem(commands.COMMANDS, "SENSe:SWEep:DETector?")
    monkeypatch.setitem(commands.COMMANDS, "OUTPut", (commands.COMMANDS["OUTPut"][0], 1, 1))
    instrument = attach(port := LateBoard(VirtualInstrument.from_port("sim")), "COM7", 5.0)
    for use in (lambda: instrument.capture(Sweep([1e9])), lambda: instrument.carrier(1e9)):
        with pytest.raises(SixportError, match=r"older than this program.*'sixport flash'"):
            use()
    assert_clean(port)
