"""The loads that the guide asks for."""

from itertools import islice

import numpy as np
import pytest

from sixport.calibration.loads import LISTED, loads_needed, suggest_loads
from sixport.modes.calibrate.steps import needs_text
from sixport.virtual.examples import example

WHOLE = np.linspace(400e6, 4.4e9, 401)


@pytest.mark.parametrize(
    "band", [(144e6, 148e6), (430e6, 440e6), (902e6, 928e6), (2.4e9, 2.5e9), (0.4e9, 4.4e9)]
)
def test_every_band_takes_its_loads_from_the_one_list(band):
    """As the virtual instrument builds them, they lie on both sides of the real axis."""
    hertz = np.linspace(*band, 101)
    loads = list(islice(suggest_loads(hertz), loads_needed(hertz)))
    assert len(set(loads) & set(LISTED)) == 6
    gamma = np.array([example(load.virtual_name).s(hertz)[:, 0, 0] for load in loads])
    assert np.mean((gamma.imag.max(axis=0) > 0.1) & (gamma.imag.min(axis=0) < -0.1)) > 0.85


def test_the_whole_range_takes_four_loads_and_no_attenuator():
    assert list(islice(suggest_loads(WHOLE), loads_needed(WHOLE))) == list(LISTED[:4])
    assert "15 and 30 cm" in needs_text(WHOLE, 4) and "attenuator" not in needs_text(WHOLE, 4)
    assert "3 dB attenuator" in needs_text(WHOLE, 6) and "adapters" not in needs_text(WHOLE, 6)


def test_a_coarse_sweep_gets_only_loads_that_it_can_follow():
    hertz = np.linspace(400e6, 4.4e9, 21)
    for load in islice(suggest_loads(hertz), 6):
        gamma = example(load.virtual_name).s(np.linspace(400e6, 600e6, 50))[:, 0, 0]
        assert np.ptp(np.unwrap(np.angle(gamma))) < np.pi / 2
    assert "adapters" in needs_text(hertz, 6)


def test_a_barrel_stands_wherever_two_plugs_meet():
    names = [load.virtual_name for load in LISTED]
    assert {"cable-30cm-barrel-short", "cable-15cm-barrel-cable-30cm-open", "pad-3-short"} < set(names)
    for load in LISTED:
        assert load.gamma(WHOLE[:20]) == pytest.approx(
            example(load.virtual_name).s(WHOLE[:20])[:, 0, 0], abs=0.04
        )
