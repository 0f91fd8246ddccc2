"""The methods on the virtual instrument, against what is really connected."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.calibration import extend_port
from sixport.core.errors import LinkError, SixportError
from sixport.core.sweep import Sweep
from sixport.files.calibration import save_calibration
from sixport.files.capture import read_capture
from sixport.files.touchstone import read_network, read_touchstone
from sixport.modes.cable.solve import solve_cable
from sixport.modes.calibrate.guide import calibrate
from sixport.modes.reflection.measuring import measure
from sixport.modes.tdr.solve import distance_to_fault
from sixport.modes.twoport.guide import TwoPortGuide, measure_two_port
from tests.modes.bench import FastInstrument, OperatedInstrument


@pytest.fixture(scope="module")
def calibration():
    return calibrate(FastInstrument("sim"), Sweep.between(400e6, 4.4e9, 61))


def truth(device, frequency_hz):
    models = FastInstrument(f"sim:dut={device}").models
    return models.true_s(frequency_hz)


def test_guided_twoport_through_the_firmware(sixport_cli, calibration):
    save_calibration(calibration, "bench.cal")
    port = "sim:dut=cable-30cm-pad-3"
    run = sixport_cli("twoport", "--cal", "bench.cal", "--port", port, "-o", "out.s2p")
    network = read_network("out.s2p")
    assert np.quantile(np.abs(network.s - truth("cable-30cm-pad-3", network.f)), 0.95) < 0.03
    assert "Simulated" in run.stdout
    assert "Simulated" in network.comments
    assert "has one port" in sixport_cli("twoport", "--cal", "bench.cal", "--port", "sim", status=1).stderr


@pytest.mark.parametrize(
    "names", [("short", "open", "load"), ("short-0mm", "short-12mm", "short-26mm", "load")]
)
def test_the_uncertainty_holds_with_real_calibration_errors(calibration, names):
    result = measure_two_port(FastInstrument("sim:dut=pad-6"), calibration, terminations=names)
    inside = np.abs(result.s - truth("pad-6", result.frequency_hz)) < result.u95
    assert inside.mean(axis=0).min() > 0.85


def test_an_operator_is_told_what_to_connect_and_a_failure_keeps_the_readings(
    calibration, tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    told = []
    loads = ["pad-3-short", "pad-3-open", "pad-3-load"]
    result = measure_two_port(OperatedInstrument(loads, "sim"), calibration, prompt=told.append)
    assert [line.split()[2] for line in told] == ["short", "open", "load"]
    assert_allclose(np.abs(result.s[result.flags == 0, 1, 0]), 10 ** (-3 / 20), atol=0.02)
    with pytest.raises(LinkError, match=r"unplugged\nThe captures are kept in"):
        measure_two_port(
            OperatedInstrument([loads[0], LinkError("unplugged")], "sim"), calibration, prompt=str
        )
    assert read_capture(*tmp_path.glob("*/short.csv")).frequency_hz.size == 61
    with pytest.raises(SixportError, match="short and open read the same"):
        measure_two_port(OperatedInstrument([loads[0], loads[0], loads[2]], "sim"), calibration, prompt=str)
    assert read_touchstone(*tmp_path.glob("*/load.s1p")).gamma.size == 61


def test_a_resumed_result_says_so_and_leaves_no_sweep_behind(calibration, tmp_path):
    names, folder = ("short", "short-9mm", "load"), tmp_path / "kept"
    first = TwoPortGuide(
        OperatedInstrument(["pad-3-short"] * 2, "sim"), calibration, folder, terminations=names
    )
    first.take(), first.take()
    with pytest.raises(SixportError, match="with another calibration"):
        TwoPortGuide(first.instrument, extend_port(calibration, 1e-10), folder)
    board = OperatedInstrument(["pad-3-open", "pad-3-load"], "sim")
    result = measure_two_port(board, calibration, prompt=str, folder=folder)
    assert "with short in an earlier run" in result.warnings[0]
    assert not folder.exists()


@pytest.mark.parametrize("output", ["x" * 250 + ".s2p", "taken.s2p"])
def test_a_script_may_answer_yes_and_name_any_output(sixport_cli, calibration, monkeypatch, tmp_path, output):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    board = OperatedInstrument(["pad-3-short", "pad-3-open", "pad-3-load"], "sim")
    monkeypatch.setattr("sixport.instrument.connect", lambda *_, **__: board)
    save_calibration(calibration, "bench.cal")
    (tmp_path / "taken.s2p.captures").write_text("mine")
    sixport_cli("twoport", "--cal", "bench.cal", "-o", output, typed="y\n" * 3)
    assert {path.name for path in tmp_path.iterdir()} == {"bench.cal", "taken.s2p.captures", output}


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (("short", "open"), "not 2"),
        (("short", "open", "plug"), "no termination"),
        (("short", "short-0mm", "load"), "coincide"),
    ],
)
def test_bad_terminations_are_refused_before_any_sweep(calibration, names, cause):
    instrument = FastInstrument("sim:dut=filter")
    with pytest.raises(SixportError, match=cause):
        measure_two_port(instrument, calibration, terminations=names)
    assert instrument.sweeps == []


def test_the_virtual_instrument_neither_mixes_two_devices_nor_keeps_a_termination(calibration, tmp_path):
    TwoPortGuide(FastInstrument("sim:dut=pad-3"), calibration, tmp_path).take()
    with pytest.raises(SixportError, match="unfinished two-port measurement with another device"):
        TwoPortGuide(FastInstrument("sim:dut=pad-6"), calibration, tmp_path)
    instrument = FastInstrument("sim:dut=pad-3")
    before = instrument.models.truth(1e9)
    measure_two_port(instrument, calibration, terminations=("load", "open", "short"))
    assert instrument.models.truth(1e9) == before


def test_a_cable_s_end_velocity_factor_and_loss(calibration):
    result = measure(FastInstrument("sim:dut=cable-60cm-open"), calibration)
    (end,) = distance_to_fault(result, 0.695, length_m=0.7).faults
    assert end.distance_m == pytest.approx(0.6, abs=0.01)
    assert end.magnitude == pytest.approx(abs(truth("cable-60cm-open", [2.4e9])[0, 0, 0]), rel=0.03)
    cable = solve_cable(result, 0.6)
    assert cable.velocity_factor == pytest.approx(0.695, abs=0.001)
    assert np.interp(1e9, cable.frequency_hz, cable.fitted_loss_db) / 0.6 == pytest.approx(0.9, abs=0.05)
