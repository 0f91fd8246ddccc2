import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sixport.core.averaging import average_captures
from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.modes.calibrate.verifying import verify_with
from sixport.modes.reflection.measuring import measure, sweep_within
from tests.modes.bench import GOOD, PORT, SWEEP, FastInstrument, OperatedInstrument


def test_a_calibration_carries_its_own_sweep(calibration):
    instrument = FastInstrument()
    result = measure(instrument, calibration)
    assert_array_equal(result.frequency_hz, SWEEP.frequency_hz)
    assert np.abs(result.gamma - instrument.models.truth(result.frequency_hz)).max() < GOOD


def test_a_part_of_the_sweep_keeps_the_calibrations_points(calibration):
    assert_allclose(sweep_within(calibration, 900e6, 1e9).frequency_hz, [920e6, 960e6, 1000e6])
    assert_allclose(sweep_within(calibration, 900e6, 1e9, 5).frequency_hz, np.linspace(900e6, 1e9, 5))
    with pytest.raises(SixportError, match="no point from 900 MHz up to 910 MHz"):
        sweep_within(calibration, 900e6, 910e6)
    with pytest.raises(SixportError, match="the start, 1 GHz, is above the stop"):
        sweep_within(calibration, 1e9, 900e6)


def test_solving_a_file_name_says_how_to_read_it(calibration):
    with pytest.raises(SixportError, match="read_capture reads one"):
        calibration.solve("raw.csv")


def test_nothing_is_swept_outside_the_calibration(calibration):
    instrument = FastInstrument()
    with pytest.raises(SixportError, match=r"1\.3 GHz is outside the calibration"):
        sweep_within(calibration, stop_hz=1.3e9)
    with pytest.raises(SixportError, match="never extrapolated"):
        measure(instrument, calibration, frequency_hz=[1e9, 1.3e9])
    assert instrument.sweeps == []


def test_averaging_lowers_the_noise_but_not_the_calibrations_share(calibration):
    instrument = FastInstrument()
    single, mean = ([measure(instrument, calibration, average=n) for _ in range(4)] for n in (1, 16))
    scatter = [np.std([result.gamma for result in results], axis=0).mean() for results in (single, mean)]
    assert scatter[1] < 0.5 * scatter[0]
    assert 0.3 < np.mean(mean[0].u95 / single[0].u95) < 1


def test_a_flagged_reading_is_not_averaged_in():
    def sweep(volts, flags):
        grid = np.array(volts, float)[:, None, None] * np.ones(4)
        return Capture([1e9, 2e9, 3e9], [5], grid, sigma_v=np.full(grid.shape, 0.6), flags=np.c_[flags])

    bad = Flag.OVERRUN
    mean = average_captures(
        [
            sweep([1, np.nan, 7], [0, bad, bad]),
            sweep([2, 4, 8], [0, 0, Flag.CLIPPED]),
            sweep([6, 99, 9], [0, bad, bad]),
        ]
    )
    assert_allclose(mean.volts[:, 0, 0], [3, 4, 8])
    assert_allclose(mean.sigma_v[:, 0, 0], 0.6 / np.sqrt([3, 1, 3]))
    assert_array_equal(mean.flags[:, 0], [0, 0, bad | Flag.CLIPPED])


def test_a_calibration_from_another_instrument_is_noted(calibration):
    assert "another instrument" in measure(FastInstrument(serial="2"), calibration).notes[0]
    assert "another instrument" in verify_with(FastInstrument(serial="2"), calibration).result.notes[0]
    assert "another instrument" not in " ".join(measure(FastInstrument(), calibration).notes)


@pytest.mark.parametrize("standard", ["load", "SHORT", "open"])
def test_a_good_calibration_is_verified(calibration, standard):
    assert verify_with(FastInstrument(), calibration, standard).holds


def test_another_instrument_an_adapter_or_a_loose_connector_fails_verification(calibration):
    assert not verify_with(FastInstrument(PORT + ",seed=5"), calibration, "short").holds
    assert not verify_with(OperatedInstrument(["cable-1cm-short"]), calibration, "short").holds
    assert not verify_with(FastInstrument(PORT + ",fault=loose"), calibration).holds
    with pytest.raises(SixportError, match=r"shrot: no such standard .* short, open, load"):
        verify_with(FastInstrument(), calibration, "shrot")
