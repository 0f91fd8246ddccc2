"""A slotted line's result, for reports and plots."""

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.digits import bounded, fixed, measured, places
from sixport.core.reflection import Reflection
from sixport.core.simulated import notes_to_show
from sixport.core.text import report
from sixport.core.uncertainty import round_covariance
from sixport.modes.slotted.result import SlottedLine
from sixport.modes.slotted.solve import range_db, width_of_minimum
from sixport.traces.readout import readout


def fitted_power(line: SlottedLine, index: int, position_m: Floats) -> Floats:
    """The fitted pattern of the load (0) or the short (1), as a share of its greatest reading."""
    angle = 4 * np.pi / line.wavelength_m * (position_m - line._patterns[0].position_m.mean())
    a, b, c = line._waves[index].terms
    return np.asarray(a + b * np.cos(angle) + c * np.sin(angle))


def as_point(line: SlottedLine) -> Reflection:
    """Γ as a one-point trace, for read-outs. A slotted line does not tell its frequency."""
    covariance = round_covariance(np.array([max(line.u95, 1e-4)]))
    return Reflection(np.zeros(1), np.array([line.gamma]), covariance=covariance, z0=line.z0)


def slotted_figures(line: SlottedLine) -> list[tuple[str, str]]:
    low, high = line.vswr_band
    band = (min(low, line.vswr * 0.9999), max(high, line.vswr * 1.0001))
    lines = readout(as_point(line), 0)
    return [
        ("Guide wavelength", measured(line.wavelength_m * 1e3, max(line.wavelength_u95_m * 1e3, 1e-3), "mm")),
        ("VSWR", bounded(line.vswr, band)),
        *((label, lines[label]) for label in ("Γ", "Phase", "Impedance")),
    ]


def hand_methods(line: SlottedLine) -> list[tuple[str, str]]:
    """Each method's VSWR with its working, for a student to check theirs against."""
    load = line._patterns[0]
    direct = f"√({load.power.max():.4g} / {load.power.min():.4g})"
    width = "none: too few readings between a minimum and the points at twice its power"
    if line.width_vswr is not None and (width_m := width_of_minimum(load)):
        width = f"{measured(line.width_vswr, digits=3)}, from a width of {width_m * 1e3:.2f} mm"
    return [
        ("Direct", f"{measured(line.direct_vswr, digits=3)}, from {direct}"),
        ("Width of minimum", width),
        (
            "Attenuator",
            f"{measured(line.attenuator_vswr, digits=3)}, from {measured(range_db(load), None, 'dB')}",
        ),
    ]


def slotted_report(line: SlottedLine) -> str:
    load, rows = line._patterns[0], slotted_figures(line)
    turn_u95 = min(line.u95 / max(abs(line.gamma), 1e-9), np.pi)
    decimals = places(line.wavelength_m * 1e3, max(turn_u95 / (4 * np.pi) * line.wavelength_m * 1e3, 0.02))
    for index, label in enumerate(("Minimum", "Short's minimum")[: len(line._patterns)]):
        place = f"at {fixed(first_minimum_m(line, index) * 1e3, decimals)} mm, and every half wavelength on"
        rows.append((label, place if index or abs(line.gamma) > max(line.u95, 1e-4) else "none: matched"))
    rows += [("VSWR by hand", ""), *((f"  {label}", text) for label, text in hand_methods(line))]
    return report(
        f"{load.name}: a fit of {load.power.size} readings, on a {line.z0:g} Ω line", rows, notes_of(line)
    )


def notes_of(line: SlottedLine) -> tuple[str, ...]:
    plane = ["With no short's pattern, the phase and impedance are those at position 0."]
    notes = [note for each in line._patterns for note in each.notes]
    return notes_to_show(dict.fromkeys(notes + plane * (len(line._patterns) == 1)), line.simulated)


def first_minimum_m(line: SlottedLine, index: int) -> float:
    """The position of a fitted minimum, in the first half wavelength of the load's readings."""
    position, (_, b, c) = line._patterns[0].position_m, line._waves[index].terms
    somewhere = position.mean() + np.arctan2(-c, -b) / (4 * np.pi) * line.wavelength_m
    return float(position[0] + (somewhere - position[0]) % (line.wavelength_m / 2))
