"""The quantities that a vector analyzer derives from Γ."""

from dataclasses import dataclass

import numpy as np
import skrf

from sixport.core.arrays import Complexes, Floats
from sixport.core.reflection import Reflection
from sixport.traces.points import convert, fitted_delay, select, trusted


@dataclass(frozen=True, eq=False)
class Quantities:
    """What follows from Γ at each of F frequencies. Each array is (F,), with NaN where it has no value."""

    impedance_ohm: Complexes
    admittance_s: Complexes
    inductance_h: Floats
    """The series inductance that has the same reactance, where that is positive."""
    capacitance_f: Floats
    """The series capacitance that has the same reactance, where that is negative."""
    phase_deg: Floats
    """From -180 to 180."""
    group_delay_s: Floats
    """−dφ/dω: the time there and back, if the phase turns under half a circle between points."""
    delay_s: float
    """The one delay, there and back, that best fits the phase of the whole sweep."""
    residual_phase_deg: Floats
    """The phase with that delay taken out, unwrapped."""


def derive(result: Reflection) -> Quantities:
    """Impedance, admittance, equivalent parts, phase and delay at every point of `result`."""
    z, delay_s = impedance(result), fitted_delay(result)
    omega = 2 * np.pi * result.frequency_hz
    known = np.isfinite(result.gamma)
    residual = np.full(omega.shape, np.nan)
    residual[known] = np.unwrap(np.angle(result.gamma * np.exp(1j * omega * delay_s))[known])
    with np.errstate(divide="ignore", invalid="ignore"):
        inductance = np.where(z.imag > 0, z.imag / omega, np.nan)
        capacitance = np.where(z.imag < 0, -1 / (omega * z.imag), np.nan)
    return Quantities(
        impedance_ohm=z,
        admittance_s=admittance(result),
        inductance_h=inductance,
        capacitance_f=capacitance,
        phase_deg=np.degrees(np.angle(result.gamma)),
        group_delay_s=group_delay(result),
        delay_s=delay_s,
        residual_phase_deg=np.degrees(residual),
    )


def impedance(result: Reflection) -> Complexes:
    """(F,) ohms; infinite for a perfect open."""
    return np.where(result.gamma == 1, np.inf, convert(skrf.network.s2z, result.gamma, result.z0))


def admittance(result: Reflection) -> Complexes:
    """(F,) siemens; infinite for a perfect short."""
    return np.where(result.gamma == -1, np.inf, convert(skrf.network.s2y, result.gamma, result.z0))


def impedance_u95(result: Reflection) -> Floats | None:
    """(F,): the farthest that the impedance moves inside the `u95` circle; infinite if that holds an open."""
    return None if result.u95 is None else result.z0 * _bilinear_radius(np.abs(1 - result.gamma), result.u95)


def admittance_u95(result: Reflection) -> Floats | None:
    """(F,): likewise for the admittance."""
    return None if result.u95 is None else _bilinear_radius(np.abs(1 + result.gamma), result.u95) / result.z0


def phase_u95_deg(gamma: Complexes, u95: Floats | None) -> Floats | None:
    """(F,): half the angle that the `u95` circle fills, seen from the origin; 180 if it holds the origin."""
    if u95 is None:
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(u95 < np.abs(gamma), np.degrees(np.arcsin(u95 / np.abs(gamma))), 180.0)


def turning_doubt(result: Reflection) -> str:
    """Why the phase cannot be followed from point to point; empty if it can."""
    used = select(result, trusted(result))
    clear = np.abs(used.gamma) > np.maximum(0.02, 0 if used.u95 is None else 3 * used.u95)
    turns = np.angle(used.gamma[1:] * used.gamma[:-1].conj())[clear[1:] & clear[:-1]] / (2 * np.pi)
    if np.count_nonzero(np.abs(turns) > 0.25) > max(used.gamma.size / 4, 2):
        cause = "Γ often turns over 90° between points"
    elif turns.sum() > 2:
        cause = "Γ circles anticlockwise, as no passive load does"
    else:
        return ""
    return f"{cause}, so delays, resonances and bands may be aliased; sweep in finer steps."


def group_delay(result: Reflection) -> Floats:
    """(F,) seconds; NaN for a single point."""
    known, delay = np.isfinite(result.gamma), np.full(result.gamma.shape, np.nan)
    if known.sum() > 1:
        delay[known] = select(result, known).to_network().group_delay[:, 0, 0].real
    return delay


def group_delay_u95(result: Reflection) -> Floats | None:
    """(F,) seconds, taking neighbouring points' errors as independent, which is the cautious case."""
    phase = phase_u95_deg(result.gamma, result.u95)
    if phase is None or phase.size < 2:
        return None
    index = np.arange(phase.size)
    before, after = np.maximum(index - 1, 0), np.minimum(index + 1, index[-1])
    aperture_hz = result.frequency_hz[after] - result.frequency_hz[before]
    return np.asarray(np.hypot(phase[before], phase[after]) / 360 / aperture_hz)


def _bilinear_radius(distance: Floats, u95: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(u95 >= distance, np.inf, 2 * u95 / (distance * (distance - u95)))
