"""Mistakes that show in the raw captures, before anything is fitted."""

import itertools
from collections.abc import Sequence

import numpy as np

from sixport.calibration.inputs import Connection, Stated
from sixport.core.arrays import Floats
from sixport.core.batch import spread
from sixport.core.capture import DETECTORS
from sixport.core.errors import SixportError
from sixport.core.flags import flag_names
from sixport.core.text import listed
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import Merged, merge
from sixport.detectors.noise import first_noise
from sixport.detectors.readings import SPOILT, Readings, ends_of_steps

_SAME_PATTERN = 0.015
_DISTINCT = 0.15
"""Standards whose stated Γ are this far apart cannot read alike."""
_ROWS_COMPARED = 200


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
    pattern, known, pairs = patterns(merged), np.isfinite(stated.sigma[0]), []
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
