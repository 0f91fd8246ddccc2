"""Flags as files hold them: lower-case names joined by "|"."""

import re

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.files.text import quoted


def parse_flags(text: str, where: str) -> int:
    """The bits that `text` names."""
    bits = 0
    for name in re.findall(r"[^|+\s]+", text):
        if name.upper() not in Flag.__members__:
            raise SixportError(
                f"{where}: {quoted(name)} is not a flag that this sixport knows; "
                "the file is cut or from a newer version, so copy it again or upgrade sixport"
            )
        bits |= Flag[name.upper()]
    return int(bits)
