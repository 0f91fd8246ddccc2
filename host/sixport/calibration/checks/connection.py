"""Checking one capture as it is taken, while it is still easy to take again."""

from collections.abc import Callable, Sequence

import numpy as np

from sixport.calibration.checks.captures import (
    check_scales,
    dead_detectors,
    lost_readings,
    same_connection_error,
    same_connections,
)
from sixport.calibration.checks.kind import wrong_kind
from sixport.calibration.checks.loose import loose_warning, rough_standards, unsteady_connections
from sixport.calibration.inputs import Connection, Inputs, Options
from sixport.core.arrays import Bools, Floats
from sixport.core.errors import SixportError
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, Detector, check_detector
from sixport.detectors.merge import merge
from sixport.detectors.noise import first_noise


def check_connection(
    new: Connection,
    earlier: Sequence[Connection],
    *,
    detector: Detector = "log",
    slope_v_per_db: float = NOMINAL_SLOPE_V_PER_DB,
    in_range: Callable[[Floats], Bools] | None = None,
) -> tuple[str, ...]:
    """Refuses a capture that repeats an earlier connection, and returns warnings of anything else amiss.

    Only the frequencies `in_range` can show a loose connection: beyond a board's range, sound ones jump too.
    """
    check_detector(detector, slope_v_per_db)
    others = [connection for connection in earlier if connection.name != new.name]
    inputs, last = Inputs.of([*others, new], Options(detector, slope_v_per_db)), len(others)
    check_scales(inputs)
    lost, clause = lost_readings(new)
    warnings = [f"{clause}; run `sixport info` to find out why"] if lost else []
    dead = dead_detectors(inputs)
    if lost == 1 or dead:
        return (*warnings, *dead)
    law = inputs.nominal_law()
    for i, j in same_connections(law, inputs.readings, inputs.stated):
        if j == last:
            if cause := wrong_kind(inputs):  # log volts taken for power read alike
                raise SixportError(cause)
            raise same_connection_error(others[i].name, new.name)
    if in_range:
        inputs = inputs.at(np.flatnonzero(in_range(inputs.frequency_hz)))
        if not np.isfinite(inputs.readings.volts).any():
            return tuple(warnings)
    merged = merge(law, first_noise(inputs.readings), inputs.readings)[1]
    loose = set(unsteady_connections(merged)) & {last}
    if new.gamma is not None:
        loose |= set(rough_standards(merged, inputs.stated))
    if loose and (cause := wrong_kind(inputs)):  # levels disagree under the wrong law
        return (*warnings, cause)
    return (*warnings, *(loose_warning(inputs.names[n]) for n in sorted(loose)))
