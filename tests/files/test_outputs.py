import errno
import os

import pytest

from sixport.core.errors import SixportError
from sixport.files.atomic import write_files


def refuse(*paths):
    raise OSError(errno.EPERM, "Not permitted")


@pytest.mark.parametrize("link", [os.link, refuse], ids=["links", "no links"])
@pytest.mark.parametrize("mishap", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
def test_if_the_last_output_cannot_take_its_place_the_others_are_undone(tmp_path, monkeypatch, link, mishap):
    """On Windows, a file that a spreadsheet has open cannot be replaced."""
    before = {"old.s1p": b"one", "held.csv": b"two"}
    for name, data in before.items():
        (tmp_path / name).write_bytes(data)
    really_replace = os.replace

    def replace(source, target):
        if target.name == "held.csv":
            raise mishap
        really_replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(os, "link", link)
    with pytest.raises((SixportError, KeyboardInterrupt), match=r"held\.csv: .*no file was changed|^$"):
        write_files({tmp_path / name: b"new" for name in ("old.s1p", "new.png", "held.csv")})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_several_outputs_leave_nothing_else_behind(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    write_files({tmp_path / "a": b"1", tmp_path / "b": b"2"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"1", "b": b"2"}
