"""From the synthesizer's output to volts at the ADC pins."""

import numpy as np
from scipy.special import i0e

from hardware.simulation import rf
from hardware.simulation.elements import DIODE, JUNCTION_OHMS, THERMAL_V
from hardware.source import values
from sixport.core.arrays import Complexes, Floats, Ints

SOURCE_DBM, SOURCE_FALL_DB = 5.0, 3.0
"""Assumed: the module's top step at low frequencies, and how far it has fallen by 4.4 GHz."""
AMPLIFIER_HZ, AMPLIFIER_V_PER_ROOT_HZ = 10e6, 7e-9


def filter_index(frequency_hz: Floats) -> Ints:
    """Which of `values.FILTERS` each frequency takes. An edge belongs to the lower band."""
    return np.searchsorted([design.stop_hz for design in values.FILTERS], frequency_hz).astype(np.int64)


def source_peak_v(frequency_hz: Floats, dbm: float = SOURCE_DBM) -> Floats:
    return np.asarray(np.sqrt(0.1) * 10 ** ((dbm - SOURCE_FALL_DB * frequency_hz / values.BAND_HZ[1]) / 20))


def transfer(frequency_hz: Floats, index: Ints, gamma: Complexes, seed: int | None = None) -> Complexes:
    """(F, G, 4): volts across a diode's junction for a source wave of one volt.

    `index` (F,) is the filter selected, and `gamma` (G,) or (F, G) the loads.
    """
    path = rf.source_paths(frequency_hz, seed)[index, np.arange(frequency_hz.size), None]
    s, response = rf.junction_and_response(frequency_hz, seed)
    s = s[:, None]
    returned = gamma * s[..., 1, 0] / (1 - s[..., 1, 1] * gamma)
    incident = path[..., 1, 0] / (1 - path[..., 1, 1] * (s[..., 0, 0] + s[..., 0, 1] * returned))
    waves: Complexes = incident[..., None] * (s[..., 2:, 0] + s[..., 2:, 1] * returned[..., None])
    return waves * response[:, None]


def doubler_v(peak_v: Floats, thermal_v: float = THERMAL_V) -> Floats:
    """The unloaded output of two diodes, for a sine wave of this amplitude across each junction."""
    unit = DIODE["n"] * thermal_v
    output: Floats = 2 * (peak_v + unit * np.log(i0e(peak_v / unit)))
    return output


def readings_v(
    frequency_hz: Floats, gamma: Complexes, dbm: float = SOURCE_DBM, seed: int | None = None
) -> Floats:
    """(F, G, 4): volts at the ADC pins, from the fundamental alone, with no limit at the rail."""
    gain = np.abs(transfer(frequency_hz, filter_index(frequency_hz), gamma, seed))
    return values.DARK_V + values.GAIN * doubler_v(gain * source_peak_v(frequency_hz, dbm)[:, None, None])


def time_constant_s() -> float:
    """Of the amplifier, the slowest pole: its feedback capacitor and its finite bandwidth act together."""
    return values.FEEDBACK_OHMS * values.FEEDBACK_PF * 1e-12 + values.GAIN / (2 * np.pi * AMPLIFIER_HZ)


def noise_v_per_root_hz() -> float:
    """At the ADC pin: the diodes' and resistors' thermal noise, and the amplifier's."""
    ohms = 2 * JUNCTION_OHMS + values.STOPPER_OHMS + values.GAIN_OHMS
    return float(values.GAIN * np.sqrt(4 * 1.380649e-23 * 298.15 * ohms + AMPLIFIER_V_PER_ROOT_HZ**2))
