"""The folder in which a guide keeps each capture, so that it can resume."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from sixport.core.arrays import Floats
from sixport.core.capture import Capture, board_of
from sixport.core.clock import stamp
from sixport.core.errors import SixportError
from sixport.core.grids import same_grid
from sixport.core.text import span_text
from sixport.files.atomic import SPARE_FILES, write_files
from sixport.files.capture import read_capture, render_capture
from sixport.files.folder import files_by_name, make_folder
from sixport.guide.steps import Step

PLACE = "reference plane"
"""The mark that every guide's captures have."""
_DETAIL = "connection"


def captures_beside(output: Path) -> Path:
    """Where the captures for `output` are kept, so that the same command finds them again."""
    return output.with_name(f"{output.name}.captures")


@dataclass(frozen=True, eq=False)
class Store:
    """Holds the captures of one sweep, by one instrument, with one set of `marks` in their metadata."""

    folder: Path
    purpose: str
    frequency_hz: Floats
    identity: str
    marks: Mapping[str, str]

    def files(self) -> dict[str, Path]:
        return files_by_name(self.folder, ".csv") if self.folder.exists() else {}

    @property
    def last_saved(self) -> str:
        latest = max(path.stat().st_mtime for path in self.files().values())
        return f"{datetime.fromtimestamp(latest):%Y-%m-%d %H:%M}"

    def save(self, step: Step, capture: Capture) -> None:
        """It also notes the time in `capture`, so that what is made of it knows its age, resumed or not."""
        make_folder(self.folder)
        stamp(capture)
        marks = {**self.marks, _DETAIL: step.detail} if step.detail else self.marks
        marked = replace(capture, metadata={**capture.metadata, **marks})
        write_files({self.files().get(step.name, self.folder / f"{step.name}.csv"): render_capture(marked)})

    def load(self, steps: Iterable[Step]) -> dict[str, Capture]:
        """The captures of these steps, but for any that was of something else by the same name."""
        files = self.files()
        found = ((step, self._read(files[step.name])) for step in steps if step.name in files)
        return {step.name: c for step, c in found if c.metadata.get(_DETAIL, "") == step.detail}

    def discard(self, steps: Iterable[Step]) -> None:
        """Delete the captures of these steps and any others of this work, and the folder if it is empty.

        What cannot be deleted stays, lest a result be lost for the sake of tidying.
        """
        names = {step.name for step in steps}
        for name, path in self.files().items():
            with suppress(SixportError, OSError):
                if name in names or self._read(path):
                    path.unlink()
        with suppress(OSError):
            for path in self.folder.glob(SPARE_FILES):
                path.unlink()
            self.folder.rmdir()

    def _read(self, path: Path) -> Capture:
        """Refuses a capture that was left by other work."""
        capture = read_capture(path)
        if PLACE not in capture.metadata:
            raise SixportError(
                f"{path} is not from a guide, and would be lost; move it, or choose another name"
            )
        differences = [f"sweep ({span_text(capture.frequency_hz)})"] * (
            not same_grid(capture.frequency_hz, self.frequency_hz)
        )
        differences += ["instrument"] * (
            board_of(capture.metadata.get("instrument", "")) != board_of(self.identity)
        )
        differences += [key for key, mark in self.marks.items() if capture.metadata.get(key) != mark]
        if not differences:
            return capture
        alone = set(self.folder.iterdir()) == set(self.files().values())
        raise SixportError(
            f"{path} is from an unfinished {self.purpose} with another {differences[0]}; go back to that to "
            f"resume it, or delete the {'folder' if alone else 'captures in'} {self.folder} to start afresh"
        )
