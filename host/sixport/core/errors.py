"""The errors that a user can cause and mend."""


class SixportError(Exception):
    """Bad input or a failed measurement. The message names the file or port, the cause and the remedy."""


class LinkError(SixportError):
    """The board cannot be reached: it is absent, busy, silent or unplugged."""
