"""The mirror image of a fit: its inversion in the circle through the known standards.

For short, open and load that circle is the real axis, and the image is the complex conjugate.
"""

import numpy as np

from sixport.calibration.fit.leastsq import Fit, Loads
from sixport.calibration.junction import Junction
from sixport.calibration.locate import FARTHEST, capped
from sixport.core.arrays import Bools, Complexes
from sixport.core.error_box import box_between, moebius

_NEARLY_ON_CIRCLE = 0.2
"""If no standard is further than this from its own image, the image is fitted too. By judgement: a generous
value costs only time."""
_COINCIDENT = 1e-6
"""Standards this close fix no circle, and the real axis stands in."""


def _inversion(loads: Loads) -> Complexes:
    """(B, 2, 2): the map from the conjugate of Γ to its image, fixed by three well-spread standards."""
    rows, known = np.arange(len(loads)), loads.known
    chosen = [loads.gamma[rows, known.argmax(axis=1)]]
    for _ in range(2):
        apart = np.min([np.abs(loads.gamma - point[:, None]) for point in chosen], axis=0)
        chosen.append(loads.gamma[rows, np.where(known, apart, -1).argmax(axis=1)])
    points = np.stack(chosen, axis=1)
    points[np.abs(points[:, 2:] - points[:, :2]).min(axis=1) < _COINCIDENT] = (-1, 0, 1)
    return box_between(points.conj(), points)


def has_image(loads: Loads) -> Bools:
    """(B,): whether the standards lie so near one circle that the image may fit too."""
    moved = np.abs(moebius(_inversion(loads), loads.gamma.conj()) - loads.gamma)
    result: Bools = np.all(~loads.known | (moved < _NEARLY_ON_CIRCLE), axis=1)
    return result


def image_of(loads: Loads, fit: Fit) -> Fit:
    """The junction and loads that give the same readings as `fit` does, the other way round."""
    box = _inversion(loads)
    a, b = fit.junction.behind(box)
    gamma = capped(moebius(box, fit.gamma.conj()), FARTHEST)
    return Fit(Junction.from_waves(a.conj(), b.conj()), gamma, fit.chi2)
