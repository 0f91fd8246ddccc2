import re

import pytest

from sixport.instrument import connect
from sixport.instrument.selftest import self_test
from sixport.instrument.settings import change_configuration, read_configuration
from sixport.virtual import adf4351
from sixport_fw.boards import REFERENCE_FILTERS


def checks_of(port, **changes):
    with connect(port) as instrument:
        change_configuration(instrument, changes)
        checks = self_test(instrument, read_configuration(instrument))
        assert not instrument.virtual.rf_on
        assert instrument._session.ask("SENS:SWE:DWEL?") == instrument._session.ask("*RST;SENS:SWE:DWEL?")
    return {check.name: check for check in checks}


@pytest.mark.parametrize(
    "keys", ["seed=1", "dut=short", "dut=load", "junction=hybrid", "junction=four-probe"]
)
def test_a_good_build_passes_every_check(keys):
    checks = checks_of(f"sim:{keys}")
    assert list(checks) == [
        "Kernels",
        "SPI",
        "Lock",
        "RF path",
        *(f"Detector {n}" for n in "1234"),
        "Clipping",
        "Settling",
        "Loop",
    ]
    assert [check for check in checks.values() if check.verdict != "ok"] == []


@pytest.mark.parametrize(
    ("fault", "name", "advice"),
    [
        ("clk", "SPI", r"CLK \(GPIO2\)"),
        ("data", "SPI", r"DATA \(GPIO3\)"),
        ("le", "SPI", r"LE \(GPIO1\)"),
        ("ce", "SPI", "CE is high"),
        ("ld", "Lock", r"no lock anywhere; check LD \(GPIO0\)"),
        ("ref-10", "Lock", "likely 10 MHz, not 25 MHz.*reference_hz=10MHz"),
        ("ref-100+muxout", "Lock", "likely 100 MHz"),
        ("pdr", "RF path", "PDR is high"),
        ("select", "RF path", r"select wires \(GPIO6, GPIO7"),
        ("dead-1", "Detector 1", "GPIO26"),
        ("dead-4", "Detector 4", "GPIO29"),
        ("clip-3", "Clipping", r"^detector 3 \(GPIO28\) reaches 3.3 V[^;]*$"),
        ("slow", "Settling", "sixport config detector_us="),
    ],
)
def test_the_first_failure_names_the_fault(fault, name, advice):
    first = next(check for check in checks_of(f"sim:fault={fault}").values() if check.failed)
    assert first.name == name
    assert re.search(advice, first.message), first.message


def test_the_advised_reference_and_settling_time_mend_the_board():
    assert not any(check.failed for check in checks_of("sim:fault=ref-10", reference_hz=10_000_000).values())
    advised_us = int(re.search(r"detector_us=(\d+)", checks_of("sim:fault=slow")["Settling"].message)[1])
    assert 1000 <= advised_us <= 3000  # the model's detectors take 1.25 ms
    for key in ("detector_us", "settle_us"):
        assert {check.verdict for check in checks_of("sim:fault=slow", **{key: advised_us}).values()} == {
            "ok"
        }


def test_the_detectors_time_is_measured_apart_from_the_loops():
    with connect("sim") as instrument:
        instrument.virtual.synthesizer.loop_us = 3000
        checks = self_test(instrument, read_configuration(instrument))
    assert re.match(
        r"the detectors need (50|100) µs", next(c for c in checks if c.name == "Settling").message
    )
    assert re.search(
        r"detector_us=1[05]0' would be faster", checks_of("sim", settle_us=1500)["Settling"].message
    )


@pytest.mark.parametrize("port", ["sim", "sim:dut=load", "sim:junction=hybrid"])
@pytest.mark.parametrize(("settle_us", "detector_us"), [(0, 100), (150, 100), (400, 100), (100, 1000)])
def test_nothing_invites_a_settling_time_that_ld_cannot_back(port, settle_us, detector_us):
    checks = checks_of(port, settle_us=settle_us, detector_us=detector_us)
    assert "µs" not in checks["Lock"].message and checks["Loop"].verdict != "ok"
    advised = re.findall(r"settle_us=(\d+)", " ".join(check.message for check in checks.values()))
    assert advised and min(map(int, advised)) >= 500


def test_a_loop_that_is_seen_to_settle_late_fails(monkeypatch):
    monkeypatch.setattr(adf4351, "TAIL_US", 500)
    advice = checks_of("sim:dut=short")["Loop"]
    assert advice.failed
    advised_us = int(re.search(r"settle_us=(\d+)", advice.message)[1])
    assert checks_of("sim:dut=short", settle_us=advised_us)["Loop"].verdict == "ok"


def test_a_reference_that_is_only_a_little_wrong_shows_at_one_end_of_the_vco():
    message = checks_of("sim", reference_hz=26_000_000)["Lock"].message
    assert message.startswith("no lock at 2.21 GHz; the reference clock is likely 25 MHz")


def test_muxout_is_optional():
    for checks in (checks_of("sim:fault=muxout"), checks_of("sim", muxout_pin=-1)):
        assert checks["SPI"].verdict == "note"
        assert not any(check.failed for check in checks.values())


def test_the_reference_board_with_no_filter_table_is_told_to_set_it():
    assert "filters=reference" in checks_of("sim", filters=None, filter_pins=None)["RF path"].message


def test_a_filter_that_is_never_selected_shows_in_its_band():
    bands = [list(band) for band in REFERENCE_FILTERS]
    bands[-1][2] = bands[0][2]  # as if a select wire were loose
    check = checks_of("sim", filters=bands)["RF path"]
    assert check.failed and re.search(
        r"signal at 3\.\d+ GHz; check the filters and their select", check.message
    )


def test_the_command_reports_and_sets_its_status(sixport_cli):
    good = sixport_cli("info", "--port", "sim")
    assert all(part in good.stdout for part in ("sixport rp2040-zero", "reference_hz=25MHz", "ok    Lock"))
    bad = sixport_cli("info", "--port", "sim:fault=dead-2", status=1)
    assert "FAIL  Detector 2" in bad.stdout
    assert bad.stderr.count("\n") == 1 and "GPIO27" in bad.stderr
