import errno
import os
import subprocess
import sys

import pytest

from sixport.core.errors import SixportError
from sixport.files.atomic import write_files, write_outputs


def test_a_full_disk_leaves_every_old_file_whole(tmp_path, monkeypatch):
    first, second = tmp_path / "a.csv", tmp_path / "b.csv"
    first.write_bytes(b"old")
    synced = []

    def fill_up(descriptor):
        if synced:
            raise OSError(errno.ENOSPC, "No space left on device")
        synced.append(descriptor)

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(SixportError, match=r"b\.csv: cannot write \(No space left"):
        write_files({first: b"new", second: b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.csv": b"old"}


def test_a_kill_while_writing_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(b"old")
    program = (
        "import os, pathlib, sys; from sixport.files.atomic import write_files;"
        "os.fsync = lambda _: os._exit(9); write_files({pathlib.Path(sys.argv[1]): b'new'})"
    )
    assert subprocess.run([sys.executable, "-c", program, path]).returncode == 9
    assert path.read_bytes() == b"old"


def test_one_bad_ending_writes_nothing(tmp_path):
    with pytest.raises(SixportError, match=r"b\.doc: the ending picks the format; use one of \.csv"):
        write_outputs([tmp_path / "a.CSV", tmp_path / "b.doc"], {".csv": lambda: b"x"})
    assert not list(tmp_path.iterdir())


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(SixportError, match="nowhere does not exist"):
        write_files({tmp_path / "nowhere" / "a.csv": b""})


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX files; untested: keeping a file's link and mode")
def test_a_link_and_a_mode_survive_a_rewrite(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_bytes(b"old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_files({link: b"new"})
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o600)
