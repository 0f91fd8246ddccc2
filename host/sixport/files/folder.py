"""Folders whose files are known by their names, in any letter case."""

import os
from pathlib import Path

from sixport.core.errors import SixportError
from sixport.files.atomic import StrPath
from sixport.files.text import one_line


def files_by_name(folder: StrPath, ending: str) -> dict[str, Path]:
    """The folder's files with that ending, by lower-case stem. Hidden and lock files are passed over."""
    try:
        paths = sorted(Path(folder).iterdir())
    except OSError as error:
        raise SixportError(
            f"{folder}: cannot open this folder ({error.strerror}); give the folder that holds the captures"
        ) from error
    found: dict[str, Path] = {}
    for path in paths:
        if path.suffix.lower() == ending and not path.name.startswith((".", "~$")):
            other = found.setdefault(one_line(path.stem).lower(), path)
            if other != path:
                raise SixportError(f"{folder}: {other.name} and {path.name} name the same thing; remove one")
    return found


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SixportError(
            f"{folder}: cannot make this folder ({error.strerror}); choose another place"
        ) from error


def can_hold_files(folder: Path) -> bool:
    """Whether the folder is there and writable, or could be made in its parent."""
    try:
        folder.stat()
    except FileNotFoundError:
        return os.access(folder.parent, os.W_OK)
    except OSError:  # such as a name that is too long
        return False
    return folder.is_dir() and os.access(folder, os.W_OK)
