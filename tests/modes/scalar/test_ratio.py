"""What the ratio of two detectors allows for, beside noise."""

from dataclasses import replace

import numpy as np
import pytest

from sixport.core.flags import Flag
from tests.modes.scalar.model import Model

TRANSMITTED = 1


def quiet(capture):
    """As if it had been averaged for a very long time."""
    return replace(capture, sigma_v=np.full(capture.volts.shape, 1e-6))


def inside(result, true_db):
    low, high = result.insertion_loss_band_db
    return np.mean((low < true_db) & (true_db < high))


def test_no_averaging_removes_the_converters_uneven_steps():
    model = Model("power")
    capture = quiet(model.capture(s21=10 ** (-33 / 20)))
    capture.volts[..., TRANSMITTED] += 2e-4
    assert inside(model.normalise().solve(capture), 33) > 0.9


def test_a_log_detectors_floor_need_not_add_as_a_power():
    model = Model()
    capture = quiet(model.capture(s21=10 ** (-75 / 20)))
    capture.dark_v[:, TRANSMITTED] += 0.0245  # it reads 1 dB lower in the dark than under a weak wave
    assert inside(model.normalise().solve(capture), 75) == 1


def test_an_error_at_the_strongest_level_is_shared_with_the_others():
    model = Model("power")
    normalisation, capture = model.normalise(), quiet(model.capture(s21=0.5))
    before = normalisation.solve(capture).insertion_loss_db
    capture.volts[:, -1, TRANSMITTED] += 0.05 * (capture.volts[:, -1] - capture.dark_v)[:, TRANSMITTED]
    assert normalisation.solve(capture).insertion_loss_db == pytest.approx(before, abs=0.21 / 2)


def test_a_device_that_moves_between_the_levels_is_flagged():
    model = Model()
    capture = model.capture(s21=0.1)
    capture.volts[7, 2:] = model.capture(s21=0.2).volts[7, 2:]
    assert np.flatnonzero(model.normalise().solve(capture).flags & Flag.MISFIT).tolist() == [7]


def test_the_bounds_allow_for_compression_above_the_standards():
    model = Model("power", lambda mw: 0.05 + 9 * mw / np.hypot(1, mw / 2))
    result = model.normalise().solve(quiet(model.capture(s21=10 ** (18 / 20))))
    assert np.all(result.flags & Flag.LAW_RANGE) and inside(result, -18) == 1
