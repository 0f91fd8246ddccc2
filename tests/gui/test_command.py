import sys

import pytest

from tests.gui.plugin import WHY_NO_QT

needs_qt = pytest.mark.skipif(bool(WHY_NO_QT), reason=WHY_NO_QT)


def test_without_the_extra_it_says_how_to_install_it(sixport_cli, monkeypatch):
    for name in ("PySide6", "PySide6.QtWidgets"):
        monkeypatch.setitem(sys.modules, name, None)
    (message,) = sixport_cli("gui", "--port", "sim", status=1).stderr.splitlines()
    assert "PySide6" in message and 'pip install ".[gui]"' in message


def test_a_missing_calibration_is_named(sixport_cli):
    assert "gone.cal: no such file" in sixport_cli("gui", "--cal", "gone.cal", status=1).stderr


@needs_qt
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux; untested: the error for a missing screen")
def test_with_no_screen_it_says_so(sixport_cli, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "no screen" in sixport_cli("gui", "--port", "sim", status=1).stderr


@needs_qt
def test_the_command_sweeps_until_ctrl_c_and_saves_its_settings(sixport_cli, qapp, usb, settings_file):
    import signal

    from PySide6.QtCore import QTimer

    from sixport.gui.window import Window

    settings_file.parent.mkdir()
    settings_file.write_text('{"points": 11}', encoding="utf-8")
    seen, looks = [], iter(range(2400))

    def look():
        seen.extend(
            w.session.result for w in qapp.topLevelWidgets() if isinstance(w, Window) and w.isVisible()
        )
        if any(seen) or next(looks, None) is None:
            timer.stop()
            signal.raise_signal(signal.SIGINT)

    timer = QTimer(interval=50)
    timer.timeout.connect(look)
    timer.start()
    sixport_cli("gui", "--port", "sim")
    assert seen[-1].gamma.size == 11 and '"version": 1' in settings_file.read_text(encoding="utf-8")
