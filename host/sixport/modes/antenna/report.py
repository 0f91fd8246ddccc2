"""An antenna's figures in words."""

import numpy as np

from sixport.core.digits import fixed, measured, places, prefixed
from sixport.core.reflection import Reflection
from sixport.core.text import Rows
from sixport.core.units import format_frequency, frequency_unit
from sixport.modes.antenna.result import Analysis, Band, Resonance
from sixport.traces.points import point_at, select
from sixport.traces.quantities import impedance_u95

MOST_LISTED = 5


def width_text(band: Band) -> str:
    """Such as "12.4 ± 0.3 MHz"."""
    if not band.complete:
        return f"over {prefixed(band.width_hz, None, 'Hz', digits=3)}"
    return prefixed(band.width_hz, band.u95_hz or None, "Hz")


def edges_text(band: Band) -> str:
    """Such as "428.1 to 440.5 MHz"."""
    scale, unit = frequency_unit(min(band.high_hz, 1e6) if band.high_hz < 1e10 else band.high_hz)
    doubt = band.u95_hz / 2 or band.width_hz / 500 or None
    decimals = places(band.high_hz / scale, doubt and doubt / scale)
    return f"{fixed(band.low_hz / scale, decimals)} to {fixed(band.high_hz / scale, decimals)} {unit}"


def band_text(band: Band) -> str:
    if not band.complete:
        return f"{edges_text(band)}, and perhaps beyond the sweep"
    share = 200 * band.width_hz / (band.low_hz + band.high_hz)
    return f"{edges_text(band)}, {width_text(band)} wide ({measured(share, None, '%', digits=2)})"


def listed_rows(label: str, texts: list[str], total: int = 0) -> Rows:
    more = [f"and {total - len(texts)} more"] if total > len(texts) else []
    return [("" if k else label, text) for k, text in enumerate([*texts, *more] or ["none in this sweep"])]


def widest(bands: tuple[Band, ...]) -> list[Band]:
    return sorted(sorted(bands, key=lambda band: -band.width_hz)[:MOST_LISTED], key=lambda band: band.low_hz)


def mismatch(resonance: Resonance, z0: float) -> float:
    return abs(1 - 2 * z0 / (resonance.resistance_ohm + z0))


def matches(result: Reflection, found: Analysis, index: int) -> list[str]:
    point = select(result, [index])
    size, doubt = abs(point.gamma[0]), 0.0 if point.u95 is None else point.u95[0]
    if size <= doubt or found.matches == ((),):
        return ["none needed"]
    if not found.matches or not size + doubt < 1:
        return ["none, since the load has no measurable resistance"]
    return ["load, " + ", ".join(map(str, parts)) for parts in found.matches]


def resonance_text(resonance: Resonance, result: Reflection) -> str:
    where = format_frequency(resonance.frequency_hz, 6)
    if result.covariance is not None and resonance.u95_hz:
        scale, unit = frequency_unit(resonance.frequency_hz)
        where = measured(resonance.frequency_hz / scale, resonance.u95_hz / scale, unit)
    ohms, covariance = (
        resonance.resistance_ohm,
        select(result, [point_at(result, resonance.frequency_hz)]).covariance,
    )
    gamma = np.array([1 - 2 * result.z0 / (ohms + result.z0)], complex)
    u95 = impedance_u95(Reflection(np.ones(1), gamma, covariance=covariance, z0=result.z0))
    resistance = measured(ohms, None if u95 is None else float(u95[0]), "Ω", digits=3)
    return f"{where}, {resonance.kind}, {resistance.replace('unknown', 'too high a resistance to measure')}"
