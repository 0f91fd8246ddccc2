import numpy as np
import pytest

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.sweep import Sweep
from sixport.instrument import connect
from sixport.virtual import VirtualInstrument
from sixport.virtual.port import parse_port
from sixport.virtual.signals import Bursts, entering_waves

SWEEP = Sweep.between(0.9e9, 1.3e9, 150, dark=True, samples=32)


def perfect(keys, sweep=SWEEP):
    virtual = VirtualInstrument.from_port(f"sim:{keys}")
    virtual.switch(noise=False, adc_error=False, detector_error=False, harmonics=False)
    return virtual.fast_capture(sweep)


def test_the_waves_solve_the_whole_network():
    rng = np.random.default_rng(0)
    s = 0.2 * (rng.normal(size=(6, 6)) + 1j * rng.normal(size=(6, 6)))
    ends = np.diag([0.3j, -0.7, 0, 0, 0, 0])
    outgoing = np.linalg.solve(np.eye(6) - s @ ends, s[:, 1])
    assert entering_waves(s, 0.3j, -0.7) == pytest.approx(outgoing[2:])


def test_powers_add_but_a_diodes_volts_do_not_and_a_log_detector_hardly_hears_the_weaker_wave():
    def rises(detector, dbm=-25):
        quiet, loud = perfect(f"detector={detector}"), perfect(f"detector={detector},signal_dbm={dbm}")
        return (loud.volts - quiet.volts)[:, 0, 3], (loud.dark_v - quiet.dark_v)[:, 3]

    lit, dark = rises("power")
    assert lit == pytest.approx(dark) and rises("power", -35)[1] == pytest.approx(dark / 10)
    lit, dark = rises("diode")
    assert np.all((lit > 0) & (lit < 0.7 * dark))
    lit, dark = rises("log", -35)
    assert np.abs(lit).max() < 1e-4 and dark.max() < -0.4


def test_it_passes_the_junction_at_its_own_frequency_and_can_clip():
    low, high = (perfect(f"signal_dbm=-25,signal_hz={hertz}").dark_v for hertz in ("433M", "4G"))
    assert np.ptp(low, axis=0).max() < 1e-4 < 2e-3 < np.abs(low - high).max()
    assert np.all(perfect("signal_dbm=3").flags == Flag.CLIPPED)


@pytest.mark.parametrize("even", [False, True])
def test_bursts_have_their_length_and_duty(even):
    bursts, edges = Bursts(100, 0.2, np.random.default_rng(1), even=even), []
    while len(edges) < 4000:
        edges += [bursts.edge_us] * (bool(edges) or not bursts.on)
        bursts.pass_edge()
    lengths, gaps = np.diff(edges)[::2], np.diff(edges)[1::2]
    assert lengths == pytest.approx(100) and gaps.mean() == pytest.approx(400, rel=0.1)
    assert gaps.std() == pytest.approx(0 if even else 400, rel=0.1, abs=1e-6)
    assert bursts.share(edges[-1] + 1e3, edges[-1] + 1e6) == pytest.approx(0.2, abs=0.02)


def test_the_firmware_meets_bursts_within_its_readings_as_the_models_do():
    port = "sim:signal_dbm=-25,duty=0.2,burst_us=128,gaps=even"
    height_v = (perfect("signal_dbm=-25").dark_v - perfect("").dark_v)[0, 3]
    with connect(port) as instrument, connect("sim") as quiet:
        (mean_v, sigma_v, _), floor_v = instrument.read_detectors(800), quiet.read_detectors(800)[0]
    assert mean_v[3] - floor_v[3] == pytest.approx(0.2 * height_v, rel=0.15)
    assert sigma_v[3] * np.sqrt(800) == pytest.approx(0.4 * height_v, rel=0.15)
    modelled = perfect(port[4:], Sweep([1e9], samples=800))
    assert modelled.sigma_v[0, 0, 3] == pytest.approx(sigma_v[3], rel=0.2)


@pytest.mark.parametrize(
    ("load", "hears"),
    [(None, True), ("filter", True), ("cable-30cm-patch", True), ("load", False), ("cable-30cm-open", False)],
)
def test_only_antennas_and_the_port_strings_device_pick_it_up(load, hears):
    darks = []
    for port in ("sim:dut=filter", "sim:dut=filter,signal_dbm=-25"):
        virtual = VirtualInstrument.from_port(port)
        virtual.connect(load)
        darks.append(virtual.fast_capture(SWEEP).dark_v)
    assert np.array_equal(*darks) != hears


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("duty=0.2", "no effect without signal_dbm"),
        ("signal_dbm=-25,burst_us=100", "no effect without duty"),
        ("signal_dbm=-25,duty=20", "from 0.001 to 1"),
        ("signal_dbm=-25,duty=0.2,gaps=odd", "not one of random, even"),
        ("signal_dbm=-25,signal_hz=1MHz", "has data only from"),
    ],
)
def test_a_signal_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(SixportError, match=message):
        VirtualInstrument.from_port(f"sim:{keys}")
    assert parse_port("sim:signal_dbm=-25,signal_hz=433,92M").signal_hz == 433.92e6
