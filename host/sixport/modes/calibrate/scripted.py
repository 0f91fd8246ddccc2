"""A whole guided calibration in one call, for scripts."""

import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path

from sixport.calibration import Calibration
from sixport.core.progress import Progress, part_of
from sixport.core.sweep import Sweep
from sixport.files.atomic import StrPath
from sixport.instrument import Instrument
from sixport.modes.calibrate.fitting import with_warnings
from sixport.modes.calibrate.guide import Guide


def calibrate(
    instrument: Instrument,
    sweep: Sweep,
    *,
    prompt: Callable[[str], object] = input,
    kit: StrPath | None = None,
    detector: StrPath | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """A whole guided calibration: short, open, load and six unknown loads.

    `prompt` is given each instruction, and returns once the load is connected. The virtual instrument
    needs none. `kit` and `detector` are as for `calibrate_folder`.

    If this fails, the error names a folder that keeps the captures for `calibrate_folder`.
    """
    folder = Path(tempfile.gettempdir()) / f"sixport-{uuid.uuid4().hex[:12]}.captures"
    guide = Guide(instrument, sweep, folder, kit=kit, detector=detector)
    parts = len(guide.steps) + 1
    warnings: list[str] = []
    try:
        for part, step in enumerate(guide.steps):
            if not guide.automatic:
                prompt(f"{step.instruction} Then press Enter. ")
            warnings += guide.take(step, progress=part_of(progress, part, parts))
        calibration = guide.finish(progress=part_of(progress, parts - 1, parts))
    except BaseException as error:
        if guide.automatic:
            guide.discard()
        elif guide.done:
            error.add_note(f"The captures are kept in {folder}")
        raise
    guide.discard()
    return with_warnings(calibration, warnings)
