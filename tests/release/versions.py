"""`make versions`: the emulated board with the oldest and the newest packages that pyproject.toml allows.

Each case installs what it needs from the package registry, so `make test` leaves this file out.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

from sixport.core.errors import SixportError
from sixport.instrument.image import image_path, read_image
from tests.emulator.bench import Bench
from tests.firmware import emulated
from tests.firmware.emulated import MEASURE_LIMIT_US, MEASURE_TARGET, run_sixport

ROOT = Path(__file__).parents[2]


def oldest():
    """Each dependency's minimum, with any later packaging of the same release."""
    for text in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]:
        requirement = Requirement(text)
        (minimum,) = (rule.version for rule in requirement.specifier if rule.operator == ">=")
        yield f"{requirement.name}=={'.'.join([*minimum.split('.'), '0'][:3])}.*"


def run(*words, **how):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **how)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=["oldest", "newest"])
def python(request, tmp_path_factory):
    """An environment in which sixport was installed as a user installs it."""
    folder = tmp_path_factory.mktemp(request.param)
    run(sys.executable, "-m", "venv", folder)
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    run(python, "-m", "pip", "install", ROOT, *(oldest() if request.param == "oldest" else ()))
    names = tuple(Requirement(text).name.replace("-", "_") for text in oldest())
    installed = run(python, "-m", "pip", "freeze").replace("-", "_").split()
    print(f"\nThe {request.param}:", *(line for line in installed if line.startswith(names)))
    return python


def image_of(board):
    try:
        read_image(board)
    except SixportError:
        pytest.skip(
            f"needs 'make image BOARD={board}'; untested: flashing and measuring on {board}'s MicroPython"
        )
    return image_path(board)


def flash_calibrate_and_measure(board, folder, python):
    with Bench(image=image_of(board)) as bench:
        said = run_sixport(bench, folder, "flash", "--board", "rp2040-zero", python=python)
        run_sixport(bench, folder, "config", "filters=reference", python=python)
        emulated.timed_calibration(bench, folder, 850e6, 1e9, 12, python=python)
        period_us, error, u95 = emulated.timed_measurement(bench, folder, python=python)
    print(f"\n{board}'s image: {1e6 / period_us:.0f} points/s, within {error.max():.4f} (emulated)")
    assert np.all(error < 2 * u95) and np.median(u95) < 0.01
    assert MEASURE_LIMIT_US / period_us >= MEASURE_TARGET
    return said


def test_an_rp2040(python, tmp_path):
    assert "as source" not in flash_calibrate_and_measure("pico", tmp_path, python)


def test_an_esp32s_machine_code(python, tmp_path, monkeypatch):
    package = Path(run(python, "-c", "import mpy_cross; print(mpy_cross.__path__[0])").strip())
    (tmp_path / package.name).symlink_to(package)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    last_line = run(sys.executable, "-m", "pytest", "tests/xtensa", cwd=ROOT).splitlines()[-1]
    if last_line != "Nothing was skipped.":
        pytest.skip("needs qemu-user-static; untested: each mpy-cross's code for the ESP32")


def test_the_boards_own_compiler(tmp_path, monkeypatch):
    (tmp_path / "mpy_cross.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "as source" in flash_calibrate_and_measure("pico", tmp_path, sys.executable)


@pytest.mark.parametrize("board", ["rp2040-zero", "xiao-rp2040"])
def test_another_boards_micropython(board, tmp_path):
    flash_calibrate_and_measure(board, tmp_path, sys.executable)
