import pytest

from sixport.core.errors import SixportError
from sixport.modes.calibrate.verifying import verify_with
from tests.modes.bench import PORT, FastInstrument, OperatedInstrument


@pytest.mark.parametrize("standard", ["load", "SHORT", "open"])
def test_a_good_calibration_is_verified(calibration, standard):
    assert verify_with(FastInstrument(), calibration, standard).holds


def test_another_instrument_an_adapter_or_a_loose_connector_fails_verification(calibration):
    assert not verify_with(FastInstrument(PORT + ",seed=5"), calibration, "short").holds
    assert not verify_with(OperatedInstrument(["cable-1cm-short"]), calibration, "short").holds
    assert not verify_with(FastInstrument(PORT + ",fault=loose"), calibration).holds
    with pytest.raises(SixportError, match=r"shrot: no such standard .* short, open, load"):
        verify_with(FastInstrument(), calibration, "shrot")
