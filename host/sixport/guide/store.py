"""The folder in which a guide keeps each capture, so that it can resume."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sixport.core.arrays import Floats
from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.grids import same_grid
from sixport.core.text import span_text
from sixport.files.atomic import SPARE_FILES, write_files
from sixport.files.capture import read_capture, render_capture
from sixport.files.folder import files_by_name, make_folder
from sixport.instrument.session import board_of

_PLACE = "reference plane"


def captures_beside(output: Path) -> Path:
    """Where the captures for `output` are kept, so that the same command finds them again."""
    return output.with_name(f"{output.name}.captures")


@dataclass(frozen=True, eq=False)
class Store:
    """Holds the captures of one sweep, by one instrument, at one reference plane."""

    folder: Path
    purpose: str
    frequency_hz: Floats
    identity: str
    place: str

    def files(self) -> dict[str, Path]:
        return files_by_name(self.folder, ".csv") if self.folder.exists() else {}

    def save(self, name: str, capture: Capture) -> None:
        make_folder(self.folder)
        marked = replace(capture, metadata=capture.metadata | {_PLACE: self.place})
        write_files({self.files().get(name, self.folder / f"{name}.csv"): render_capture(marked)})

    def load(self, path: Path) -> Capture:
        """Refuses a capture that was left by other work."""
        capture = read_capture(path)
        if not same_grid(capture.frequency_hz, self.frequency_hz):
            difference = f"another sweep ({span_text(capture.frequency_hz)})"
        elif board_of(capture.metadata.get("instrument", "")) != board_of(self.identity):
            difference = "another instrument"
        elif capture.metadata.get(_PLACE) != self.place:
            difference = "another reference plane"
        else:
            return capture
        raise SixportError(
            f"{path} is from an unfinished {self.purpose} with {difference}; "
            f"go back to that to resume it, or delete the folder {self.folder} to start afresh"
        )

    def discard(self, names: Iterable[str]) -> None:
        """Delete these captures, and the folder too unless it holds anything else."""
        files = self.files()
        for path in (*(files[name] for name in names if name in files), *self.folder.glob(SPARE_FILES)):
            path.unlink()
        with suppress(OSError):
            self.folder.rmdir()
