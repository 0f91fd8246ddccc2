import json

import pytest

_CALIBRATIONS = {}


def _remembering(calibrate):
    """The same fit is made once a run, not once a test."""

    def remembered(virtual, frequency_hz, faults, progress):
        key = (virtual.junction, frequency_hz.tobytes(), faults)
        if key not in _CALIBRATIONS:
            _CALIBRATIONS[key] = calibrate(virtual, frequency_hz, faults, progress)
        return _CALIBRATIONS[key]

    return remembered


@pytest.fixture
def usb(monkeypatch):
    from tests.gui.usb import Usb

    return Usb(monkeypatch)


@pytest.fixture
def settings_file(tmp_path, monkeypatch):
    from sixport.gui import app

    path = tmp_path / "config" / "gui.json"
    monkeypatch.setattr(app, "settings_path", lambda: path)
    return path


@pytest.fixture
def launch(qtbot, usb, settings_file, tmp_path, monkeypatch):
    """Starts the program in an empty folder, with few points. Keywords become its stored settings."""
    from sixport.gui import calibrator, worker
    from tests.gui.user import User

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(worker, "RETRY_S", 0.05)
    monkeypatch.setattr(calibrator, "quick_calibration", _remembering(calibrator.quick_calibration))
    users = []

    def start(port="sim", calibration=None, /, **settings):
        while users:
            users.pop().quit()
        if settings or not settings_file.exists():
            settings_file.parent.mkdir(exist_ok=True)
            settings_file.write_text(json.dumps({"points": 46} | settings), encoding="utf-8")
        users.append(User(port, calibration))
        return users[0]

    yield start
    while users:
        users.pop().quit()


@pytest.fixture
def user(launch):
    """At a window that shows the virtual antenna, every 10 MHz from 700 to 1150 MHz."""
    user = launch()
    user.fresh()
    return user


@pytest.fixture(scope="session")
def stored_calibration(tmp_path_factory):
    """A file for the board behind the port "sim", every 10 MHz from 700 to 1150 MHz."""
    from sixport.core.sweep import Sweep
    from sixport.files.calibration import save_calibration
    from sixport.instrument import connect
    from sixport.modes.calibrate.guide import calibrate

    path = tmp_path_factory.mktemp("calibration") / "bench.cal"
    with connect("sim") as instrument:
        save_calibration(calibrate(instrument, Sweep.between(700e6, 1150e6, 46)), path)
    return path


@pytest.fixture
def answer_dialogs(monkeypatch):
    """The next file dialogs return this path, with this kind of file chosen."""
    from PySide6.QtWidgets import QFileDialog

    def answer(path, kind=""):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), kind))
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), kind))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], kind))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    return answer
