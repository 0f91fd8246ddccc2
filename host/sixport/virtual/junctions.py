"""Textbook junctions. Port 1 is the source, port 2 the test port, and ports 3 to 6 are the detectors."""

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.virtual.networks import Network

FOUR_PROBE_DESIGN_HZ = 1e9
BRIDGE_DIRECTIVITY = 10 ** (-40 / 20)
BRIDGE_MATCH = 10 ** (-26 / 20)
BRIDGE_COUPLING = 0.2


def _assemble(through: Complexes, from_source: Complexes, from_test: Complexes) -> Complexes:
    """A reciprocal, matched (F, 6, 6) from S21, (F,), and the detectors' two couplings, (F, 4) each."""
    s = np.zeros((through.size, 6, 6), np.complex128)
    s[:, 1, 0], s[:, 2:, 0], s[:, 2:, 1] = through, from_source, from_test
    return np.asarray(s + s.transpose(0, 2, 1))


def hybrid(rng: np.random.Generator | None = None) -> Network:
    """Four quadrature hybrids and a coupler, good at any frequency; detector 1 is the reference.

    Without `rng` the q-points are exactly −j√2 and (±1 + j)√2. With it, every path is a few percent off and
    1 cm of line leads to the test port.
    """
    from_source = np.array([1, 1j, -(1 + 1j) / np.sqrt(2), (1 - 1j) / np.sqrt(2)]) / 4
    from_test = np.array([0, np.sqrt(0.5), 0.5, 0.5]) / 2 + 0j
    errors: Complexes = np.zeros((2, 4), np.complex128)
    delays_s: Floats = np.zeros((2, 4))
    line_s = 0.0
    if rng is not None:
        errors = np.asarray(0.007 * (rng.standard_normal((2, 4, 2)) @ [1, 1j]), np.complex128)
        delays_s, line_s = rng.uniform(0.05e-9, 0.3e-9, (2, 4)), 50e-12

    def s(f: Floats) -> Complexes:
        turn = -2j * np.pi * f
        off, line = errors * np.exp(turn[:, None, None] * delays_s), np.exp(turn * line_s)
        return _assemble(line / 2, from_source + off[:, 0], (from_test + off[:, 1]) * line[:, None])

    return Network("the hybrid junction", 6, s)


def four_probe(rng: np.random.Generator | None = None) -> Network:
    """Four probes on a line, λ/8 apart at 1 GHz, where the q-points are j, 1, −j and −1 without `rng`."""
    eighths, couplings = np.array([3.0, 2.0, 1.0, 4.0]), np.full(4, 0.1)
    if rng is not None:
        eighths, couplings = eighths + 0.01 * rng.standard_normal(4), couplings * rng.uniform(0.9, 1.1, 4)

    def s(f: Floats) -> Complexes:
        turn = -2j * np.pi / 8 * f[:, None] / FOUR_PROBE_DESIGN_HZ
        through = 0.97 * np.exp(5 * turn[:, 0])
        return _assemble(
            through, 0.97 * couplings * np.exp((5 - eighths) * turn), couplings * np.exp(eighths * turn)
        )

    return Network("the four-probe junction", 6, s)


def bridge(rng: np.random.Generator) -> Network:
    """A scalar bridge: detector 1 sees the incident wave and 2 the reflected one.

    Detector 3 is behind the device's far port, so it is no part of this network. Detector 4 sees nothing.
    """
    phases, delays_s = np.exp(2j * np.pi * rng.random(2)), rng.uniform(0.2e-9, 0.6e-9, 2)

    def s(f: Floats) -> Complexes:
        leak, match = (phases * np.exp(-2j * np.pi * f[:, None] * delays_s)).T
        out = np.zeros((f.size, 6, 6), np.complex128)
        out[:, 1, 0] = out[:, 0, 1] = 0.5
        out[:, 1, 1] = BRIDGE_MATCH * match
        out[:, 2, 0] = 0.25 * BRIDGE_COUPLING
        out[:, 3, 1] = 0.7 * BRIDGE_COUPLING
        out[:, 3, 0] = BRIDGE_DIRECTIVITY * leak * out[:, 1, 0] * out[:, 3, 1]
        return out

    return Network("the bridge", 6, s)
