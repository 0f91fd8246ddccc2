"""L-networks: the two parts that match a load at one frequency."""

import math
from dataclasses import dataclass
from typing import Literal

from sixport.core.digits import prefixed


@dataclass(frozen=True)
class Part:
    """One ideal part of a matching network."""

    position: Literal["series", "shunt"]
    kind: Literal["L", "C"]
    value: float
    """Henries or farads."""

    def __str__(self) -> str:
        return f"{self.position} {prefixed(self.value, None, 'H' if self.kind == 'L' else 'F', digits=2)}"


def l_networks(load_ohm: complex, z0: float, frequency_hz: float) -> tuple[tuple[Part, ...], ...]:
    """Every L-network that turns `load_ohm` into `z0`, each with its parts in order from the load.

    There are none for a load with no resistance, and one with no parts for a load that is matched.
    With z = r + jx = load/z0 and r ≤ 1, a series part brings the reactance to x' = ±√(r − r²), where
    the conductance is 1, and a shunt part of susceptance x'/r cancels the rest. The networks that
    begin with a shunt part follow in the same way from the admittance.
    """
    if not (math.isfinite(abs(load_ohm)) and load_ohm.real > 1e-9 * abs(load_ohm) and frequency_hz > 0):
        return ()
    omega = 2 * math.pi * frequency_hz
    networks: dict[str, tuple[Part, ...]] = {}
    for z, steps in ((load_ohm / z0, (_series, _shunt)), (z0 / load_ohm, (_shunt, _series))):
        if z.real > 1 + 1e-12:
            continue
        for sign in (1, -1):
            target = sign * math.sqrt(max(z.real - z.real**2, 0))
            amounts = zip(steps, (target - z.imag, target / z.real), strict=True)
            parts = tuple(step(amount, z0, omega) for step, amount in amounts if abs(amount) > 1e-6)
            networks.setdefault(", ".join(map(str, parts)), parts)
    return tuple(networks.values())


def _series(reactance: float, z0: float, omega: float) -> Part:
    ohms = reactance * z0
    return Part("series", "L", ohms / omega) if ohms > 0 else Part("series", "C", -1 / (omega * ohms))


def _shunt(susceptance: float, z0: float, omega: float) -> Part:
    siemens = susceptance / z0
    return Part("shunt", "C", siemens / omega) if siemens > 0 else Part("shunt", "L", -1 / (omega * siemens))
