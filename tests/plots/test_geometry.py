import numpy as np
import pytest

from sixport.plots.geometry import smith_lines, vswr_marks


def test_a_smith_chart_s_lines_are_the_textbook_circles():
    upper, lower, inductive, capacitive = smith_lines(2.0)
    assert np.abs(np.append(upper, lower) - 2 / 3) == pytest.approx(1 / 3)
    assert np.abs(inductive - (1 + 0.5j)) == pytest.approx(0.5)
    assert capacitive == pytest.approx(inductive.conj())
    assert (upper[0], upper[-1]) == pytest.approx((1 / 3, 1), abs=1e-5)


def test_vswr_marks_keep_apart_and_the_roundest_win():
    marks = vswr_marks(0, 1, 0.15)
    assert {name: place for place, name in marks.items()} == pytest.approx(
        {"1": 0, "∞": 1, "2": 1 / 3, "3": 1 / 2, "5": 2 / 3, "10": 9 / 11, "1.4": 1 / 6}
    )
    assert list(vswr_marks(0.04, 0.1, 0.03).values()) == ["1.2", "1.1"]
