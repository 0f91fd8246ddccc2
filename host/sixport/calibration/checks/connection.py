"""Checking one capture as it is taken."""

from collections.abc import Sequence

from sixport.calibration.checks.captures import (
    dead_detectors,
    lost_readings,
    same_connection_error,
    same_connections,
)
from sixport.calibration.checks.kind import kind_from_steps, wrong_kind_message
from sixport.calibration.checks.loose import loose_warning, rough_standards, unsteady_connections
from sixport.calibration.inputs import Connection, common_grid, gather
from sixport.core.errors import SixportError
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, Detector, check_detector, uses_dark
from sixport.detectors.merge import merge
from sixport.detectors.noise import first_noise
from sixport.detectors.nominal import nominal_law
from sixport.detectors.readings import mean_dark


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
