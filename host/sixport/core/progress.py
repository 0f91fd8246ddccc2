"""One progress bar for work that has several parts."""

from collections.abc import Callable

_STEPS = 1000


Progress = Callable[[int, int], None]
"""Called with (done, total). An exception raised in it stops the work cleanly."""


def part_of(progress: Progress | None, part: int, parts: int) -> Progress | None:
    """A callback for part number `part`, from zero, of `parts` equal ones."""
    if progress is None:
        return None
    return lambda done, total: progress(_STEPS * part + _STEPS * done // max(total, 1), _STEPS * parts)
