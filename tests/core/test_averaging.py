import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from sixport.core.averaging import average_captures
from sixport.core.capture import Capture
from sixport.core.flags import Flag


def test_a_flagged_reading_is_not_averaged_in():
    def sweep(volts, flags):
        grid = np.array(volts, float)[:, None, None] * np.ones(4)
        return Capture([1e9, 2e9, 3e9], [5], grid, sigma_v=np.full(grid.shape, 0.6), flags=np.c_[flags])

    bad = Flag.OVERRUN
    mean = average_captures(
        [
            sweep([1, np.nan, 7], [0, bad, bad]),
            sweep([2, 4, 8], [0, 0, Flag.CLIPPED]),
            sweep([6, 99, 9], [0, bad, bad]),
        ]
    )
    assert_allclose(mean.volts[:, 0, 0], [3, 4, 8])
    assert_allclose(mean.sigma_v[:, 0, 0], 0.6 / np.sqrt([3, 1, 3]))
    assert_array_equal(mean.flags[:, 0], [0, 0, bad | Flag.CLIPPED])
