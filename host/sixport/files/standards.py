"""What a calibration standard reflects: by a circuit model, or by a Touchstone file."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from sixport.core.arrays import Complexes, Floats
from sixport.core.errors import about
from sixport.core.reflection import Reflection
from sixport.files.atomic import StrPath
from sixport.files.touchstone import read_touchstone
from sixport.traces.operations import resample

Known = tuple[Complexes, Floats | None]
"""Γ (F,), and the radius (F,) that holds the true value 95 times in 100 where one is stated."""

_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Circuit:
    """A length of line that ends in an inductance, a capacitance, or a resistance with both."""

    kind: str
    """One of "short", "open" and "load"."""
    delay_s: float = 0.0
    """One way."""
    loss_ohm_per_s: float = 0.0
    """At 1 GHz; it grows with the root of frequency."""
    z0_ohm: float = 50.0
    resistance_ohm: float = 0.0
    capacitance: tuple[float, ...] = (0.0,)
    """Farads, as a polynomial in hertz, across the end."""
    inductance: tuple[float, ...] = (0.0,)
    """Henries, as a polynomial in hertz, in series with the resistance."""

    def gamma(self, frequency_hz: Floats) -> Complexes:
        """By the offset-line model that makers of kits use.

        With r = loss · √(f / 1 GHz): γl = jωτ + (1 + j) r τ / 2Z₀ and Z_c = Z₀ + (1 − j) r / 2ω.
        The end is carried as a voltage and a current, so an ideal open needs no infinity.
        """
        omega = 2 * np.pi * frequency_hz
        ohms = self.resistance_ohm + 1j * omega * polyval(frequency_hz, self.inductance)
        volts = np.ones_like(ohms) if self.kind == "open" else ohms
        amps = (self.kind != "open") + 1j * omega * polyval(frequency_hz, self.capacitance) * volts
        skin = self.loss_ohm_per_s * np.sqrt(frequency_hz / 1e9)
        length = 1j * omega * self.delay_s + (1 + 1j) * skin * self.delay_s / (2 * self.z0_ohm)
        line = self.z0_ohm + (1 - 1j) * skin / (2 * np.maximum(omega, 1e-9))
        tanh = np.tanh(length)
        volts, amps = volts + amps * line * tanh, amps + volts * tanh / line
        return np.asarray((volts - 50 * amps) / (volts + 50 * amps), dtype=np.complex128)


def standard_from_file(path: StrPath, frequency_hz: Floats) -> Known:
    """A standard's Touchstone file at these frequencies, with any uncertainty that the file holds."""
    return tabulated(path, read_touchstone(path), frequency_hz)


def tabulated(path: StrPath, data: Reflection, frequency_hz: Floats) -> Known:
    """Never beyond the file's range, and between its points only with the error of that counted."""
    stated = data.covariance
    start = np.zeros((data.gamma.size, 2, 2)) if stated is None else stated
    with about(path):
        moved = resample(replace(data, name="it", covariance=start), frequency_hz)
    assert moved.u95 is not None
    exact = stated is None and moved.u95.max() < _NEGLIGIBLE
    return moved.gamma, None if exact else np.minimum(moved.u95, 2.0)
