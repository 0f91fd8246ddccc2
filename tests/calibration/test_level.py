"""A narrow sweep's spare equation can miss drift altogether. The readings' common level does not."""

from dataclasses import replace

import numpy as np
import pytest

from sixport.core.sweep import Sweep
from sixport.modes.calibrate.guide import calibrate
from sixport.modes.calibrate.refreshing import refresh
from tests.modes.bench import FastInstrument

BANDS_MHZ = ((702, 709), (863, 870), (902, 928), (1240, 1250))
"""The second lies just past a filter's edge, where the level steps."""


@pytest.fixture(scope="module")
def calibration():
    return calibrate(FastInstrument("sim:seed=1"), Sweep.between(700e6, 1300e6, 61))


def sweeps(calibration, warm, *, named=True):
    """For each load and band: whether drift is noted, and the median error over u95."""
    instrument = FastInstrument(f"sim:seed=1,warm={warm}")
    for load in ("patch", "antenna", "resistor-75"):
        instrument.models.connect(load)
        for band in BANDS_MHZ:
            hertz = np.linspace(*band, 21) * 1e6
            capture = instrument.capture(replace(calibration.sweep, frequency_hz=hertz))
            result = calibration.solve(capture if named else replace(capture, metadata={}))
            error = np.abs(result.gamma - instrument.models.truth(hertz))
            yield any("sixport refresh" in note for note in result.notes), np.median(error / result.u95)


def test_warmth_is_always_noted_and_allowed_for(calibration):
    noted, errors = zip(*sweeps(calibration, 10), strict=True)
    assert all(noted) and max(errors) < 1.3


def test_without_it_some_sweeps_are_confidently_wrong(calibration):
    assert max(error for _, error in sweeps(calibration, 10, named=False)) > 3


def test_a_fresh_or_refreshed_calibration_is_left_in_peace(calibration):
    """The spare equation alone tells of drift by chance in about one narrow sweep of forty."""
    refreshed = refresh(FastInstrument("sim:seed=1,warm=10"), calibration)
    for each, warm in ((calibration, 0), (refreshed, 10)):
        with_level, without = ([noted for noted, _ in sweeps(each, warm, named=n)] for n in (True, False))
        assert with_level == without and sum(without) <= 1
    assert all(noted for noted, _ in sweeps(refreshed, 0))
