"""Whether data comes from a model. Each result that can be saved holds that as `simulated`.

Files have no such field: a capture has it in its metadata, and a result's file says it in a note. So
notes are read for it once, where they come in, and a note is written for it wherever a result goes out.
"""

import re
from collections.abc import Iterable

from sixport.core.capture import Capture

_WORD = re.compile(r"(?<!not )\bsimulated\b", re.IGNORECASE)


def any_simulated(captures: Iterable[Capture]) -> bool:
    return any(capture.metadata.get("simulated") == "yes" for capture in captures)


def simulation_note(captures: Iterable[Capture]) -> list[str]:
    return ["Simulated data, from the virtual instrument."] if any_simulated(captures) else []


def says_simulated(notes: Iterable[str]) -> bool:
    """Of the notes of a file, or those that a user gave."""
    return any(map(_WORD.search, notes))


def notes_to_show(notes: Iterable[str], simulated: bool) -> tuple[str, ...]:
    """`notes`, and one more if they leave unsaid that the data is simulated."""
    notes = tuple(notes)
    return (*notes, "Simulated data.") if simulated and not says_simulated(notes) else notes
