import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sixport.core.errors import SixportError
from sixport.modes.calibrate.verifying import verify_with
from sixport.modes.reflection.measuring import measure, sweep_within
from tests.modes.bench import GOOD, SWEEP, FastInstrument


def test_a_calibration_carries_its_own_sweep(calibration):
    instrument = FastInstrument()
    result = measure(instrument, calibration)
    assert_array_equal(result.frequency_hz, SWEEP.frequency_hz)
    assert np.abs(result.gamma - instrument.models.truth(result.frequency_hz)).max() < GOOD


def test_a_narrow_part_of_the_sweep_gets_points_of_its_own(calibration):
    for band in ((900e6, 1e9), (900e6, 910e6)):
        assert_allclose(sweep_within(calibration, *band).frequency_hz, np.linspace(*band, 101))
    assert_array_equal(sweep_within(calibration, 0.8e9, 1.2e9).frequency_hz, SWEEP.frequency_hz)
    assert sweep_within(calibration, 900e6, 900e6).frequency_hz.tolist() == [900e6]
    assert_allclose(sweep_within(calibration, 900e6, 1e9, 5).frequency_hz, np.linspace(900e6, 1e9, 5))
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


def test_a_calibration_from_another_instrument_is_noted(calibration):
    assert "another instrument" in measure(FastInstrument(serial="2"), calibration).notes[0]
    assert "another instrument" in verify_with(FastInstrument(serial="2"), calibration).result.notes[0]
    assert "another instrument" not in " ".join(measure(FastInstrument(), calibration).notes)
