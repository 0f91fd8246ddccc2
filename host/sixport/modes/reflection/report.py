"""A result in words."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from sixport.core.arrays import Ints
from sixport.core.digits import fixed, measured, places, prefixed
from sixport.core.errors import SixportError
from sixport.core.flags import Flag, flag_names
from sixport.core.reflection import Reflection
from sixport.core.units import format_frequency, frequency_unit
from sixport.modes.antenna.solve import Analysis, Band, Resonance, analyze, nearest
from sixport.traces.operations import difference
from sixport.traces.points import select, span_text, trusted
from sixport.traces.quantities import impedance_u95
from sixport.traces.readout import readout

Rows = list[tuple[str, str]]

_MOST_LISTED = 5
_BRIEF = ("VSWR", "Return loss", "Impedance", "Flags")


def summary(result: Reflection, *, vswr: float = 2.0, at_hz: float | None = None, full: bool = False) -> str:
    """The best match, the bandwidth within `vswr`, flags and notes, as lines of text.

    With `full`, also every quantity at the best match (or at `at_hz`), resonances, Q and L-networks.
    """
    found = analyze(result, vswr=vswr, at_hz=at_hz)
    best = result.best_match
    rows = _point_rows("Best match", result, best, brief=not full or at_hz is not None)
    if best in (0, result.gamma.size - 1) and result.gamma.size > 2:
        rows[0] = (rows[0][0], f"{rows[0][1]}, at the end of the sweep")
    if at_hz is not None:
        rows += _point_rows("Marker", result, nearest(result, at_hz), brief=False)
    if full:
        rows += _listed(
            "  L-network", _matches(result, found, best if at_hz is None else nearest(result, at_hz))
        )
    swept = result.gamma.size > 1
    if swept:
        texts = [band_text(band) for band in _widest(found.bands)]
        rows += _listed(f"VSWR ≤ {vswr:g}", texts, len(found.bands))
    if swept and full:
        closest = sorted(found.resonances, key=lambda r: _mismatch(r, result.z0))[:_MOST_LISTED]
        texts = [_resonance_text(r, result) for r in sorted(closest, key=lambda r: r.frequency_hz)]
        rows += _listed("Resonance", texts, len(found.resonances))
        if found.loaded_q and found.unloaded_q:
            loaded, unloaded = (measured(q, digits=2) for q in (found.loaded_q, found.unloaded_q))
            rows.append(("Q", f"about {loaded} loaded, {unloaded} unloaded"))
    heading = f"{result.name or 'Reflection'}: {span_text(result.frequency_hz)}, referred to {result.z0:g} Ω"
    return report(heading, rows + _quality_rows(result), result.notes)


def comparison(result: Reflection, stored: Reflection) -> str:
    """A stored trace's best match, and how `result` differs from it or why that cannot be said."""
    rows = _point_rows("Best match", stored, stored.best_match, brief=True)
    try:
        rows += difference_figures(result, stored)
    except SixportError as error:
        rows.append(("Not compared", str(error)))
    notes = [note for note in stored.notes if note not in result.notes]
    return report(
        f"Against {stored.name or 'the stored trace'}: {span_text(stored.frequency_hz)}", rows, notes
    )


def difference_figures(result: Reflection, stored: Reflection) -> Rows:
    change = difference(result, stored)
    if trusted(change).any():
        change = select(change, trusted(change))
    size, u95 = np.abs(change.gamma), change.u95
    worst = int(np.argmax(size))
    largest = measured(size[worst], None if u95 is None else u95[worst], digits=2)
    rows = [
        ("Largest difference in Γ", f"{largest} at {format_frequency(change.frequency_hz[worst])}"),
        ("Rms difference", measured(float(np.sqrt(np.mean(size**2))), digits=2)),
    ]
    if u95 is not None:
        rows.append(("Within uncertainty", f"{np.count_nonzero(size <= u95)} of {size.size} points"))
    return rows


def report(heading: str, rows: Rows, notes: Iterable[str] = ()) -> str:
    """A heading, labelled rows in two columns, and notes. Control characters in names are left out."""
    width = max((len(label) for label, _ in rows), default=0)
    lines = [
        heading,
        *(f"  {label:<{width}}  {text}" for label, text in rows),
        *(f"Note: {n}" for n in notes),
    ]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def flagged_text(flags: Ints) -> str:
    """Such as "3 of 201 points (misfit 2, clipped 1)"; empty if there are none."""
    counts = Counter({flag_names(flag): int(np.count_nonzero(flags & flag)) for flag in Flag})
    reasons = ", ".join(f"{name} {count}" for name, count in counts.most_common() if count)
    return f"{np.count_nonzero(flags)} of {flags.size} points ({reasons})" if flags.any() else ""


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


def _point_rows(label: str, result: Reflection, index: int, *, brief: bool) -> Rows:
    lines = readout(result, index)
    rows = [(label, lines.pop("Frequency"))]
    return rows + [(f"  {name}", text) for name, text in lines.items() if name in _BRIEF or not brief]


def _listed(label: str, texts: list[str], total: int = 0) -> Rows:
    more = [f"and {total - len(texts)} more"] if total > len(texts) else []
    return [("" if k else label, text) for k, text in enumerate([*texts, *more] or ["none in this sweep"])]


def _widest(bands: tuple[Band, ...]) -> list[Band]:
    return sorted(sorted(bands, key=lambda band: -band.width_hz)[:_MOST_LISTED], key=lambda band: band.low_hz)


def _mismatch(resonance: Resonance, z0: float) -> float:
    return abs(1 - 2 * z0 / (resonance.resistance_ohm + z0))


def _matches(result: Reflection, found: Analysis, index: int) -> list[str]:
    point = select(result, [index])
    size, doubt = abs(point.gamma[0]), 0.0 if point.u95 is None else point.u95[0]
    if size <= doubt or found.matches == ((),):
        return ["none needed"]
    if not found.matches or not size + doubt < 1:
        return ["none, since the load has no measurable resistance"]
    return ["load, " + ", ".join(map(str, parts)) for parts in found.matches]


def _resonance_text(resonance: Resonance, result: Reflection) -> str:
    where = format_frequency(resonance.frequency_hz, 6)
    if result.covariance is not None and resonance.u95_hz:
        scale, unit = frequency_unit(resonance.frequency_hz)
        where = measured(resonance.frequency_hz / scale, resonance.u95_hz / scale, unit)
    ohms, covariance = (
        resonance.resistance_ohm,
        select(result, [nearest(result, resonance.frequency_hz)]).covariance,
    )
    gamma = np.array([1 - 2 * result.z0 / (ohms + result.z0)], complex)
    u95 = impedance_u95(Reflection(np.ones(1), gamma, covariance=covariance, z0=result.z0))
    resistance = measured(ohms, None if u95 is None else float(u95[0]), "Ω", digits=3)
    return f"{where}, {resonance.kind}, {resistance.replace('unknown', 'too high a resistance to measure')}"


def _quality_rows(result: Reflection) -> Rows:
    u95, rows = result.u95, []
    if u95 is not None and not np.isnan(u95).all():
        typical, worst = np.nanmedian(u95), np.nanmax(u95)
        rows.append(("Uncertainty", f"of Γ, at 95%: typically {typical:.2g}, at worst {worst:.2g}"))
    if above := np.count_nonzero(np.abs(result.gamma) > 1 + 1e-9):
        rows.append(("|Γ| above 1", f"at {above} of {result.gamma.size} points, where the VSWR is infinite"))
    if result.flags.any():
        fate = "nothing here can be trusted" if result.flags.all() else "left out of these figures"
        rows.append(("Flagged", f"{flagged_text(result.flags)}: {fate}"))
    return rows
