"""A board whose machine code is wrong is found out, by name."""

from pathlib import Path

import pytest

from sixport.core.errors import LinkError, SixportError
from sixport.instrument.flash import payload, proof
from sixport_fw import commands, frames, sweep
from sixport_fw import proof as onboard
from tests.instrument.fakes import PowerCut
from tests.instrument.flash.test_flash import NEW, OLD, PACKAGE, flash, old_board


@pytest.fixture(autouse=True)
def right_answers(monkeypatch):
    """The board and the host share one interpreter here, so the host's answers are taken beforehand."""
    answers = {name: onboard.checksum(name) for name in onboard.KERNELS}
    monkeypatch.setattr(proof, "proof", type("Host", (), {"KERNELS": list(answers), "checksum": answers.get}))
    monkeypatch.setattr(payload, "package_files", lambda mpy: PACKAGE)


def raising(error):
    def kernel(*_):
        raise error

    return kernel


@pytest.mark.parametrize(
    ("kernel", "kind", "message"),
    [
        (lambda *_: 0, SixportError, "nothing was replaced, because the kernel 'seal' gives a wrong answer"),
        (raising(TypeError("odd")), SixportError, "the kernel 'seal' raises TypeError"),
        (raising(PowerCut), LinkError, "lost the board.*If it stops in the kernel 'seal' again"),
    ],
)
def test_flash_names_a_wrong_kernel_and_keeps_the_old_firmware(tmp_path, monkeypatch, kernel, kind, message):
    board = old_board(tmp_path)
    monkeypatch.setattr(frames, "_seal", kernel)
    with pytest.raises(kind, match=rf"{message}.*compiler, mpy-cross \d.*pip install mpy-cross~="):
        flash(board)
    assert board.files().items() >= OLD.items()


def test_a_firmware_that_is_up_to_date_is_proved_too(tmp_path, monkeypatch):
    board = old_board(tmp_path)
    assert "muted sweep" in flash(board).notes[-1] and board.files().items() >= NEW.items()
    monkeypatch.setattr(frames, "_seal", lambda *_: 0)
    with pytest.raises(SixportError, match="'seal'"):
        flash(board)


def test_flash_is_not_done_until_a_muted_sweep_is_right(tmp_path, monkeypatch):
    def skipping(rig, ring, axis, *how):
        axis.position(0)
        return sweep.Sweep(rig, ring, axis, *how)

    monkeypatch.setattr(commands, "Sweep", skipping)
    with pytest.raises(SixportError, match="the trial sweep gave other readings"):
        flash(old_board(tmp_path))


def test_flash_leaves_the_settings_of_a_fresh_start(tmp_path):
    flash(board := old_board(tmp_path))
    board.write(b"SENS:SWE:POIN?;DET?;:SENS:AVER:COUN?;:SYST:ERR?\n")
    assert board.out == b'201;0.0001;64;0,"No error"\n'


def test_info_names_a_wrong_kernel_and_tests_no_further(sixport_cli, monkeypatch):
    monkeypatch.setattr(frames, "_seal", lambda *_: 0)
    said = sixport_cli("info", "--port", "sim", status=1).stdout
    assert "FAIL  Kernels     the kernel 'seal' gives a wrong answer" in said and "Lock" not in said


def test_the_compiler_that_is_advised_is_the_oldest_allowed():
    assert (
        f'"mpy-cross>={payload.OLDEST_MPY_CROSS}"'
        in (Path(__file__).parents[3] / "pyproject.toml").read_text()
    )
