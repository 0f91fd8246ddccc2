"""Guided measurement of a two-port, one termination at a time."""

import hashlib
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from sixport.calibration import Calibration
from sixport.core.arrays import Complexes, Floats
from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.core.reflection import Reflection
from sixport.core.text import listed
from sixport.files.atomic import StrPath, write_files
from sixport.files.kit import BASIC, Kit
from sixport.files.touchstone import render_touchstone
from sixport.guide.procedure import Guide
from sixport.guide.scripted import Prompt, follow, temporary_folder
from sixport.guide.steps import Step, connected
from sixport.guide.store import PLACE
from sixport.instrument import Instrument
from sixport.modes.calibrate.learning import starting_kit
from sixport.modes.twoport.result import TwoPort
from sixport.modes.twoport.solve import check_count, coinciding, solve_two_port
from sixport.modes.twoport.terminations import CHOICES, SLIDING, is_named, termination


class TwoPortGuide(Guide[TwoPort]):
    """The virtual instrument puts the terminations on the two-port of its port string."""

    purpose = "two-port measurement"
    proviso = "the device is the same, and has not been adjusted"

    def __init__(
        self,
        instrument: Instrument,
        calibration: Calibration,
        folder: StrPath,
        *,
        terminations: Sequence[str] = BASIC,
        kit: Kit | StrPath | None = None,
    ) -> None:
        self._calibration, self._kit = calibration, starting_kit(kit, base=calibration)
        names = [name.strip().lower() for name in terminations]
        _check_terminations(names, self._kit, calibration.frequency_hz)
        marks = {
            PLACE: "the device's far port",
            "calibration": hashlib.sha256(calibration.q_points.tobytes()).hexdigest()[:12],
            "device": instrument.virtual.device_name if instrument.virtual else "the user's",
        }
        steps = [_step(name, self._kit) for name in names]
        super().__init__(instrument, calibration.sweep, folder, steps, marks=marks)

    def _solve(self, captures: Mapping[str, Capture], progress: Progress | None) -> TwoPort:
        seen = self._readings(captures)
        two_port = solve_two_port([(r, termination(r.name, self._kit, r.frequency_hz)) for r in seen])
        if not self.resumed:
            return two_port
        earlier = (
            f"The device was swept with {listed(list(self.resumed))} in an earlier run "
            f"({max(self.resumed.values())}), so this holds only if {self.proviso}."
        )
        return replace(two_port, warnings=(earlier, *two_port.warnings))

    def _set_aside(self, captures: Mapping[str, Capture]) -> Path | None:
        """As the readings that `two_port_from_folder` takes. One with no value has no such form."""
        readings = self._readings(captures)
        if not all(np.isfinite(each.gamma).any() for each in readings):
            return None
        folder = Path(tempfile.mkdtemp(prefix="sixport-twoport-"))
        write_files({folder / f"{each.name}.s1p": render_touchstone(each) for each in readings})
        return folder

    def _readings(self, captures: Mapping[str, Capture]) -> list[Reflection]:
        return [replace(self._calibration.solve(c), name=name) for name, c in captures.items()]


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
        lambda virtual: virtual.connect_two_port(
            None, name if virtual.kit and name in BASIC else partial(_true_gamma, name, kit)
        ),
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
    "short-12.5mm". With no `kit`, they are those that `calibration` has learnt, if it has. `prompt` and
    `folder` are as for `calibrate`.
    """
    folder = folder or temporary_folder()
    guide = TwoPortGuide(instrument, calibration, folder, terminations=terminations, kit=kit)
    with connected(instrument, lambda virtual: None):  # it gets its own device back at the end
        return follow(guide, prompt, progress)[0]
