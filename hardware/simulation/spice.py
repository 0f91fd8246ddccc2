"""The detector in ngspice, cycle by cycle: a check on the formula that the other simulations use."""

import re
import subprocess
from collections.abc import Iterator
from functools import cache

import numpy as np

from hardware.simulation import chain, elements, rf
from hardware.simulation.elements import DIODE
from hardware.source import values
from hardware.source.board import reference_board
from hardware.source.model import GROUND, SUPPLY, Board, Part, Pin

_BLOCK = rf.DETECTORS[0]
_LINE_OHMS, _LINE_S_PER_MM = 51.5, 5.9e-12
_SLOWEST_POLE = 2.6
"""The doubler's longer time constant, in units of one junction's resistance times one capacitor."""
_AMPLIFIER = [
    "* One pole, with the amplifier's gain-bandwidth product.",
    ".subckt AMPLIFIER plus minus out",
    "G1 0 inner plus minus 1",
    "R1 inner 0 1e7",
    f"C1 inner 0 {1 / (2 * np.pi * chain.AMPLIFIER_HZ):.5g}",
    "E1 out 0 inner 0 1",
    ".ends",
]


def _models(warming_c: float, saturation: float) -> list[str]:
    return [
        f".model SMS7630 D(IS={saturation * DIODE['is_a']:.6g} RS={DIODE['rs_ohms']} N={DIODE['n']}"
        f" CJO={DIODE['cj0_f']} M={DIODE['m']} VJ={DIODE['vj_v']} BV={DIODE['bv_v']} IBV=1e-4"
        f" EG={DIODE['eg_v']:g} XTI={DIODE['xti']:g} TT=0)",
        *_AMPLIFIER,
        f".options reltol=1e-5 vntol=1e-9 abstol=1e-13 tnom=25 temp={25 + warming_c:g}",
    ]


def _part(part: Part, first: str, second: str, radio: bool) -> Iterator[str]:
    """`radio` adds the parasitics, for parts that carry RF."""
    ref, kind, value = part.ref, part.component.kind, part.component.value
    if not radio:
        yield f"{ref} {first} {second} {value:.5g}"
        return
    if second == "0":
        second = f"{ref}_via"
        yield f"LV{ref} {second} 0 {elements.VIA_H}"
    else:
        yield f"CB{ref} {second} 0 {elements.PAD_F}"
    yield f"CA{ref} {first} 0 {elements.PAD_F}"
    if kind == "diode":
        yield from (f"{ref} {ref}_1 {first} SMS7630", f"LS{ref} {second} {ref}_1 {elements.DIODE_H}")
        yield f"CP{ref} {first} {second} {elements.DIODE_PACKAGE_F}"
    elif kind == "R":
        yield from (f"{ref} {first} {ref}_1 {value:.5g}", f"LS{ref} {ref}_1 {second} {elements.RESISTOR_H}")
        yield f"CP{ref} {first} {second} {elements.RESISTOR_F}"
    else:
        yield from (
            f"{ref} {first} {ref}_1 {value:.5g}",
            f"RS{ref} {ref}_1 {ref}_2 {elements.CAPACITOR_OHMS}",
        )
        yield f"LS{ref} {ref}_2 {second} {elements.CAPACITOR_H}"


def _circuit(board: Board, roles: set[str] | None) -> Iterator[str]:
    lines = [line for line in board.lines if line.block == _BLOCK]
    radio = {pin for line in lines for pin in line.ends}
    diodes = [board.part(_BLOCK, role) for role in ("high diode", "low diode")]
    named = {board.part(_BLOCK, "tap")[2], diodes[0]["K"], diodes[1]["A"]}  # where the slow parts join

    def node(pin: Pin) -> str:
        return f"{pin.ref}_p{pin.number}" if pin in radio - named else "0" if pin.net == GROUND else pin.net

    for k, line in enumerate(lines):
        delay, (start, end) = line.track.length * _LINE_S_PER_MM, map(node, line.ends)
        yield f"LT{k} {start} {end} {delay * _LINE_OHMS:.4g}"
        yield from (f"CT{k}{n} {at} 0 {delay / _LINE_OHMS / 2:.4g}" for n, at in enumerate((start, end)))
    for part in [*(part for part in board.parts if part.block == _BLOCK), board.part("controller", "ADC1")]:
        if part.role == "tap" or (roles is not None and part[1] not in radio and part.role not in roles):
            continue
        if part.component.kind == "amplifier":
            yield f"X{part.ref} {node(part['+IN'])} {node(part['-IN'])} {node(part['OUT'])} AMPLIFIER"
        else:
            yield from _part(part, node(part[1]), node(part[2]), part[1] in radio)


def deck(
    frequency_hz: float,
    peak_v: float,
    seconds: float,
    *,
    whole: bool,
    measures: list[str],
    warming_c: float = 0.0,
    saturation: float = 1.0,
) -> str:
    """A carrier from 50 Ω, switched on at time zero. Without `whole`, the circuit ends at the diodes."""
    step = 1 / frequency_hz / 48
    return "\n".join(
        [
            "* A detector of the sixport reference board. Run it with: ngspice -b detector.cir",
            f"VRF drive 0 SIN(0 {2 * peak_v:.6g} {frequency_hz:.6g})",
            "RRF drive D1_RF 50",
            f"VDD {SUPPLY} 0 {values.SUPPLY_V}",
            *_circuit(reference_board(), None if whole else {"pedestal", "pedestal feed"}),
            *_models(warming_c, saturation),
            ".save v(D1_VIDEO)" + " v(ADC1)" * whole,
            f".tran {step:.4g} {seconds:.6g} 0 {step:.4g}",
            *(f".measure tran {measure}" for measure in measures),
            ".end\n",
        ]
    )


def _run(text: str) -> dict[str, float]:
    output = subprocess.run(["ngspice", "-b"], input=text, capture_output=True, text=True, check=True).stdout
    return {name: float(value) for name, value in re.findall(r"^(\w+)\s*=\s*(\S+)", output, re.MULTILINE)}


def compare(frequency_hz: float, output_v: float) -> tuple[float, float, float]:
    """The drive in dBm that should give about this much above dark, the formula's reading, and ngspice's."""
    gains = np.abs(rf.lone_detector(np.array([frequency_hz, 2 * frequency_hz])))[0]
    square_law = np.sqrt(2 * DIODE["n"] * elements.THERMAL_V * output_v / values.GAIN) / gains.mean()
    dbm = round(20 * np.log10(square_law / np.sqrt(0.1)))
    peak_v = np.sqrt(0.1) * 10 ** (dbm / 20)
    formula = values.DARK_V + values.GAIN * float(chain.doubler_v(peak_v * gains).mean())
    measure = f"video AVG v(D1_VIDEO) FROM={10e-6 - 40 / frequency_hz:.9g} TO=10u"
    return (
        dbm,
        formula,
        values.GAIN * _run(deck(frequency_hz, peak_v, 10e-6, whole=False, measures=[measure]))["video"],
    )


def drift_db(frequency_hz: float, dbm: float, warming_c: float, saturation: float) -> tuple[float, float]:
    """The change in a reading as the detector warms from 25 °C: by scikit-rf and the formula, and by ngspice.

    The diodes' saturation current is `saturation` times the nominal.
    """
    ratio = np.divide(
        _outputs_v(frequency_hz, dbm, warming_c, saturation), _outputs_v(frequency_hz, dbm, 0, saturation)
    )
    formula, simulated = 10 * np.log10(ratio)
    return float(formula), float(simulated)


@cache
def _outputs_v(frequency_hz: float, dbm: float, warming_c: float, saturation: float) -> tuple[float, float]:
    """Of the diodes, above their pedestal."""
    peak_v, ohms = np.sqrt(0.1) * 10 ** (dbm / 20), elements.junction_ohms(warming_c, saturation)
    gains = np.abs(rf.lone_detector(np.array([frequency_hz, 2 * frequency_hz]), ohms))[0]
    formula = float(chain.doubler_v(peak_v * gains, elements.thermal_v(warming_c)).mean())
    # Four time constants are simulated, and the rest of the rise follows from three evenly spaced means.
    cycles = round(_SLOWEST_POLE * ohms * values.RF_CAPACITOR_PF * 1e-12 * frequency_hz)
    step_s, window_s = cycles / frequency_hz, (1 + cycles // 8) / frequency_hz
    measures = [
        f"at{k} AVG v(D1_VIDEO) FROM={k * step_s - window_s:.9g} TO={k * step_s:.9g}" for k in (2, 3, 4)
    ]
    text = deck(
        frequency_hz,
        peak_v,
        4.01 * step_s,
        whole=False,
        measures=measures,
        warming_c=warming_c,
        saturation=saturation,
    )
    results = _run(text)
    first, second, third = (results[f"at{k}"] - values.DARK_V / values.GAIN for k in (2, 3, 4))
    return formula, third + (third - second) ** 2 / (2 * second - first - third)


_TIMES_US = (0, 25, 50, 75, 100, 150, 250)


def settling_deck() -> str:
    """The whole channel, at a low carrier so that 250 µs takes seconds to simulate."""
    return deck(35e6, 0.016, 250e-6, whole=True, measures=[f"at{t} FIND v(ADC1) AT={t}u" for t in _TIMES_US])


@cache
def settling() -> dict[int, float]:
    """Volts at the ADC pin, by microseconds since the carrier came on."""
    results = _run(settling_deck())
    return {t: results[f"at{t}"] for t in _TIMES_US}
