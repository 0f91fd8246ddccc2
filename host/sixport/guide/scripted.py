"""A guide from start to end in one call, for the API."""

import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path

from sixport.core.progress import Progress, part_of
from sixport.guide.procedure import FitFailed, Guide, Outcome

Prompt = Callable[[str], object]


def temporary_folder(key: str = "") -> Path:
    """A new name, or the same one for the same `key`. It is made when the first capture is kept."""
    name = uuid.uuid5(uuid.NAMESPACE_URL, ascii(key)) if key else uuid.uuid4()
    return Path(tempfile.gettempdir()) / f"sixport-{name.hex[:12]}.captures"


def follow(guide: Guide[Outcome], prompt: Prompt, progress: Progress | None) -> tuple[Outcome, list[str]]:
    """Take the steps that are left, and finish. Also returns the steps' warnings.

    Whatever stops it, the exception or its note says where the captures are kept.
    """
    steps, warnings = [step for step in guide.steps if step.name not in guide.done], list[str]()
    if guide.needs and steps and not guide.automatic and prompt is input:  # any other may parse its text
        print(guide.needs)
    try:
        for part, step in enumerate(steps):
            if not guide.automatic:
                cautions = "".join(f"Warning: {caution}.\n" for caution in guide.cautions if part == 0)
                prompt(f"{cautions}{step.instruction} Then press Enter. ")
            warnings += guide.take(step, progress=part_of(progress, part, len(steps) + 1))
        outcome = guide.finish(progress=(last := part_of(progress, len(steps), len(steps) + 1)))
        if last:  # a quick fit reports nothing itself
            last(1, 1)
    except FitFailed as failure:
        raise guide.give_up(failure) from failure.__cause__
    except BaseException as error:
        if guide.done:
            error.add_note(f"The captures are kept in {guide.folder}")
        raise
    guide.discard()
    return outcome, warnings
