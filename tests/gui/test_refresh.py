"""Refreshing a calibration, and learning the kit, in the window."""

from tests.gui.user import User  # noqa: F401 (it skips all this where there is no Qt)  # isort: skip

import shutil
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QMessageBox

from sixport.files.calibration import read_calibration
from tests.gui.test_wizard import open_wizard, press
from tests.gui.usb import Board


def refresh(user):
    user.click(user.window.calibration.refresh)
    box = user.dialog(QMessageBox)
    words = box.text()
    user.click(box.button(QMessageBox.StandardButton.Ok))
    user.wait(lambda: not user.session.calibrator.busy)
    return words


def error(user):
    frame = user.fresh()
    return np.abs(frame.result.gamma - frame.truth).mean()


def test_one_connection_takes_the_drift_out(launch, stored_calibration):
    user = launch("sim:warm=15", Path(shutil.copy(stored_calibration, "my.cal")))
    before, remarks = error(user), user.window.remarks
    assert remarks.isVisible() and "sixport refresh" in remarks.text()
    assert user.window.sidebar.widget().width() <= user.window.sidebar.viewport().width()
    refresh(user)
    assert error(user) < before / 3 and "refreshed" in user.notice
    assert not remarks.isVisible()
    assert "refreshed" in user.window.calibration.age.text()
    assert any(note.startswith("Refreshed") for note in read_calibration("my.cal").notes)


def test_the_wrong_load_is_refused_and_changes_nothing(launch, usb, stored_calibration):
    usb.plug("COM3", Board())
    user = launch(None, Path(shutil.copy(stored_calibration, "my.cal")))
    user.fresh()
    assert "Connect the 50 Ω load" in refresh(user)
    assert "load" in user.notice and "is refreshed" not in user.notice
    assert Path("my.cal").read_bytes() == stored_calibration.read_bytes()
    assert user.fresh().result is not None


def test_an_automatic_calibration_has_nothing_to_refresh(user):
    assert not user.window.calibration.refresh.isEnabled()


def test_the_wizard_learns_a_real_kit_by_default(launch, monkeypatch):
    monkeypatch.setattr("sixport.plots.style.render", lambda *_: b"")
    user = launch("sim:kit=hobby,seed=4", start_hz=1e9, stop_hz=2.5e9, points=41)
    wizard = open_wizard(user)
    ohms = wizard.setup.answers["Load's ohms"]
    user.type(ohms, "fifty")
    user.wait(lambda: not wizard.busy)
    assert "load's ohms" in wizard.message.text()
    user.type(ohms, f"{user.session.virtual.kit.load_ohms:.1f}")
    user.wait(lambda: not wizard.busy)
    press(user, wizard, wizard.measure_all)
    press(user, wizard, wizard.finish)
    assert "Load as learnt" in wizard.report.text.toPlainText()
    user.click(wizard.close_button)
    assert error(user) < 0.03
