"""Guided measurement of a two-port, one termination at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sixport.calibration import Calibration
from sixport.core.arrays import Complexes, Floats
from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.files.atomic import StrPath
from sixport.files.kit import BASIC, Kit, as_kit
from sixport.guide.procedure import Guide
from sixport.guide.scripted import Prompt, follow, temporary_folder
from sixport.guide.steps import Step, connected
from sixport.instrument import Instrument
from sixport.modes.reflection.measuring import solve_capture
from sixport.modes.twoport.result import TwoPort
from sixport.modes.twoport.solve import check_count, coinciding, solve_two_port
from sixport.modes.twoport.terminations import CHOICES, SLIDING, is_named, termination


class TwoPortGuide(Guide[TwoPort]):
    """The virtual instrument puts the terminations on the two-port of its port string."""

    purpose = "two-port measurement"

    def __init__(
        self,
        instrument: Instrument,
        calibration: Calibration,
        folder: StrPath,
        *,
        terminations: Sequence[str] = BASIC,
        kit: Kit | StrPath | None = None,
    ) -> None:
        self._calibration, self._kit = calibration, as_kit(kit)
        names = [name.strip().lower() for name in terminations]
        _check_terminations(names, self._kit, calibration.frequency_hz)
        device = instrument.virtual.device_name if instrument.virtual else "the device"
        steps = [_step(name, self._kit) for name in names]
        super().__init__(instrument, calibration.sweep, folder, steps, place=f"the far port of {device}")

    def _solve(self, captures: Mapping[str, Capture], progress: Progress | None) -> TwoPort:
        seen = [replace(solve_capture(self._calibration, c), name=name) for name, c in captures.items()]
        return solve_two_port([(each, termination(each.name, self._kit, each.frequency_hz)) for each in seen])


def _check_terminations(names: Sequence[str], kit: Kit, frequency_hz: Floats) -> None:
    check_count(names)
    for name in names:
        if not is_named(name, kit):
            raise SixportError(f"there is no termination {name!r}; give {CHOICES}")
        if names.count(name) > 1:
            raise SixportError(f"the termination {name} is given twice; give three or more different ones")
    coinciding(np.stack([termination(name, kit, frequency_hz).gamma for name in names], axis=1), names)


def _step(name: str, kit: Kit) -> Step:
    sliding = SLIDING.fullmatch(name)
    what = f"the sliding short, set {sliding[1]} mm from its connector," if sliding else f"the {name}"
    return Step(
        name,
        f"Put {what} on the device's far port, with its near port on the instrument.",
        lambda virtual: virtual.connect_two_port(None, partial(_true_gamma, name, kit)),
        stays=True,
    )


def _true_gamma(name: str, kit: Kit, frequency_hz: Floats) -> Complexes:
    axis, places = np.unique(frequency_hz, return_inverse=True)
    return termination(name, kit, axis).gamma[places]


def measure_two_port(
    instrument: Instrument,
    calibration: Calibration,
    *,
    prompt: Prompt = input,
    terminations: Sequence[str] = BASIC,
    kit: StrPath | None = None,
    folder: StrPath | None = None,
    progress: Progress | None = None,
) -> TwoPort:
    """Sweep a reciprocal device once with each termination on its far port, and solve it.

    A termination is "short", "open", "load", a standard of `kit`, or a sliding short such as
    "short-12.5mm". `prompt` and `folder` are as for `calibrate`.
    """
    folder = folder or temporary_folder()
    guide = TwoPortGuide(instrument, calibration, folder, terminations=terminations, kit=kit)
    with connected(instrument, lambda virtual: None):  # it gets its own device back at the end
        return follow(guide, prompt, progress)[0]
