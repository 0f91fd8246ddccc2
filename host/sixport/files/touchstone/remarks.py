"""What sixport keeps in a Touchstone file's comments: notes, a count, and each point's uncertainty."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from sixport.core.arrays import Floats, Ints
from sixport.core.errors import SixportError
from sixport.core.flags import flag_names
from sixport.core.reflection import Reflection
from sixport.files.flag_text import parse_flags
from sixport.files.numbers import number_text
from sixport.files.text import one_line
from sixport.files.touchstone.scan import Scan

_NOTE = "Note: "
_COUNT = re.compile(r"sixport: ([0-9]{1,9}) frequencies( with uncertainty| with flags)?")
_POINT = re.compile(r"sixport at (\S+) Hz:(?: u95 \S+ covariance (\S+) (\S+) (\S+))? flags \((.*?)\).*")


def note_lines(notes: Iterable[str]) -> list[str]:
    """A user's words always follow "Note:", so no reader takes them for data or for a solver's keyword."""
    return [f"! {_NOTE}{line}" for line in map(one_line, notes) if line]


def count_line(frequencies: int, beside: str = "") -> str:
    """`beside` is "uncertainty" or "flags" if `point_lines` follow the data."""
    return f"! sixport: {frequencies} frequencies" + f" with {beside}" * bool(beside)


def point_lines(result: Reflection) -> Iterator[str]:
    radius = result.u95
    for at, hertz in enumerate(result.frequency_hz.tolist()):
        spread = ""
        if radius is not None and result.covariance is not None:
            (a, b), (_, d) = result.covariance[at].tolist()
            spread = f" u95 {radius[at]:.3g} covariance {a:.6e} {b:.6e} {d:.6e}"
        yield f"! sixport at {number_text(hertz)} Hz:{spread} flags ({flag_names(result.flags[at])})"


def check_count(scan: Scan) -> None:
    for _, comment in scan.comments:
        if (stated := _COUNT.fullmatch(comment)) and len(scan.lines) < int(stated[1]):
            raise SixportError(
                f"{scan.path}: the file is cut after line {scan.lines[-1]}, with {len(scan.lines)} of its "
                f"{stated[1]} frequencies; copy it again or, if you removed rows yourself, delete its "
                "'! sixport:' line"
            )


def notes_in(scan: Scan) -> tuple[str, ...]:
    return tuple(one_line(text.removeprefix(_NOTE)) for _, text in scan.comments if text.startswith(_NOTE))


def points_in(scan: Scan, hertz: Floats) -> tuple[Floats | None, Ints]:
    """The covariance and flags in the comments below the data."""
    covariance, flags = np.full((hertz.size, 2, 2), np.nan), np.zeros(hertz.size, np.int64)
    rows = {number_text(f): row for row, f in enumerate(hertz.tolist())}
    seen, promised = set(), False
    for line, text in scan.comments:
        promised = promised or bool((count := _COUNT.fullmatch(text)) and count[2])
        if not (point := _POINT.fullmatch(text)) or (row := rows.get(point[1].replace(",", "."))) is None:
            continue
        seen.add(row)
        flags[row] = parse_flags(point[5], f"{scan.path}, line {line}")
        if point[2]:
            try:
                a, b, d = (float(cell.replace(",", ".")) for cell in point.group(2, 3, 4))
            except ValueError:
                a = b = d = -1.0
            if a < 0 or d < 0:
                raise SixportError(f"{scan.path}, line {line}: this is not a covariance; copy the file again")
            covariance[row] = (a, b), (b, d)
    if promised and len(seen) < hertz.size:
        raise SixportError(
            f"{scan.path}: the uncertainty and flags below the data cover only {len(seen)} of {hertz.size} "
            "frequencies, so the file is cut or was edited; copy it again, or delete its '! sixport' lines"
        )
    return None if np.isnan(covariance).all() else np.where(np.isnan(covariance), np.inf, covariance), flags
