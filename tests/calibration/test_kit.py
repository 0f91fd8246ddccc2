"""Learning the kit, on a perfect reflectometer with a little noise: the kit's errors are its only ones."""

import numpy as np
import pytest

from sixport.calibration.kit.prior import kit_shapes
from sixport.calibration.kit.ripple import learn_kit
from sixport.core.uncertainty import radius_95
from sixport.files.kit import BASIC, read_kit
from tests.calibration.kits import FORMS, Hobby, Lumped, reflection

WHOLE = np.linspace(0.4e9, 4.4e9, 121)
CABLES = ((15, "open"), (30, "open"), (30, "short"), (46, "open"))
TYPICAL = read_kit("typical-sma")


def mapped(gamma, true, taken):
    """What a calibration reads if it takes the standards `true` (F, 3) for `taken`. Cross-ratios are kept."""
    (a, b, c), (p, q, r) = true.T, taken.T
    top, bottom = (gamma - a) * (b - c) * (q - p), (gamma - c) * (b - a) * (q - r)
    return (top * r - bottom * p) / (top - bottom)


def learn(bench, f=WHOLE, loads=None, *, ohms=True):
    rng, true = np.random.default_rng(0), np.stack([bench.standard(name)(f) for name in BASIC], axis=1)
    nominal = np.stack([TYPICAL.standard(name, f)[0] for name in BASIC], axis=1)
    if ohms:
        nominal[:, 2] = reflection(round(bench.load_ohms + 0.1 * np.sin(1e3 * bench.load_ohms), 1))
    loads = loads or {str(each): bench.cable(*each) for each in CABLES}
    read = {
        name: mapped(load(f), true, nominal) + rng.normal(0, 0.002, (f.size, 2)) @ [1, 1j]
        for name, load in loads.items()
    }
    return learn_kit(f, nominal, nominal, read, np.ones(f.size, bool), ohms_measured=ohms), true


@pytest.mark.parametrize("ohms", [True, False])
@pytest.mark.parametrize("form", FORMS)
def test_kits_of_other_forms_are_learnt(form, ohms):
    rng, errors, inside = np.random.default_rng(1), [], []
    for seed in range(20):
        kit, true = learn(FORMS[form](seed), ohms=ohms)
        gamma = np.sqrt(rng.random((8, WHOLE.size))) * np.exp(2j * np.pi * rng.random((8, WHOLE.size)))
        errors.append(np.abs(mapped(gamma, true, kit.gamma) - gamma))
        inside.append(np.abs(kit.gamma - true)[:, 2] < kit.u95[:, 2])
        assert kit.u95[-1, 2] < 0.04
    assert np.percentile(errors, 95) < 0.03 and np.mean(inside) > 0.85


@pytest.mark.parametrize("form", ["lumped", "deep", "hobby"])
def test_the_typical_kit_covers_such_kits(form):
    for name in ("open", "load"):
        gamma, radius = TYPICAL.standard(name, WHOLE)
        off = [np.abs(FORMS[form](seed).standard(name)(WHOLE) - gamma) for seed in range(200)]
        assert 0.92 < np.mean(off < radius) <= (0.98 if name == "load" else 1)


def test_the_typical_kit_covers_what_owners_report():
    f = np.array([1e6, 400e6, 840e6, 4.4e9])
    (short, of_short), (opened, of_open), (_, of_load) = (TYPICAL.standard(name, f) for name in BASIC)
    for farads in (14e-15, 22e-15, 50e-15):
        assert np.all(np.abs(reflection(1 / (2j * np.pi * f * farads)) - opened) < of_open)
    for seconds in (-0.2e-12, 0.2e-12):
        assert np.all(np.abs(-np.exp(-4j * np.pi * f * seconds) - short) < of_short)
    assert np.all(of_load[:3] > [reflection(51.27), 0.013, 10 ** (-30 / 20)])


def test_learning_starts_from_the_typical_kits_uncertainties():
    shapes = kit_shapes(WHOLE, ohms_measured=False)
    parts = np.stack([shapes.real, shapes.imag], axis=2)
    typical = np.stack([TYPICAL.standard(name, WHOLE)[1] for name in BASIC], axis=1)
    assert radius_95(parts @ parts.mT) == pytest.approx(typical, rel=0.15, abs=0.002)


def test_what_cables_cannot_show_stays_in_the_uncertainty():
    """A delay that all the standards share is only another reference plane."""
    kit = learn(Hobby(0))[0]
    assert kit.u95[-1, 0] > 0.8 * TYPICAL.standard("short", WHOLE)[1][-1]


@pytest.mark.parametrize(
    ("f", "lengths"),
    [
        (np.linspace(860e6, 930e6, 41), (15, 46)),
        (WHOLE, (1, 2)),
        (WHOLE[::12], (15, 46)),
        (WHOLE[:1], (15, 46)),
    ],
)
def test_too_short_a_sweep_or_cable_tells_nothing(f, lengths):
    bench = Lumped(0)
    assert learn(bench, f, {str(cm): bench.cable(cm, "open") for cm in lengths})[0] is None


def test_loads_that_are_no_bare_cables_are_passed_over():
    bench = Lumped(3)
    cable = bench.cable(30, "open")
    others = {
        "pad first": lambda f: 0.04 + 0.7 * cable(f),
        "resistor": lambda f: 0.3 + 0 * f,
        "notch": lambda f: cable(f) * (1 - 0.5 / (1 + 8j * (f / 2e9 - 2e9 / f))),
        "kinked": lambda f: cable(f) * (0.93 + 0.07 * np.cos(f / 40e6)),
    }
    kit, true = learn(bench, loads=others | {"cable": bench.cable(15, "short")})
    assert kit.cables == ("cable",) and np.abs(kit.gamma - true)[:, 2].max() < 0.03
    assert learn(bench, loads=others)[0] is None
