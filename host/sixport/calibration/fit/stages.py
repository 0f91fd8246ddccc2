"""Calibration from known standards and unknown loads: the stages in order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sixport.calibration.calibration import Calibration
from sixport.calibration.chart import WEAK, chart_metric, rms_error
from sixport.calibration.checks import captures as checks
from sixport.calibration.checks.advice import weak_ranges
from sixport.calibration.checks.kind import is_bent, kind_from_junction, kind_from_steps, wrong_kind_message
from sixport.calibration.checks.loose import loose_warning, rough_standards, unsteady_connections
from sixport.calibration.checks.quality import refuse_undetermined, relative_error
from sixport.calibration.checks.standards import active_loads, opposite_ends, refuse_swapped
from sixport.calibration.constants import Constants, one_chart
from sixport.calibration.fit.budget import Budget, errors_of
from sixport.calibration.fit.excess import localise_excess
from sixport.calibration.fit.figures import measuring_level, misfit_of
from sixport.calibration.fit.first_law import SUSPECT, likelier_law, rough_misfit
from sixport.calibration.fit.four_probe import one_circle
from sixport.calibration.fit.joint import JointFit
from sixport.calibration.fit.leastsq import Fit, minimise, respond
from sixport.calibration.fit.mirror import orient
from sixport.calibration.fit.search import Found, search
from sixport.calibration.fit.smooth import Smoothed, smooth
from sixport.calibration.inputs import (
    Connection,
    MirrorError,
    MirrorHint,
    Options,
    Stated,
    common_grid,
    gather,
)
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import chunks, gram
from sixport.core.capture import stated_number
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.progress import Progress
from sixport.core.simulated import simulation_note
from sixport.core.text import listed
from sixport.detectors.kinds import NEPERS_PER_DB, NOMINAL_SLOPE_V_PER_DB, Detector, check_detector, uses_dark
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import power_shares
from sixport.detectors.noise import Noise
from sixport.detectors.nominal import nominal_law
from sixport.detectors.readings import mean_dark
from sixport.detectors.steps import law_rows

_LAW_FREQUENCIES = 160
_FEW_FREQUENCIES = 12
_POOR, _HOPELESS = 0.02, 0.12
"""Typical errors of a reading, as fractions, that are warned of and refused."""
_FOLD = 1.7
"""Lossless standards show only the square of a q-point's distance from the rim. The error then goes as the
root of the noise, and the slope at the fit understates it by at least this factor."""


def fit_calibration(
    connections: Sequence[Connection],
    *,
    detector: Detector = "log",
    slope_v_per_db: float = NOMINAL_SLOPE_V_PER_DB,
    mirror: Sequence[MirrorHint] = (),
    repeatability: float = 0.0,
    progress: Progress | None = None,
) -> Calibration:
    """Fits P_i = S g_i |1 + c_i Γ|² and each detector's law to raw captures, with no starting guess.

    It takes three known standards with four or more unknown loads, or four or more known standards with
    any. `mirror` is needed only after a `MirrorError`. `repeatability` is the rms change in Γ when a
    connector is made again, which three standards cannot show; it is added to the uncertainty.
    """
    check_detector(detector, slope_v_per_db)
    if not 0 <= repeatability < 1:
        raise SixportError(f"the repeatability must be from 0 to below 1, not {repeatability:g}")

    def advance(share: float) -> None:
        if progress is not None:
            progress(round(100 * share), 100)

    advance(0)
    work = _Work(tuple(connections), Options(detector, slope_v_per_db, tuple(mirror), repeatability))
    work.check_captures()
    try:
        law, noise, budget, found = work.fit_everywhere(advance)
        advance(0.7)
        calibration = work.finish(law, noise, budget, found, advance)
    except (SixportError, np.linalg.LinAlgError) as error:  # the wrong kind can cause any of them
        if cause := work.wrong_kind(troubled=True):
            raise SixportError(cause) from error
        raise
    if work.law_unmeasured(law):
        calibration = _flag_loose_law(calibration, budget.loads().dof)
    if cause := work.wrong_kind(troubled=bool(calibration.warnings)):
        calibration = replace(calibration, warnings=(cause, *calibration.warnings))
    advance(1)
    return calibration


def _flag_loose_law(calibration: Calibration, dof: Floats) -> Calibration:
    """Without steps, a fit with few spare equations magnifies the law's error beyond what slopes predict."""
    loose = (calibration.expected_error() > 2 * WEAK) | (np.median(dof) < 2)
    if not loose.any():
        return calibration
    loose |= loose.mean() > 0.5  # all frequencies share the law
    warning = (
        f"one source level leaves the detector law too uncertain for so few connections ({loose.sum()} of "
        f"{loose.size} points flagged); capture at several levels, give a detector table, or add standards"
    )
    return replace(
        calibration,
        warnings=(*calibration.warnings, warning),
        _constants=replace(calibration._constants, flags=calibration.flags | loose * int(Flag.WEAK_CAL)),
    )


@dataclass
class _Outcome:
    smoothed: Smoothed
    doubtful: Bools
    """The wrong minimum, or the wrong way round, is not ruled out."""
    outlier: Bools
    mislabelled: bool


class _Work:
    """One calibration under way."""

    def __init__(self, connections: tuple[Connection, ...], options: Options) -> None:
        self.connections, self.options = connections, options
        self.names = [connection.name for connection in connections]
        self.known = [connection.name for connection in connections if connection.gamma is not None]
        self.warnings: list[str] = []
        self.suspect = False
        """The standards do not fit, and have too few spare equations to show how far off they are."""
        self.bent = False
        """Detectors that were named as linear in power came out with a diode's curve."""
        checks.check_enough(self.known, [name for name in self.names if name not in self.known])
        self.grid = common_grid(connections)
        self.dark_v = mean_dark([c.capture for c in connections] if uses_dark(options.detector) else [])
        self.readings, self.stated = gather(connections, self.dark_v, self.grid)

    def law_unmeasured(self, law: DetectorLaw) -> bool:
        return not self.readings.stepped and law.kind in ("log", "diode")

    @property
    def _offsets_unseen(self) -> bool:
        unseen = not self.readings.stepped and bool(np.isnan(self.dark_v).any())
        return unseen and self.options.detector == "diode"

    def _likelier(self, law: DetectorLaw) -> DetectorLaw:
        return likelier_law(
            law, self.readings, self.stated, self.options.detector, self.options.slope_v_per_db
        )

    def wrong_kind(self, *, troubled: bool) -> str | None:
        """Says so if the readings show another kind of detector than was named.

        Without steps that takes a fit for each nominal law, which only a `troubled` calibration is worth.
        """
        named = self.options.detector
        shown = kind_from_steps(self.connections, named)
        if troubled and not self.readings.stepped and isinstance(named, str):
            shown = kind_from_junction(self.connections, self.grid, named, self.options.slope_v_per_db)
        if shown is None and self.bent:
            shown = "diode"
        return None if shown is None else wrong_kind_message(shown, named)

    def check_captures(self) -> None:
        """The checks that need no detector law."""
        for connection in self.connections:
            lost, clause = checks.lost_readings(connection)
            if lost == 1:
                raise SixportError(f"{clause}; run `sixport info` to find out why, and capture it again")
            if lost:
                self.warnings.append(clause)
        for message in checks.dead_detectors(self.readings, self.dark_v):
            raise SixportError(message)

    def _checked_law(self) -> DetectorLaw:
        """The nominal law, once it shows enough different connections."""
        law = nominal_law(self.readings, self.options.detector, self.options.slope_v_per_db, self.dark_v)
        if self._offsets_unseen:  # a large offset taken for power makes all loads read alike
            law = self._likelier(law)
        repeats, clauses = set(), []
        for i, j in checks.same_connections(law, self.readings, self.stated):
            first, second = sorted((self.names[i], self.names[j]), key=lambda name: name not in self.known)
            if second in self.known:
                raise checks.same_connection_error(first, second)
            repeats.add(second)
            clauses.append(f"{first} and {second} are the same connection")
        checks.check_distinct(self.readings)
        unknown = [name for name in self.names if name not in self.known and name not in repeats]
        checks.check_enough(self.known, unknown, "".join(f", since {clause}" for clause in clauses[:1]))
        self.warnings += [
            f"{clause}, so the second adds little; connect something else" for clause in clauses
        ]
        return law

    def fit_everywhere(self, advance: Callable[[float], None]) -> tuple[DetectorLaw, Noise, Budget, Found]:
        """The law and the noise from a sample of the frequencies, and then the best fit at each."""
        law, rows = self._checked_law(), law_rows(self.readings, _LAW_FREQUENCIES)
        readings, stated = self.readings[rows], self.stated[rows]
        joint = JointFit(law, readings, stated)
        if rough_misfit(joint.loads, joint.found.fit) > SUSPECT:
            refuse_swapped(joint.law, readings, stated, self.names)
            if not readings.stepped and not self._offsets_unseen:
                other = self._likelier(law)
                joint = joint if other is law else JointFit(other, readings, stated)
        advance(0.15)
        law = joint.run()
        if joint.flattened:
            kind = "the table's" if law.kind == "table" else law.kind
            offsets = ", and capture with the source off or at several levels" * self._offsets_unseen
            raise SixportError(
                f"the readings do not behave as those of {kind} detectors on a six-port; check the kind of "
                f"detector, and that each standard is what its name says{offsets}"
            )
        self._check_misfit(float(np.median(relative_error(joint.loads))), joint)
        self.bent = law.kind == "power" and is_bent(law, readings)
        advance(0.4)
        noise = replace(joint.cautious_noise(), samples=stated_number(self.connections[0].capture, "samples"))
        budget = Budget.of(law, noise, joint.excess, self.readings, self.stated)
        loads, seed = budget.loads(), joint.found
        seed.fit = minimise(loads[rows], seed.fit.junction, seed.fit.gamma)
        return (
            law,
            noise,
            budget,
            search(loads, seeds=(rows, seed), advance=lambda share: advance(0.4 + 0.3 * share)),
        )

    def _check_misfit(self, relative: float, joint: JointFit) -> None:
        beyond_noise = np.median(joint.loads.weight**2 * joint.merged.white) < 0.25 or not joint.noise.stated
        if relative < _POOR or (relative < _HOPELESS and not beyond_noise):
            return
        response = respond(joint.loads, joint.found.fit)
        blame = (response.residual**2).sum(axis=(0, 2)) / (response.visibility().sum(axis=(0, 2)) + 1e-9)
        worst = (
            f", {self.names[int(blame.argmax())]} most of all" if blame.max() > 2 * np.median(blame) else ""
        )
        message = (
            f"the captures miss the six-port model by about {relative / NEPERS_PER_DB:.2f} dB{worst}; "
            "check the kind of detector, that each standard is what its name says, and that the source's "
            "harmonics are filtered"
        )
        if relative > _HOPELESS:
            raise SixportError(message)
        self.warnings.append(message)
        self.suspect = len(self.known) > 3 and bool(np.median(joint.loads.dof) < 3)

    def _errors_in_gamma(self, budget: Budget, fit: Fit) -> Floats:
        parts = [
            rms_error(chart_metric(fit.junction[rows]), errors_of(budget[rows], fit[rows]).own())
            for rows in chunks(*fit.gamma.shape)
        ]
        return np.concatenate(parts)

    def _settle(
        self, budget: Budget, found: Found, outlier: Bools, advance: Callable[[float], None]
    ) -> _Outcome:
        """Turns each frequency the right way round, and lets its neighbours help it."""
        loads, error = budget.loads(), self._errors_in_gamma(budget, found.fit)
        on_a_line = one_circle(loads)
        refuse_undetermined(error, found.second_minimum, on_a_line and len(self.known) < 5)
        root = np.sqrt(relative_error(loads))
        mislabelled = active_loads(loads, found.fit, error, self.names)
        try:
            oriented = orient(self.grid, loads, found.fit, error, self.names, self.options.mirror)
        except MirrorError:
            if mislabelled is None:
                raise
            raise SixportError(mislabelled) from None
        self.warnings += [*filter(None, [mislabelled]), *oriented.warnings]
        advance(0.8)
        fit, doubtful = oriented.fit, oriented.unsettled | found.second_minimum | (loads.dof <= 0)
        fit.junction = one_chart(fit.junction)
        errors = errors_of(budget, fit)
        error = rms_error(chart_metric(fit.junction), errors.own())
        trusted = ~doubtful & (error < min(max(5 * np.median(error), 1e-4), 2 * WEAK))
        if on_a_line and np.mean(error > 0.2 * root) > 0.3:
            factor = np.clip(0.5 * root / (error + 1e-100), _FOLD, 3 * _FOLD)[:, None, None]
            errors = replace(errors, white=factor**2 * errors.white, systematic=factor * errors.systematic)
            trusted[:] = False  # its error has one sign, which no mean over neighbours takes away
        smoothed = smooth(self.grid, budget, fit, errors, error, trusted)
        return _Outcome(
            smoothed, doubtful & ~smoothed.confirmed, outlier & ~smoothed.confirmed, mislabelled is not None
        )

    def finish(
        self, law: DetectorLaw, noise: Noise, budget: Budget, found: Found, advance: Callable[[float], None]
    ) -> Calibration:
        budget, found.fit, outlier = localise_excess(budget, found.fit)
        self._allow_for_connectors(budget)
        outcome = self._settle(budget, found, outlier, advance)
        fit, errors = outcome.smoothed.fit, outcome.smoothed.errors
        metric, own = chart_metric(fit.junction), errors.own()
        error = rms_error(metric, own)
        weak = (error > WEAK) | outcome.outlier | outcome.smoothed.lone | outcome.mislabelled | self.suspect
        misfit = misfit_of(budget, found.fit)
        level_dbm, strength = measuring_level(law, self.readings, budget, fit)
        constants = Constants(
            self.grid,
            fit.junction,
            own + gram(errors.kit),
            own,
            errors.modes,
            rms_error(metric, errors.white),
            power_shares(budget.merged),
            budget.excess,
            strength,
            np.asarray(weak * int(Flag.WEAK_CAL) | outcome.doubtful * int(Flag.AMBIGUOUS), np.int64),
        )
        good = constants.flags == 0
        self.warnings += filter(
            None, [opposite_ends(self.grid[good], fit.junction[good], self.stated, self.names)]
        )
        if not (outcome.mislabelled or self.suspect):
            self.warnings += weak_ranges(constants, error, relative_error(budget.loads()), misfit)
        loads = dict(zip(self.names, fit.gamma.T.copy(), strict=True))
        return Calibration(
            self.connections,
            law,
            loads,
            misfit,
            tuple(self.warnings),
            self._notes(law, outcome),
            self.options,
            constants,
            noise,
            level_dbm,
            _topics={"exactness": exactness_note(self.connections)},
        )

    def _allow_for_connectors(self, budget: Budget) -> None:
        """Adds what loose and remade connections do to a standard's Γ, and warns of the loose."""
        rough = rough_standards(budget.merged, budget.stated)
        loose = sorted({*rough, *unsteady_connections(budget.merged)})
        self.warnings += [loose_warning(self.names[n]) for n in loose]
        rms = np.hypot([rough.get(n, 0.0) for n in range(len(self.names))], self.options.repeatability)
        budget.stated = Stated(budget.stated.gamma, np.hypot(budget.stated.sigma, rms / np.sqrt(2)))

    def _notes(self, law: DetectorLaw, outcome: _Outcome) -> tuple[str, ...]:
        notes = simulation_note([connection.capture for connection in self.connections])
        notes += filter(None, [exactness_note(self.connections)])
        if self.law_unmeasured(law):
            notes.append(
                "The calibration has one source level, so the detector law is the nominal one, corrected "
                "only as far as the junction's spare equations allow. Its error is counted in u95."
            )
        if self.law_unmeasured(law) and len(self.known) <= 3:
            notes.append("With one level and only three standards, u95 can be two or three times too small.")
        elif law.kind == "diode" and self.grid.size <= _FEW_FREQUENCIES:
            notes.append("So few frequencies show the diodes' curves poorly, and u95 can be too small.")
        if outcome.mislabelled:
            notes.append("The calibration's standards seem to be mislabelled, so every point is flagged.")
        return tuple(notes)


def exactness_note(connections: Sequence[Connection]) -> str:
    exact = [c.name for c in connections if c.gamma is not None and c.uncertainty is None]
    return f"Standards with no stated uncertainty count as exact: {listed(exact)}." if exact else ""
