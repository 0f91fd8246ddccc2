"""Mistakes that show in the fit: swapped or wrong standards, and a detector's wrong sign or slope."""

import numpy as np

from sixport.calibration.chart import WEAK
from sixport.calibration.fit.leastsq import Loads
from sixport.core.arrays import Bools, Floats
from sixport.core.errors import SixportError

_UNDETERMINED = 0.4


def refuse_undetermined(error: Floats, second_minimum: Bools, line_lacks_standards: bool) -> None:
    """`error` (F,) is the rms error in Γ of each fit, and `rival` says where another junction fits too."""
    if line_lacks_standards and np.mean((error > WEAK) | second_minimum) > 0.5:
        raise SixportError(
            "these connections do not determine the junction. Either the loads are all resistive, so add "
            "lengths of cable; or its q-points share a circle, as a four-probe line's do, which takes five "
            "or more known standards spread over the Smith chart, some of them lossy"
        )
    if np.percentile(error, 20) > _UNDETERMINED:
        raise SixportError(
            "these connections do not determine the junction: the loads are too alike, or a detector is dead "
            "or of another kind; add loads that are spread over the Smith chart, known ones if you can"
        )


def relative_error(loads: Loads) -> Floats:
    """(F,): the error of a typical reading that the weights allow for, as a fraction of the reading."""
    precision = np.sqrt(((loads.power * loads.weight) ** 2).mean(axis=2)).sum(axis=1)
    result: Floats = np.maximum(loads.present.sum(axis=1), 1) / (precision + 1e-100)
    return result
