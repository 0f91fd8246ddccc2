"""Ways in which the instruments of `forward.py` drift. None has the form that a refresh fits."""

import numpy as np

from sixport.calibration import Connection, refresh_with
from tests.calibration.forward import SOL, delayed


def _apart(rig, size):
    """Four random values with this standard deviation."""
    values = rig.rng.standard_normal(4)
    return size * (values - values.mean()) / values.std()


def _scale(rig, forward_factor, backward_factor):
    plain = rig.waves
    rig.waves = lambda f: (
        plain(f)[0] * forward_factor(f[:, None]),
        plain(f)[1] * backward_factor(f[:, None]),
    )


def gains(rig, size_db=0.2):
    rig.gain_db = rig.gain_db + _apart(rig, size_db)


def wavy_gains(rig):
    """Each by its own sine in frequency too."""
    gains(rig, 0.15)
    size_db, period_hz, phase = _apart(rig, 0.1), rig.rng.uniform(1.5e9, 4e9, 4), rig.rng.uniform(0, 7, 4)

    def factor(f):
        return 10 ** (size_db * np.sin(2 * np.pi * f / period_hz + phase) / 20)

    _scale(rig, factor, factor)


def outputs(rig):
    """The volts, and not the powers: each amplifier's gain by 0.1% and its offset by 3 mV."""
    plain, gain, offset_v = rig.volts, 1 + _apart(rig, 0.001), _apart(rig, 0.003)
    rig.volts = lambda power: gain * plain(power) + offset_v


def gains_and_lines(rig):
    """All read 0.35 dB lower too, and each reflected wave comes about 0.25 ps later."""
    gains(rig, 0.1)
    rig.gain_db = rig.gain_db - 0.35
    delay_s = 0.25e-12 + _apart(rig, 0.1e-12)
    _scale(rig, lambda f: 1, lambda f: delayed(f, delay_s))


def refreshed(rig, calibration, name="load", **how):
    return refresh_with(calibration, Connection(name, rig.capture(SOL[name], **how)))
