"""The sweep's controls, the charts and the markers."""

from tests.gui.user import LEFT, RIGHT, pin, tab  # isort: skip

import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtGui import QColor, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sixport.core.flags import Flag
from sixport.gui.charts.quantities import GROUP_DELAY, IMPEDANCE, PHASE, RETURN_LOSS, VSWR
from sixport.gui.live.bands import BANDS_MHZ, band_hz, sweep_for
from sixport.gui.settings import SOURCE_RANGE_HZ


def colour_at(chart, x, y):
    return chart.grab().toImage().pixelColor(chart.pixel_of(x, y).toPoint())


def test_the_virtual_instrument_shows_its_antenna_on_every_chart_with_no_preparation(user):
    user.stop()
    window, frame = user.window, user.session.frame
    truth, hertz = frame.truth, frame.capture.frequency_hz
    assert not frame.result.flags.any() and "Covers the sweep" in window.calibration.coverage.text()
    assert "simulated" in window.status.words.text()
    smith = tab(window, "Match").smith.curves[-1]
    assert smith.x + 1j * smith.y == pytest.approx(truth, abs=0.01)
    assert len(tab(window, "Match").smith.discs.rectangles) == 46
    loss = tab(window, "Match").graphs[RETURN_LOSS]
    assert loss.curves[0].y == pytest.approx(-20 * np.log10(np.abs(truth)), abs=0.5)
    assert np.all((loss.bands[0].low < loss.curves[0].y) & (loss.curves[0].y < loss.bands[0].high))
    assert tab(window, "Match").graphs[VSWR].curves[0].y == pytest.approx(np.abs(truth), abs=0.01)
    graphs = user.open_tab(tab(window, "Impedance and phase")).graphs
    resistance, reactance = graphs[IMPEDANCE].curves
    assert resistance.y + 1j * reactance.y == pytest.approx(50 * (1 + truth) / (1 - truth), rel=0.05)
    assert np.nanmax(np.abs(np.angle(np.exp(1j * np.radians(graphs[PHASE].curves[0].y)) / truth))) < 0.06
    delay_ns = -np.gradient(np.unwrap(np.angle(truth)), hertz) / (2 * np.pi) * 1e9
    assert graphs[GROUP_DELAY].curves[0].y == pytest.approx(delay_ns, abs=0.5)
    assert all(graph.bands for graph in graphs.values())


def test_single_takes_one_averaged_sweep_and_stops(user):
    user.stop()
    user.type(user.window.virtual.load, "vswr-2")
    scatter = {}
    for average in (1, 4):
        user.type(user.window.sweep.average, average)
        user.click(user.window.sweep.single)
        user.wait(lambda: not user.session.running)
        assert user.session.frame.averaged == average
        first = user.session.result.gamma
        user.click(user.window.sweep.single)
        user.wait(lambda: not user.session.running)
        scatter[average] = np.std(user.session.result.gamma - first)
    assert 0 < scatter[4] < 0.75 * scatter[1]
    assert user.window.sweep.run.text() == "Run" and "mean of 4" in user.window.status.words.text()
    user.click(user.window.sweep.run)
    assert user.fresh() is not user.fresh()


def test_a_band_preset_sets_the_sweep_and_the_limit_judges_that_band(user):
    window = user.window
    assert window.limit.verdict.text().startswith("PASS")
    user.pick(window.sweep.band, "ISM 2450")
    hertz = user.fresh().capture.frequency_hz
    assert hertz[0] < 2400e6 and 2500e6 < hertz[-1] < 2700e6
    assert hertz[0] < user.session.placed_markers[1].frequency_hz < hertz[-1]
    user.stop()
    user.type(window.limit.field, "1,05")
    assert window.limit.verdict.text().startswith("FAIL VSWR ≤ 1.05 from 2.4 GHz to 2.5 GHz")
    assert tab(window, "Match").graphs[RETURN_LOSS].limit.yData == pytest.approx(32.256, abs=1e-3)
    assert tab(window, "Match").smith.limit.xData.max() == pytest.approx(0.05 / 2.05)
    user.type(window.limit.field, "")
    assert not tab(window, "Match").graphs[VSWR].limit.isVisible() and not window.limit.verdict.text()


def test_with_no_band_the_limit_gives_the_bandwidth(user):
    user.stop()
    user.pick(user.window.sweep.band, "None")
    frame = user.session.frame
    inside = frame.capture.frequency_hz[np.abs(frame.truth) <= 1 / 3] / 1e6
    width = float(re.search(r": ([\d.]+)", user.window.limit.verdict.text())[1])
    assert np.ptp(inside) < width < np.ptp(inside) + 20


@pytest.mark.parametrize("name", BANDS_MHZ)
def test_each_preset_holds_its_band_within_the_source_range(name):
    edges = [SOURCE_RANGE_HZ[0], sweep_for(name)[0], *band_hz(name), sweep_for(name)[1], SOURCE_RANGE_HZ[1]]
    assert np.all(np.diff(edges) > 0)


def test_numbers_are_typed_with_a_comma_or_a_point_in_a_comma_locale(launch, request):
    request.addfinalizer(lambda: QLocale.setDefault(QLocale.system()))
    QLocale.setDefault(QLocale("de_DE"))
    user = launch("")
    sweep, settings = user.window.sweep, user.session.settings
    for text in ("433,92 MHz", "433.92", "0,43392G", "433920000"):
        user.type(sweep.start, "500M")
        user.type(sweep.start, text)
        assert (settings.start_hz, sweep.start.text()) == (433.92e6, "433.92 MHz")
    for text, cause in (
        ("1,296 MHz", "decimals or thousands"),
        ("5G", "4.4 GHz"),
        ("soon", "not a frequency"),
    ):
        user.type(sweep.stop, text)
        assert settings.stop_hz == 1150e6 and cause in user.notice
        assert sweep.stop.property("tone") == "bad"
    user.type(sweep.stop, "440")
    assert not user.window.banner.isVisible()
    user.type(sweep.start, "4,3G")  # beyond the stop, and beyond 2**32 Hz
    assert (settings.start_hz, settings.stop_hz) == (4.3e9, 4.3e9 + 6.08e6)


def test_centre_and_span_set_the_ends_within_the_source_range(launch):
    user = launch(None)
    sweep, settings = user.window.sweep, user.session.settings
    user.type(sweep.span, "20")
    user.type(sweep.centre, "433,92")
    assert (sweep.start.text(), sweep.stop.text()) == ("423.92 MHz", "443.92 MHz")
    user.type(sweep.centre, "4395M")
    assert (settings.start_hz, settings.stop_hz, sweep.span.text()) == (4390e6, 4400e6, "10 MHz")
    user.type(sweep.centre, "4.4G")
    assert "nothing to sweep" in user.notice and settings.start_hz == 4390e6


def test_a_sweep_that_the_board_refuses_stops_with_its_reason(user):
    user.type(user.window.sweep.stop, "700.0001")
    user.wait(lambda: not user.session.running)
    assert "step" in user.notice and user.session.online
    user.type(user.window.sweep.stop, "800")
    user.click(user.window.sweep.run)
    assert user.fresh().result.frequency_hz[-1] == pytest.approx(800e6)
    assert not user.window.banner.isVisible()


def test_a_marker_dragged_on_one_chart_moves_on_all(user):
    user.stop()
    view, gamma = tab(user.window, "Match"), user.session.result.gamma
    loss, vswr = view.graphs.values()
    user.drag(loss, (pin(loss, "1").x, 5), (1000, 5))
    assert pin(vswr, "1").x == pytest.approx(1000) and user.read("1", "Frequency") == "1 GHz"
    on_smith = pin(view.smith, "1")
    assert complex(on_smith.x, on_smith.y) == gamma[30]
    user.drag(view.smith, (on_smith.x, on_smith.y), (gamma[10].real, gamma[10].imag))
    assert pin(loss, "1").x == pytest.approx(800)
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Right, Qt.Key.Key_Left):
        QTest.keyClick(view.smith, key)
    assert pin(loss, "1").x == pytest.approx(810)
    QTest.keyClick(loss, Qt.Key.Key_Left)
    user.click(user.window.markers.add)
    user.drag(vswr, (pin(vswr, "2").x, 0.3), (1300, 0.3))
    user.drag(vswr, (801, 0.3), (750, 0.3))  # takes hold of 1, although 2 is the active one
    phase = user.open_tab(tab(user.window, "Impedance and phase")).graphs[PHASE]
    assert [pin(phase, name).x for name in "12"] == pytest.approx([750, 1150])
    user.click(user.window.markers.remove)
    assert [pin.x for pin in phase.pins[1:]] == pytest.approx([1150])


def test_a_marker_takes_a_typed_frequency_and_shows_only_supported_digits(user):
    table = user.window.markers.table
    place = table.visualItemRect(user.window.markers.cell("1", "Frequency")).center()
    QTest.mouseClick(table.viewport(), LEFT, pos=place)
    QTest.mouseDClick(table.viewport(), LEFT, pos=place)
    user.fresh()  # a sweep arriving must not disturb the typing
    user.type(table.focusWidget(), "779,9")
    user.wait(lambda: user.read("1", "Frequency") == "780 MHz")
    value, doubt = re.fullmatch(r"([\d.]+) ± ([\d.]+) dB", user.read("1", "Return loss")).groups()
    assert len(value.partition(".")[2]) == len(doubt.partition(".")[2])
    assert len(doubt.replace(".", "").lstrip("0")) <= 2


def test_the_delta_marker_reads_against_marker_1(user):
    user.stop()
    loss, result = tab(user.window, "Match").graphs[RETURN_LOSS], user.session.result
    user.drag(loss, (pin(loss, "1").x, 5), (800, 5))
    user.click(user.window.markers.delta)
    user.drag(loss, (pin(loss, "Δ").x, 5), (760, 5))
    assert user.read("Δ", "Frequency") == "-40 MHz"
    change = float(user.read("Δ", "Return loss").split()[0])
    assert change == pytest.approx(result.return_loss_db[6] - result.return_loss_db[10], abs=0.06)


def test_the_best_match_marker_follows_a_trimmed_antenna(user):
    places = []
    for load in ("whip-85,5", "whip-70"):
        user.type(user.window.virtual.load, load)
        frame = user.fresh()
        places.append(pin(tab(user.window, "Match").graphs[VSWR], "Best").x)
        assert places[-1] == pytest.approx(
            frame.capture.frequency_hz[np.abs(frame.truth).argmin()] / 1e6, abs=11
        )
    assert places[1] > places[0] + 100
    user.click(user.window.markers.best)
    assert [p.name for p in tab(user.window, "Match").smith.pins] == ["1"]
    user.type(user.window.virtual.load, "rhombic")
    assert "no device called 'rhombic'" in user.notice and user.session.load == "whip-70"


def test_flagged_active_and_missing_points_are_marked_and_spoil_nothing(user):
    user.stop()
    session, result = user.session, user.session.result
    gamma, flags, covariance = result.gamma.copy(), result.flags.copy(), result.covariance.copy()
    gamma[[3, 5, 7, 9, 40]] = 1.02, np.nan, 0, 1, 0.5
    flags[[3, 5, 7, 40]] = Flag.ABOVE_ONE, Flag.NO_VALUE, Flag.MISFIT, Flag.CLIPPED
    covariance[5] = np.diag([np.inf, np.inf])
    session.frame = replace(
        session.frame, result=replace(result, gamma=gamma, flags=flags, covariance=covariance)
    )
    session.data_changed.emit()
    vswr = tab(user.window, "Match").graphs[VSWR]
    assert colour_at(vswr, 1100, 0.5).red() > 150 > colour_at(vswr, 1100, 0.5).blue()
    assert 880 < pin(vswr, "Best").x < 950
    user.drag(vswr, (pin(vswr, "1").x, 0.2), (730, 0.2))
    assert user.read("1", "Flags") == "above_one" and user.read("1", "VSWR") == "∞"
    assert user.window.markers.cell("1", "VSWR").foreground().color() == QColor(user.window.markers.theme.bad)
    user.click(user.window.markers.delta)
    for mhz in (750, 770, 790):
        session.change_markers(lambda markers, mhz=mhz: markers.move("1", mhz * 1e6))
        for view in user.window.views[:4]:
            assert not user.open_tab(view).grab().isNull()


def test_one_point_can_be_swept_and_drawn(user):
    user.type(user.window.sweep.points, 1)
    assert user.fresh().result.gamma == pytest.approx(user.session.frame.truth, abs=0.02)
    user.open_tab(tab(user.window, "Six-port"))
    assert "too few" in user.open_tab(tab(user.window, "Distance to fault")).graph.message


def test_the_wheel_zooms_and_the_right_button_undoes_it(user):
    chart = tab(user.window, "Match").graphs[RETURN_LOSS]
    whole, middle = np.ptp(chart.box.viewRange()[1]), chart.pixel_of(900, 10)
    none = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    turn = QWheelEvent(middle, chart.viewport().mapToGlobal(middle), QPoint(), QPoint(0, 480), *none, False)
    QApplication.sendEvent(chart.viewport(), turn)
    user.fresh()
    assert np.ptp(chart.box.viewRange()[1]) < 0.5 * whole
    QTest.mouseClick(chart.viewport(), RIGHT, pos=middle.toPoint())
    assert np.ptp(chart.box.viewRange()[1]) == pytest.approx(whole, rel=0.2)


def test_distance_to_fault_finds_the_crushed_cable(launch):
    user = launch("sim:dut=faulty-cable", start_hz=400e6, stop_hz=2400e6, points=101)
    user.fresh()
    user.stop()
    view = user.open_tab(tab(user.window, "Distance to fault"))
    assert [p.x for p in view.graph.pins if p.y > 0.03] == pytest.approx([0.7, 2.0], abs=0.02)
    assert "Ambiguous" in view.warnings.text() and "Range 5.21 m" in view.reach.text()
    user.type(view.length, "2,5")
    user.type(view.velocity, "0,66")
    assert "Ambiguous" not in view.warnings.text()
    assert max(view.graph.pins, key=lambda p: p.y).x == pytest.approx(2 * 0.66 / 0.695, abs=0.02)
    user.drag(view.graph, (1.2, 0.1), (1.5, 0.1))
    assert pin(view.graph, "Cursor").x == pytest.approx(1.5, abs=0.01)
    user.type(view.velocity, "66")
    assert "velocity factor" in user.notice and user.session.settings.velocity_factor == 0.66


def test_the_fault_tab_lists_an_antenna_where_its_curve_shows_it(user):
    view = user.open_tab(tab(user.window, "Distance to fault"))
    curve = view.graph.curves[-1]
    assert view.profile.faults and "-0." not in view.faults.text() and "resonance" in view.warnings.text()
    for fault in view.profile.faults:
        assert fault.distance_m >= 0
        assert fault.magnitude == pytest.approx(np.interp(fault.distance_m, curve.x, curve.y), rel=0.02)


def test_a_cable_s_length_makes_the_sweep_reach_it_or_names_the_calibration(launch, stored_calibration):
    user = launch("sim:dut=cable-1200cm-open", stored_calibration)
    user.fresh()
    view = user.open_tab(tab(user.window, "Distance to fault"))
    assert view.profile.range_m < 12
    user.type(view.length, "41 ft")
    user.fresh()
    assert user.session.settings.cable_m == pytest.approx(12.4968) and "120 points" in user.notice
    assert view.profile.faults[-1].distance_m == pytest.approx(12, abs=0.05)
    assert "the cable's end" in view.faults.text().replace("\N{NO-BREAK SPACE}", " ")
    user.type(view.length, "30cm")
    assert "at least 1400 MHz wide, with a calibration" in user.notice


def test_both_themes_fit_a_small_laptop(user):
    window = user.window
    for action, light in zip(window.themes.actions()[1:], (True, False), strict=True):
        action.trigger()
        for view in window.views[:4]:
            user.open_tab(view)
            assert (window.width(), window.height()) == (1366, 768)
            assert (QColor(view.charts[0].grab().toImage().pixel(1, 1)).lightness() > 128) == light
        assert (window.grab().toImage().pixelColor(2, 300).lightness() > 128) == light
    assert window.minimumSizeHint().width() < 1200 and window.minimumSizeHint().height() < 660
