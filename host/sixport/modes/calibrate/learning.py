"""`--kit learn`: the kit to start from, and the kit that a first fit with it shows."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sixport.calibration import Calibration
from sixport.calibration.kit.prior import BY_MULTIMETER, LOAD_AT_DC
from sixport.calibration.kit.ripple import SURPRISING, learn_kit
from sixport.calibration.kit.spirals import shortest_cable_cm
from sixport.calibration.loads import LISTED
from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.core.text import listed
from sixport.core.uncertainty import round_covariance
from sixport.files.atomic import StrPath, check_writable, write_files
from sixport.files.kit import BASIC, LEARN, Kit, as_kit, is_learn, render_kit
from sixport.files.kit_entry import Standard
from sixport.files.standards import Circuit

_LOAD_OHMS = (45, 55)
"""Beyond these, it is another load or a wrong reading."""

_CABLES_OHMS = 1.7
"""How far from 50 Ω the cables may come out, on average. By judgement: few simulated sets pass it."""

_LONGEST_CM = 200
"""No longer cable is worth advising."""


def starting_kit(
    kit: Kit | StrPath | None, load_ohms: float | None = None, base: Calibration | None = None
) -> Kit:
    """As `as_kit`; but for "learn", the typical one, marked to be learnt.

    Work on top of a `base`, such as moving its plane, has no cables to learn from. It uses any kit that
    `base` has learnt.
    """
    if load_ohms is not None and (base or not is_learn(kit)):
        raise SixportError(f"the load's resistance serves only to learn a kit, with the kit '{LEARN}'")
    if base and (is_learn(kit) or (kit is None and base._learnt)):
        return own_kit(base)
    if not is_learn(kit):
        return as_kit(kit)
    typical = replace(as_kit("typical-sma"), to_learn=True, load_ohms=load_ohms)
    if load_ohms is None:
        return typical
    if not _LOAD_OHMS[0] <= load_ohms <= _LOAD_OHMS[1]:
        raise SixportError(
            f"a 50 ohm load reads {_LOAD_OHMS[0]} to {_LOAD_OHMS[1]} ohms, not {load_ohms:g}; measure it "
            "between its pin and its body, and take off what the meter reads with its leads together"
        )
    table = typical._standards["load"].uncertainty
    assert table is not None
    known = table[0, 1] ** 2 * (1 - (BY_MULTIMETER / LOAD_AT_DC) ** 2)
    load = Standard(
        Circuit("load", resistance_ohm=load_ohms),
        np.column_stack([table[:, 0], np.sqrt(table[:, 1] ** 2 - known)]),
    )
    return replace(typical, _standards=typical._standards | {"load": load})


def could_learn(frequency_hz: Floats) -> bool:
    """Whether the shopping list's cables make enough turns across this sweep."""
    return shortest_cable_cm(float(np.ptp(frequency_hz))) <= max(sum(load.lengths_cm) for load in LISTED)


def learnt_from(first: Calibration, start: Kit) -> tuple[Kit | None, list[str]]:
    """The kit that the cables in `first`, a fit with `start`, show, if they can tell; and warnings."""
    hertz, names = first.frequency_hz, [c.name for c in first.connections]
    if missing := [name for name in BASIC if name not in names]:
        raise SixportError(f"the kit cannot be learnt without {listed(missing)}; capture that too")
    sound = first.flags == 0
    unknown = [c for c in first.connections if c.gamma is None]
    learnt = learn_kit(
        hertz,
        np.stack([first._loads[name] for name in BASIC], axis=1),
        np.stack([start.standard(name, hertz)[0] for name in BASIC], axis=1),
        {c.name: first._loads[c.name] for c in unknown},
        sound,
        ohms_measured=start.load_ohms is not None,
    )
    if learnt is None:
        return None, [
            f"the kit was not learnt, and keeps the figures of typical-sma: {_why_not(hertz, sound.mean())}"
        ]
    ohms = "" if start.load_ohms is None else f", and the load's {start.load_ohms:g} ohms"
    traces = {
        name: _trace(first, hertz, learnt.gamma[:, n], learnt.u95[:, n]) for n, name in enumerate(BASIC)
    }
    kit = _kit_of(f"learnt from the ripple of {listed(learnt.cables)}{ohms}", traces)
    surprise = (
        "the kit or the cables came out far from any usual ones, so u95 may be too small; check that the "
        "cables are of 50 ohms, the short and open have no offset, and any resistance given is this load's"
    )
    impedance = (
        f"the kit is in doubt: with a load of {start.load_ohms or 0:.1f} ohms the cables come out at "
        f"{learnt.cables_ohms:.1f} ohms; measure the load again, less the meter's leads, or learn "
        "without its ohms"
    )
    if start.load_ohms is not None and abs(learnt.cables_ohms - 50) > _CABLES_OHMS:
        return kit, [impedance]
    return kit, [surprise] * (learnt.surprise > SURPRISING)


def _why_not(frequency_hz: Floats, sound_share: float) -> str:
    if sound_share < 0.5:
        return "most of the calibration is flagged"
    needed_cm = shortest_cable_cm(float(np.ptp(frequency_hz)))
    remedies = [f"use a cable of {needed_cm:.0f} cm or more"] * (needed_cm <= _LONGEST_CM)
    remedies += [
        "check the standards" if could_learn(frequency_hz) else "calibrate over the board's whole range"
    ]
    return (
        "the sweep or the cables are too short to tell, or no load reads as a bare cable does. One with no "
        f"attenuator, open or shorted, must go round the chart a few times; {', or '.join(remedies)}"
    )


def own_kit(calibration: Calibration) -> Kit:
    """The kit that `calibration` learnt."""
    if not calibration._learnt:
        raise SixportError(
            f"this calibration has learnt no kit; make it, or fit it again, with the kit '{LEARN}'"
        )
    standards = (c for c in calibration.connections if c.name in BASIC)
    traces = {c.name: _trace(calibration, c.capture.frequency_hz, c.gamma, c.uncertainty) for c in standards}
    return _kit_of("learnt from the ripple of cables", traces)


def save_kit(calibration: Calibration, path: StrPath) -> None:
    """Write the kit that `calibration` learnt as a .toml file, with three Touchstone files beside it."""
    check_writable(Path(path), (".toml",))
    write_files(render_kit(own_kit(calibration), Path(path)))


def _trace(of: Calibration, frequency_hz: Floats, gamma: object, u95: object) -> Reflection:
    covariance = round_covariance(np.asarray(u95))
    return Reflection(frequency_hz, np.asarray(gamma), covariance=covariance, simulated=of._simulated)


def _kit_of(name: str, traces: dict[str, Reflection]) -> Kit:
    return Kit(name, False, {each: Standard((Path(f"the learnt {each}"), t)) for each, t in traces.items()})
