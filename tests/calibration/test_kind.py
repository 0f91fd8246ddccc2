"""The wrong kind of detector is named as the fault, and the right kind never is."""

import numpy as np
import pytest

from sixport.calibration import Connection, MirrorError, check_connection, fit_calibration
from sixport.calibration.checks.kind import detector_shown_by
from sixport.core.errors import SixportError
from tests.calibration.cases import fitted, swapped
from tests.calibration.forward import JUNCTIONS, STEPS_DBM, Rig

ONE_LEVEL, TWO_LEVELS, FOUR_LEVELS = (3,), (0, 3), (0, 1, 2, 3)
SEEDS = 16


@pytest.mark.parametrize(
    ("detector", "named", "levels", "shown"),
    [
        ("log", "power", ONE_LEVEL, "log"),
        ("log", "diode", TWO_LEVELS, "log"),
        ("power", "log", FOUR_LEVELS, "diode"),
        ("power", "log", ONE_LEVEL, "diode"),
        ("rms", "log", TWO_LEVELS, "diode"),
        ("diode", "power", FOUR_LEVELS, "diode"),
    ],
)
def test_the_wrong_kind_is_named_where_the_right_kind_asks_about_the_mirror(detector, named, levels, shown):
    rig = Rig(0, detector=detector, f=[1.5e9], levels=levels, dark=False)
    connections = rig.connections()
    with pytest.raises(SixportError, match=f"those of {shown} detectors, not {named}") as refused:
        fit_calibration(connections, detector=named)
    assert not isinstance(refused.value, MirrorError)
    with pytest.raises(MirrorError):
        fit_calibration(connections, detector=shown)


def test_a_fit_that_goes_through_with_the_wrong_kind_warns_of_that_first():
    warnings = fit_calibration(fitted(detector="diode")[1], detector="power").warnings
    assert "those of diode detectors, not power" in warnings[0]


def test_log_volts_taken_for_power_are_not_called_the_same_connection():
    rig = Rig(0, f=[1.5e9])
    short, opened = (Connection(name, rig.capture(g), g) for name, g in (("short", -1), ("open", -0.6)))
    assert check_connection(opened, [short], detector="log") == ()
    with pytest.raises(SixportError, match="those of log detectors, not power"):
        check_connection(opened, [short], detector="power")


def test_levels_that_disagree_under_the_wrong_law_are_not_called_loose():
    connections = Rig(0, "tapped", "diode", f=[1.5e9]).connections()
    said = {w for n, new in enumerate(connections) for w in check_connection(new, connections[:n])}
    assert said and all("those of diode detectors, not log" in warning for warning in said)


@pytest.mark.parametrize("seed", range(4))
def test_the_noise_of_one_connection_taken_twice_is_not_read_as_a_kind(seed):
    rig = Rig(seed, detector="diode", f=[1.5e9])
    short, opened = (Connection(name, rig.capture(-1), g) for name, g in (("short", -1), ("open", 1)))
    with pytest.raises(SixportError, match="short and open read the same"):
        check_connection(opened, [short], detector="diode")


def test_a_power_detector_may_be_called_a_diode():
    assert fit_calibration(fitted(detector="power")[1], detector="diode").warnings == ()


def test_swapped_standards_at_one_level_are_not_put_down_to_the_detector():
    connections = fitted(known=6, unknown=0, levels=ONE_LEVEL, points=3)[1]
    with pytest.raises(SixportError, match="short and open seem to be swapped"):
        fit_calibration(swapped(connections, "short", "open"))


@pytest.mark.parametrize("levels", [TWO_LEVELS, FOUR_LEVELS])
@pytest.mark.parametrize("detector", ["log", "rising-log", "diode", "falling-diode", "rms", "power"])
def test_the_steps_show_the_kind_where_none_is_named(detector, levels):
    rig = Rig(0, detector=detector, f=[1.5e9], levels=levels)
    assert detector_shown_by(rig.connections()) == ("log" if "log" in detector else "diode")


def test_one_level_does_not_show_the_kind():
    with pytest.raises(SixportError, match="name it with --detector"):
        detector_shown_by(Rig(0, f=[1.5e9], levels=ONE_LEVEL).connections())


@pytest.mark.parametrize("seed", [0, 2])
def test_a_fit_under_the_wrong_law_ends_in_a_refusal_and_not_in_a_singular_matrix(seed):
    with pytest.raises(SixportError, match="those of diode detectors, not log"):
        fit_calibration(Rig(seed, detector="diode", f=[1.5e9]).connections(), detector="log")


UNEVEN_STEPS_DB = (0.33, -0.47, 0.28, 0.26)
"""The first step is then 2.2 dB and the last 3.0, which grows as a diode's answer to even steps would."""


def kinds_shown(seed, detector, step_errors_db, span, **ripple):
    """After each of a guide's first connections, and after its last."""
    rng = np.random.default_rng(seed)
    start_hz = rng.uniform(1.3e9, 2.2e9)
    hertz = np.linspace(start_hz, start_hz * (1 + span), 11 if span else 1)
    rig = Rig(seed, list(JUNCTIONS)[seed % len(JUNCTIONS)], detector, f=hertz, noise_v=8e-4)
    rig.true_dbm = STEPS_DBM + step_errors_db
    if ripple:
        rig.curves = [rippling_log_detector(rng, **ripple) for _ in rig.curves]
    connections = rig.connections()
    return [detector_shown_by(connections[:count]) for count in (1, 2, 3, len(connections))]


def rippling_log_detector(rng, size_db, period_db):
    phase = rng.uniform(0, 2 * np.pi)

    def volts(power):
        db = 10 * np.log10(power + 1e-5)
        return 1.1 - 0.0245 * (db + size_db * np.sin(2 * np.pi * db / period_db + phase))

    return volts


SPANS = pytest.mark.parametrize("span", [0, 0.01, 0.05, 0.1, 0.5])


@SPANS
@pytest.mark.parametrize("period_db", [6, 8.7])
def test_log_detectors_are_never_taken_for_diodes(span, period_db):
    """The source's 9 dB is one and a half periods of 6 dB, where ripple changes a spread the most."""
    for seed in range(SEEDS):
        errors = UNEVEN_STEPS_DB if seed % 3 == 0 else np.random.default_rng(seed).uniform(-0.8, 0.8, 4)
        assert set(kinds_shown(seed, "log", errors, span, size_db=0.4, period_db=period_db)) == {"log"}, seed


@SPANS
@pytest.mark.parametrize("detector", ["diode", "rms"])
def test_diodes_are_known_from_the_second_connection_whatever_the_steps(span, detector):
    for seed in range(SEEDS):
        errors = np.random.default_rng(seed).uniform(-0.8, 0.8, 4)
        assert set(kinds_shown(seed, detector, errors, span)[1:]) == {"diode"}, seed


def test_uneven_steps_leave_a_log_calibration_with_no_warning():
    rig = Rig(1, points=21)
    rig.true_dbm = STEPS_DBM + UNEVEN_STEPS_DB
    connections = rig.connections()
    assert fit_calibration(connections, detector=detector_shown_by(connections)).warnings == ()
