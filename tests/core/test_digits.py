import math

import pytest

from sixport.core.digits import bounded, measured, measured_complex, prefixed


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (measured(23.4567, 0.62, "dB"), "23.5 ± 0.6 dB"),
        (measured(1.23456, 0.0141), "1.235 ± 0.014"),
        (measured(12345.6, 310, "Ω"), "12300 ± 300 Ω"),
        (measured(-0.0004, 0.02), "0.00 ± 0.02"),
        (measured(1.23456), "1.235"),
        (measured(1.5, 1e-15), "1.500000 ± 0.000001"),
        (measured(math.inf), "∞"),
        (measured(1.0, math.inf), "unknown"),
        (measured(math.nan), "unknown"),
        (bounded(1.52, (1.49, 1.551)), "1.52 ± 0.03"),
        (bounded(40.2, (25.1, 110.4)), "40 (25 to 110)"),
        (bounded(51.0, (38.9, math.inf), "dB"), "above 38 dB"),
        (measured_complex(48.23 - 3.14j, 0.5, "Ω"), "48.2 - j3.1 ± 0.5 Ω"),
        (measured_complex(50 - 0.001j, 0.5), "50.0 + j0.0 ± 0.5"),
        (prefixed(4.712e-9, 0.21e-9, "H"), "4.7 ± 0.2 nH"),
        (prefixed(4.5e-13, None, "F", digits=2), "0.45 pF"),
    ],
)
def test_digits_follow_the_uncertainty(text, expected):
    assert text == expected
