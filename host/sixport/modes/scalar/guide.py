"""Guided normalisation of the scalar analyzer, the folder that stores it, and measuring with it."""

from dataclasses import replace
from pathlib import Path

from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.files.atomic import StrPath, write_files
from sixport.files.capture import render_capture
from sixport.files.folder import files_by_name
from sixport.instrument import Instrument
from sixport.modes.scalar.bridge import Bridge, standards_for
from sixport.modes.scalar.checks import check_standard
from sixport.modes.scalar.folder import BRIDGE_FILE, render_bridge
from sixport.modes.scalar.solve import Normalisation, normalise

_INSTRUCTIONS = {
    "open": "Connect the open to the test port.",
    "short": "Connect the short to the test port.",
    "thru": "Join the test port straight to the detector of the transmitted wave.",
    "pad": "Put the {:g} dB attenuator between the test port and that detector.",
}


class ScalarGuide:
    """Takes each standard afresh. What `folder` held stays until the new normalisation proves good."""

    def __init__(self, folder: StrPath, bridge: Bridge, sweep: Sweep, pad_db: float | None = None) -> None:
        self.folder, self._bridge, self._pad_db = Path(folder), bridge, pad_db
        self._sweep = replace(sweep, source_dbm=SOURCE_STEPS_DBM, dark=True)
        self._steps = standards_for(bridge, pad_db)
        self._taken: dict[str, Capture] = {}
        if (
            self.folder.exists()
            and files_by_name(folder, ".csv")
            and not (self.folder / BRIDGE_FILE).exists()
        ):
            raise SixportError(f"{folder}: this holds other captures, which could be lost; name a new folder")

    @property
    def pending(self) -> list[str]:
        return [step for step in self._steps if step not in self._taken]

    def instruction(self, step: str) -> str:
        return _INSTRUCTIONS[step].format(self._pad_db)

    def take(self, instrument: Instrument, step: str, progress: Progress | None = None) -> None:
        """Sweep one standard, which the virtual instrument connects by itself."""
        virtual = instrument.virtual
        try:
            if virtual:
                virtual.connect(f"pad-{self._pad_db:g}" if step == "pad" else step)
            capture = instrument.capture(self._sweep, progress=progress)
        finally:
            if virtual:
                virtual.connect(None)
        check_standard(self._bridge, step, capture)
        self._taken[step] = capture

    def finish(self) -> Normalisation:
        try:
            normalisation = normalise(self._bridge, self._taken, pad_db=self._pad_db)
        except SixportError as error:
            self._store(self.folder / "refused")
            raise SixportError(f"{error}. The captures are kept in {self.folder / 'refused'}") from error
        self._store(self.folder)
        return normalisation

    def _store(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SixportError(
                f"{folder}: cannot make this folder ({error.strerror}); name another"
            ) from error
        contents = {folder / f"{step}.csv": render_capture(capture) for step, capture in self._taken.items()}
        write_files(contents | {folder / BRIDGE_FILE: render_bridge(self._bridge, self._pad_db)})
