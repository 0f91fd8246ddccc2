"""A second scalar analyzer, in closed form, which shares nothing with the virtual instrument.

The incident wave is on detector 4, the reflected on 1 and the transmitted on 2. Input 3 is grounded.
"""

import numpy as np

from sixport.core.capture import Capture
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.solve import normalise

STEP_ERRORS_DB = {-4: 0.15, -1: -0.2, 2: 0.1, 5: 0.0}


def log_detector(v_per_db=-0.0245, intercept_dbm=22, ceiling_dbm=3):
    def volts(mw):
        dbm = 10 * np.log10((mw + 10**-6.6) / (1 + mw / 10 ** (ceiling_dbm / 10)))
        return (
            v_per_db * (dbm + 0.08 * np.sin(dbm * 0.63 + np.arange(4)) - intercept_dbm) * [1.02, 0.98, 1, 1]
        )

    return volts


def diode(mw):
    return 0.1 + 2 * (np.sqrt(1 + 15 * mw) - 1)


def true_power(mw):
    return 0.05 + 9 * mw


class Model:
    def __init__(self, kind="log", detector=None, levels=(-4, -1, 2, 5), dark=True, points=31):
        self.detector = detector or {"log": log_detector(), "diode": diode, "power": true_power}[kind]
        self.levels, self.dark, self.rng = np.array(levels, float), dark, np.random.default_rng(1)
        self.hertz = np.linspace(500e6, 1500e6, points)
        self.wiring = {"incident": 4, "reflected": 1, "transmitted": 2, "detector": kind}

    def capture(self, s11=0, s21=0, source_db=0):
        turn = np.exp(-2j * np.pi * self.hertz * 1e-9)
        match = 0.05 * turn**2
        gamma = s11 + 0.05 * np.minimum(np.abs(s21), 1) ** 2
        sent = 1 / (1 - match * gamma)
        waves = np.stack([0.01 * turn + gamma * sent, s21 * sent, 0 * turn, 0.8 + 0 * turn], axis=1)
        dbm = np.array([level + STEP_ERRORS_DB[level] for level in self.levels] + [-42]) - 12 + source_db
        flatness = 1 + 0.25 * turn.real
        volts = self.detector((flatness[:, None] * np.abs(waves) ** 2)[:, None] * 10 ** (dbm[:, None] / 10))
        volts = (volts + self.rng.normal(0, 2e-4, volts.shape)) * [1, 1, 0, 1]
        return Capture(self.hertz, self.levels, volts[:, :-1], dark_v=volts[:, -1] if self.dark else None)

    def normalise(self, pad_db=None, **bridge):
        standards = {"open": (1, 0), "short": (-1, 0), "thru": (0, 1), "pad": (0, 0.1)}
        described = Bridge(directivity_db=40, source_match_db=26, **self.wiring | bridge)
        return normalise(described, {n: self.capture(*s) for n, s in standards.items()}, pad_db=pad_db)
