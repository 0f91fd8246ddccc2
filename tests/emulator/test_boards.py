"""The other RP2040 boards, and the polled sampler, on the emulator."""

import numpy as np
import pytest

from sixport.core.sweep import Sweep
from tests.firmware.emulated import configured, interpreter, limit_us, period_us, terminal

SWEEP = Sweep.between(2.1e9, 2.9e9, 3, dark=True)
LINE = "SENS:FREQ:STAR 2.1GHz;STOP 2.9GHz;:SENS:SWE:POIN 3;DARK 1;:SENS:AVER:COUN 8;DARK 6;:INIT"


def assert_sweeps_rightly(bench, board, order=(0, 1, 2, 3)):
    bench.clear_log()
    frames = board.run(LINE)[0][:-1]
    assert not any(frame.flags or frame.retries for frame in frames)
    models = bench.call(lambda: bench.rig.fast_capture(SWEEP))
    truth, volts = models.volts[:, 0, order], np.array([frame.mean_v for frame in frames])
    assert volts[::2] == pytest.approx(truth, abs=0.01)
    assert volts[1::2] == pytest.approx(models.dark_v[:, order], abs=0.01)
    assert np.abs(truth[:, 2] - truth[:, 3]).max() > 0.05  # so a switch that sticks would show


def test_a_pico_waits_for_its_analog_switch_in_under_twice_the_time_and_allocates_nothing(new_bench, flashed):
    pico, switched_us = new_bench(flashed, board="pico"), []
    pico.call(lambda: pico.chip.mcu.gpio[5].add_listener(lambda *_: switched_us.append(pico.time_us)))
    with terminal(pico) as board:
        assert "pico" in board.run("""SYST:CONF '{"board": "pico"}';*IDN?""")[1]
        switched_us.clear()
        assert_sweeps_rightly(pico, board)
        since_us = np.subtract.outer([s.time_us for s in pico.samples if s.channel == 2], switched_us)
        assert len(switched_us) == 11 and since_us[since_us >= 0].min() >= 10
        for samples in (64, 16):
            pico.clear_log()
            board.run(
                f"*RST;SENS:FREQ:STAR 400MHz;:SENS:SWE:POIN 11;DWEL 200us;:SENS:AVER:COUN {samples};:INIT"
            )
            assert period_us(pico) < 2 * limit_us(samples)  # which the reference board cannot beat
    with interpreter(pico) as evaluate:
        [(before, after, running, _)] = evaluate("free_heap(1, b'SENS:AVER:COUN 2;:INIT')", "heap.py")
    assert running and before == after


def test_a_xiao_with_its_detectors_in_another_order_by_dma_and_by_polling(bench):
    xiao = {"board": "xiao-rp2040", "adc_pins": [28, 26, 29, 27], "dma": True}
    one_filter = {"filter_pins": [6, 7], "filters": [[2_000_000_000, 3_000_000_000, 3]]}
    with terminal(bench) as board:
        board.run("SOUR:FREQ MIN;:OUTP ON;OUTP OFF")  # leaves GPIO 8, which a XIAO lacks, low
        with configured(board, **xiao, **one_filter):
            assert_sweeps_rightly(bench, board, (2, 0, 3, 1))
            board.run("""SYST:CONF '{"dma": false}'""")
            assert_sweeps_rightly(bench, board, (2, 0, 3, 1))
            assert np.diff([sample.time_us for sample in bench.samples]).min() > 5
