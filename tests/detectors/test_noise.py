"""Sharing what the residuals show among the kinds of error."""

import numpy as np
import pytest

from sixport.detectors.noise import variance_components


def test_a_kind_of_error_that_few_residuals_happen_to_hide_keeps_a_share():
    """Otherwise the readings that only it affects would take nearly all the weight in the next fit."""
    residual, each_its_own = np.array([[30.0, 0.5]]), np.eye(2)[None]
    sizes = variance_components(np.eye(2)[None], residual, each_its_own, np.zeros(2), np.eye(2), law_dof=0)
    assert sizes.sum() == pytest.approx(np.sum(residual**2 - 1))
    assert 1e-3 < sizes[1] / sizes[0] < 0.1
