"""Moving a calibration's reference plane, and checking that it still holds."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sixport.calibration.calibration import Calibration
from sixport.calibration.chart import WEAK, chart_metric, rms_error
from sixport.calibration.checks import captures as checks
from sixport.calibration.constants import Constants, one_chart
from sixport.calibration.fit.stages import exactness_note
from sixport.calibration.inputs import Connection, Stated, common_grid, gather
from sixport.calibration.junction import CONSTANTS, Junction
from sixport.calibration.solve import Points, judge
from sixport.core.arrays import Floats
from sixport.core.batch import gram
from sixport.core.error_box import ErrorBox
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.simulated import simulation_note
from sixport.core.text import listed
from sixport.core.units import format_frequency

_LONGEST_DELAY_S = 1e-5


def extend_port(calibration: Calibration, delay_s: float) -> Calibration:
    """Moves the reference plane along a lossless, matched line of this one-way delay."""
    if not abs(delay_s) <= _LONGEST_DELAY_S:
        raise SixportError(f"a port extension of {delay_s:g} s is no cable's; give seconds, such as 1.5e-9")
    total = calibration._delay_s + delay_s
    note = f"The port is extended by {total * 1e12:.6g} ps, which counts as exact." * bool(total)
    return replace(calibration, _delay_s=total)._noting("extension", note)


def _slopes(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    """(F, 12, J) by central differences."""
    return (
        np.stack([function(at + step) - function(at - step) for step in 1e-6 * np.eye(at.shape[1])], axis=2)
        / 2e-6
    )


def _moved(
    old: Constants, points: Sequence[tuple[Points, float]], stated: Stated, repeatability: float
) -> Constants:
    """The constants behind the error box. Errors of the old ones cancel as far as the box takes them up."""
    gamma = np.stack([point.gamma for point, _ in points], axis=1)
    missing = np.asarray(np.isnan(gamma).any(axis=1))
    measured = np.where(missing[:, None], stated.gamma, gamma)
    junction = one_chart(
        Junction.from_waves(*old.junction.behind(ErrorBox.fit(measured, stated.gamma).matrix()))
    )

    def new_vector(parts: Floats) -> Floats:
        seen, ideal = np.split(parts[:, CONSTANTS::2] + 1j * parts[:, CONSTANTS + 1 :: 2], 2, axis=1)
        before = Junction.from_vector(parts[:, :CONSTANTS], old.junction.inverted)
        return Junction.from_waves(
            *before.behind(ErrorBox.fit(seen, ideal).matrix()), junction.inverted
        ).vector()

    both = np.concatenate([measured, stated.gamma], axis=1)
    slopes = _slopes(new_vector, np.concatenate([old.junction.vector(), both.view(np.float64)], axis=1))
    by_old, by_seen, by_ideal = np.split(slopes, [CONSTANTS, CONSTANTS + 2 * len(points)], axis=2)
    modes, flags = np.zeros_like(old.modes), old.flags.copy()
    white, systematic = np.zeros_like(old.covariance), np.zeros_like(old.covariance)
    for k, (point, factor) in enumerate(points):
        by_this, judged = by_seen[:, :, 2 * k : 2 * k + 2] * ~missing[:, None, None], judge(point, factor)
        by_old, modes = by_old + by_this @ point.by_constants, modes + by_this @ point.by_modes
        white = (
            white
            + by_this @ (point.white[:, :2, :2] * (factor * judged.widening)[:, None, None]) @ by_this.mT
        )
        systematic = systematic + by_this @ point.systematic[:, :2, :2] @ by_this.mT
        flags |= np.where(
            judged.flags & ~Flag.LAW_RANGE & ~old.flags, Flag.WEAK_CAL, judged.flags & Flag.LAW_RANGE
        )
    kit = gram(by_ideal * np.repeat(np.hypot(stated.sigma, repeatability / np.sqrt(2)), 2, axis=1)[:, None])
    covariance, metric = by_old @ old.covariance @ by_old.mT + white + systematic, chart_metric(junction)
    flags |= np.where(rms_error(metric, covariance) > WEAK, Flag.WEAK_CAL, 0)
    covariance[missing] += np.eye(CONSTANTS)
    jitter = np.hypot(rms_error(metric, white), old.jitter)
    return replace(
        old,
        junction=junction,
        covariance=covariance + kit,
        own=covariance,
        modes=modes + by_old @ old.modes,
        jitter=jitter,
        flags=flags,
    )


def recalibrate(calibration: Calibration, connections: Sequence[Connection]) -> Calibration:
    """Moves the reference plane to where three or more known standards were connected, such as a cable's end.

    The standards are solved at the old plane, and Γ_old = e00 + e01 Γ / (1 − e11 Γ) is folded into the
    junction's constants. The result has the standards' frequencies, and no port extension.
    """
    if len(connections) < 3 or any(connection.gamma is None for connection in connections):
        raise SixportError(
            "moving the reference plane takes three or more known standards, such as short, open and load"
        )
    grid, names = common_grid(connections), [connection.name for connection in connections]
    for connection in connections:
        lost, clause = checks.lost_readings(connection)
        if lost > 0.5 or connection.capture.frequency_hz.size < grid.size:
            raise SixportError(
                f"{clause if lost else f'{connection.name} lacks some frequencies'}; capture it again"
            )
    points = [calibration._points(connection.capture) for connection in connections]
    readings, stated = gather(connections, calibration.law.dark_v, grid)
    for i, j in checks.same_connections(calibration.law, readings, stated):
        raise checks.same_connection_error(names[i], names[j])
    apart = np.abs(stated.gamma[:, :, None] - stated.gamma[:, None]) > 0.01
    if np.all((~np.tril(~apart, -1).any(axis=2)).sum(axis=1) < 3):
        raise SixportError(f"{listed(names)} have fewer than three different values; add another standard")
    old = replace(calibration._at(grid), frequency_hz=grid)
    constants = _moved(old, points, stated, calibration._options.repeatability)
    loads = {name: gamma.copy() for name, gamma in zip(names, stated.gamma.T, strict=True)}
    calibration = calibration._noting("extension", "")._noting("exactness", exactness_note(connections))
    notes = [*calibration.notes, *simulation_note(connection.capture for connection in connections)]
    notes.append(f"The reference plane was moved to where {listed(names)} were connected again.")
    return replace(
        calibration,
        loads=loads,
        misfit=np.interp(grid, calibration.frequency_hz, calibration.misfit),
        warnings=(*calibration.warnings, *_plane_warnings(constants, points, stated, names)),
        notes=tuple(dict.fromkeys(notes)),
        _constants=constants,
        _planes=(*calibration._planes, tuple(connections)),
        _delay_s=0.0,
    )


def _plane_warnings(
    constants: Constants, points: Sequence[tuple[Points, float]], stated: Stated, names: Sequence[str]
) -> list[str]:
    """A passive cable's source match is below 1. With the load taken for the short or the open, it is not."""
    measured = np.stack([point.gamma for point, _ in points], axis=1)
    good = np.isfinite(measured).all(axis=1)
    if good.any() and np.median(np.abs(ErrorBox.fit(measured[good], stated.gamma[good]).source_match)) > 1.05:
        constants.flags |= Flag.WEAK_CAL
        return [
            f"two of {listed(names)} seem to be swapped, since no passive cable gives these "
            "readings; capture them again"
        ]
    weak = np.flatnonzero(constants.flags)
    if not weak.size:
        return []
    first = format_frequency(constants.frequency_hz[weak[0]])
    return [
        f"at the new plane {weak.size} of {good.size} points are flagged, the first at {first}; "
        "a cable with less loss, or tighter connections, would help"
    ]
