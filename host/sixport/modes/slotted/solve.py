"""The slotted line: wavelength, VSWR, Γ and impedance from a probe's readings.

A probe at z, rising toward the load, reads a power in proportion to 1 + |Γ|² + 2|Γ| cos(2kz + φ).
"""

import numpy as np
from scipy.special import stdtrit

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.modes.slotted.result import Pattern, SlottedLine
from sixport.modes.slotted.standing_wave import Wave, find_wavenumber, fit_waves
from sixport.traces.quantities import impedance

_BY_CHANCE = 0.01


def solve_slotted_line(load: Pattern, *, short: Pattern | None = None, z0: float = 50.0) -> SlottedLine:
    """Fit the pattern of a load and, to fix the wavelength and the reference plane, that of a short."""
    patterns = (load,) if short is None else (load, short)
    # Fitting about the middle of the line keeps k and the phase apart, however far off position 0 is.
    middle = float(load.position_m.mean())
    data = [(each.position_m - middle, each.power / each.power.max()) for each in patterns]
    k, waves, covariance = fit_waves(_first_wavenumber(patterns, data), data)
    x = np.concatenate([[k], *(wave.terms for wave in waves)])
    factor = float(stdtrit(min(each.power.size for each in patterns) - 4, 0.975))
    depth, depth_slope = _depth(x, 1)
    phase, phase_slope = _phase(x, 1)
    if short is None:
        phase, phase_slope[0] = phase - 2 * k * middle, -2 * middle
    else:
        phase, phase_slope = phase + np.pi - _phase(x, 4)[0], phase_slope - _phase(x, 4)[1]
    depth_u95, phase_u95 = (factor * float(np.sqrt(s @ covariance @ s)) for s in (depth_slope, phase_slope))
    low, size, high = (_magnitude(depth + sign * depth_u95) for sign in (-1, 0, 1))
    gamma = complex(size * np.exp(1j * phase))
    least, most = float(load.power.min()), float(load.power.max())
    direct = float(np.sqrt(most / least)) if least > 0 else np.inf
    return SlottedLine(
        wavelength_m=2 * np.pi / k,
        wavelength_u95_m=2 * np.pi / k**2 * factor * float(np.sqrt(covariance[0, 0])),
        vswr=_vswr(size),
        vswr_band=(_vswr(low), _vswr(high)),
        gamma=gamma,
        u95=float(np.hypot(max(high - size, size - low), size * min(phase_u95, 2))),
        impedance_ohm=complex(impedance(Reflection(np.ones(1), np.array([gamma]), z0=z0))[0]),
        z0=z0,
        direct_vswr=direct,
        width_vswr=_by_width(load, k),
        attenuator_vswr=10 ** (range_db(load) / 20),
        warnings=tuple(_warnings(patterns, waves, k)),
        _patterns=patterns,
        _waves=tuple(waves),
    )


def _first_wavenumber(patterns: tuple[Pattern, ...], data: list[tuple[Floats, Floats]]) -> float:
    found = [find_wavenumber(z, power) for z, power in data]
    k, chance = found[-1]
    if chance > _BY_CHANCE:
        remedy = (
            "check the short" if len(patterns) == 2 else "if the load is well matched, add a short's pattern"
        )
        raise SixportError(
            f"{patterns[-1].name}: no standing wave stands clear of the scatter, so the wavelength is "
            f"unknown; look for a mistyped reading, take more in finer steps, or {remedy}"
        )
    drift = abs(found[0][0] - k) * np.ptp(data[0][0])
    if found[0][1] < _BY_CHANCE**2 and abs(found[0][0] / k - 1) > 0.1 and drift > 1:
        wavelengths = " and ".join(f"{2e3 * np.pi / each:.3g} mm" for each, _ in found)
        raise SixportError(
            f"{patterns[0].name} and {patterns[1].name} show wavelengths of {wavelengths}; "
            "take both at one frequency, with positions in the units that their headers give"
        )
    return k


def _depth(x: Floats, at: int) -> tuple[float, Floats]:
    """2|Γ|/(1 + |Γ|²) of the pattern whose terms start at `at`, and its gradient."""
    (a, b, c), slope = x[at : at + 3], np.zeros(x.size)
    swing = max(float(np.hypot(b, c)), 1e-12)
    slope[at : at + 3] = -swing / a**2, b / (swing * a), c / (swing * a)
    return swing / a, slope


def _phase(x: Floats, at: int) -> tuple[float, Floats]:
    """φ at the middle of the line, and its gradient."""
    (_, b, c), slope = x[at : at + 3], np.zeros(x.size)
    slope[at + 1 : at + 3] = np.array([c, -b]) / max(b**2 + c**2, 1e-24)
    return float(np.arctan2(-c, b)), slope


def _magnitude(depth: float) -> float:
    """A pattern is the same for |Γ| and 1/|Γ|, so this is the passive one."""
    depth = min(max(depth, 0.0), 1.0)
    return float(depth / (1 + np.sqrt(1 - depth**2)))


def _vswr(size: float) -> float:
    return (1 + size) / (1 - size) if size < 1 else np.inf


def range_db(pattern: Pattern) -> float:
    least = pattern.power.min()
    return float(10 * np.log10(pattern.power.max() / least)) if least > 0 else np.inf


def width_of_minimum(pattern: Pattern) -> float | None:
    """Between the points either side of the least reading that have twice its power.

    They are interpolated, which needs three readings between them or a reading near each.
    """
    z, power = pattern.position_m, pattern.power
    for lowest in np.argsort(power, kind="stable")[:5]:
        twice = 2 * power[lowest]
        outside = np.flatnonzero(power >= twice)
        before, after = outside[outside < lowest], outside[outside > lowest]
        if twice <= 0 or not before.size or not after.size:
            continue
        left, right = before[-1], after[0]
        resolved = right - left > 3 or max(power[left], power[right]) < 1.25 * twice
        if resolved and power[left:right].min() == power[lowest]:
            sides = ([left + 1, left], [right - 1, right])
            return float(np.ptp([np.interp(twice, power[side], z[side]) for side in sides]))
    return None


def _by_width(pattern: Pattern, k: float) -> float | None:
    width_m = width_of_minimum(pattern)
    if not width_m or k * width_m >= np.pi:
        return None
    return float(np.sqrt(1 + 1 / np.sin(k * width_m / 2) ** 2))


def _warnings(patterns: tuple[Pattern, ...], waves: list[Wave], k: float) -> list[str]:
    warnings = []
    for pattern, wave in zip(patterns, waves, strict=True):
        if k * np.median(np.diff(np.unique(pattern.position_m))) > np.pi / 4:
            warnings.append(f"{pattern.name} has under four readings between minima; take finer steps.")
        if (scatter := float(np.sqrt(np.mean(wave.sigma**2)))) > 0.04:
            warnings.append(
                f"{pattern.name} strays from a standing wave by {scatter:.0%} of its peak; check whether "
                "its readings are power, amplitude or dB, and look for a mistyped one."
            )
    if k * max(np.ptp(each.position_m) for each in patterns) < 0.9 * np.pi:
        warnings.append(
            "The readings span less than half a wavelength, so the fit is weak; move the probe farther."
        )
    if len(waves) == 2 and _vswr(_magnitude(_depth(waves[1].terms, 0)[0])) < 5:
        warnings.append(
            f"{patterns[1].name} has a VSWR under 5, unlike a short; check that the files are not swapped."
        )
    return warnings
