"""The junction of the build from modules."""

import numpy as np
import skrf
from skrf.circuit import Circuit
from skrf.media import DefinedGammaZ0

from hardware.simulation.elements import Build
from hardware.simulation.export import touchstone
from hardware.source import modules
from sixport.core.arrays import Complexes, Floats

WIDE_HZ = np.linspace(800e6, 3e9, 221)
"""The band and its second and third harmonics."""
_TEE_F, _PAD_MM, _PAD_MATCH = 0.1e-12, 25.0, 0.05


def junction(frequency_hz: Floats, seed: int | None = None) -> Complexes:
    """(F, 6, 6), with the ports of the reference junction. A seed draws lengths, losses and mismatches."""
    frequency, build = skrf.Frequency.from_f(frequency_hz, unit="Hz"), Build(seed)
    loss = 0.15 * np.sqrt(frequency_hz / 1e9)
    coax = DefinedGammaZ0(frequency, z0=50, gamma=loss + 2j * np.pi * frequency_hz / (0.695 * 299_792_458))

    def line(mm: float) -> skrf.Network:
        return coax.line(build.within(mm, modules.GAP_TOLERANCE) * 1e-3, "m")

    def pad(db: float) -> skrf.Network:
        network = coax.attenuator(build.within(-db, 0.3))
        network.s[:, 0, 0], network.s[:, 1, 1] = build.within(0, _PAD_MATCH), build.within(0, _PAD_MATCH)
        return line(_PAD_MM / 2) ** network ** line(_PAD_MM / 2)

    run = [
        pad(modules.SOURCE_PAD_DB),
        pad(modules.ISOLATING_PAD_DB),
        *map(line, modules.GAPS),
        pad(modules.TEST_PAD_DB),
    ]
    arms = [coax.shunt_capacitor(build.stray(_TEE_F)) ** pad(modules.DETECTOR_PAD_DB) for _ in range(4)]
    for k, network in enumerate(run + arms):
        network.name = f"part {k}"
    outer = [(run[0], 0), (run[-1], 1), *((arm, 1) for arm in arms)]
    ports = [[(Circuit.Port(frequency, f"port {k}", z0=50), 0), end] for k, end in enumerate(outer)]
    s: Complexes = Circuit(
        ports + [[(run[k], 1), (arms[k], 0), (run[k + 1], 0)] for k in range(4)]
    ).s_external
    return s


def junction_file() -> bytes:
    return touchstone(WIDE_HZ, junction(WIDE_HZ), "the sixport build from modules")
