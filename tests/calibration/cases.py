"""Calibrations that several tests share."""

import copy
from dataclasses import replace
from functools import cache

import numpy as np

from sixport.calibration import fit_calibration
from tests.calibration.forward import SOL, Rig, known_kit

SIX_STANDARDS = SOL | {"a": 0.9j, "b": -0.9j, "c": 0.4 + 0.3j}


@cache
def _fitted(known, unknown, **settings):
    rig = Rig(**settings)
    connections = rig.connections(known_kit(rig.rng, known), unknown)
    return rig, connections, fit_calibration(connections, detector=rig.kind)


def fitted(known=3, unknown=6, **settings):
    """A rig, its connections and their calibration. Each caller's rig has its own stream of noise."""
    rig, connections, calibration = _fitted(known, unknown, **{"seed": 1, "points": 21} | settings)
    return copy.deepcopy(rig), list(connections), calibration


def fit(rig, connections, **options):
    return fit_calibration(connections, **{"detector": rig.kind} | options)


def scale_reflected(rig, factor):
    """Multiplies the reflected wave at each detector by `factor(f)`, for frequencies (F, 1)."""
    plain = rig.waves
    rig.waves = lambda f: (plain(f)[0], plain(f)[1] * factor(f[:, None]))


def bend_adc(rig, size_v, period_v):
    """Adds an error that depends on the volts alone, and so repeats whenever they do."""
    plain = rig.volts
    rig.volts = lambda power: plain(power) + size_v * np.sin(2 * np.pi * plain(power) / period_v)


def measured(rig, calibration, loads, **how):
    """The errors, u95 and flags of these loads, flattened as `Rig.trial` gives them."""
    results = [(calibration.solve(rig.capture(gamma, **how)), gamma) for gamma in loads]
    rows = [(np.abs(result.gamma - gamma), result.u95, result.flags) for result, gamma in results]
    return tuple(np.concatenate(column) for column in zip(*rows, strict=True))


def coverage(error, u95, flags):
    return np.mean(error <= u95)


def wrong_and_unflagged(error, u95, flags):
    return np.sum((error > np.maximum(3 * u95, 0.02)) & (flags == 0))


def with_capture(connections, name, capture):
    return [replace(c, capture=capture) if c.name == name else c for c in connections]


def swapped(connections, first, second):
    captures = {c.name: c.capture for c in connections}
    return with_capture(with_capture(connections, first, captures[second]), second, captures[first])


def assert_sound(rig, calibration, within, **how):
    """Loads all over the chart come back with this 95th-percentile error, and an honest u95.

    One calibration's errors are shared by its results, so its coverage scatters more than the study's.
    """
    error, u95, flags = rig.trial(calibration, repeats=-(-300 // len(how.get("f", rig.f))), **how)
    assert np.percentile(error, 95) < within
    assert np.mean(error <= u95) > 0.85
    assert np.median(u95) < 2 * within
    assert np.mean(flags != 0) < 0.1
