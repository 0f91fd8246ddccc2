"""The last line of real pytest runs: on small suites made here, and on this one with things taken away."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SKIPS = """
import pytest

@pytest.mark.skipif(True, reason="needs a saw; untested: cutting")
@pytest.mark.parametrize("n", range(3))
def test_marked(n): pass

def test_inside(): pytest.skip("needs a saw; untested: trimming")
def test_terse(): pytest.skip("not\\ntoday")
def test_fails(): assert False

@pytest.mark.xfail(reason="needs luck; untested: nothing")
def test_expected_to_fail(): assert False
"""
AT_COLLECTION = 'import pytest; pytest.skip("needs glue; untested: joints", allow_module_level=True)'


def last_line(folder, *args, **variables):
    folders = [str(ROOT), *map(os.path.abspath, sys.path)]
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    env |= {"PYTHONPATH": os.pathsep.join(folders)} | variables
    command = [sys.executable, "-m", "pytest", "-p", "no:pytest-qt", "-p", "no:cacheprovider", *args]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.stdout, done.stderr
    return done.stdout.splitlines()[-1]


@pytest.mark.parametrize("args", [[], ["-n", "2", "--dist", "loadfile"]], ids=["alone", "xdist"])
def test_every_kind_of_skip_is_named_once(tmp_path, args):
    (tmp_path / "test_a.py").write_text(SKIPS, encoding="utf-8")
    (tmp_path / "test_b.py").write_text(AT_COLLECTION, encoding="utf-8")
    assert last_line(tmp_path, "-p", "tests.skips", *args) == (
        "Skipped, and so untested: cutting, trimming (needs a saw); joints (needs glue); "
        "test_a.py (not today)."
    )


@pytest.mark.parametrize(
    ("body", "args", "stopped"),
    [
        ("pass", [], False),
        ("assert False", [], False),
        ("assert False", ["-x"], True),
        ("assert False", ["-x", "-n", "1"], True),
        ("raise KeyboardInterrupt", [], True),
    ],
)
def test_with_no_skips_it_says_so_and_whether_the_run_stopped_early(tmp_path, body, args, stopped):
    (tmp_path / "test_a.py").write_text(f"def test_a(): {body}\ndef test_b(): pass", encoding="utf-8")
    line = last_line(tmp_path, "-p", "tests.skips", *args)
    assert line == "Nothing was skipped." + " The run stopped early, so more is untested." * stopped


def test_this_suite_names_what_goes_untested_without_the_image_and_ngspice(tmp_path):
    chosen = ["tests/emulator/test_bench.py", "tests/hardware/test_simulation.py", "-k", "bench or ngspice"]
    line = last_line(ROOT, *chosen, SIXPORT_UF2=str(tmp_path / "absent.uf2"), PATH="")
    assert "emulated RP2040 (needs the Pico's MicroPython image" in line and "(needs ngspice)" in line
