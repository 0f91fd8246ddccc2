"""The law that a fit starts from, and how far real detectors stray from it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from sixport.core.arrays import Bools, Floats
from sixport.core.capture import DETECTORS
from sixport.core.errors import SixportError
from sixport.detectors.kinds import DETECTOR_KINDS, Detector, DetectorTable
from sixport.detectors.law import EXTRAS, NEPERS_PER_DB, PADDING, TILTS, DetectorLaw
from sixport.detectors.readings import Readings

_TABLE_POINTS = 2048
_KNOT_SPACING = 1.1 * NEPERS_PER_DB


def check_detector(detector: Detector, slope_v_per_db: float) -> None:
    if not isinstance(detector, DetectorTable) and detector not in DETECTOR_KINDS:
        raise SixportError(
            f"{detector!r} is not a kind of detector; use log, diode or power, or give a table"
        )
    if not 1e-5 < abs(slope_v_per_db) < np.inf:
        raise SixportError(f"the slope cannot be {slope_v_per_db:g} V/dB; an AD8318's is -0.025")


def uses_dark(detector: Detector) -> bool:
    """A muted source still leaks, and a log detector sees that; only the others show their offset."""
    return detector in ("diode", "power")


def ends_of_steps(readings: Readings) -> tuple[Floats, Floats, Floats]:
    """Volts (F, N, 4) at each reading's lowest and highest level, and the nominal dB between them (F, N)."""
    read = np.asarray(np.isfinite(readings.volts).any(axis=3))
    first = read.argmax(axis=2)[..., None]
    last = read.shape[2] - 1 - read[..., ::-1].argmax(axis=2)[..., None]
    low, high = (np.take_along_axis(readings.volts, i[..., None], 2)[:, :, 0] for i in (first, last))
    low_db, high_db = (np.take_along_axis(readings.source_dbm, i, 2)[..., 0] for i in (first, last))
    return low, high, np.where(last[..., 0] > first[..., 0], high_db - low_db, np.nan)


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


def _monotone(x: Floats, y: Floats, at: Floats) -> Floats:
    fine: Floats = CubicSpline(x, y)(at)
    return fine if np.all(np.diff(fine) * (y[-1] - y[0]) > 0) else PchipInterpolator(x, y)(at)


def _volts_between(power_db: Floats, volts: Floats, at: Floats) -> Floats:
    """A log detector's volts are smooth in dB. For a diode's, it is the logarithm of their rise that is."""
    slopes = np.abs(np.diff(volts)) / np.diff(power_db)
    if slopes[-1] < max(3 * slopes[0], 1.5 * np.median(slopes)):
        return _monotone(power_db, volts, at)
    offset = volts[0] - (volts[1] - volts[0]) / np.expm1((power_db[1] - power_db[0]) * NEPERS_PER_DB)
    rise = np.exp(_monotone(power_db, np.log(np.abs(volts - offset)), at))
    result: Floats = offset + np.copysign(rise, volts[1] - volts[0])
    return result


def _dense_table(table: DetectorTable) -> Floats:
    dense = np.empty((DETECTORS, 2, _TABLE_POINTS))
    for d, column in enumerate(table.volts.T):
        power_db, volts = table.power_dbm[np.isfinite(column)], column[np.isfinite(column)]
        grid = np.linspace(power_db[0], power_db[-1], _TABLE_POINTS)
        fine = _volts_between(power_db, volts, grid)
        dense[d] = np.stack([fine, grid * NEPERS_PER_DB])[:, :: 1 if volts[-1] > volts[0] else -1]
    return dense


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
    table = _dense_table(detector) if isinstance(detector, DetectorTable) else np.zeros((DETECTORS, 2, 0))
    if kind == "table":
        per_volt = np.abs(per_volt) * np.sign(table[:, 1, -1] - table[:, 1, 0])
        table[:, 1] -= np.array([np.interp(origin_v[d], *table[d]) for d in range(DETECTORS)])[:, None]
    band_hz = np.array([readings.frequency_hz.min(), readings.frequency_hz.max()])
    unit, none = np.tile([-1.0, 1.0], (DETECTORS, 1)), np.zeros((DETECTORS, 0))
    law = DetectorLaw(
        kind, origin_v, per_volt, dark_v, knee, table, band_hz, unit, unit, none, none, none, none
    )
    law = _spanning(law, readings)
    return squared(law, _amplitude_detectors(law, readings)) if law._linear and readings.stepped else law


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
    t = law._nominal(np.where(read, ends, law.origin_v))[2]
    for d in range(DETECTORS):
        seen = t[..., d][read[..., d] & live[..., d]]
        if seen.size:
            fitted[d] = seen.min(), seen.max()
            deaf = t[1, ..., d][read[1, ..., d] & ~live[..., d]]
            deaf = deaf[deaf < min(fitted[d, 0] + 10 * NEPERS_PER_DB, np.median(seen))]
            blind[d] = np.exp(np.median(deaf)) if deaf.size else 0
    domain = fitted + np.array([-PADDING, PADDING])
    if law._linear:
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


@dataclass
class Departure:
    """One way in which detectors stray from the nominal law: random multiples of some shapes."""

    shapes: Floats
    """(4 K, J), in coefficients."""
    usual: float
    """The standard deviation of each multiple when nothing says otherwise."""
    first: float
    """The size that the fit tries first. It only ever learns of departures that it has allowed for."""


def _wiggles(knots: Floats, length: float) -> Floats:
    """Shapes whose random sum has unit variance and is correlated over `length`."""
    strengths, shapes = np.linalg.eigh(np.exp(-0.5 * ((knots[:, None] - knots) / length) ** 2))
    kept = strengths > 1e-5 * strengths[-1]
    result: Floats = shapes[:, kept] * np.sqrt(strengths[kept])
    return result


def departures(law: DetectorLaw) -> list[Departure]:
    size, db = law.coefficients.shape[1], NEPERS_PER_DB
    splines = size - EXTRAS
    knots = law.domain[:, :1] + np.diff(law.domain) / (splines - 3) * (np.arange(splines) - 1)

    def each(shapes: list[Floats], first_row: int = 0) -> Floats:
        blocks = []
        for d in np.flatnonzero(np.isfinite(law.per_volt)):
            block = np.zeros((DETECTORS, size, shapes[d].shape[1]))
            block[d, first_row : first_row + len(shapes[d])] = shapes[d]
            block[d, :splines] -= block[d, 5 : splines - 5].mean(axis=0)  # a mere gain is the junction's
            blocks.append(block.reshape(DETECTORS * size, -1))
        return np.hstack(blocks)

    scale = each([np.ones((1, 1))] * DETECTORS, splines)
    tilts = each([np.diag(0.5 ** np.arange(TILTS - 1))] * DETECTORS, splines + 1)
    common_tilts = tilts.reshape(DETECTORS * size, -1, TILTS - 1).sum(axis=1)
    ripple, bow = (each([_wiggles(k, length * db) for k in knots]) for length in (1.6, 7))
    usual = {"log": 1.0, "diode": 0.1}.get(law.kind, 0.003)
    found = [
        Departure(ripple, 0.12 * db * usual, 0.12 * db * max(usual, 0.2)),
        Departure(bow, 0.15 * db * usual, 0.3 * db),
        Departure(tilts, 0.003 * usual, 0.003),
        Departure(common_tilts, 0.01 * usual, 0.01),
        Departure(scale, 0.025 * usual, 0.05),
        Departure(scale.sum(axis=1, keepdims=True), 0.03 * usual, 0.1),
    ]
    if law.kind == "log":  # it bends toward its floor and its ceiling
        beyond = [
            np.stack([low - k, k - high], axis=1) for k, (low, high) in zip(knots, law.fitted, strict=True)
        ]
        edges = [np.hstack([np.exp(np.minimum(b / (w * db), 1.5)) for w in (1.5, 4)]) for b in beyond]
        found.append(Departure(each(edges), 0.1 * db, 0.5 * db))
    if law._linear:
        offsets = each([np.ones((1, 1))] * DETECTORS, size - 1)
        guessed = law.kind == "diode" and bool(np.isnan(law.dark_v).any())
        found.append(Departure(offsets, 0.05 if guessed else 1e-3 * usual, 0.1 if guessed else 0.01))
        corners = np.array([5, 20, 60, 200, 600, 2e3, 6e3])
        knees = [
            np.log1p(np.exp(k)[:, None] / (corners * knee)) for k, knee in zip(knots, law.knee, strict=True)
        ]
        found.append(Departure(each(knees), 0.2 if law.kind == "diode" else 1e-4, 0.3))
    return found
