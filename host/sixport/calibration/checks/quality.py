"""Whether a fit is good enough to keep. The thresholds are by judgement."""

from dataclasses import dataclass, replace

import numpy as np

from sixport.calibration.calibration import Calibration
from sixport.calibration.chart import WEAK
from sixport.calibration.fit.four_probe import q_points_share_a_circle
from sixport.calibration.fit.joint import JointFit
from sixport.calibration.fit.leastsq import Loads, respond
from sixport.calibration.fit.mirror import Oriented
from sixport.calibration.inputs import Inputs, MirrorError
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.detectors.kinds import NEPERS_PER_DB

_FLAT_EXPONENT = 0.3
"""A law that ends with less than this share of its nominal slope is flat. Flat curves fit any readings, so a
fit ends with them if no true curves do."""
_POOR, _HOPELESS = 0.02, 0.12
"""Typical errors of a reading, as fractions, that are warned of and refused: 0.09 and 0.5 dB."""
_NOISE_SHARE = 0.25
"""If stated noise is this share of the variance or more, the readings are noisy, and not at odds."""
_WORST_RATIO = 2
"""A connection is named if it has this many times the median χ² for each degree of freedom."""
_DOF_TO_SIZE_A_MISFIT, _DOF_TO_VOUCH_FOR_LAW = 3, 2
"""With fewer at a frequency, a fit takes up most of an error, and its residuals understate it."""
_UNDETERMINED, _BEST_PERCENT = 0.4, 20
"""The rms error in Γ that is refused, if even this share of the frequencies is no better."""
_STANDARDS_FOR_A_LINE = 5
_UNSURE_LAW = 2 * WEAK
"""The expected u95 beyond which a law from one level is flagged: that of an rms error of about `WEAK`."""


@dataclass
class Findings:
    """What the checks have found so far, short of a refusal."""

    warnings: list[str]
    bent: bool = False
    """Detectors that were named as linear in power came out with a diode's curve."""
    misfit_unsized: bool = False
    """The standards do not fit, and have too few spare equations to show how far off they are."""
    mislabelled: str | None = None
    """Why the standards seem not to be what their names say."""

    @property
    def spoils_all(self) -> bool:
        """Whether every frequency must be flagged."""
        return self.misfit_unsized or self.mislabelled is not None


def check_model(inputs: Inputs, joint: JointFit, findings: Findings) -> None:
    """Refuses readings that are not a six-port's, and warns of those that fit it poorly."""
    if joint.posterior.exponent < _FLAT_EXPONENT:
        kind = inputs.options.detector if isinstance(inputs.options.detector, str) else "the table's"
        offsets = ", and capture with the source off or at several levels" * inputs.offsets_unmeasured
        raise SixportError(
            f"the readings do not behave as those of {kind} detectors on a six-port; check the kind of "
            f"detector, and that each standard is what its name says{offsets}"
        )
    loads = joint.loads
    relative = float(np.median(loads.relative_error()))
    noisy = joint.noise.stated and np.median(loads.weight**2 * joint.merged.white) >= _NOISE_SHARE
    if relative < (_HOPELESS if noisy else _POOR):
        return
    response = respond(loads, joint.found.fit)
    each = (response.residual**2).sum(axis=(0, 2)) / (response.redundancy().sum(axis=(0, 2)) + TINY)
    worst = f", {inputs.names[int(each.argmax())]} most of all" * bool(
        each.max() > _WORST_RATIO * np.median(each)
    )
    message = (
        f"the captures miss the six-port model by about {relative / NEPERS_PER_DB:.2f} dB{worst}; "
        "check the kind of detector, that each standard is what its name says, and that the source's "
        "harmonics are filtered"
    )
    if relative > _HOPELESS:
        raise SixportError(message)
    findings.warnings.append(message)
    findings.misfit_unsized = inputs.stated.standards.size > 3 and bool(
        np.median(loads.dof) < _DOF_TO_SIZE_A_MISFIT
    )


def refuse_undetermined(inputs: Inputs, loads: Loads, error: Floats, second_minimum: Bools) -> None:
    """`error` (F,) is the rms error in Γ of each fit."""
    mostly_weak = np.mean((error > WEAK) | second_minimum) > 0.5
    if (
        mostly_weak
        and inputs.stated.standards.size < _STANDARDS_FOR_A_LINE
        and q_points_share_a_circle(loads)
    ):
        raise SixportError(
            "these connections do not determine the junction. Either the loads are all resistive, so add "
            "lengths of cable; or its q-points share a circle, as a four-probe line's do, which takes five "
            "or more known standards spread over the Smith chart, some of them lossy"
        )
    if np.percentile(error, _BEST_PERCENT) > _UNDETERMINED:
        raise SixportError(
            "these connections do not determine the junction: the loads are too alike, or a detector is dead "
            "or of another kind; add loads that are spread over the Smith chart, known ones if you can"
        )


def check_mirror(oriented: Oriented, findings: Findings) -> None:
    """Asks the mirror's question, unless mislabelled standards would make any answer useless."""
    if isinstance(oriented.question, MirrorError) and findings.mislabelled:
        raise SixportError(findings.mislabelled)
    if oriented.question:
        raise oriented.question
    if findings.mislabelled:
        findings.warnings.append(findings.mislabelled)
    if oriented.disputed:
        findings.warnings.append(
            "the stated sign of a load makes the loads turn anticlockwise with frequency, which "
            "passive loads do not; results are flagged as possible mirror images until it is "
            "corrected, or the sweep is made finer"
        )


def flag_unsure_law(calibration: Calibration, dof: Floats) -> Calibration:
    """Without steps, a fit with few spare equations magnifies the law's error beyond what slopes predict."""
    unsure = (calibration.expected_error() > _UNSURE_LAW) | (np.median(dof) < _DOF_TO_VOUCH_FOR_LAW)
    if not unsure.any():
        return calibration
    unsure |= unsure.mean() > 0.5  # all frequencies share the law
    warning = (
        f"one source level leaves the detector law too uncertain for so few connections ({unsure.sum()} of "
        f"{unsure.size} points flagged); capture at several levels, give a detector table, or add standards"
    )
    return replace(
        calibration,
        warnings=(*calibration.warnings, warning),
        _constants=replace(calibration._constants, flags=calibration.flags | unsure * int(Flag.WEAK_CAL)),
    )
