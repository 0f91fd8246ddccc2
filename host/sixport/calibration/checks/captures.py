"""Mistakes that show in the raw captures, before anything is fitted."""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sixport.calibration.fit.joint import Stated
from sixport.calibration.inputs import Connection
from sixport.core.arrays import Floats
from sixport.core.batch import spread
from sixport.core.capture import DETECTORS
from sixport.core.errors import SixportError
from sixport.core.flags import flag_names
from sixport.core.grids import match_frequencies
from sixport.core.limits import MAX_CONNECTIONS
from sixport.core.text import listed
from sixport.core.uncertainty import CIRCLE_95
from sixport.core.units import format_range
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, Detector
from sixport.detectors.law import NEPERS_PER_DB, DetectorLaw
from sixport.detectors.noise import Merged, merge
from sixport.detectors.nominal import check_detector, ends_of_steps, nominal_law, uses_dark
from sixport.detectors.readings import SPOILT, Readings, mean_dark, readings_of, side_by_side
from sixport.detectors.steps import first_noise

_SAME_PATTERN = 0.015
_DISTINCT = 0.15
"""Standards whose stated Γ are this far apart cannot read alike."""
_ROWS_COMPARED = 200
_LOG_EXPONENT = 0.25
"""Halfway from a log detector's 0 to the 1/2 of one that is linear in volts rms. Square law is 1."""
_LEAST_SPREAD = 0.05
"""Of the volts that the source's steps move a detector: half a dB in 9. Less may be noise, and not loads."""


def common_grid(connections: Sequence[Connection]) -> Floats:
    """The frequencies of the longest capture. The others may lack some of them, but may have no others."""
    if not 1 <= len(connections) <= MAX_CONNECTIONS:
        raise SixportError(f"a calibration takes 1 to {MAX_CONNECTIONS} connections, not {len(connections)}")
    name, count = Counter(connection.name for connection in connections).most_common(1)[0]
    if count > 1:
        raise SixportError(f"{count} connections are named {name}; give each a name of its own")
    longest = max(connections, key=lambda connection: connection.capture.frequency_hz.size)
    grid = longest.capture.frequency_hz
    for connection in connections:
        own = connection.capture.frequency_hz
        if not match_frequencies(grid, own)[1].all() or 2 * own.size <= grid.size:
            sweeps = (
                f"{c.name} has {f.size} points from {format_range(f)}"
                for c, f in ((connection, own), (longest, grid))
            )
            raise SixportError(f"the sweeps differ: {', but '.join(sweeps)}; capture all with the same sweep")
    return grid


def gather(connections: Sequence[Connection], dark_v: Floats, grid: Floats) -> tuple[Readings, Stated]:
    shape = (grid.size, len(connections))
    stated = Stated(np.zeros(shape, np.complex128), np.full(shape, np.inf))
    for n, connection in enumerate(connections):
        if connection.gamma is not None:
            rows = match_frequencies(connection.capture.frequency_hz, grid)[0]
            stated.gamma[:, n] = np.asarray(connection.gamma)[rows]
            uncertainty = connection.uncertainty
            stated.deviation[:, n] = 0 if uncertainty is None else np.asarray(uncertainty)[rows] / CIRCLE_95
    return side_by_side([readings_of(connection.capture, dark_v) for connection in connections], grid), stated


def check_enough(known: Sequence[str], unknown: Sequence[str], because: str = "") -> None:
    if len(known) >= 4 or (len(known) == 3 and len(unknown) >= 4):
        return
    has = f"{len(known)} known standard{'s' * (len(known) != 1)}" + (f" ({listed(known)})" if known else "")
    has += f" and {len(unknown)} {'different ' * bool(because)}unknown load{'s' * (len(unknown) != 1)}"
    raise SixportError(
        f"too few standards: there are {has}{because}; a calibration needs three known standards, such as "
        "short, open and load, with four or more unknown loads, or else four or more known standards"
    )


def lost_readings(connection: Connection) -> tuple[float, str]:
    """The share of frequencies at which no level can be used, and a clause that says why."""
    capture = connection.capture
    lost = np.all((capture.flags & SPOILT != 0) | ~np.isfinite(capture.volts).all(axis=2), axis=1)
    why = flag_names(int(np.bitwise_or.reduce(capture.flags[lost], axis=None))) or "missing"
    return float(
        lost.mean()
    ), f"{connection.name} has no usable reading at {lost.sum()} of {lost.size} frequencies ({why})"


def dead_detectors(readings: Readings, dark_v: Floats) -> list[str]:
    """A message for each detector that does not answer to the source."""
    low, high, span_db = ends_of_steps(readings)
    read = np.isfinite(high[..., 0])
    if not read.any():
        return []
    stated_v = first_noise(readings).stated_v
    stepping = read & np.isfinite(span_db)
    if readings.stepped and stepping.any():
        change = (high - low)[stepping]
        aimless = np.abs(change.mean(axis=0)) <= (0.3 if len(change) >= 20 else 0) * np.sqrt(
            (change**2).mean(axis=0)
        )
        dead = aimless | (np.percentile(np.abs(change), 90, axis=0) < 4 * stated_v)
    else:  # a perfect reference is steady too, but not at nothing
        volts = high[read]
        swing, level = volts.std(axis=0), np.abs(volts.mean(axis=0) - np.nan_to_num(dark_v))
        steady = (swing <= 0.01 * np.median(swing)) | (swing < 1.5 * stated_v)
        dead = steady & (level <= 4 * swing + 2e-3 * np.median(level)) & (len(volts) > 3)
    return [
        f"detector {d + 1} seems dead: it reads about {np.median(high[read, d]):.3g} V whatever the "
        "source does; check its supply and its wire to the ADC (`sixport info` tests both)"
        for d in range(DETECTORS)
        if dead[d]
    ]


def kind_from_steps(connections: Sequence[Connection], named: Detector) -> Detector | None:
    """The other of log and diode, if the source's steps show that and not the `named` kind.

    With v = v₀ + k Pᵃ, a step by a factor r spreads the volts of the loads rᵃ times as wide, whatever v₀
    and k are. A log detector's volts only shift, which is the limit a = 0. Dark readings are left out,
    since a log detector's follow the load and would cancel its spread.
    """
    low, high, span_db = ends_of_steps(gather(connections, mean_dark([]), common_grid(connections))[0])
    if not isinstance(named, str) or not np.any(span_db > 0):
        return None
    widest_db = np.nanmax(span_db)
    low, high = low[span_db == widest_db], high[span_db == widest_db]
    before, after = low.std(axis=0), high.std(axis=0)
    telling = (before > 0) & (after > _LEAST_SPREAD * np.abs(high - low).mean(axis=0))
    if not telling.any():
        return None
    exponent = np.median(np.log(after[telling] / before[telling])) / (widest_db * NEPERS_PER_DB)
    if exponent < _LOG_EXPONENT:
        return None if named == "log" else "log"
    return "diode" if named == "log" else None


def wrong_kind_message(shown: Detector, named: Detector) -> str:
    return (
        f"the readings behave as those of {shown} detectors, not {named}; "
        f"check the kind of detector, and calibrate again with {shown}"
    )


def check_distinct(readings: Readings) -> None:
    """Refuses two channels that read alike whatever is connected. They would only confirm each other."""
    volts = readings.volts[np.isfinite(readings.volts[..., 0])]
    for i, j in itertools.combinations(range(DETECTORS), 2):
        if np.std(volts[:, i] - volts[:, j]) < 0.01 * np.std(volts[:, i]):
            raise SixportError(
                f"detectors {i + 1} and {j + 1} read the same with every load, so they seem to be one "
                "detector; check their wires to the ADC"
            )


def patterns(merged: Merged) -> Floats:
    """(F, N, 4): unit vectors of amplitudes, free of the source's level and the detectors' gains."""
    power = np.maximum(merged.power, 0)
    power = power / (power.mean(axis=(0, 1)) + 1e-100)
    result: Floats = np.sqrt(power / (power.sum(axis=2, keepdims=True) + 1e-100))
    return result


def same_connections(law: DetectorLaw, readings: Readings, stated: Stated) -> list[tuple[int, int]]:
    """Pairs of connections that read alike across the sweep, other than repeats of one known standard."""
    rows = spread(len(readings), _ROWS_COMPARED)
    readings, stated = readings[rows], stated[rows]
    merged = merge(law, first_noise(readings), readings)[1]
    pattern, known, pairs = patterns(merged), np.isfinite(stated.deviation[0]), []
    for i, j in itertools.combinations(range(known.size), 2):
        compared = merged.present[:, i] & merged.present[:, j]
        if known[i] and known[j]:
            compared &= np.abs(stated.gamma[:, i] - stated.gamma[:, j]) > _DISTINCT
        alike = np.linalg.norm(pattern[compared, i] - pattern[compared, j], axis=1) < _SAME_PATTERN
        if alike.size and alike.mean() >= 0.8:
            pairs.append((i, j))
    return pairs


def same_connection_error(first: str, second: str) -> SixportError:
    return SixportError(
        f"{first} and {second} read the same, so they are the same connection; "
        "connect the right one and capture it again"
    )


def loose_warning(name: str) -> str:
    return (
        f"the readings of {name} jump about more than the others', as a loose connection's do; "
        "tighten it and capture it again"
    )


def unsteady_connections(merged: Merged) -> list[int]:
    """Connections whose levels disagree with each other far more than those of the rest."""
    spare = merged.spare.sum(axis=0)
    ratio = merged.scatter / np.maximum(merged.spare, 1)
    usual = np.array(
        [np.median(r[s > 0]) if s.any() else np.nan for r, s in zip(ratio.T, merged.spare.T, strict=True)]
    )
    found = []
    for n in np.flatnonzero(spare > 0):
        others = np.delete(usual, n)[np.isfinite(np.delete(usual, n))]
        if others.size and np.mean(ratio[merged.spare[:, n] > 0, n] > 12 * max(np.median(others), 0.5)) > 0.1:
            found.append(int(n))
    return found


def rough_standards(merged: Merged, stated: Stated) -> dict[int, float]:
    """Standards whose readings are far rougher across frequency than the others', and the rms jitter in Γ."""
    known = np.flatnonzero(np.isfinite(stated.deviation[0]))
    rows = merged.present[:, known].all(axis=1)
    if rows.sum() < 12 or known.size < 3:
        return {}

    def roughness(values: Floats) -> Floats:
        result: Floats = np.percentile(
            np.linalg.norm(np.diff(values, 4, axis=0), axis=2), 75, axis=0
        ) / np.sqrt(70)
        return result

    def stands_out(rough: Floats, k: int) -> bool:
        return bool(rough[k] > 4 * np.delete(rough, k).max())

    amplitudes = patterns(merged)[rows][:, known]
    # An amplitude has a kink wherever a standard passes through a null, and a power has none.
    rough, in_power = roughness(amplitudes), roughness(amplitudes**2)
    gamma = stated.gamma[rows][:, known]
    its_own = roughness(np.stack([gamma.real, gamma.imag], axis=2))
    return {
        int(n): 3 * float(rough[k])
        for k, n in enumerate(known)
        if stands_out(rough, k) and stands_out(in_power, k) and rough[k] > max(3 * its_own[k], 1e-3)
    }


def check_connection(
    new: Connection,
    earlier: Sequence[Connection],
    *,
    detector: Detector = "log",
    slope_v_per_db: float = NOMINAL_SLOPE_V_PER_DB,
) -> tuple[str, ...]:
    """Refuses a capture that repeats an earlier connection, and returns warnings of anything else amiss."""
    check_detector(detector, slope_v_per_db)
    connections = [*(connection for connection in earlier if connection.name != new.name), new]
    dark_v = mean_dark([c.capture for c in connections] if uses_dark(detector) else [])
    readings, stated = gather(connections, dark_v, common_grid(connections))
    lost, clause = lost_readings(new)
    warnings = [f"{clause}; run `sixport info` to find out why"] if lost else []
    dead = dead_detectors(readings, dark_v)
    if lost == 1 or dead:
        return (*warnings, *dead)
    law, last = nominal_law(readings, detector, slope_v_per_db, dark_v), len(connections) - 1
    for i, j in same_connections(law, readings, stated):
        if j == last:
            if shown := kind_from_steps(connections, detector):  # log volts taken for power read alike
                raise SixportError(wrong_kind_message(shown, detector))
            raise same_connection_error(connections[i].name, new.name)
    merged = merge(law, first_noise(readings), readings)[1]
    loose = set(unsteady_connections(merged)) & {last}
    if new.gamma is not None:
        loose |= set(rough_standards(merged, stated))
    if loose and (shown := kind_from_steps(connections, detector)):  # levels disagree under the wrong law
        return (*warnings, wrong_kind_message(shown, detector))
    return (*warnings, *(loose_warning(connections[n].name) for n in sorted(loose)))
