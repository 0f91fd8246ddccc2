import gc
import threading
import time

import numpy as np
import pytest

from sixport.core.errors import LinkError, SixportError
from sixport.core.flags import Flag
from sixport.core.sweep import Sweep
from sixport.files.capture import read_capture
from sixport.instrument import connect, link
from sixport.instrument.instrument import attach
from sixport.instrument.settings import change_configuration
from sixport.virtual import VirtualInstrument
from tests.instrument.faults import FaultyPort


@pytest.fixture
def port():
    return FaultyPort(VirtualInstrument.from_port("sim"), [])


@pytest.fixture
def instrument(port):
    with attach(port, "COM1", 5.0) as instrument:
        yield instrument


UNEVEN_HZ = np.sort(np.random.default_rng(1).uniform(400e6, 4.4e9, 150))


@pytest.mark.parametrize(
    ("hertz", "kind", "passes"),
    [
        (np.linspace(400e6, 4.4e9, 70), b"TYPE LIN", 1),
        (np.geomspace(35e6, 4.4e9, 70), b"TYPE LOG", 1),
        (UNEVEN_HZ, b"TYPE LIST", 3),
        (np.array([915e6]), b"TYPE LIST", 1),
    ],
)
def test_each_kind_of_sweep_gives_the_models_volts_at_every_level(instrument, port, hertz, kind, passes):
    how = {"source_dbm": (-4, 5), "dark": True, "samples": 2, "settle_us": 3000}
    port.port.switch(noise=False, adc_error=False)
    calls = []
    capture = instrument.capture(Sweep(hertz, **how), progress=lambda *call: calls.append(call))
    truth = port.port.fast_capture(Sweep(capture.frequency_hz, **how))
    assert capture.frequency_hz == pytest.approx(hertz, rel=2e-6)
    assert capture.volts == pytest.approx(truth.volts, abs=0.02)
    assert capture.dark_v == pytest.approx(truth.dark_v, abs=0.02)
    assert port.written.count(kind) == port.written.count(b"INIT") == passes
    assert calls == [(done + 1, hertz.size) for done in range(hertz.size)]
    assert not port.port.rf_on


def test_a_sharp_resonance_is_misread_if_only_ld_is_waited_for():
    hertz = np.array([2.2e9, 4.39e9])
    with connect("sim") as instrument:
        instrument.virtual.connect(lambda f: 1 - 1 / (1 + 1j * (f - hertz[1]) / 5e6))
        instrument.virtual.switch(noise=False)
        truth = instrument.virtual.fast_capture(Sweep(hertz)).volts
        usual, hasty = (instrument.capture(Sweep(hertz, samples=8, settle_us=us)) for us in (None, 100))
    assert np.abs(usual.volts - truth).max() < 0.003 < 0.03 < np.abs(hasty.volts - truth).max()
    assert not hasty.flags.any()


@pytest.mark.parametrize(
    ("stored", "asked", "times"),
    [
        ({}, {}, ("500", "100")),
        ({"settle_us": 2500}, {}, ("2500", "2500")),
        ({}, {"settle_us": 2500}, ("2500", "2500")),
        ({"detector_us": 2500}, {"settle_us": 600}, ("600", "2500")),
        ({}, {"detector_us": 2500}, ("500", "2500")),
    ],
)
def test_slow_detectors_are_read_rightly_by_either_time(stored, asked, times):
    sweep = Sweep.between(1e9, 2e9, 3, source_dbm=(-4, 5), dark=True, samples=8, **asked)
    with connect("sim:fault=slow") as instrument:
        change_configuration(instrument, stored)
        instrument.virtual.switch(noise=False)
        capture, truth = instrument.capture(sweep), instrument.virtual.fast_capture(sweep)
    assert (capture.metadata["settle_us"], capture.metadata["detector_us"]) == times
    worst_v = max(np.abs(capture.volts - truth.volts).max(), np.abs(capture.dark_v - truth.dark_v).max())
    assert (worst_v < 0.002) == (times[1] == "2500")


def test_the_standard_error_is_the_scatter_of_the_means():
    with connect("sim") as instrument:
        captures = [instrument.capture(Sweep([1e9], samples=32)) for _ in range(40)]
        assert instrument.capture(Sweep([1e9], samples=1)).sigma_v is None
    scatter_v = np.sqrt(np.var([capture.volts for capture in captures], axis=0, ddof=1).mean())
    assert np.mean([capture.sigma_v for capture in captures]) == pytest.approx(scatter_v, rel=0.25)
    assert captures[0].metadata.items() > {"simulated": "yes", "samples": "32", "settle_us": "500"}.items()


@pytest.mark.parametrize("power", [30, 31, 32])
def test_frequencies_are_right_across_powers_of_two(instrument, port, power):
    for hertz in (
        2.0**power + np.array([-2e4, 0, 2e4]),
        2.0**power + np.array([-3e4, -1, 2e4]),
        [2.0**power],
    ):
        assert instrument.capture(Sweep(hertz, samples=1)).frequency_hz == pytest.approx(hertz, rel=2e-6)
    made_hz = instrument.carrier(2.0**power)
    assert made_hz == pytest.approx(2**power, rel=2e-6)
    assert made_hz == pytest.approx(port.port.synthesizer.output_hz, abs=0.02)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("points", [2, 3, 7, 98])
def test_both_ends_of_the_range_are_hit(instrument, points, log):
    made_hz = instrument.capture(Sweep.between(35e6, 4.4e9, points, log=log, samples=1)).frequency_hz
    assert (made_hz.size, made_hz[0], made_hz[-1]) == (points, 35e6, 4.4e9)


@pytest.mark.parametrize(("start_hz", "lists"), [(2.3e9, False), (2.300003e9, True)])
def test_sweeping_what_was_made_gives_exactly_the_same_frequencies(instrument, port, start_hz, lists):
    made_hz = instrument.capture(Sweep.between(start_hz, 2.5e9, 98, samples=1)).frequency_hz
    assert np.array_equal(instrument.capture(Sweep(made_hz, samples=1)).frequency_hz, made_hz)
    assert (b"TYPE LIST" in port.written) == lists


@pytest.mark.parametrize("board", ["esp32", "esp32-s3"])
def test_lines_to_an_esp32_fit_its_input_buffer(instrument, port, board):
    instrument.identity = type(instrument.identity)(board, "1", "0.1.0")
    sweep = Sweep(UNEVEN_HZ[-25:], source_dbm=(-4, -1, 2, 5), samples=1, settle_us=1_000_000)
    instrument.capture(sweep)
    assert max(map(len, port.written.split(b"\n"))) + len("\n\n" + 2 * "096") <= 259  # with 4096 samples


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        (Sweep([34e6, 1e9]), "cannot tune to 34 MHz.*35 MHz to 4.4 GHz"),
        (Sweep([1e9, 4.5e9]), "cannot tune to 4.5 GHz"),
        (Sweep.between(3e9, 3.0001e9, 101), "closer together than the synthesizer's step"),
        (Sweep([1e9], settle_us=2_000_000), "at most 1000000 us"),
    ],
)
def test_an_impossible_sweep_is_refused_and_the_next_one_works(instrument, port, sweep, message):
    with pytest.raises(SixportError, match=message):
        instrument.capture(sweep)
    assert not port.port.rf_on
    assert instrument.capture(Sweep([1e9])).frequency_hz.tolist() == [1e9]


@pytest.mark.parametrize("span", [("--at", "1G"), ("--start", "1G", "--stop", "4G", "--points", 65535)])
def test_an_unlocked_pll_is_one_message_and_no_file(sixport_cli, tmp_path, span):
    result = sixport_cli("capture", "--port", "sim:fault=ref-10", *span, "-o", "raw.csv", status=1)
    assert result.stderr.count("\n") == 1 and "the PLL does not lock at 1 GHz" in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_one_point_that_never_locks_fails_the_sweep_by_name(instrument):
    change_configuration(instrument, {"reference_hz": 26_000_000})  # so the bottom of the VCO is out of reach
    with pytest.raises(SixportError, match=r"does not lock at 2\.21 GHz"):
        instrument.capture(Sweep.between(2.21e9, 4.4e9, 3, samples=1))


def test_ctrl_c_stops_the_sweep_and_turns_rf_off(instrument, port):
    def interrupt(done, total):
        assert port.port.rf_on
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        instrument.capture(Sweep.between(1e9, 2e9, 5001, samples=1), progress=interrupt)
    assert not port.port.rf_on
    assert port.port.in_waiting == 0 and len(port.received) < 10_000


def test_a_carrier_lasts_until_it_is_turned_off_or_the_port_is_closed(instrument, port):
    dark_v = instrument.read_detectors()[0]
    instrument.carrier(915e6, source_dbm=-4)
    low_v, sigma_v, flags = instrument.read_detectors(256)
    instrument.carrier(915e6)
    assert np.all(abs(instrument.read_detectors()[0] - dark_v) > abs(low_v - dark_v) + 10 * sigma_v)
    assert flags == Flag(0)
    instrument.rf_off()
    assert not port.port.rf_on
    instrument.carrier(915e6, keyed=True)
    assert port.port.rf_on
    instrument.close()
    assert not port.port.rf_on
    with pytest.raises(LinkError, match="closed"):
        instrument.rf_off()


def test_a_carrier_is_kept_on_by_a_heartbeat_that_ends_with_it(instrument, port, monkeypatch):
    def on_after_two_seconds():
        with port.port._lock:
            port.port._board._pass_time(1)
            port.port._board.clock.sleep_us(2e6)
            port.port._board._pass_time(1)
            return port.port.rf_on

    monkeypatch.setattr(link, "_BEAT_S", 0.001)
    instrument.carrier(915e6)
    for _ in range(3):
        assert on_after_two_seconds()
        beats = len(port.written) + 2
        while len(port.written) < beats:
            time.sleep(0.001)
    instrument._session.link.stop_heartbeat()  # as if this program had been suspended
    assert on_after_two_seconds() and not on_after_two_seconds()
    with pytest.raises(LinkError, match="suspended"):
        instrument.read_detectors()
    for end in (instrument.rf_off, lambda: instrument.capture(Sweep([1e9])), instrument.close):
        instrument.carrier(915e6)
        beating = threading.active_count()
        end()
        assert threading.active_count() == beating - 1


def test_a_dropped_instrument_leaves_no_heartbeat(port):
    before = set(threading.enumerate())
    attach(port, "COM1", 5.0).carrier(915e6)
    gc.collect()
    assert port.port.rf_on and set(threading.enumerate()) <= before


def test_a_carrier_lost_to_a_reset_is_not_read_as_low_power(instrument, port):
    instrument.carrier(915e6)
    port.port.reboot()
    with pytest.raises(LinkError, match="restarted"):
        instrument.read_detectors()


def test_a_keyed_carrier_can_be_watched(instrument, port):
    instrument.carrier(915e6, keyed=True)
    instrument._check_carrier()
    port.port.reboot()
    with pytest.raises(LinkError, match="restarted"):
        instrument._check_carrier()


def test_a_carrier_that_cannot_be_made_is_refused():
    with connect("sim:fault=ld") as instrument:
        for hertz, dbm, message in [(1e9, 5, "does not lock"), (1e9, 3, "steps of"), (np.nan, 5, "finite")]:
            with pytest.raises(SixportError, match=message):
                instrument.carrier(hertz, source_dbm=dbm)
        assert not instrument.virtual.rf_on


def test_the_command_writes_one_level_unless_asked_for_more(sixport_cli):
    sixport_cli(
        "capture", "--port", "sim", "--start", "1G", "--stop", "4G", "--points", 3, "--log", "-o", "a.csv"
    )
    plain = read_capture("a.csv")
    assert plain.frequency_hz.tolist() == [1e9, 2e9, 4e9]
    assert plain.source_dbm.tolist() == [5] and plain.dark_v is None
    more = ("--level", "-4", "--level", "2", "--dark", "--samples", 8, "--settle-us", 700)
    sixport_cli("capture", "--port", "sim", "--at", "2G", "--at", "1G", *more, "-o", "b.csv")
    full = read_capture("b.csv")
    assert full.source_dbm.tolist() == [-4, 2] and full.dark_v.shape == (2, 4)
    assert (full.metadata["samples"], full.metadata["settle_us"]) == ("8", "700")


def test_the_command_warns_of_clipping(sixport_cli):
    result = sixport_cli("capture", "--port", "sim:fault=clip-2", "--at", "1G", "-o", "a.csv")
    assert "flagged (clipped)" in result.stderr
    assert read_capture("a.csv").flags.tolist() == [[Flag.CLIPPED]]


@pytest.mark.parametrize(
    "span", [(), ("--start", "1G"), ("--at", "1G", "--points", 3), ("--at", "1G", "--log")]
)
def test_the_command_needs_a_whole_span_or_a_list(sixport_cli, span):
    assert "either all of" in sixport_cli("capture", "--port", "sim", *span, "-o", "a.csv", status=2).stderr
