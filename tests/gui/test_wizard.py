"""Calibrating in the window, as a six-port and as a scalar analyzer."""

from tests.gui.user import pin, tab  # isort: skip

import csv
from pathlib import Path

import numpy as np
import pytest

from sixport.files.calibration import read_calibration
from sixport.files.capture import read_capture
from sixport.gui.charts.quantities import INSERTION_LOSS, RETURN_LOSS
from sixport.gui.wizard.dialog import REPORT, SETUP, STEPS, Wizard
from sixport.gui.wizard.report import ReportDialog
from tests.gui.usb import Board

FEW = {"start_hz": 800e6, "stop_hz": 1000e6, "points": 21}
LOADS = ("cable-3cm-open", "cable-17cm-pad-1-short", "cable-9cm-pad-3-open", "cable-12cm-short")


def open_wizard(user, sweep="As set in the window"):
    user.wait(user.window.calibration.calibrate.isEnabled)
    user.click(user.window.calibration.calibrate)
    wizard = user.dialog(Wizard)
    if sweep and wizard.setup.sweep.isEnabled():
        user.pick(wizard.setup.sweep, sweep)
    return wizard


def press(user, wizard, button):
    user.click(button)
    user.wait(lambda: not wizard.busy)


def measure(user, wizard, board, *loads):
    for load in loads:
        board.bench.connect(load)
        press(user, wizard, wizard.measure)


def ticks(wizard):
    return sum(wizard.steps.item(row).text().startswith("✓") for row in range(wizard.steps.count()))


def test_on_the_virtual_instrument_it_connects_the_loads_itself_and_ends_with_the_report(launch):
    user = launch(**FEW)
    wizard = open_wizard(user)
    user.type(wizard.setup.path, "nowhere/my.cal")  # Enter presses Start
    user.wait(lambda: not wizard.busy)
    assert "does not exist" in wizard.message.text() and wizard.pages.currentIndex() == SETUP
    Path("blocked.cal.captures").touch()
    user.type(wizard.setup.path, "blocked.cal")
    user.wait(lambda: not wizard.busy)
    assert "cannot make this folder" in wizard.message.text() and wizard.pages.currentIndex() == SETUP
    user.type(wizard.setup.path, "my.cal")
    user.wait(lambda: wizard.pages.currentIndex() == STEPS)
    assert "short" in wizard.instruction.text() and not wizard.finish.isEnabled()
    press(user, wizard, wizard.measure_all)
    press(user, wizard, wizard.finish)
    assert wizard.pages.currentIndex() == REPORT and not wizard.report.picture.pixmap.isNull()
    assert "Expected error" in wizard.report.text.toPlainText()
    user.click(wizard.close_button)
    frame = user.fresh()
    assert frame.result.gamma == pytest.approx(frame.truth, abs=0.02) and np.ptp(np.abs(frame.truth)) > 0.2
    assert len(read_calibration("my.cal").connections) == 9 and not Path("my.cal.captures").exists()
    assert user.window.calibration.source.text().startswith("my.cal")
    assert user.window.virtual.switches["detector_error"].isChecked()


def test_it_offers_the_whole_range_first_and_warns_of_a_sweep_outside_it(launch, usb):
    usb.plug("COM3", Board())
    user = launch(None, start_hz=138e6, stop_hz=154e6, points=5, band="2 m")
    wizard = open_wizard(user, sweep=None)
    setup = wizard.setup
    assert "400 MHz to 4.4 GHz, 401 points" in setup.sweep.currentText() and not setup.caution.isVisible()
    assert setup.path.text().endswith("400-4400MHz.cal")
    user.pick(setup.sweep, "As set in the window")
    assert setup.caution.isVisible() and "outside the board's range" in setup.caution.text()
    assert setup.path.text().endswith("138-154MHz.cal")
    user.pick(setup.sweep, "The board's whole range")
    press(user, wizard, wizard.start)
    measure(user, wizard, usb.boards["COM3"], "short")
    (capture,) = Path().glob("*400-4400MHz.cal.captures/short.csv")
    assert read_capture(capture).frequency_hz == pytest.approx(np.linspace(400e6, 4.4e9, 401))


def test_a_band_outside_the_boards_range_gets_no_verdict(launch):
    user = launch(start_hz=138e6, stop_hz=154e6, points=11, band="2 m")
    user.fresh()
    window = user.window
    assert window.limit.verdict.toolTip().startswith("No verdict: 144 MHz to 148 MHz is outside the board's")
    assert "outside the board's range" in window.calibration.coverage.text()
    assert "out of range" in window.sweep.band.currentText()
    user.pick(window.sweep.band, "70 cm")
    user.fresh()
    assert (
        window.limit.verdict.toolTip().startswith("FAIL") and "range" not in window.sweep.band.currentText()
    )


def test_on_a_board_it_catches_a_repeat_and_resumes_after_closing_and_unplugging(launch, usb, monkeypatch):
    monkeypatch.setattr("sixport.plots.style.render", lambda *_: b"")  # it is slow, and tested above
    board = usb.plug("COM3", Board())
    user = launch(None, **FEW)
    wizard = open_wizard(user)
    press(user, wizard, wizard.start)
    assert not wizard.measure_all.isVisible()
    measure(user, wizard, board, "short", "short")
    assert "short and open" in wizard.message.text().lower() and ticks(wizard) == 1
    measure(user, wizard, board, "open")
    user.click(wizard.close_button)

    wizard = open_wizard(user)
    press(user, wizard, wizard.start)
    assert ticks(wizard) == 2 and "load" in wizard.instruction.text()
    usb.unplug("COM3")
    measure(user, wizard, board, "load")
    assert ticks(wizard) == 2 and wizard.message.isVisible()
    user.wait(lambda: not user.session.online)
    usb.plug("COM3", board)
    user.wait(lambda: user.session.online)
    measure(user, wizard, board, "load", *LOADS)
    press(user, wizard, wizard.add_load)
    assert ticks(wizard) == 7 and wizard.advice.text().startswith("7 of 10 measured. That is enough")
    press(user, wizard, wizard.finish)
    board.bench.connect("gamma-0.5@45")
    user.click(wizard.close_button)
    user.wait(lambda: user.session.result is not None)
    assert user.session.result.gamma == pytest.approx(0.5 * np.exp(0.25j * np.pi), abs=0.03)
    user.click(user.window.calibration.report)
    assert "unknown-4" in user.dialog(ReportDialog).view.text.toPlainText()


def test_at_one_frequency_it_asks_which_way_the_mirror_goes(launch, usb):
    board = usb.plug("COM3", Board())
    user = launch(None, start_hz=1e9, stop_hz=1.1e9, points=1)
    wizard = open_wizard(user)
    press(user, wizard, wizard.start)
    loads = [
        "gamma-0.9@80",
        "gamma-0.9@-100",
        "gamma-0.5@130",
        "gamma-0.5@-40",
        "gamma-0.8@35",
        "gamma-0.7@-150",
    ]
    measure(user, wizard, board, "short", "open", "load", *loads)
    press(user, wizard, wizard.finish)
    (asked,) = [
        load for n, load in enumerate(loads, 1) if f"unknown-{n} is inductive" in wizard.message.text()
    ]
    press(user, wizard, wizard.capacitive if "@-" in asked else wizard.inductive)
    board.bench.connect("gamma-0.5@90")
    user.click(wizard.close_button)
    user.wait(lambda: user.session.result is not None)
    assert user.session.result.gamma == pytest.approx(0.5j, abs=0.1)


def test_the_virtual_bridge_shows_return_loss_and_insertion_loss_and_no_phase(launch, answer_dialogs):
    user = launch(None)
    window = user.window
    user.pick(window.instrument.port, "Virtual bridge")
    frame = user.fresh()
    user.stop()
    assert window.view is tab(window, "Scalar") and not window.tabs.isTabVisible(0)
    s = np.abs(user.session.virtual.true_s(frame.capture.frequency_hz))
    through, back = (tab(window, "Scalar").graphs[quantity] for quantity in (INSERTION_LOSS, RETURN_LOSS))
    seen = s[:, 1, 0] > 0.01
    assert through.curves[0].y[seen] == pytest.approx(-20 * np.log10(s[seen, 1, 0]), abs=1)
    assert 10 ** (-back.curves[0].y / 20) == pytest.approx(s[:, 0, 0], abs=0.1) and back.bands
    user.drag(back, (pin(back, "1").x, 5), (1000, 5))
    assert float(user.read("1", "Insertion loss").split()[0]) == pytest.approx(0.7, abs=0.4)
    user.click(window.markers.delta)
    assert "dB" in user.read("Δ", "Insertion loss")
    answer_dialogs("filter")
    user.click(window.traces.export)
    with open("filter.csv", encoding="utf-8") as file:
        columns = next(csv.reader(line for line in file if not line.startswith("#")))
    assert "insertion_loss_db" in columns and "re" not in columns
    assert user.session.settings.mode == "six-port"  # a real board's mode is its own
    user.pick(window.calibration.mode, "Six-port")
    user.click(window.sweep.run)
    user.wait(lambda: window.view is tab(window, "Match") and tab(window, "Match").smith.curves)


def test_a_real_bridge_is_normalised_in_the_wizard_after_a_pause_and_recalled(launch, usb):
    board = usb.plug("COM3", Board("sim:junction=bridge"))
    user = launch(None, **FEW)
    user.fresh()
    user.pick(user.window.calibration.mode, "Scalar")
    wizard = open_wizard(user)
    answers = wizard.setup.answers
    user.pick(answers["Reflected wave on detector"], "1")
    press(user, wizard, wizard.start)
    assert "different number" in wizard.message.text()
    user.pick(answers["Reflected wave on detector"], "2")
    user.type(answers["Attenuator (dB), if any"], "10,0")
    user.wait(lambda: wizard.pages.currentIndex() == STEPS)
    measure(user, wizard, board, "open", "short")
    user.click(wizard.close_button)
    wizard = open_wizard(user)
    press(user, wizard, wizard.start)
    assert ticks(wizard) == 2 and not wizard.add_load.isVisible()
    measure(user, wizard, board, "thru", "pad-10")
    press(user, wizard, wizard.finish)
    assert "Normalisation" in wizard.report.text.toPlainText()
    user.click(wizard.back)
    user.click(wizard.close_button)
    assert not list(Path().glob("*/unfinished"))
    board.bench.connect("pad-30")
    user = launch(None)
    assert user.fresh().result.insertion_loss_db == pytest.approx(30, abs=1.1)
    assert user.window.view is tab(user.window, "Scalar")
