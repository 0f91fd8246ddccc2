"""TOML as people type it: any encoding, either letter case in keys, and decimal commas."""

import re
import tomllib
from typing import Any

from sixport.core.errors import SixportError
from sixport.files.atomic import StrPath
from sixport.files.text import one_line, read_text

MAX_TOML_BYTES = 2**16

_MAX_LINE_LENGTH = 1000  # the parser's work grows with the square of a dotted key's length
_DECIMAL_COMMA = re.compile(r"^(\s*\w+\s*=\s*)([-+]?\d+,\d+(?:[eE][-+]?\d+)?)(\s*(?:#.*)?)$")
_TEXT_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|#.*""")
_TWO_WHOLE_NUMBERS = re.compile(r"(?<![\w.])(?<![eE][-+])\d+,\d+(?![\d.])")


def read_toml(path: StrPath) -> dict[str, Any]:
    """The document with its keys in lower case. A number with a decimal comma comes as text."""
    lines = read_text(path, max_bytes=MAX_TOML_BYTES).split("\n")
    text = "\n".join(_tidy(f"{path}, line {number}", line) for number, line in enumerate(lines, 1))
    try:
        return _lower_keys(path, tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else "it is nested too deeply"
        raise SixportError(f"{path}: not valid TOML: {cause}; correct that line") from error


def _tidy(where: str, line: str) -> str:
    if len(line) > _MAX_LINE_LENGTH:
        raise SixportError(f"{where}: longer than the limit of {_MAX_LINE_LENGTH} characters; break it up")
    if line.startswith("```"):
        return ""
    line = _DECIMAL_COMMA.sub(r'\1"\2"\3', line.replace("\xa0", " "))
    if pair := _TWO_WHOLE_NUMBERS.search(_TEXT_OR_COMMENT.sub('""', line)):
        raise SixportError(
            f"{where}: {pair[0]} could be one number or two; use a decimal point, or a space after the comma"
        )
    return line


def _lower_keys(path: StrPath, table: dict[str, Any]) -> dict[str, Any]:
    lowered = {
        key.strip().lower(): _lower_keys(path, value) if isinstance(value, dict) else value
        for key, value in table.items()
    }
    if len(lowered) < len(table):
        raise SixportError(f"{path}: two of {one_line(', '.join(table))} differ only in case; delete one")
    return lowered
