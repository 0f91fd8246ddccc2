"""Instruments for these tests: the virtual one's models without the firmware, which is quicker."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sixport.core.sweep import Sweep
from sixport.files.capture import render_capture
from sixport.instrument import Identity, connect
from sixport.virtual import VirtualInstrument

PORT = "sim:junction=hybrid,detector=log"
SWEEP = Sweep.between(0.8e9, 1.2e9, 11)
STANDARDS = ["short", "open", "load"]
UNKNOWN = ["cable-3cm-open", "cable-3cm-short", "cable-2cm-pad-3-open", "cable-5cm-pad-2-short"]
GOOD = 0.02
"""An error in Γ that these instruments stay well within, and that any mistake exceeds."""


class FastInstrument:
    """Stands for `Instrument` on the port "sim"."""

    def __init__(self, port=PORT, serial="1"):
        self.models = self.virtual = VirtualInstrument.from_port(port)
        self.identity = Identity("rp2040-zero", serial, "0.1.0")
        self.sweeps, self._port = [], port

    @cached_property
    def _session(self):
        """For questions about the configuration, which the firmware of a twin answers."""
        return connect(self._port)._session

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        pass

    def capture(self, sweep, *, progress=None):
        self.sweeps.append(sweep)
        capture = self.models.fast_capture(sweep)
        if progress:
            progress(1, 1)
        return replace(capture, metadata=capture.metadata | {"instrument": str(self.identity)})


class OperatedInstrument(FastInstrument):
    """Stands for a real board: before each sweep an operator connects the next of `loads`."""

    def __init__(self, loads, port=PORT, serial="1"):
        super().__init__(port, serial)
        self.virtual, self.loads = None, list(loads)

    def capture(self, sweep, *, progress=None):
        load = self.loads.pop(0)
        if isinstance(load, BaseException):
            raise load
        self.models.connect(load)
        return super().capture(sweep, progress=progress)


def error_of(calibration, load="antenna", *, truth=None, port=PORT):
    """The largest error in Γ when `calibration` measures `load`."""
    instrument = FastInstrument(port)
    instrument.models.connect(load)
    result = calibration.solve(instrument.capture(calibration.sweep))
    instrument.models.connect(truth or load)
    return np.abs(result.gamma - instrument.models.truth(result.frequency_hz)).max()


def save_capture(path, load, sweep=SWEEP, port=PORT):
    instrument = FastInstrument(port)
    instrument.models.connect(load)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(render_capture(instrument.capture(replace(sweep, source_dbm=(-4, -1, 2, 5), dark=True))))
    return path
