"""Refusing an argument of the wrong kind by name, before it can fail deep inside a calculation."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from types import NoneType, UnionType
from typing import Any, ParamSpec, SupportsFloat, SupportsIndex, TypeVar, Union, get_args, get_origin

from sixport.core.errors import SixportError

P = ParamSpec("P")
R = TypeVar("R")

_PLAIN: dict[object, tuple[type, str]] = {
    float: (SupportsFloat, "a number"),
    int: (SupportsIndex, "a whole number"),
    str: (str, "a str"),
    os.PathLike: (os.PathLike, "a Path"),
    Sequence: (Iterable, "a list"),
    Iterable: (Iterable, "a list"),
    Mapping: (Mapping, "a dict"),
    NoneType: (NoneType, "None"),
}
_READERS = {
    "Calibration": "read_calibration",
    "Capture": "read_capture",
    "Pattern": "read_pattern",
    "Reflection": "read_touchstone",
}


def checked(function: Callable[P, R]) -> Callable[P, R]:
    """`function`, with each argument checked whose annotation is a plain type or one of our classes."""
    signature = inspect.signature(function)
    wanted = {name: _kinds(parameter.annotation) for name, parameter in signature.parameters.items()}

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        for name, value in (*zip(wanted, args, strict=False), *kwargs.items()):
            if (kinds := wanted.get(name)) and not isinstance(value, tuple(kinds)):
                raise SixportError(
                    f"{function.__name__}: {name} must be {' or '.join(kinds.values())}, "
                    f"not {type(value).__name__}{remedy(value, next(iter(kinds)).__name__)}"
                )
        return function(*args, **kwargs)

    return call


def _kinds(annotation: Any) -> dict[type, str]:
    """The classes that `annotation` allows, each with its name in a message; none if they cannot be told."""
    origin = get_origin(annotation) or annotation
    if origin in (Union, UnionType):
        parts = [_kinds(part) for part in get_args(annotation)]
        return {kind: words for part in parts for kind, words in part.items()} if all(parts) else {}
    if origin in _PLAIN:
        return dict([_PLAIN[origin]])
    if isinstance(origin, type) and origin.__module__.startswith("sixport."):
        return {origin: f"{'an' if origin.__name__[0] in 'AEIOU' else 'a'} {origin.__name__}"}
    return {}


def remedy(value: object, wanted: str) -> str:
    """How to get the class named `wanted` from `value`, as the end of a message; or nothing."""
    if isinstance(value, str | os.PathLike) and wanted in _READERS:
        return f"; {_READERS[wanted]} reads one from a file"
    if type(value).__name__ == "Network" and wanted == "Reflection":
        return "; make one with Reflection(network.f, network.s[:, 0, 0], z0=network.z0[0, 0].real)"
    return ""
