"""The calibration file. It holds the raw captures beside the fit, and may have any name."""

from pathlib import Path

from sixport.calibration import Calibration, from_stored, to_stored
from sixport.core.errors import about
from sixport.files.archive import read_archive, render_archive
from sixport.files.atomic import StrPath, write_files

KIND = "calibration"
VERSION = 2


def render_calibration(calibration: Calibration) -> bytes:
    return render_archive(KIND, VERSION, *to_stored(calibration))


def save_calibration(calibration: Calibration, path: StrPath) -> None:
    """Write the calibration whole, or leave what was at `path` as it was."""
    write_files({Path(path): render_calibration(calibration)})


def read_calibration(path: StrPath) -> Calibration:
    """Read a calibration of this format version or any earlier one."""
    document, arrays = read_archive(path, KIND, VERSION)
    with about(path):
        return from_stored(document, arrays)
