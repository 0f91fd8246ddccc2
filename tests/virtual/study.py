"""One simulated build, calibrated as the guide would do it and then measured all over the chart."""

import copy
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice

import numpy as np

from hardware.simulation import elements, modules, rf
from hardware.source import modules as module_values
from sixport.calibration import Connection, fit_calibration, refresh_with
from sixport.calibration.loads import suggest_loads
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.files.kit import as_kit
from sixport.virtual import builds, reference
from sixport.virtual.networks import tabulated
from sixport.virtual.port import Options
from sixport.virtual.rig import Rig
from sixport.virtual.source import FilterBank, low_pass
from sixport.virtual.warmth import SATURATION_SPREAD

TARGETS = (0.015, 0.008)
RADII = (1, 1 / 3)
"""The whole chart, and VSWR up to 2."""
DEVICES = 8
_NO_VALUE = 2.0
"""The error of a point with no value: the width of the chart."""


@dataclass(frozen=True)
class Conditions:
    samples: int = 64
    adc_error: bool = True
    harmonics: bool = True
    filters: bool = True
    repeatability: float = 0.001
    unknown_loads: int = 6
    source_db: float = 0.0
    drift_c: float = 0.0
    """Of the detectors and the laminate, between calibrating and measuring."""
    refresh: str | None = None
    """The standard that is then connected again, to refresh the calibration."""
    kit: str | None = None
    """The true standards then differ from the kit's figures as its uncertainties allow."""


@dataclass(frozen=True)
class Trial:
    frequency_hz: np.ndarray
    clipped: np.ndarray
    """(F,): whether any reading clipped while calibrating."""
    errors: np.ndarray
    """(2, DEVICES, F), for the two RADII."""
    u95: np.ndarray
    flags: np.ndarray

    def between(self, low_hz, high_hz):
        keep = (self.frequency_hz >= low_hz) & (self.frequency_hz <= high_hz)
        return Trial(*(values[..., keep] for values in vars(self).values()))


def with_harmonics(frequency_hz):
    return np.unique(np.outer(frequency_hz, [1, 2, 3]).round())


@cache
def reference_build(seed, *, band_hz=None):
    """The frequencies, and the parts with that seed's tolerances. A narrower band gets fewer points.

    Each temperature is a circuit simulation of its own.
    """
    frequency_hz = np.linspace(*band_hz or reference.description()["band_hz"], 31 if band_hz else 101)
    f = with_harmonics(frequency_hz)
    paths = rf.source_paths(f, seed)[:, :, 1, 0]
    saturations = np.exp(SATURATION_SPREAD * np.random.default_rng([seed, 1]).standard_normal(4))

    @cache
    def front_end(warming_c):
        diode_ohms = [elements.junction_ohms(warming_c, each) for each in saturations]
        return reference.front_end(
            f, *rf.junction_and_response(f, seed, warming_c=warming_c, diode_ohms=diode_ohms), paths
        )

    junction, filters = front_end(0.0)
    return frequency_hz, replace(
        builds.build(Options(seed=seed)),
        junction=junction,
        filters=filters,
        warm_junction=lambda hertz, warming_c: front_end(warming_c)[0].s(hertz),
    )


@cache
def module_build(seed):
    """The detector modules are on the junction as they come. Its coaxial parts do not follow temperature."""
    frequency_hz = np.linspace(*module_values.BAND_HZ, 29)
    f = with_harmonics(frequency_hz)
    parts = builds.build(Options(seed=seed, junction="hybrid", detector="log"))
    return frequency_hz, replace(
        parts,
        junction=tabulated("the modules", f, modules.junction(f, seed)),
        filters=FilterBank((), (), lambda f, code: 0.85 * low_pass(f, module_values.FILTER_HZ)),
        detectors=replace(parts.detectors, pad=1.0),
    )


def _with_gain(parts, gain_db):
    def transmission(f, code):
        return 10 ** (gain_db / 20) * parts.filters.transmission(f, code)

    return replace(parts, filters=replace(parts.filters, transmission=transmission))


def _true_standards(frequency_hz, conditions, rng):
    kit, f = as_kit(conditions.kit), with_harmonics(frequency_hz)
    for name in ("short", "open", "load"):
        gamma, radius = kit.standard(name, f)
        error = rng.normal(size=2) @ [1, 1j] / np.sqrt(-2 * np.log(0.05))  # within 1 for 95 kits in 100
        yield name, Reflection(f, gamma if radius is None else gamma + radius * error)


def _connections(rig, sweep, standards, conditions):
    kit, frequency_hz = as_kit(conditions.kit), sweep.frequency_hz
    for name, standard in standards.items():
        rig.connect(standard)
        yield Connection(name, rig.fast_capture(sweep), *kit.standard(name, frequency_hz))
    for load in islice(suggest_loads(frequency_hz), conditions.unknown_loads):
        rig.connect(load.virtual_name)
        yield Connection(load.virtual_name, rig.fast_capture(sweep))


@lru_cache(maxsize=16)
def _calibrated(make, seed, conditions):
    """The calibration is None if it failed."""
    (frequency_hz, parts), rng = make(seed), np.random.default_rng(seed)
    rig = Rig(
        Options(seed=seed), _with_gain(parts, conditions.source_db), repeatability=conditions.repeatability
    )
    rig.switch(adc_error=conditions.adc_error, harmonics=conditions.harmonics, filters=conditions.filters)
    sweep = Sweep(frequency_hz, source_dbm=SOURCE_STEPS_DBM, dark=True, samples=conditions.samples)
    standards = dict(_true_standards(frequency_hz, conditions, rng))
    connections = list(_connections(rig, sweep, standards, conditions))
    clipped = np.any([each.capture.flags for each in connections], axis=(0, 2))
    try:
        calibration = fit_calibration(
            connections, detector=parts.detectors.kind, repeatability=conditions.repeatability
        )
    except SixportError as error:
        print(f"  Build {seed} could not be calibrated: {error}")
        calibration = None
    return rig, rng, sweep, standards, clipped, calibration


def trial(make, seed, **changes):
    """Build `seed` of `make`, under `Conditions` with these changes."""
    conditions = Conditions(**changes)
    rig, rng, sweep, standards, clipped, calibration = _calibrated(
        make, seed, replace(conditions, drift_c=0.0, refresh=None)
    )
    rig, rng, frequency_hz = copy.copy(rig), copy.deepcopy(rng), sweep.frequency_hz
    f, shape = with_harmonics(frequency_hz), (len(RADII), DEVICES, frequency_hz.size)
    result = Trial(frequency_hz, clipped, np.full(shape, _NO_VALUE), np.zeros(shape), np.full(shape, -1))
    if calibration is None:
        return result
    rig.warming_c = conditions.drift_c
    if conditions.refresh:
        rig.connect(standards[conditions.refresh])
        try:
            calibration = refresh_with(calibration, Connection(conditions.refresh, rig.fast_capture(sweep)))
        except SixportError as error:
            print(f"  Build {seed} could not be refreshed: {error}")
    for index in np.ndindex(shape[:2]):
        gamma = RADII[index[0]] * np.sqrt(rng.random(f.size)) * np.exp(2j * np.pi * rng.random(f.size))
        rig.connect(Reflection(f, gamma))
        solved = calibration.solve(rig.fast_capture(calibration.sweep))
        errors = np.abs(solved.gamma - np.interp(frequency_hz, f, gamma))
        result.errors[index] = np.nan_to_num(errors, nan=_NO_VALUE)
        result.u95[index], result.flags[index] = solved.u95, solved.flags
    return result


def percentiles(trials):
    """The 95th percentile of the error over the chart, and for VSWR up to 2. Flagged points count too."""
    return np.percentile([each.errors for each in trials], 95, axis=(0, 2, 3))


def inside_u95(trials):
    return np.mean([each.errors <= each.u95 for each in trials])


def flagged(trials):
    return np.mean([each.flags != 0 for each in trials])
