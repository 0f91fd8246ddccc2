import numpy as np
import pytest

from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.flags import Flag, flag_names
from sixport.core.reflection import Reflection
from sixport.core.sweep import Sweep
from sixport.core.uncertainty import radius_95


@pytest.mark.parametrize("log", [False, True])
def test_a_sweep_hits_both_ends(log):
    frequency_hz = Sweep.between(35e6, 4.4e9, 997, log=log).frequency_hz
    assert (frequency_hz[0], frequency_hz[-1], frequency_hz.size) == (35e6, 4.4e9, 997)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Sweep.between(2e9, 1e9, 11), "below the stop"),
        (lambda: Sweep.between(1e9, 2e9, 65_536), "1 to 65535 points"),
        (lambda: Sweep([2e9, 1e9]), "1 GHz follows 2 GHz"),
        (lambda: Sweep([np.nan]), "finite"),
        (lambda: Sweep([1e9], source_dbm=(0,)), "steps of"),
        (lambda: Sweep([1e9], samples=4097), "1 to 4096"),
        (lambda: Capture([1e9], [5], np.ones((1, 1, 3))), "volts has shape"),
        (lambda: Reflection([1e9, 2e9], [0]), "gamma has shape"),
        (lambda: Reflection([1e9], [0], z0=0), "above 0 ohms"),
    ],
)
def test_impossible_values_are_refused_with_the_cause(make, cause):
    with pytest.raises(SixportError, match=cause):
        make()


@pytest.mark.parametrize("covariance", [[[1, 0], [0, 1]], [[4, 1.5], [1.5, 1]], [[1, 1], [1, 1]]])
def test_the_95_percent_circle_holds_95_percent(covariance):
    points = np.random.default_rng(1).multivariate_normal([0, 0], covariance, 200_000)
    inside = np.hypot(*points.T) < radius_95(np.array(covariance, float))
    assert inside.mean() == pytest.approx(0.95, abs=0.002)


def test_a_magnitude_over_one_has_infinite_vswr_and_spoils_no_search():
    result = Reflection([1e9, 2e9, 3e9, 4e9], [1.001, 0.5, np.nan, 0.2])
    assert result.vswr[[0, 1, 3]] == pytest.approx([np.inf, 3, 1.5])
    assert result.best_match == 3


def test_the_best_match_is_not_a_flagged_point():
    assert Reflection([1e9, 2e9], [0.01, 0.3], flags=[Flag.MISFIT, 0]).best_match == 1


def test_bands_span_the_uncertainty_circle():
    variance = (0.1 / 2.44775) ** 2
    result = Reflection([1e9, 2e9], [0.4j, 0.05], covariance=[variance * np.eye(2)] * 2)
    assert np.transpose(result.vswr_band)[0] == pytest.approx([1.3 / 0.7, 3], rel=1e-4)
    assert np.transpose(result.return_loss_band_db)[1] == pytest.approx([16.478, np.inf], rel=1e-4)


def test_a_network_holds_the_same_data():
    network = Reflection([1e9, 2e9], [0.5, 0.5j], z0=75).to_network()
    assert network.z[0, 0, 0] == pytest.approx(225)
    assert list(network.f) == [1e9, 2e9]


def test_flags_have_names():
    assert (flag_names(0), flag_names(Flag.CLIPPED | Flag.MISFIT)) == ("", "clipped|misfit")
