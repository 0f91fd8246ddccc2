"""The wheel, built from the source archive and used away from the checkout."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from skrf.io.touchstone import Touchstone

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def python(site, folder, *words):
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
    done = subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_it_carries_the_firmware_and_the_kit(site, tmp_path):
    script = (
        "import sixport_fw; from sixport.core.bundled import bundled; "
        "print(sixport_fw.__file__); print(bundled('firmware/main.py'))"
    )
    package, main = map(Path, python(site, tmp_path, "-c", script).splitlines())
    assert package.is_relative_to(site)
    assert main.is_relative_to(site)
    assert main.read_bytes() == (ROOT / "firmware/main.py").read_bytes()
    assert {path.name for path in package.parent.glob("*.py")} == {
        path.name for path in (ROOT / "firmware/sixport_fw").glob("*.py")
    }
    assert list(site.rglob("typical-sma.toml"))


def test_the_demo_measures_its_antenna(site, tmp_path):
    shown = python(site, tmp_path, "-m", "sixport", "demo")
    frequency_hz, s = Touchstone(tmp_path / "sixport-demo/antenna.s1p").get_sparameter_arrays()
    assert frequency_hz[np.argmin(np.abs(s[:, 0, 0]))] == pytest.approx(915e6, abs=15e6)
    assert (tmp_path / "sixport-demo/antenna.png").read_bytes().startswith(b"\x89PNG")
    assert float(re.search(r"off by at most ([\d.]+),", shown)[1]) < 0.02
