"""Whether a calibration still holds."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.calibration import Calibration
from sixport.calibration.covariance import kit_covariance
from sixport.calibration.inputs import Connection
from sixport.calibration.solve import as_reflection, at_the_port, examine
from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.reflection import Reflection
from sixport.core.uncertainty import radius_95, round_covariance
from sixport.core.units import format_frequency

_MARGIN = 1.5
"""`verify` allows this many times u95, which normal errors stay within at 997 points in 1,000 or more."""
_MOST_FAILING, _LEAST_COUNTED = 0.1, 0.5
"""By judgement, the share of points that may fail, and the share that must be fit to judge by."""
_MOST_DRIFTED = 0.5
"""The share of points at which drift that the spare equation shows may pass the limit. By judgement."""


@dataclass(frozen=True, eq=False)
class Verification:
    """Whether a calibration gives a known load its known value."""

    holds: bool
    message: str
    result: Reflection
    error: Floats
    """(F,): the distance from the known Γ."""
    limit: Floats
    """(F,): the distance that the uncertainties of the result and of the load allow."""


def verify(calibration: Calibration, connection: Connection, *, own: bool = False) -> Verification:
    """Judges a calibration by a fresh capture of one known load.

    It holds if nine points in ten are within their limit and the detectors still agree with each other.
    A slight disagreement that neighbouring points share is no failure: one load gives nearly the same volts
    all along a sweep, and so meets the same uneven codes of the ADC.

    If it is one of the calibration's `own` three standards, the kit's error cancels, and is not allowed for.
    """
    if connection.gamma is None:
        raise SixportError(
            f"{connection.name} has no known value, so it cannot verify a calibration; use a standard"
        )
    points, judged = examine(calibration, connection.capture)
    if own:
        of_kit = kit_covariance(calibration._interpolator.at(connection.capture.frequency_hz), points)
        allowed_for = judged.covariance - of_kit + 2 * calibration._connector_covariance  # it was mated twice
    else:
        load_u95 = np.asarray(0.0 if connection.uncertainty is None else connection.uncertainty)
        allowed_for = judged.covariance + calibration._connector_covariance + round_covariance(load_u95)
    judged, limit = at_the_port(calibration, connection.capture, judged), _MARGIN * radius_95(allowed_for)
    result = as_reflection(calibration, connection.capture, judged)
    error = np.abs(result.gamma - connection.gamma)
    counted = judged.flags & ~(Flag.MISFIT | Flag.LAW_RANGE) == 0
    if judged.cause:
        return Verification(False, f"The calibration does not hold. {judged.cause}", result, error, limit)
    if counted.mean() < _LEAST_COUNTED:
        raise SixportError(
            f"{connection.name} is flagged at {np.sum(~counted)} of {counted.size} points, so it can "
            "verify nothing; run `sixport info`, and look at the calibration's warnings"
        )
    off, misfit = counted & (error > limit), counted & (judged.flags & Flag.MISFIT != 0)
    allowed = _MOST_FAILING * counted.sum()
    worst = int(np.argmax(np.where(counted, error / limit, -1)))
    within = f"{np.sum(counted & ~off)} of {counted.sum()} points"
    if off.any():
        within += f", and {counted.sum() - int(allowed)} must be"
    message = (
        f"{connection.name} is within its limit at {within}; the worst is {error[worst]:.2g} off at "
        f"{format_frequency(result.frequency_hz[worst])}, against a limit there of {limit[worst]:.2g}"
    )
    if misfit.sum() > allowed:
        message += f"; the detectors disagree with each other at {misfit.sum()} points"
    drifted = bool(
        judged.drift and np.mean((radius_95(judged.drift.covariance) > limit)[counted]) > _MOST_DRIFTED
    )
    if drifted:
        message += "; the detectors' gains have drifted"
    if off.sum() <= allowed and misfit.sum() <= allowed and not drifted:
        return Verification(True, f"The calibration holds: {message}.", result, error, limit)
    remedy = (
        "Check the load and its connection. If they are sound, run `sixport refresh`, or calibrate again."
    )
    return Verification(False, f"The calibration does not hold: {message}. {remedy}", result, error, limit)
