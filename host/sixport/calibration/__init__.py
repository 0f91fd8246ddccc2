"""The junction: fitting it, and solving for Γ with it. Arrays in, arrays out.

Read `junction.py` first: it is the model. Then each direction has one function that lists its steps:

    measuring      solve.py        volts → powers → Γ → covariance → flags → Reflection
    calibrating    fit/stages.py   captures → law → junction → mirror → smoothing → Calibration
    refreshing     refresh.py      one known load → drift of the gains → Calibration

`checks/` only refuses, warns and flags, and can be left for last. docs/method.md says whose each step is,
and lists the papers that the docstrings cite. A threshold that is "by judgement" has no derivation.

In shapes, F counts frequencies, N connections, L source levels and M modes of the law. B counts the rows of a
batch, which may be frequencies or trial fits.
"""

from sixport.calibration.calibration import Calibration
from sixport.calibration.checks.connection import check_connection
from sixport.calibration.fit.stages import fit_calibration
from sixport.calibration.inputs import Connection, MirrorError, MirrorHint
from sixport.calibration.intersection import Circles, circles
from sixport.calibration.plane import extend_port, recalibrate
from sixport.calibration.refresh import refresh_with, standards_of
from sixport.calibration.storage import from_stored, to_stored
from sixport.calibration.verification import Verification, verify

__all__ = [
    "Calibration",
    "Circles",
    "Connection",
    "MirrorError",
    "MirrorHint",
    "Verification",
    "check_connection",
    "circles",
    "extend_port",
    "fit_calibration",
    "from_stored",
    "recalibrate",
    "refresh_with",
    "standards_of",
    "to_stored",
    "verify",
]
