"""Whatever a user may connect, as a `Network`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.files.touchstone import read_network
from sixport.traces.operations import renormalize
from sixport.virtual.examples import EXAMPLES, Builders, example
from sixport.virtual.networks import Network, matrix, tabulated

Load = str | os.PathLike[str] | Reflection | Network | Callable[[Floats], Any]
"""An example's name, a Touchstone file, a result, or a function from (F,) hertz to (F,) or (F, 2, 2)."""


def read_ports(path: Path, allowed: tuple[int, ...], role: str) -> Network:
    """A Touchstone file, referred to 50 ohms, that must have one of these numbers of ports."""
    network = read_network(os.path.expanduser(path))  # a shell leaves the ~ in sim:dut=~/a.s1p
    if network.nports not in allowed:
        wanted = " or ".join(f".s{ports}p" for ports in allowed)
        raise SixportError(
            f"{path} has {network.nports} port(s), so it cannot be {role}; give a {wanted} file"
        )
    return _finite(str(path), np.array(network.f), np.array(network.s))


def _finite(name: str, frequency_hz: Floats, s: Complexes) -> Network:
    if not np.all(np.isfinite(s)):
        raise SixportError(f"{name} has values that are not finite, so it cannot be simulated; remove them")
    return tabulated(name, frequency_hz, s)


def _from_function(function: Callable[[Floats], Any]) -> Network:
    ports = 2 if np.ndim(function(np.array([1e9]))) >= 2 else 1

    def s(f: Floats) -> Complexes:
        values = np.asarray(function(f), np.complex128)
        if ports == 1:
            values = values[..., None, None]
        if values.shape not in ((ports, ports), (f.size, ports, ports)) or not np.all(np.isfinite(values)):
            raise SixportError("a load's function must give finite values of shape (F,) or (F, 2, 2)")
        return np.broadcast_to(values, (f.size, ports, ports))

    return Network("a function", ports, s)


def as_network(load: Load, own: Builders | None = None) -> Network:
    """`own` holds parts that take the place of examples."""
    if isinstance(load, Network):
        return load
    if isinstance(load, Reflection):
        with np.errstate(invalid="ignore"):
            gamma = renormalize(load, 50).gamma
        return _finite(load.name or "the connected data", load.frequency_hz, gamma[:, None, None])
    if callable(load):
        return _from_function(load)
    if not isinstance(load, str | os.PathLike):
        raise SixportError(
            f"cannot connect a {type(load).__name__} to the virtual instrument; "
            "give an example's name, a Touchstone file, a Reflection or a function of frequency"
        )
    if isinstance(load, str) and (found := example(load.lower(), own)) is not None:
        return found
    if isinstance(load, str) and not Path(load).suffix.lower().startswith((".s", ".ts")):
        raise SixportError(
            f"the virtual instrument has no device called {load!r}; "
            f"give a .s1p or .s2p file, or one of {', '.join(EXAMPLES)}"
        )
    return read_ports(Path(load), (1, 2), "a device under test")


def connector(repeatability: float, rng: np.random.Generator) -> Network:
    """One mating of a connector: a reflection each way and a round-trip phase, each of that rms size."""
    forward, backward = repeatability * (rng.standard_normal((2, 2)) @ [1, 1j]) / np.sqrt(2)
    through = np.exp(0.5j * repeatability * rng.standard_normal())

    def s(f: Floats) -> Complexes:
        passing = np.full(f.shape, through)
        return matrix(forward, passing, passing, backward)

    return Network("connector", 2, s)
