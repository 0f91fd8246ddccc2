"""Example devices by name. A two-port's name can be followed by what ends it: "cable-30cm-pad-3-short"."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.virtual.networks import LIGHT_M_PER_S, Network, joined, matrix, one_port

EXAMPLES = (
    *("antenna", "whip-82", "patch", "faulty-cable"),
    *("short", "open", "load", "resistor-75", "vswr-2", "gamma-0.5@45"),
    *("thru", "cable-30cm", "barrel", "pad-20", "filter", "low-pass", "amplifier"),
)
"""One name of each kind."""

VELOCITY_FACTOR = 0.695

Builders = Mapping[str, Callable[..., Network]]
"""By the first word of a name. Each takes the numbers in that name."""


def _reflection(impedance: Any) -> Complexes:
    return np.asarray((impedance - 50) / (impedance + 50), np.complex128)


def _line(length_m: float, impedance: float = 50.4) -> Network:
    """PTFE coaxial cable that loses 0.9 dB a metre at 1 GHz."""
    step = (impedance - 50) / (impedance + 50)

    def s(f: Floats) -> Complexes:
        loss = (0.82 * np.sqrt(f / 1e9) + 0.08e-9 * f) / 8.686
        along: Any = np.exp(-length_m * (loss + 2j * np.pi / (VELOCITY_FACTOR * LIGHT_M_PER_S) * f))
        bounce = 1 / (1 - (step * along) ** 2)
        through, back = along * (1 - step**2) * bounce, step * (1 - along**2) * bounce
        return matrix(back, through, through, back)

    return Network("cable", 2, s)


def _pad(loss_db: float) -> Network:
    """A 2 cm attenuator whose match worsens with frequency, to 34 dB at 4.4 GHz."""
    size = 10 ** (-loss_db / 20)
    mismatch = min(1.0, 10 * (1 - size))  # keeps a very small attenuator passive

    def s(f: Floats) -> Complexes:
        delay = np.exp(-2j * np.pi * 95e-12 * f)
        back = mismatch * (0.003 - 4.5e-12j * f) * delay
        return matrix(back, size * delay, size * delay, 0.8 * back)

    return Network("pad", 2, s)


def _ladder(values: tuple[float, ...], variable: Callable[[Floats], Any]) -> Network:
    """A filter from its low-pass prototype, shunt element first, and its map from frequency to s."""

    def s(f: Floats) -> Complexes:
        x = variable(np.maximum(f, 1.0))
        a, b, c, d = np.ones_like(x), 0 * x, 0 * x, np.ones_like(x)
        for index, value in enumerate(values):
            if index % 2:
                b, d = b + a * value * x, d + c * value * x
            else:
                a, c = a + b * value * x, c + d * value * x
        total = a + b + c + d
        return matrix((a + b - c - d) / total, 2 / total, 2 / total, (b + d - a - c) / total)

    return Network("filter", 2, s)


def _amplifier() -> Network:
    def s(f: Floats) -> Complexes:
        delay = np.exp(-2j * np.pi * 150e-12 * f)
        return matrix(0.15 * delay, -3.162 * delay / (1 + 1j * f / 5e9), 0.05 * delay, 0.1j * delay)

    return Network("amplifier", 2, s)


def _whip(length_mm: float) -> Network:
    """A monopole on a small ground plane, as a lossy open line: it resonates at odd quarter waves."""
    resonance_hz = 0.95 * LIGHT_M_PER_S / (4e-3 * max(length_mm, 1e-3))

    def gamma(f: Floats) -> Complexes:
        ratio = np.maximum(f, 1.0) / resonance_hz
        radiation = 0.27 * ratio**2 / (1 + ratio**2) + 0.02 * ratio
        impedance = 2 + 240 / np.tanh(radiation + 0.5j * np.pi * ratio)
        return _reflection(1 / (1 / impedance + 2j * np.pi * f * 0.25e-12))

    return joined(_line(0.05), one_port("whip", gamma))


def _patch() -> Network:
    def gamma(f: Floats) -> Complexes:
        ratio = np.maximum(f, 1.0) / 2.445e9
        return _reflection(1 + 2j * np.pi * f * 0.6e-9 + 56 / (1 + 28j * (ratio - 1 / ratio)))

    return joined(_line(0.03), one_port("patch", gamma))


def _faulty_cable() -> Network:
    far = joined(_line(1.294), one_port("end", lambda f: _reflection(100)))
    return joined(_line(0.697), joined(_line(0.006, 28), far))


def _constant(gamma: Complexes | complex) -> Network:
    return one_port("constant", lambda f: gamma)


_CHEBYSHEV_3 = (1.0316, 1.1474, 1.0316)  # 0.1 dB of ripple
_CHEBYSHEV_5 = (1.1468, 1.3712, 1.9750, 1.3712, 1.1468)
_NUMBER = r"(\d{1,6}(?:\.\d{1,12})?)"
_BUILDERS: dict[str, Callable[..., Network]] = {
    "antenna": lambda: _whip(79),
    f"whip-{_NUMBER}": _whip,
    "patch": _patch,
    "faulty-cable": _faulty_cable,
    "short": lambda: _constant(-1),
    "open": lambda: _constant(1),
    "load": lambda: _constant(0),
    f"resistor-{_NUMBER}": lambda ohms: _constant(_reflection(ohms)),
    r"vswr-([1-9]\d{0,5}(?:\.\d{1,12})?)": lambda ratio: _constant(_reflection(50 * ratio)),
    rf"gamma-{_NUMBER}@(-?\d{{1,3}}(?:\.\d{{1,12}})?)": lambda size, degrees: _constant(
        size * np.exp(1j * np.radians(degrees))
    ),
    "thru": lambda: _line(0),
    f"cable-{_NUMBER}cm": lambda length_cm: _line(length_cm / 100),
    "barrel": lambda: _line(42e-12 * VELOCITY_FACTOR * LIGHT_M_PER_S),
    f"pad-{_NUMBER}": _pad,
    "filter": lambda: _ladder(_CHEBYSHEV_3, lambda f: 13.9 * (1j * (f / 1e9 - 1e9 / f) + 1 / 300)),
    "low-pass": lambda: _ladder(_CHEBYSHEV_5, lambda f: (1j + 0.01) * f / 1e9),
    "amplifier": _amplifier,
}
_LONGEST_NAME = 200


def example(name: str, own: Builders | None = None) -> Network | None:
    """The device of that name, or None if there is none."""
    for pattern, build in _BUILDERS.items():
        match = re.fullmatch(f"{pattern}(?:-(.+))?", name, re.ASCII)
        if match is None or len(name) > _LONGEST_NAME:
            continue
        *numbers, rest = match.groups()
        device = (own or {}).get(pattern.partition("-")[0], build)(*map(float, numbers))
        if rest is None:
            return Network(name, device.ports, device.s)
        if device.ports == 2 and (ending := example(rest, own)) is not None:
            return joined(device, ending, name)
    return None
