"""The law that the fit starts from."""

import numpy as np

from sixport.calibration.fit.joint import FIRST_EXCESS, weigh
from sixport.calibration.fit.leastsq import Fit, Loads
from sixport.calibration.fit.search import from_many_starts
from sixport.calibration.inputs import Stated
from sixport.core.batch import spread
from sixport.detectors.kinds import Detector
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import merge, power_shares
from sixport.detectors.noise import first_noise
from sixport.detectors.nominal import nominal_law, squared
from sixport.detectors.readings import Readings

SUSPECT = 3.0
"""A first fit whose residuals are this many times their loose first weights needs explaining."""


def rough_misfit(loads: Loads, fit: Fit) -> float:
    counted = loads.dof > 0
    return float(np.sqrt(np.median(fit.chi2[counted] / loads.dof[counted]))) if counted.any() else 0.0


def misfit_per_contrast(law: DetectorLaw, readings: Readings, stated: Stated) -> float:
    """The misfit at a few frequencies, over how much ln P differs between connections.

    A law that makes all connections read alike fits any junction, so the misfit alone cannot rank laws.
    """
    rows = spread(len(readings), 5)
    merged = merge(law, first_noise(readings), readings[rows])[1]
    loads = weigh(merged, stated[rows], FIRST_EXCESS)
    relative = np.abs(merged.power) / power_shares(merged)[:, None] + 1e-100
    contrast = np.std(np.log(relative / relative.mean(axis=2, keepdims=True) + 0.03)[merged.present])
    return rough_misfit(loads, from_many_starts(loads, []).fit) / (float(contrast) + 1e-9)


def variants(
    law: DetectorLaw, readings: Readings, detector: Detector, slope_v_per_db: float
) -> list[DetectorLaw]:
    """`law`, and the others of its kind that readings at one level leave open."""
    laws = [law]
    if law.kind == "log":
        laws += [
            nominal_law(readings, detector, slope_v_per_db * k, law.dark_v) for k in (-1, 2, -2, 0.5, -0.5)
        ]
    elif law.linear:
        laws.append(squared(law, np.ones(4, bool)))
        if np.isnan(law.dark_v).any():
            laws += [nominal_law(readings, detector, slope_v_per_db, law.dark_v, polarity=p) for p in (1, -1)]
    return laws


def likelier_law(
    law: DetectorLaw, readings: Readings, stated: Stated, detector: Detector, slope_v_per_db: float
) -> DetectorLaw:
    """With no steps to show a detector's sign and slope, the junction's spare equations choose them."""
    rows, laws = spread(len(readings), 200), variants(law, readings, detector, slope_v_per_db)
    scores = [misfit_per_contrast(candidate, readings[rows], stated[rows]) for candidate in laws]
    return laws[int(np.argmin(scores))]
