"""The RP2040's DMA path, judged at the pins in emulated time."""

from itertools import pairwise

import numpy as np
import pytest
from rp2040py.peripherals.adc import CS, CS_EN, CS_ERR_STICKY, CS_START_MANY, RPADC

from sixport.core.sweep import Sweep
from sixport_fw import boards, wire
from tests.firmware import emulated
from tests.firmware.emulated import SPEED_TARGETS, limit_us, terminal, timed_capture
from tests.firmware.tools import e11_corrected, reference_moments

BAND = "SENS:FREQ:STAR 400MHz;:SENS:SWE:DWEL 200us;POIN "


def captures(bench):
    """The logged samples, in runs that the ADC took without a pause."""
    times = np.array([sample.time_us for sample in bench.samples])
    cuts = [0, *(np.flatnonzero(np.diff(times) > 2.1) + 1), len(times)]
    return [bench.samples[start:end] for start, end in pairwise(cuts)]


def assert_frame_holds(frame, run):
    assert [sample.channel for sample in run[: 4 * frame.samples]] == [0, 1, 2, 3] * frame.samples
    for detector in range(4):
        values = [e11_corrected(sample.code) for sample in run[detector : 4 * frame.samples : 4]]
        got = frame.mean_v[detector] / wire.MEAN_VOLTS, frame.variance_v2[detector] / wire.VARIANCE_VOLTS2
        assert got == pytest.approx(reference_moments(values), abs=0.01)


@pytest.mark.parametrize("samples", SPEED_TARGETS)
def test_speed_in_emulated_time(bench, tmp_path, samples):
    period_us = timed_capture(bench, tmp_path, 25, samples)
    assert SPEED_TARGETS[samples] <= limit_us(samples) / period_us < 1


def test_measure_at_its_defaults_is_fast_and_right(bench, tmp_path, sixport_cli):
    sixport_cli(
        "calibrate", "--port", "sim", "--start", "850M", "--stop", "1G", "--points", 16, "-o", "bench.cal"
    )
    period_us, error, u95 = emulated.timed_measurement(bench, tmp_path)
    assert emulated.MEASURE_TARGET <= emulated.MEASURE_LIMIT_US / period_us < 1
    assert np.all(error < 2 * u95) and np.median(u95) < 0.01


def test_a_sweep_such_as_calibrate_takes_is_fast(bench, tmp_path):
    span = ["--start", "400M", "--stop", "4.4G", "--points", 9]
    period_us = emulated.timed(bench, tmp_path, "capture", *span, "--level", "all", "--dark", "-o", "raw.csv")
    assert period_us <= emulated.CALIBRATE_TARGET_US


@pytest.mark.parametrize("samples", [5, 16])  # frames are sent while settling, and while capturing
def test_each_frame_is_exactly_its_own_samples_frequency_and_filter(bench, samples):
    with terminal(bench) as board:
        how = f"DWEL 600us;DET 40us;:SENS:AVER:COUN {samples};DARK 3"
        frames, _ = board.run(f"SENS:SWE:POIN 12;TYPE LOG;POW -4,5;DARK ON;{how};:INIT")
        assert not bench.rf_on and not bench.circuit.synthesizer.violations
        latches = list(bench.latches)
    assert frames.pop().kind == wire.DONE and len(frames) == 36
    as_read = [frames[first + step] for first in range(0, 36, 3) for step in (2, 0, 1)]
    assert [(frame.level, frame.samples) for frame in as_read] == [
        (wire.DARK, 3),
        (-4, samples),
        (5, samples),
    ] * 12
    for frame, run in zip(as_read, captures(bench), strict=True):
        assert_frame_holds(frame, run)
        last = [latch for latch in latches if latch.time_us < run[-1].time_us][-1]
        tuned = [latch for latch in bench.tunings if latch.time_us < run[-1].time_us][-1]
        assert run[0].time_us >= last.time_us + 40
        if frame.level == wire.DARK:
            assert run[0].time_us < tuned.time_us + 400
        else:
            assert run[0].time_us >= tuned.time_us + 600 and all(sample.locked for sample in run)
        assert abs(frame.frequency_hz - last.output_hz) < 1e-3 and not frame.flags and not frame.retries
        assert last.filter_code == next(c for _, hz, c in boards.REFERENCE_FILTERS if last.output_hz <= hz)
    assert [frame.frequency_hz for frame in frames[::3]] == pytest.approx(np.geomspace(35e6, 4.4e9, 12), 2e-6)
    assert {latch.word & 7 for latch in latches[6:]} == {0, 4} and len(bench.tunings) == 12


def test_only_r0_is_written_within_an_octave_and_sampling_awaits_a_late_lock(bench):
    bench.on_latch = lambda latch: bench.drop_lock(700)
    with terminal(bench) as board:
        frames, _ = board.run("SENS:FREQ:STAR 2.3GHz;:SENS:SWE:POIN 4;DWEL 0;:SENS:AVER:COUN 2;:INIT")
        assert [latch.word & 7 for latch in bench.latches[-5:]] == [0, 0, 0, 0, 4]
    assert not any(frame.flags or frame.retries for frame in frames)
    for latch, run in zip(bench.tunings, captures(bench), strict=True):
        assert 700 <= run[0].time_us - latch.time_us < 710


@pytest.mark.parametrize("fault", ["overrun", "blink of lock", "conversion error"])
def test_a_spoilt_reading_is_taken_again(bench, monkeypatch, fault):
    def write(adc, offset, value, stock=RPADC.write_uint32):  # rp2040py never clears the error
        adc.cs &= ~(value & CS_ERR_STICKY if offset == CS else 0)
        stock(adc, offset, value)

    def spoil(sample):
        if len(captures(bench)) == 3 and len(captures(bench)[2]) == 9:
            if fault == "blink of lock":
                bench.drop_lock(3)
            elif fault == "conversion error":
                bench.chip.mcu.adc.cs |= CS_ERR_STICKY
            return None if fault == "overrun" else 4000
        return sample.code

    monkeypatch.setattr(RPADC, "write_uint32", write)
    with terminal(bench) as board:
        bench.on_sample = spoil
        frames = board.run(BAND + "5;:SENS:AVER:COUN 8;:INIT")[0][:-1]
    assert [(frame.flags, frame.retries) for frame in frames] == [(0, 0), (0, 0), (0, 1), (0, 0), (0, 0)]
    runs = captures(bench)
    for frame, run in zip(frames, runs[:2] + runs[3:], strict=True):
        assert_frame_holds(frame, run)


@pytest.mark.parametrize("flag", [wire.OVERRUN, wire.NO_LOCK])
def test_a_lasting_fault_is_flagged_in_bounded_time_and_then_forgotten(bench, flag):
    with terminal(bench) as board:
        if flag == wire.OVERRUN:
            bench.on_sample = lambda sample: None
        else:
            bench.on_latch = lambda latch: bench.drop_lock(6000)
        frames = board.run(BAND + "2;:SENS:AVER:COUN 4;:INIT")[0][:-1]
        assert [(frame.flags, frame.retries) for frame in frames] == [(flag, 2)] * 2
        assert np.isnan([frame.mean_v for frame in frames]).all()
        assert flag == wire.OVERRUN or not bench.samples
        bench.on_sample = bench.on_latch = None
        bench.clear_log()
        for frame, run in zip(board.run("INIT")[0][:-1], captures(bench), strict=True):
            assert_frame_holds(frame, run)


def test_an_adc_that_was_left_running_shifts_no_channel(bench):
    def start_adc(latch):
        if latch.word & 7 == 0:
            bench.chip.mcu.adc.write_uint32(CS, 15 << 16 | CS_START_MANY | CS_EN)

    bench.on_sample = lambda sample: 1000 + 100 * sample.channel
    with terminal(bench) as board:
        bench.on_latch = start_adc
        frames = board.run(BAND + "4;:SENS:AVER:COUN 4;:INIT")[0][:-1]
    volts = [e11_corrected(1000 + 100 * channel) / 1e4 for channel in range(4)]
    assert np.array([frame.mean_v for frame in frames]) == pytest.approx(np.tile(volts, (4, 1)))


def test_4096_samples_at_full_scale_share_one_buffer_after_a_long_wait(bench):
    bench.on_sample = lambda sample: 4099 - 4 * len(bench.tunings) - sample.channel
    bench.log_samples = False
    with terminal(bench) as board:
        frames = board.run("SENS:SWE:POIN 2;DWEL 10ms;:SENS:AVER:COUN 4096;:INIT")[0][:-1]
    for frame, top in zip(frames, (4095, 4091), strict=True):
        assert frame.mean_v == pytest.approx([e11_corrected(top - d) / 1e4 for d in range(4)], abs=1e-9)
        assert frame.variance_v2 == [0] * 4 and frame.flags == wire.CLIPPED


def test_le_stays_high_for_the_datasheets_20_ns_even_at_200_mhz(bench):
    edges_us = []
    with terminal(bench) as board:
        remove = bench.call(
            lambda: bench.chip.mcu.gpio[1].add_listener(lambda *_: edges_us.append(bench.time_us))
        )
        board.run(BAND + "3;:SENS:AVER:COUN 1;:INIT")
        bench.call(remove)
    assert np.diff(edges_us).min() * 125 / 200 >= 0.020


def test_a_carrier_is_read_and_keyed_at_1_khz(bench):
    with terminal(bench) as board:
        dark = board.run("SENS:AVER:COUN 16;:MEAS:VOLT?")[1]
        lit = board.run("SOUR:FREQ 915MHz;:OUTP ON;:MEAS:VOLT?")[1]
        truth = bench.call(lambda: bench.rig.fast_capture(Sweep(np.array([915e6]), dark=True)))
        for reply, volts in ((dark, truth.dark_v[0]), (lit, truth.volts[0, 0])):
            assert [float(text) for text in reply.split(",")[:5]] == pytest.approx([0, *volts], abs=0.01)
        board.run("SOUR:PULM:STAT ON")
        bench.clear_log()
        bench.wait_until(lambda: len(bench.latches) > 45)
        edges = bench.latches[4:45]
    assert {latch.word & 7 for latch in edges} == {4} and not bench.rf_on
    assert np.abs(np.diff([latch.word >> 5 & 1 for latch in edges])).min() == 1
    assert np.diff([latch.time_us for latch in edges]) == pytest.approx(500, abs=10)
    assert edges[-1].time_us - edges[0].time_us == pytest.approx(20_000, abs=10)
