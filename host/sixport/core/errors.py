"""The errors that a user can cause and mend."""

from collections.abc import Iterator
from contextlib import contextmanager


class SixportError(Exception):
    """Bad input or a failed measurement. The message names the file or port, the cause and the remedy."""


class LinkError(SixportError):
    """The board cannot be reached: it is absent, busy, silent or unplugged."""


class Question(SixportError):
    """The work needs one more fact from the user. It carries data for asking, so it is never reworded."""


@contextmanager
def about(source: object) -> Iterator[None]:
    """The numerical code knows no files, so this puts the file's name before its complaints."""
    try:
        yield
    except Question:
        raise
    except SixportError as error:
        raise type(error)(f"{source}: {error}") from error
