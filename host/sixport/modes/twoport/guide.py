"""Gathering the readings for a two-port: from a folder, or from an instrument one termination at a time."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.core.reflection import Reflection
from sixport.files.atomic import StrPath, write_files
from sixport.files.kit import BASIC, Kit, as_kit
from sixport.files.touchstone import render_touchstone
from sixport.modes.twoport.result import TwoPort
from sixport.modes.twoport.solve import check_count, coinciding, solve_two_port
from sixport.modes.twoport.terminations import CHOICES, SLIDING, is_named, termination

if TYPE_CHECKING:
    from sixport.calibration import Calibration
    from sixport.instrument import Instrument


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
        if not is_named(name, kit):
            raise SixportError(f"there is no termination {name!r}; give {CHOICES}")
        if names.count(name) > 1:
            raise SixportError(f"the termination {name} is given twice; give three or more different ones")
    ends = [termination(name, kit, calibration.frequency_hz) for name in names]
    coinciding(np.stack([end.gamma for end in ends], axis=1), names)
    seen: list[Reflection] = []
    try:
        for name in names:
            if instrument.virtual is None:
                prompt(_instruction(name))
            else:
                instrument.virtual.connect_two_port(None, partial(_true_gamma, name, kit))
            seen.append(replace(measure(instrument, calibration, progress=progress), name=name))
        return solve_two_port([(each, termination(each.name, kit, each.frequency_hz)) for each in seen])
    except SixportError as error:
        if not seen:
            raise
        raise type(error)(f"{error}. The readings so far are kept in {_keep(seen)}") from error
    finally:
        if instrument.virtual is not None:
            instrument.virtual.connect(None)


def _true_gamma(name: str, kit: Kit, frequency_hz: Floats) -> Complexes:
    axis, places = np.unique(frequency_hz, return_inverse=True)
    return termination(name, kit, axis).gamma[places]


def _instruction(name: str) -> str:
    sliding = SLIDING.fullmatch(name)
    what = f"the sliding short, set {sliding[1]} mm from its connector," if sliding else f"the {name}"
    return f"Put {what} on the device's far port, with its near port on the instrument. Then press Enter. "


def _keep(seen: list[Reflection]) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="sixport-twoport-"))
    write_files({folder / f"{each.name}.s1p": render_touchstone(each) for each in seen})
    return folder
