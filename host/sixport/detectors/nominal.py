"""The law that a fit starts from, and how far real detectors stray from it."""

from dataclasses import replace

import numpy as np

from sixport.core.arrays import Bools, Floats
from sixport.core.capture import DETECTORS
from sixport.detectors.kinds import NEPERS_PER_DB, Detector, DetectorTable
from sixport.detectors.law import EXTRAS, PADDING, DetectorLaw
from sixport.detectors.readings import Readings, ends_of_steps
from sixport.detectors.table import dense_curves

_KNOT_SPACING = 1.1 * NEPERS_PER_DB


def _step_response(readings: Readings) -> Floats:
    """(4,): volts a nominal dB, among the readings that respond most."""
    low, high, span_db = ends_of_steps(readings)
    response = np.full(DETECTORS, np.nan)
    for d, column in enumerate(((high - low) / span_db[..., None]).reshape(-1, DETECTORS).T):
        column = column[np.isfinite(column)]
        if column.size:
            response[d] = np.median(column[np.abs(column) >= 0.6 * np.percentile(np.abs(column), 90)])
    return response


def _offset_from_steps(readings: Readings, d: int, sign: float) -> float:
    """Where the line through the weaker pairs of (lowest, highest) readings meets highest = lowest."""
    low, high, span_db = ends_of_steps(readings)
    good = np.isfinite(low[..., d] + span_db)
    good &= span_db == span_db[good].max()
    low, high, ratio = sign * low[good, d], sign * high[good, d], np.exp(span_db[good][0] * NEPERS_PER_DB)
    weak = high <= np.percentile(high, 40)
    low, high = low[weak], high[weak]
    weakest = high <= np.percentile(high, 30)
    return sign * float(np.median((low - (high - low) / (ratio - 1))[weakest]))


def responsive(law: DetectorLaw, readings: Readings) -> Bools:
    """(F, N, 4): False where a log detector lies on its floor, so that the steps hardly move it."""
    low, high, span_db = ends_of_steps(readings)
    if law.kind != "log":
        return np.ones(low.shape, bool)
    result: Bools = ~((high - low) * law.per_volt < 0.5 * NEPERS_PER_DB * span_db[..., None])
    return result


def nominal_law(
    readings: Readings, detector: Detector, slope_v_per_db: float, dark_v: Floats, *, polarity: int = 0
) -> DetectorLaw:
    """The uncorrected law. Steps, where there are any, give its sign, rough slope and offset.

    A diode with neither steps nor dark readings rises from zero volts, unless a `polarity` of ±1 is guessed.
    """
    kind = "table" if isinstance(detector, DetectorTable) else detector
    response = _step_response(readings) if readings.stepped else np.full(DETECTORS, np.nan)
    origin_v, per_volt, knee = np.zeros(DETECTORS), np.full(DETECTORS, np.nan), np.ones(DETECTORS)
    for d in range(DETECTORS):
        volts = readings.volts[..., d][np.isfinite(readings.volts[..., d])]
        if not volts.size:
            continue
        if kind in ("log", "table"):
            believed = not abs(response[d] / slope_v_per_db - 1) > 0.15 or response[d] == 0
            origin_v[d], per_volt[d] = (
                np.median(volts),
                NEPERS_PER_DB / (slope_v_per_db if believed else response[d]),
            )
            continue
        if np.isfinite(dark_v[d]):
            origin_v[d] = dark_v[d]
        elif np.isfinite(response[d]):
            origin_v[d] = _offset_from_steps(readings, d, np.copysign(1, response[d]))
        elif polarity:  # the four are taken to share an offset, a little beyond the weakest reading of all
            signed = polarity * readings.volts[np.isfinite(readings.volts)]
            origin_v[d] = polarity * (signed.min() - 0.05 * np.ptp(signed))
        per_volt[d] = 1 / (np.mean(volts - origin_v[d]) or 1)
        knee[d] = 1e-3 * max(np.max((volts - origin_v[d]) * per_volt[d]), 1)
    table = dense_curves(detector) if isinstance(detector, DetectorTable) else np.zeros((DETECTORS, 2, 0))
    if kind == "table":
        per_volt = np.abs(per_volt) * np.sign(table[:, 1, -1] - table[:, 1, 0])
        table[:, 1] -= np.array([np.interp(origin_v[d], *table[d]) for d in range(DETECTORS)])[:, None]
    band_hz = np.array([readings.frequency_hz.min(), readings.frequency_hz.max()])
    unit, none = np.tile([-1.0, 1.0], (DETECTORS, 1)), np.zeros((DETECTORS, 0))
    law = DetectorLaw(
        kind, origin_v, per_volt, dark_v, knee, table, band_hz, unit, unit, none, none, none, none
    )
    law = _spanning(law, readings)
    return squared(law, _amplitude_detectors(law, readings)) if law.linear and readings.stepped else law


def _amplitude_detectors(law: DetectorLaw, readings: Readings) -> Bools:
    """(4,): whether even the weaker readings follow the steps as amplitudes do, and not as powers."""
    low, high, span_db = ends_of_steps(readings)
    low, high = ((v - law.origin_v) * law.per_volt for v in (low, high))
    found = np.zeros(DETECTORS, bool)
    for d in range(DETECTORS):
        good = (low[..., d] > 3 * law.knee[d]) & (high[..., d] > low[..., d]) & np.isfinite(span_db)
        if good.any():
            exponent = np.log(high[good, d] / low[good, d]) / (span_db[good] * NEPERS_PER_DB)
            found[d] = np.percentile(exponent, 75) < 0.62
    return found


def squared(law: DetectorLaw, which: Bools) -> DetectorLaw:
    """`law` with P = x² − knee² for some detectors: those whose volts are in proportion to volts rms."""
    coefficients = law.coefficients.copy()
    coefficients[which, -EXTRAS] = 1
    coefficients[which, -1] = law.knee[which]
    return replace(law, coefficients=coefficients)


def _spanning(law: DetectorLaw, readings: Readings) -> DetectorLaw:
    """`law` with a spline of zeros that spans the readings."""
    fitted, blind, live = law.fitted.copy(), np.zeros(DETECTORS), responsive(law, readings)
    ends = np.stack([np.fmin.reduce(readings.volts, axis=2), np.fmax.reduce(readings.volts, axis=2)])
    read = np.isfinite(ends)
    t = law.nominal(np.where(read, ends, law.origin_v))[2]
    for d in range(DETECTORS):
        seen = t[..., d][read[..., d] & live[..., d]]
        if seen.size:
            fitted[d] = seen.min(), seen.max()
            deaf = t[1, ..., d][read[1, ..., d] & ~live[..., d]]
            deaf = deaf[deaf < min(fitted[d, 0] + 10 * NEPERS_PER_DB, np.median(seen))]
            blind[d] = np.exp(np.median(deaf)) if deaf.size else 0
    domain = fitted + np.array([-PADDING, PADDING])
    if law.linear:
        domain[:, 0] = np.log(law.knee)
        domain[:, 1] = np.maximum(domain[:, 1], 1)
    if law.kind == "power":  # proportional by definition, so no reading is out of range
        fitted = np.tile([-np.inf, np.inf], (DETECTORS, 1))
    if law.kind == "diode":  # square law holds all the way down, once the readings have come near it
        fitted[fitted[:, 0] < np.log(30 * law.knee), 0] = -np.inf
    if law.kind == "table":
        fitted = np.sort(law.table[:, 1, [0, -1]], axis=1)
    intervals = int(np.clip(np.ceil(np.diff(domain).max() / _KNOT_SPACING), 16, 64))
    size = intervals + 3 + EXTRAS
    return replace(
        law,
        domain=domain,
        fitted=fitted,
        blind=blind,
        coefficients=np.zeros((DETECTORS, size)),
        modes=np.zeros((DETECTORS * size, 0)),
        rest=np.zeros((DETECTORS, intervals + 1)),
    )
