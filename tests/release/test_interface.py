"""A program written against a release keeps working, and nothing is offered by accident."""

import subprocess
import sys

import pytest

import sixport
from tests.release.interface import accepts_every_call, breaks, interface, recorded


def test_nothing_that_was_released_has_gone_or_changed():
    assert breaks(recorded(), interface()) == []


def test_every_addition_was_recorded_on_purpose():
    assert interface() == recorded(), "to keep the change for good, run python -m tests.release.interface"


def test_every_class_in_the_record_can_be_imported():
    classes = {name.partition(".")[0] for name in recorded() if "." in name}
    assert "TwoPort" in classes and classes <= set(sixport.__all__)


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("a b= * c=", True),
        ("a= b= c= * d=", True),
        ("b= a * c=", False),
        ("a b * c=", False),
        ("a * b= c=", False),
        ("a b=", False),
        ("a b= * c= d", False),
        (None, False),
    ],
)
def test_the_check_tells_a_break_from_an_addition(new, kept):
    assert accepts_every_call("a b= * c=", new) is kept


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from sixport.cli.main import cli; cli.main(['--help'], standalone_mode=False); "
        "print('Loaded', sorted({'numpy', 'scipy', 'matplotlib', 'skrf', 'PySide6'} & set(sys.modules)))"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "calibrate" in shown
    assert shown.splitlines()[-1] == "Loaded []"
