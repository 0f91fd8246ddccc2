from dataclasses import replace

import numpy as np
import pytest

from sixport.core.averaging import average_captures
from sixport.core.flags import Flag
from sixport.core.heard import Heard
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.files.capture import read_capture
from sixport.instrument import connect
from sixport.instrument.instrument import attach
from sixport.virtual import VirtualInstrument
from tests.calibration.noisy_room import board_time_us
from tests.instrument.faults import FaultyPort

FIFTH = "signal_dbm=-25,duty=0.2"
SWEEP = Sweep.between(0.8e9, 3e9, 45, dark=True)
NOISE_V = 2.5e-3
"""Six deviations of the shortest reading, and a tenth of these bursts."""


def swept(keys, sweep=SWEEP, prepare=lambda virtual: None):
    """The capture, the board's time, and whether anything was read again."""
    totals = set()
    with connect(f"sim:{keys}") as instrument:
        prepare(instrument.virtual)
        start_us = board_time_us(instrument)
        capture = instrument.capture(sweep, progress=lambda done, total: totals.add(total))
        assert not instrument.virtual.rf_on
        return capture, board_time_us(instrument) - start_us, len(totals) > 1


@pytest.mark.parametrize(
    ("bursts", "how"),
    [
        ("burst_us=100", {}),
        ("burst_us=100,gaps=even", {}),
        ("burst_us=600", {}),
        ("burst_us=100", {"samples": 512, "frequency_hz": [1e9, 2e9, 3e9]}),
        ("burst_us=8000,gaps=even", {}),
        ("burst_us=2000", {"source_dbm": SOURCE_STEPS_DBM}),
        ("burst_us=300", {"dark": False}),
        ("burst_us=2000", {"frequency_hz": np.geomspace(1e9, 3e9, 30) + 1e6 * np.arange(30) ** 1.5}),
        ("burst_us=100,gaps=even", {"frequency_hz": [2.4e9]}),
    ],
)
def test_bursts_are_measured_round_in_five_times_as_long(bursts, how):
    sweep = replace(SWEEP, **how)
    (quiet, quiet_us, _), (capture, time_us, _) = swept("", sweep), swept(f"{FIFTH},{bursts}", sweep)
    right = np.abs(capture.volts - quiet.volts).max(axis=2) < NOISE_V
    assert np.mean(right & (capture.flags == 0)) > 0.93 and time_us < 5 * quiet_us
    assert not sweep.dark or np.abs(capture.dark_v - quiet.dark_v).max() < NOISE_V
    assert np.array_equal(capture.frequency_hz, quiet.frequency_hz) and Heard.of(capture).share > 0.1


def sharp(virtual):
    virtual.connect(lambda f: 1 - 1 / (1 + 1j * (f - 1.9e9) / 2e6))


@pytest.mark.parametrize(
    ("keys", "how"),
    [
        ("", {"frequency_hz": np.linspace(0.4e9, 4.4e9, 1001)}),
        ("detector=diode,junction=hybrid", {"source_dbm": SOURCE_STEPS_DBM, "samples": 8}),
        ("detector=log", {"source_dbm": SOURCE_STEPS_DBM}),
        ("detector=log", {"frequency_hz": np.linspace(900e6, 930e6, 101)}),
        ("junction=bridge", {}),
        ("signal_dbm=-15", {}),
    ],
)
def test_a_sweep_with_no_bursts_is_read_once(keys, how):
    assert not swept(keys, replace(SWEEP, **how))[2]


@pytest.mark.parametrize("how", [{}, {"settle_us": 100, "dark": False}])
def test_a_sharp_resonance_is_read_once_even_if_the_loop_is_not_waited_for(how):
    assert not swept("", replace(SWEEP, **how), sharp)[2]


def test_the_unrest_of_slow_detectors_is_not_taken_for_bursts():
    capture, _, read_again = swept("fault=slow")
    assert read_again and Heard.of(capture) is None and not capture.flags.any()


def test_a_noisy_channel_is_looked_into_only_once():
    with connect("sim") as instrument:
        adc, rng = instrument.virtual._rig.build.adc, np.random.default_rng(0)
        convert, sigma_v = adc.convert, np.array([[0], [0], [0], [0.01]])
        adc.convert = lambda volts: convert(
            volts + rng.normal(0, sigma_v, volts.shape) if volts.ndim > 1 else volts
        )
        passes = []
        for _ in range(2):
            passes.append(set())
            capture = instrument.capture(SWEEP, progress=lambda done, total: passes[-1].add(total))
            assert Heard.of(capture) is None
    assert [len(totals) for totals in passes] == [2, 1]


def test_the_scalar_analyzers_log_detectors_get_clean_dark_readings():
    sweep = Sweep.between(0.8e9, 1e9, 21, source_dbm=SOURCE_STEPS_DBM, dark=True)
    quiet, loud = (swept(f"junction=bridge{keys}", sweep)[0] for keys in ("", f",{FIFTH},burst_us=3000"))
    assert np.abs(loud.dark_v - quiet.dark_v).max() < 0.02 and Heard.of(loud).share > 0.1
    assert np.abs(loud.volts - quiet.volts)[loud.flags == 0].max() < 0.01


def test_points_that_bursts_never_spare_are_flagged_and_the_time_is_kept():
    quiet, quiet_us, _ = swept("")
    capture, time_us, _ = swept("signal_dbm=-25,duty=0.7,burst_us=3000")
    wrong, flagged = (
        np.abs(capture.volts - quiet.volts).max(axis=2) > NOISE_V,
        capture.flags == Flag.INTERFERENCE,
    )
    assert wrong.sum() > 3 and flagged[wrong].mean() > 0.8 and time_us < 5 * quiet_us


def test_progress_runs_on_through_the_repeats_and_ctrl_c_stops_them():
    calls = []

    def interrupt(done, total):
        if total > SWEEP.frequency_hz.size + 20:
            raise KeyboardInterrupt

    with connect(f"sim:{FIFTH}") as instrument:
        with pytest.raises(KeyboardInterrupt):
            instrument.capture(SWEEP, progress=interrupt)
        assert not instrument.virtual.rf_on
        instrument.capture(SWEEP, progress=lambda *call: calls.append(call))
    done, total = np.transpose(calls)
    assert np.all(np.diff(done) == 1) and np.all(done <= total) and done[-1] == total[-1] > 45


def test_repeats_outlast_lost_frames():
    port = FaultyPort(VirtualInstrument.from_port(f"sim:{FIFTH}"), [])
    with attach(port, "COM1", 5.0) as instrument:
        whole, rng = instrument._session.sweep, np.random.default_rng(0)
        instrument._session.sweep = lambda *given: (frame for frame in whole(*given) if rng.random() > 0.05)
        capture = instrument.capture(SWEEP)
    right = np.abs(capture.volts - swept("")[0].volts).max(axis=2) < NOISE_V
    assert np.all(right | (capture.flags != 0)) and right.mean() > 0.9


def test_the_command_says_what_it_heard_and_files_and_means_keep_that(sixport_cli):
    span = "--start", "1G", "--stop", "2G", "--points", 21, "--dark"
    said = sixport_cli("capture", "--port", f"sim:{FIFTH}", *span, "-o", "loud.csv").stdout
    assert "Bursts" not in sixport_cli("capture", "--port", "sim", *span, "-o", "quiet.csv").output
    quiet, loud = read_capture("quiet.csv"), read_capture("loud.csv")
    share = Heard.of(loud).share
    assert f"reached {share:.0%} of the readings" in said
    assert Heard.of(average_captures([quiet, loud])).share == pytest.approx(share / 2, rel=1e-4)
    for text in ("", "lots", "nan", "2", "0.1 0.2"):
        assert Heard.of(replace(loud, metadata=loud.metadata | {"burst_share": text})) is None
