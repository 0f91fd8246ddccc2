"""A virtual bridge of 40 dB directivity and 26 dB source match, and its errors against the classic limits."""

import numpy as np

from sixport.core.sweep import Sweep
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.solve import normalise
from sixport.virtual import VirtualInstrument

VSWRS = (1.04, 1.2, 1.5, 2, 3, 5)
LOSSES_DB = (1, 3, 10, 20, 30, 40, 50)
GOOD_BRIDGE = {"directivity_db": 40, "source_match_db": 26}


class Rig:
    def __init__(self, options="", start_hz=100e6, stop_hz=4.4e9, points=41):
        self.virtual = VirtualInstrument.from_port(f"sim:junction=bridge{',' * bool(options)}{options}")
        self.sweep = Sweep.between(start_hz, stop_hz, points, source_dbm=(-4, -1, 2, 5), dark=True)

    def capture(self, load):
        self.virtual.connect(load)
        return self.virtual.fast_capture(self.sweep)

    def standards(self, **instead):
        loads = {"open": "open", "short": "short", "thru": "thru", "pad": "pad-20"} | instead
        return {name: self.capture(load) for name, load in loads.items() if load}

    def normalise(self, pad_db=20, **bridge):
        described = GOOD_BRIDGE | {"detector": self.virtual.detector} | bridge
        return normalise(Bridge(**described), self.standards(), pad_db=pad_db)

    def true_loss_db(self):
        return -20 * np.log10(np.abs(self.virtual.true_s(self.sweep.frequency_hz)[:, 1, 0]))

    def scores(self, normalisation):
        """The worst error in VSWR and in loss as fractions of the limits, and the share inside the bounds."""
        vswr, loss, inside = [], [], []
        for true in VSWRS:
            result = normalisation.solve(self.capture(f"vswr-{true}"))
            vswr.append(np.abs(result.vswr / true - 1) / ((3 * true + 1) / 100))
            inside.append((result.vswr_band[0] <= true) & (true <= result.vswr_band[1]))
        for nominal in LOSSES_DB:
            result, true = normalisation.solve(self.capture(f"pad-{nominal}")), self.true_loss_db()
            loss.append(np.abs(result.insertion_loss_db - true) / (0.03 * true + 0.2))
            low, high = result.insertion_loss_band_db
            inside.append((low <= true) & (true <= high))
        return np.max(vswr), np.max(loss), np.mean(inside)
