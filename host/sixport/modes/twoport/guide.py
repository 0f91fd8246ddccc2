"""Gathering the readings for a two-port: from a folder, or from an instrument one termination at a time."""

import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.constants import c as LIGHT_M_S

from sixport.core.arrays import Complexes, Floats, Progress
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.files.atomic import StrPath, write_files
from sixport.files.kit import BASIC, Kit, as_kit
from sixport.files.touchstone import read_touchstone, render_touchstone
from sixport.modes.twoport.solve import TwoPort, check_count, coinciding, solve_two_port
from sixport.traces.points import round_covariance

if TYPE_CHECKING:
    from sixport.calibration import Calibration
    from sixport.instrument import Instrument

_KNOWN = ".known.s1p"
_SLIDING = re.compile(r"short[-_ ](\d{1,6}(?:[.,]\d{1,9})?) ?mm")
_CHOICES = "short, open, load, a kit's standard, or a sliding short such as short-12.5mm"


def two_port_from_folder(folder: StrPath, *, kit: Kit | StrPath | None = None) -> tuple[TwoPort, list[Path]]:
    """Solve a folder of input reflections, each named for the termination that was on the far port.

    `NAME.s1p` is used if NAME is short, open, load, a standard of `kit`, or a sliding short such as
    `short-12.5mm` (that far down an air line); or if `NAME.known.s1p` holds the termination's own Γ.
    Returns the two-port, and the folder's other .s1p files.
    """
    folder, kit = Path(folder), as_kit(kit)
    files = _files_by_name(folder)
    names = [name.removesuffix(".s1p") for name in files if not name.endswith(_KNOWN)]
    usable = [name for name in names if name + _KNOWN in files or _is_named(name, kit)]
    used = {name + ending for name in usable for ending in (".s1p", _KNOWN)}
    unused = [path for name, path in files.items() if name not in used]
    try:
        check_count([files[f"{name}.s1p"].name for name in usable])
    except SixportError as error:
        remedy = f"and save short.s1p, open.s1p and load.s1p. {' '.join(unused_warnings(unused))}".rstrip(
            ". "
        )
        raise SixportError(f"{folder}: {error}, {remedy}") from None
    readings = []
    for name in usable:
        seen = _read(files[f"{name}.s1p"])
        known = files.get(name + _KNOWN)
        readings.append((seen, _read(known) if known else _termination(name, kit, seen.frequency_hz)))
    try:
        return solve_two_port(readings, name=folder.resolve().name), unused
    except SixportError as error:
        raise SixportError(f"{folder}: {error}") from None


def unused_warnings(unused: Sequence[Path]) -> list[str]:
    listed = ", ".join(path.name for path in unused[:5]) + (
        f" and {len(unused) - 5} more" * (len(unused) > 5)
    )
    remedy = f"A reading NAME.s1p is named for {_CHOICES}, or has a NAME{_KNOWN} beside it."
    return [f"Not used: {listed}. {remedy}"] if unused else []


def measure_two_port(
    instrument: "Instrument",
    calibration: "Calibration",
    *,
    prompt: Callable[[str], object] = input,
    terminations: Sequence[str] = BASIC,
    kit: Kit | StrPath | None = None,
    progress: Progress | None = None,
) -> TwoPort:
    """Sweep the device once for each termination, named as in `two_port_from_folder`.

    `prompt` is given each instruction, and returns once it has been followed. The virtual instrument
    connects the terminations by itself, to the two-port of its port string. If the work fails after
    a sweep, the error says where the readings are kept.
    """
    from sixport.modes.reflection.measuring import measure

    kit, names = as_kit(kit), [name.strip().lower() for name in terminations]
    check_count(names)
    for name in names:
        if not _is_named(name, kit):
            raise SixportError(f"there is no termination {name!r}; give {_CHOICES}")
        if names.count(name) > 1:
            raise SixportError(f"the termination {name} is given twice; give three or more different ones")
    ends = [_termination(name, kit, calibration.frequency_hz) for name in names]
    coinciding(np.stack([end.gamma for end in ends], axis=1), names)
    seen: list[Reflection] = []
    try:
        for name in names:
            if instrument.virtual is None:
                prompt(_instruction(name))
            else:
                instrument.virtual.connect_two_port(None, partial(_true_gamma, name, kit))
            seen.append(replace(measure(instrument, calibration, progress=progress), name=name))
        return solve_two_port([(each, _termination(each.name, kit, each.frequency_hz)) for each in seen])
    except SixportError as error:
        if not seen:
            raise
        raise type(error)(f"{error}. The readings so far are kept in {_keep(seen)}") from error
    finally:
        if instrument.virtual is not None:
            instrument.virtual.connect(None)


def _files_by_name(folder: Path) -> dict[str, Path]:
    if not folder.is_dir():
        raise SixportError(
            f"{folder}: there is no such folder; give one with short.s1p, open.s1p and load.s1p"
        )
    files: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        wanted = path.suffix.lower() == ".s1p" and not path.name.startswith(".")
        if wanted and (other := files.setdefault(path.name.lower(), path)) != path:
            raise SixportError(f"{folder}: {other.name} and {path.name} name one termination; remove one")
    return files


def _read(path: Path) -> Reflection:
    return replace(read_touchstone(path), name=path.name)


def _is_named(name: str, kit: Kit) -> bool:
    return name in kit.names or _SLIDING.fullmatch(name) is not None


def _termination(name: str, kit: Kit, frequency_hz: Floats) -> Reflection:
    """A sliding short is a perfect one on a lossless air line, unless the kit describes that name."""
    if name not in kit.names and (sliding := _SLIDING.fullmatch(name)):
        round_trip_s = 2e-3 * float(sliding[1].replace(",", ".")) / LIGHT_M_S
        return Reflection(frequency_hz, -np.exp(-2j * np.pi * frequency_hz * round_trip_s), name=name)
    gamma, u95 = kit.standard(name, frequency_hz)
    covariance = None if u95 is None else round_covariance(u95)
    return Reflection(frequency_hz, gamma, covariance=covariance, name=name, notes=kit.notes)


def _true_gamma(name: str, kit: Kit, frequency_hz: Floats) -> Complexes:
    axis, places = np.unique(frequency_hz, return_inverse=True)
    return _termination(name, kit, axis).gamma[places]


def _instruction(name: str) -> str:
    sliding = _SLIDING.fullmatch(name)
    what = f"the sliding short, set {sliding[1]} mm from its connector," if sliding else f"the {name}"
    return f"Put {what} on the device's far port, with its near port on the instrument. Then press Enter. "


def _keep(seen: list[Reflection]) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="sixport-twoport-"))
    write_files({folder / f"{each.name}.s1p": render_touchstone(each) for each in seen})
    return folder
