"""Runs KiCad, and takes dates and paths out of what it writes, so that a second run gives the same bytes."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from hardware.drawing.portrait import portrait_png
from hardware.source.model import Board
from sixport.core.errors import SixportError

_DATED = re.compile(
    r"^(%TF\.CreationDate|G04 Created by|; DRILL file|; #@! TF\.CreationDate|\*\* Created on).*\n", re.M
)
_PASSED = ("Found 0 DRC violations", "Found 0 unconnected pads", "Found 0 Footprint errors")


def files(board: Board, root: Path) -> dict[str, bytes]:
    python = os.environ.get("KICAD_PYTHON", "/usr/bin/python3")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        run = subprocess.run(
            [python, "-m", "hardware.kicad_tools", name], cwd=root, capture_output=True, text=True
        )
        if run.returncode:
            cause = run.stderr.strip().rpartition("\n")[2]
            raise SixportError(
                f"{python} could not make the board ({cause}); install KiCad 6 "
                "and its footprints, or set KICAD_PYTHON to the Python that has its pcbnew module"
            )
        made = {
            f"hardware/{path.parent.name}/{path.name}": _DATED.sub("", path.read_text("utf-8")).replace(
                f"{path.parent}/", ""
            )
            for path in sorted([*folder.glob("kicad/*"), *folder.glob("gerbers/*")])
            if path.suffix != ".kicad_prl"
        }
        report = made["hardware/kicad/drc.txt"]
        if not all(line in report for line in _PASSED):
            raise SixportError(f"the board fails KiCad's design-rule check; mend hardware/source:\n{report}")
        picture = portrait_png(board, folder / "plots")
    return {path: text.encode() for path, text in made.items()} | {"docs/img/board.png": picture}
