"""Tests that need MicroPython's heap, so that only test_micropython.py runs them."""

import gc

import micropython

from sixport_fw import boards
from tests.firmware.fakes import Board


def locked_stretch(board, line, steps):
    """Runs part of a sweep with the heap locked, where any allocation is a MemoryError."""
    board.world.log = board.port.sent = None
    board.feed(line)
    for _ in range(3):
        board.device.step()
    micropython.heap_lock()
    try:
        for _ in range(steps):
            board.device.step()
    finally:
        micropython.heap_unlock()
    assert board.port.writes >= steps
    board.port.sent = bytearray()
    assert board.exchange(b"SYST:ERR?\n").endswith(b'0,"No error"\n')


def test_no_board_allocates_during_a_sweep():
    for name, profile in boards.BOARDS.items():
        for spacing in ("LIN", "LOG", "LIST"):
            board = Board(profile["chip"], board=name)
            board.ask(f"SENS:SWE:TYPE {spacing};POIN 65535;POW -4,5;DARK ON;:SENS:AVER:COUN 32")
            board.ask("SENS:LIST:FREQ " + ",".join(f"{60 * (index + 1)}MHz" for index in range(64)))
            board.port.writes = 0
            locked_stretch(board, b"INIT\n", 20)  # of eight readings


def test_a_65535_point_sweep_allocates_nothing_between_its_first_and_last_points():
    board = Board(filters="reference")
    locked_stretch(board, b"SENS:SWE:POIN 65535;TYPE LOG;:SENS:AVER:COUN 1;:INIT\n", 65535 // 8 - 2)
    assert board.port.writes > 65520


def test_retries_and_long_waits_allocate_nothing():
    board = Board()
    board.world.lock_lost = lambda: True
    locked_stretch(board, b"SENS:SWE:DWEL 5ms;:INIT\n", 20)


def test_strange_characters_in_errors_do_not_fill_the_heap():
    board, free = Board(), []
    for first in range(0x1000, 0x4000, 128):
        key = "".join(f"\\u{code:04x}" for code in range(first, first + 128))
        assert "unknown key ??" in board.refusal("SYST:CONF '{\"" + key + "\": 1}'")
        gc.collect()
        free.append(gc.mem_free())
    assert free[0] - free[-1] < 4000, free
