"""The tapped line as a scikit-rf circuit, which gives its whole S-matrix."""

import numpy as np
import skrf
from skrf.circuit import Circuit
from skrf.media import DefinedGammaZ0

from sixport.core.arrays import Complexes, Floats
from sixport.design.taps import Propagation, TapLayout


def tapped_line(layout: TapLayout, propagation: Propagation, frequency_hz: Floats) -> Complexes:
    """(F, 6, 6): port 1 is the source, 2 the test port, and 3 to 6 are detectors 1 to 4."""
    frequency = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    media = DefinedGammaZ0(frequency, z0=50, gamma=propagation(frequency_hz))
    ports = [Circuit.Port(frequency, f"port{n}") for n in range(1, 7)]
    taps = [media.resistor(layout.tap_ohms, name=f"tap{n}") for n in range(1, 5)]
    chain = [
        media.attenuator(-layout.isolating_pad_db, name="isolating pad"),
        media.line(layout.gaps_m[0], "m", name="gap1"),
        media.line(layout.gaps_m[1], "m", name="gap2"),
        media.attenuator(-layout.test_pad_db, name="test pad"),
    ]
    feeds = [(ports[0], 0), *((part, 1) for part in chain)]
    nodes = [[feed, (tap, 0), (part, 0)] for feed, tap, part in zip(feeds[:4], taps, chain, strict=True)]
    nodes.append([feeds[4], (ports[1], 0)])
    nodes += [[(tap, 1), (port, 0)] for tap, port in zip(taps, ports[2:], strict=True)]
    return np.asarray(Circuit(nodes).s_external, complex)
