import shutil

import pytest

from sixport.files.calibration import save_calibration
from sixport.modes.calibrate.guide import CalibrationGuide
from tests.modes.bench import SWEEP, FastInstrument


@pytest.fixture(scope="session")
def _finished(tmp_path_factory):
    guide = CalibrationGuide(FastInstrument(), SWEEP, tmp_path_factory.mktemp("guide") / "captures")
    while guide.next_step:
        guide.take()
    return guide.folder, guide.finish()


@pytest.fixture
def calibration(_finished):
    return _finished[1]


@pytest.fixture
def folder(_finished, tmp_path):
    """A calibration folder of short, open, load and six unknown loads."""
    return shutil.copytree(_finished[0], tmp_path / "captures")


@pytest.fixture
def cal(calibration, tmp_path):
    save_calibration(calibration, tmp_path / "bench.cal")
    return tmp_path / "bench.cal"
