"""Short, open and load lie on the real axis, so Γ and its conjugate fit them alike."""

from dataclasses import replace

import numpy as np
import pytest

from sixport.calibration import MirrorError, MirrorHint, fit_calibration
from sixport.calibration.fit.clockwise import clockwise_odds
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from tests.calibration.cases import (
    assert_sound,
    fit,
    fitted,
)
from tests.calibration.forward import SOL, Rig, cable, known_kit

FIXED = {"coil": 0.3 + 0.8j, "capacitor": 0.2 - 0.7j, "x": -0.5 + 0.3j, "y": -0.7 - 0.5j, "z": 0.6 + 0.2j}


def load_error(rig, calibration, mirrored=False):
    truth = {name: gamma.conj() if mirrored else gamma for name, gamma in rig.truth.items()}
    return max(np.abs(calibration.loads[name] - gamma).max() for name, gamma in truth.items())


def test_a_sweep_settles_it():
    rig, _, calibration = fitted()
    assert load_error(rig, calibration) < 0.02
    assert not calibration.flags.any()


@pytest.mark.parametrize(
    "f", [np.linspace(2.40e9, 2.45e9, 6), np.linspace(1e9, 3e9, 15), np.geomspace(1e9, 3e9, 25)], ids=len
)
def test_narrow_coarse_and_uneven_sweeps_settle_it(f):
    rig = Rig(2, detector="power", f=f, levels=(3,), noise_v=5e-5)
    assert load_error(rig, fit_calibration(rig.connections(), detector="power")) < 0.02


def test_one_frequency_asks_for_one_fact_and_follows_the_answer():
    rig = Rig(3, detector="power", f=[1.5e9])
    connections = rig.connections(unknown=FIXED)
    with pytest.raises(MirrorError, match=r"whether coil is inductive or capacitive at 1\.5 GHz") as asked:
        fit_calibration(connections, detector="power")
    assert (asked.value.name, asked.value.frequency_hz) == ("coil", 1.5e9)
    for inductive in (True, False):
        calibration = fit_calibration(connections, detector="power", mirror=[MirrorHint("coil", inductive)])
        assert load_error(rig, calibration, mirrored=not inductive) < 0.02
        assert not calibration.flags.any()


def test_loads_that_do_not_turn_ask_too_and_one_answer_serves_the_sweep():
    rig = Rig(4, detector="power", points=11)
    connections = rig.connections(unknown=FIXED)
    with pytest.raises(MirrorError):
        fit_calibration(connections, detector="power")
    calibration = fit_calibration(connections, detector="power", mirror=[MirrorHint("capacitor", False, 2e9)])
    assert load_error(rig, calibration) < 0.02
    assert not calibration.flags.any()


def test_one_reactive_standard_needs_no_sweep():
    rig = Rig(3, detector="power", f=[1.5e9])
    connections = rig.connections(SOL | {"offset": 0.9j}, FIXED)
    assert load_error(rig, fit_calibration(connections, detector="power")) < 0.02


def test_resistors_alone_are_refused():
    rig = Rig(3, detector="power", points=5)
    connections = rig.connections(SOL | {"25 ohms": -1 / 3, "100 ohms": 1 / 3, "200 ohms": 0.6}, 0)
    with pytest.raises(SixportError, match=r"one circle|do not determine"):
        fit_calibration(connections, detector="power")


def test_an_answer_that_the_sweep_contradicts_is_warned_of_and_flagged():
    rig, connections, _ = fitted(detector="power")
    name = max(rig.truth, key=lambda name: abs(rig.truth[name][0].imag))
    hint = MirrorHint(name, rig.truth[name][0].imag < 0)
    calibration = fit_calibration(connections, detector="power", mirror=[hint])
    assert any("anticlockwise" in warning for warning in calibration.warnings)
    assert np.all(calibration.flags & Flag.AMBIGUOUS)
    with pytest.raises(SixportError, match="no load named 'nothing'"):
        fit_calibration(connections, detector="power", mirror=[replace(hint, name="nothing")])


def test_a_four_probe_line_asks_for_known_standards_and_does_with_them():
    rig = Rig(5, "four-probe", "power", points=11)
    with pytest.raises(SixportError, match=r"four-probe line.*known standards"):
        fit_calibration(rig.connections(), detector="power")
    known = known_kit(rig.rng, 7) | {"pad": cable(0.1e-9, 1, 0.5)}
    assert_sound(rig, fit_calibration(rig.connections(known, 0), detector="power"), 0.025)


def test_long_cables_that_a_coarse_sweep_shows_turning_backward_are_not_believed():
    rig = Rig(6, detector="power", f=np.linspace(1e9, 1.4e9, 11))
    cables = {f"cable{n}": cable(ns * 1e-9, (-1) ** n) for n, ns in enumerate((16.3, 17.9, 19.2, 20.6, 22.4))}
    connections = rig.connections(unknown=cables)
    with pytest.raises(MirrorError) as asked:
        fit_calibration(connections, detector="power")
    name, row = asked.value.name, np.searchsorted(rig.f, asked.value.frequency_hz)
    hint = MirrorHint(name, rig.truth[name][row].imag > 0, rig.f[row])
    calibration = fit_calibration(connections, detector="power", mirror=[hint])
    assert load_error(rig, calibration) < 0.02
    assert not calibration.flags.any()


def test_offset_shorts_alone_ask_for_a_matched_load():
    shorts = {f"short{n}": -np.exp(1.2j * n) for n in range(5)}
    with pytest.raises(SixportError, match=r"one circle.*add a matched load"):
        fit_calibration(Rig(3, detector="power", points=3).connections(shorts, 0), detector="power")


@pytest.mark.parametrize("unknown", [0, 4])
def test_a_lossy_four_probe_line_keeps_its_q_points_outside_the_rim(unknown):
    rig = Rig(7, "four-probe", "power", points=31)
    lossless = rig.waves
    rig.waves = lambda f: (lossless(f)[0], 0.96 * lossless(f)[1])
    known = SOL | {"offset": lambda f: -np.exp(-2j * np.pi * f * 0.125e-9)}
    calibration = fit_calibration(rig.connections(known, unknown), detector="power")
    assert np.abs(calibration.q_points).mean(axis=1).min() > 1
    assert not any("passive" in warning or "loose" in warning for warning in calibration.warnings)
    error, u95, flags = rig.trial(calibration)
    assert np.all((flags != 0) | (error < 3 * u95))
    assert np.mean(flags != 0) < 0.5


def coils_and_capacitors(seed, f):
    """Each in series with a resistor. Such loads may turn either way about the chart's centre."""
    rng, loads = np.random.default_rng(seed), {}
    for n in range(6):
        ohms, reactance = rng.uniform(3, 120), rng.uniform(15, 120)
        z = ohms + 1j * reactance * (f / f.mean() if n % 2 else -f.mean() / f)
        loads[f"z{n}"] = (z - 50) / (z + 50)
    return loads


def test_lumped_loads_settle_it_by_curving_clockwise():
    rig = Rig(200, detector="power", f=np.linspace(1e9, 3e9, 11))
    assert load_error(rig, fit(rig, rig.connections(unknown=coils_and_capacitors(200, rig.f)))) < 0.02


def test_paths_that_curve_no_more_than_their_noise_do_not_settle_it():
    rig = Rig(201, detector="power", f=np.linspace(1e9, 1.1e9, 11))
    with pytest.raises(MirrorError):
        fit(rig, rig.connections(unknown=coils_and_capacitors(201, rig.f)))


def test_a_load_that_stands_still_gives_no_odds_however_many_points_it_has():
    noise = np.random.default_rng(0).normal(0, 1e-3 / np.sqrt(2), (10, 10_000, 2)) @ [1, 1j]
    f = np.linspace(1e9, 2e9, 10_000)
    assert [clockwise_odds(f, 0.5j + path, 2e-3) for path in noise] == [0] * 10


def test_a_sweep_too_coarse_to_show_the_turning_asks():
    rig = Rig(201, "tapped", "power", points=5)
    with pytest.raises(MirrorError):
        fit(rig, rig.connections(known_kit(rig.rng, 3), 4))


def test_a_standard_that_is_reactive_in_part_of_the_band_settles_all_of_it():
    rig = Rig(4, detector="power", points=21)
    known = SOL | {"a": lambda f: 0.7 * np.exp(0.08j * (f < 1.5e9))}
    assert load_error(rig, fit(rig, rig.connections(known, FIXED))) < 0.02


def test_the_sign_of_a_resistor_settles_nothing():
    rig = Rig(3, detector="power", f=[1.5e9])
    with pytest.raises(MirrorError):
        fit(rig, rig.connections(unknown=FIXED | {"r": 0.5}), mirror=[MirrorHint("r", True)])


def test_frequencies_too_weak_to_use_are_flagged_and_not_asked_about():
    rig = Rig(
        1, "tapped", "power", f=np.r_[np.linspace(2e7, 8e7, 9), np.linspace(1.2e9, 2e9, 14)], stated=True
    )
    assert (fit(rig, rig.connections()).flags != 0).tolist() == [True] * 9 + [False] * 14
