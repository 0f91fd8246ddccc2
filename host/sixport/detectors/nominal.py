"""The law that a fit starts from: the ideal curve of each kind, placed to suit the readings.

    log            x = exp((v − origin) · nepers a volt)
    diode, power   x = (v − offset) / its mean
    table          x = the table's power

It need only be near enough for the fit to converge, so its thresholds are by judgement unless they say more.
"""

from dataclasses import replace

import numpy as np

from sixport.core.arrays import Bools, Floats
from sixport.core.capture import DETECTORS
from sixport.detectors.kinds import NEPERS_PER_DB, Detector, DetectorTable
from sixport.detectors.law import EXTRAS, PADDING, DetectorLaw
from sixport.detectors.readings import Readings, ends_of_steps
from sixport.detectors.table import dense_curves

_KNOT_SPACING = 1.1 * NEPERS_PER_DB
"""About eight knots to a period of a log detector's ripple."""
_INTERVALS = (16, 64)
"""The fewest and most of the spline, which bound the cost of a fit."""
_SLOPE_TOLERANCE = 0.15
"""The steps know a slope only to some 5%, so the nominal one is kept up to three times that."""
_STRONG_SHARE, _STRONG_PERCENTILE = 0.6, 90
"""Readings show a detector's slope if they move by this share of what this percentile of them does."""
_WEAK_PERCENTILE = 12
"""A diode's readings below this percentile are taken to be in square law."""
_OFFSET_BEYOND = 0.05
"""An offset that nothing shows is put this share of the readings' range beyond the weakest of them."""
_KNEE = 1e-3
"""Of the strongest reading. Below it t hardly changes, so the curve is straight."""
_NEAR_KNEE = 30
"""A diode that was read below this many knees, 15 dB down, is in square law from there to nothing."""
_AMPLITUDE_EXPONENT, _CLEAR_OF_KNEE = 0.62, 3
"""Volts go as Pᵃ with a = 0.5 for an amplitude, and up to 1 for a diode. A detector is of the first kind if
three in four of its readings, of those that are some knees above nothing, have a below this."""
_ON_FLOOR = 0.5
"""A log detector that follows the steps by less than this share is on its floor."""
_FLOOR_WITHIN = 10 * NEPERS_PER_DB
"""Such readings mark the floor only if they lie this near to the weakest that do follow."""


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
            differs = response[d] != 0 and abs(response[d] / slope_v_per_db - 1) > _SLOPE_TOLERANCE
            origin_v[d] = np.median(volts)
            per_volt[d] = NEPERS_PER_DB / (response[d] if differs else slope_v_per_db)
        else:
            origin_v[d] = dark_v[d] if np.isfinite(dark_v[d]) else _offset(readings, d, response[d], polarity)
            per_volt[d] = 1 / (np.mean(volts - origin_v[d]) or 1)
            knee[d] = _KNEE * max(np.max((volts - origin_v[d]) * per_volt[d]), 1)
    table = np.zeros((DETECTORS, 2, 0))
    if isinstance(detector, DetectorTable):
        table = dense_curves(detector)
        per_volt = np.abs(per_volt) * np.sign(table[:, 1, -1] - table[:, 1, 0])
        table[:, 1] -= np.array([np.interp(origin_v[d], *table[d]) for d in range(DETECTORS)])[:, None]
    band_hz = np.array([readings.frequency_hz.min(), readings.frequency_hz.max()])
    unit, none = np.tile([-1.0, 1.0], (DETECTORS, 1)), np.zeros((DETECTORS, 0))
    bare = DetectorLaw(
        kind, origin_v, per_volt, dark_v, knee, table, band_hz, unit, unit, none, none, none, none
    )
    law = _with_spline(bare, readings)
    return squared(law, _amplitude_detectors(law, readings)) if law.linear and readings.stepped else law


def squared(law: DetectorLaw, which: Bools) -> DetectorLaw:
    """`law` with P = x² − knee² for some detectors: those whose volts are in proportion to volts rms."""
    coefficients = law.coefficients.copy()
    coefficients[which, -EXTRAS] = 1
    coefficients[which, -1] = law.knee[which]
    return replace(law, coefficients=coefficients)


def responsive(law: DetectorLaw, readings: Readings) -> Bools:
    """(F, N, 4): False where a log detector lies on its floor, so that the steps hardly move it."""
    low, high, span_db = ends_of_steps(readings)
    if law.kind != "log":
        return np.ones(low.shape, bool)
    result: Bools = ~((high - low) * law.per_volt < _ON_FLOOR * NEPERS_PER_DB * span_db[..., None])
    return result


def _step_response(readings: Readings) -> Floats:
    """(4,): volts a nominal dB, among the readings that respond most."""
    low, high, span_db = ends_of_steps(readings)
    response = np.full(DETECTORS, np.nan)
    for d, column in enumerate(((high - low) / span_db[..., None]).reshape(-1, DETECTORS).T):
        slopes = column[np.isfinite(column)]
        if slopes.size:
            strong = np.abs(slopes) >= _STRONG_SHARE * np.percentile(np.abs(slopes), _STRONG_PERCENTILE)
            response[d] = np.median(slopes[strong])
    return response


def _offset(readings: Readings, d: int, response: float, polarity: int) -> float:
    """Detector `d`'s volts with no signal, where no dark reading gives them.

    In square law a step by the factor r gives high − offset = r (low − offset).
    """
    if np.isfinite(response):
        low, high, span_db = ends_of_steps(readings)
        used = np.isfinite(low[..., d] + span_db)
        used &= span_db == span_db[used].max()
        low, high, ratio = low[used, d], high[used, d], np.exp(span_db[used][0] * NEPERS_PER_DB)
        strength = high * np.copysign(1, response)
        weak = strength <= np.percentile(strength, _WEAK_PERCENTILE)
        return float(np.median((low - (high - low) / (ratio - 1))[weak]))
    signed = polarity * readings.volts[np.isfinite(readings.volts)]  # the four are taken to share an offset
    return float(polarity * (signed.min() - _OFFSET_BEYOND * np.ptp(signed)))


def _amplitude_detectors(law: DetectorLaw, readings: Readings) -> Bools:
    """(4,): whether even the weaker readings follow the steps as amplitudes do, and not as powers."""
    low, high, span_db = ends_of_steps(readings)
    low, high = ((v - law.origin_v) * law.per_volt for v in (low, high))
    found = np.zeros(DETECTORS, bool)
    for d in range(DETECTORS):
        used = (
            (low[..., d] > _CLEAR_OF_KNEE * law.knee[d]) & (high[..., d] > low[..., d]) & np.isfinite(span_db)
        )
        if used.any():
            exponent = np.log(high[used, d] / low[used, d]) / (span_db[used] * NEPERS_PER_DB)
            found[d] = np.percentile(exponent, 75) < _AMPLITUDE_EXPONENT
    return found


def _range_read(law: DetectorLaw, readings: Readings) -> tuple[Floats, Floats]:
    """The range of t (4, 2) over which each detector responded, and the power (4,) of its floor, or zero."""
    seen, floor, live = law.fitted.copy(), np.zeros(DETECTORS), responsive(law, readings)
    ends = np.stack([np.fmin.reduce(readings.volts, axis=2), np.fmax.reduce(readings.volts, axis=2)])
    read = np.isfinite(ends)
    t = law.nominal(np.where(read, ends, law.origin_v))[2]
    for d in range(DETECTORS):
        moving = t[..., d][read[..., d] & live[..., d]]
        if moving.size:
            seen[d] = moving.min(), moving.max()
            stuck = t[1, ..., d][read[1, ..., d] & ~live[..., d]]
            stuck = stuck[stuck < min(moving.min() + _FLOOR_WITHIN, np.median(moving))]
            floor[d] = np.exp(np.median(stuck)) if stuck.size else 0
    return seen, floor


def _with_spline(law: DetectorLaw, readings: Readings) -> DetectorLaw:
    """`law` with a spline of zeros that spans the readings."""
    fitted, floor = _range_read(law, readings)
    domain = fitted + np.array([-PADDING, PADDING])
    if law.linear:
        domain[:, 0] = np.log(law.knee)
        domain[:, 1] = np.maximum(domain[:, 1], 1)
    if law.kind == "power":  # proportional by definition, so no reading is out of range
        fitted = np.tile([-np.inf, np.inf], (DETECTORS, 1))
    if law.kind == "diode":
        fitted[fitted[:, 0] < np.log(_NEAR_KNEE * law.knee), 0] = -np.inf
    if law.kind == "table":
        fitted = np.sort(law.table[:, 1, [0, -1]], axis=1)
    intervals = int(np.clip(np.ceil(np.diff(domain).max() / _KNOT_SPACING), *_INTERVALS))
    size = intervals + 3 + EXTRAS
    return replace(
        law,
        domain=domain,
        fitted=fitted,
        blind=floor,
        coefficients=np.zeros((DETECTORS, size)),
        modes=np.zeros((DETECTORS * size, 0)),
        rest=np.zeros((DETECTORS, intervals + 1)),
    )
