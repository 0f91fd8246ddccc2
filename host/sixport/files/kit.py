"""Calibration kits: a TOML table for each standard."""

import json
import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.limits import MAX_CONNECTIONS
from sixport.core.reflection import Reflection
from sixport.files.atomic import StrPath
from sixport.files.kit_entry import Entry, Standard
from sixport.files.standards import Circuit, Known, tabulated
from sixport.files.text import check_version, one_line, quoted
from sixport.files.toml_text import read_toml
from sixport.files.touchstone import render_touchstone

VERSION = 1
BASIC = ("short", "open", "load")
LEARN = "learn"

_SHIPPED = Path(__file__).parent / "kits"
_NAME = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d)$)\w[\w+-]{0,39}")  # it becomes a file name


@dataclass(frozen=True, eq=False)
class Kit:
    """Standards by name. A short, open or load that it does not describe is ideal."""

    name: str
    typical: bool
    _standards: dict[str, Standard]
    to_learn: bool = False
    """Whether these values are only where a calibration starts from."""
    load_ohms: float | None = None
    """By a multimeter, for that purpose."""

    @property
    def names(self) -> tuple[str, ...]:
        """Short, open and load, and then the kit's further standards."""
        return tuple(dict.fromkeys((*BASIC, *self._standards)))

    def note(self, described: Collection[str] = ()) -> str:
        """What results should say of the kit, if anything. Other files may have `described` standards."""
        if not self._standards:
            return ""
        typical = " Its figures are typical, not measured on these parts." if self.typical else ""
        ideal = [name for name in BASIC if name not in self._standards and name not in described]
        return f"Kit: {self.name}.{typical}" + (f" Taken as ideal: {', '.join(ideal)}." if ideal else "")

    def describes(self, name: str) -> bool:
        return name in self._standards

    def tabulated(self, name: str) -> Reflection | None:
        """The standard's Touchstone data, if it has no circuit model."""
        entry = self._standards.get(name)
        return entry.model[1] if entry and isinstance(entry.model, tuple) else None

    def holds(self, path: Path) -> bool:
        """Whether one of the standards is this Touchstone file."""
        models = (entry.model for entry in self._standards.values())
        return any(isinstance(model, tuple) and model[0].resolve() == path.resolve() for model in models)

    def standard(self, name: str, frequency_hz: Floats) -> Known:
        """Γ (F,) and its 95% radius (F,), or None where the kit states no uncertainty."""
        if name not in self.names:
            raise SixportError(f"{self.name} has no standard {name!r}; it has {', '.join(self.names)}")
        entry = self._standards.get(name) or Standard(Circuit(name, resistance_ohm=50.0 * (name == "load")))
        if isinstance(entry.model, Circuit):
            gamma, radius = entry.model.gamma(frequency_hz), None
        else:
            gamma, radius = tabulated(*entry.model, frequency_hz)
        if entry.uncertainty is None:
            return gamma, radius
        stated = np.interp(frequency_hz, *entry.uncertainty.T)
        return gamma, stated if radius is None else np.hypot(stated, radius)


IDEAL_KIT = Kit("the ideal kit", False, {})


def is_learn(kit: object) -> bool:
    return isinstance(kit, str | Path) and str(kit).lower() == LEARN and not os.path.isfile(kit)


def as_kit(kit: Kit | StrPath | None) -> Kit:
    return IDEAL_KIT if kit is None else kit if isinstance(kit, Kit) else read_kit(kit)


def read_kit(path: StrPath) -> Kit:
    """Read a kit file, or the one that comes with sixport: "typical-sma"."""
    shipped = {file.stem: file for file in _SHIPPED.glob("*.toml")}
    path = Path(path) if os.path.isfile(path) else shipped.get(str(path).lower(), Path(path))
    if is_learn(path):
        raise SixportError(
            f"only a calibration can learn a kit; save it with 'sixport calibrate --kit {LEARN} ... "
            "-o my-kit.toml', and give that file here"
        )
    if not os.path.exists(path):
        raise SixportError(f"{path}: no such file; give a kit's TOML file, or {', '.join(shipped)}")
    document = read_toml(path)
    check_version(path, "kit", document.pop("version", 1), VERSION)
    name, typical = document.pop("name", path.stem), document.pop("typical", False)
    if not isinstance(name, str) or not isinstance(typical, bool):
        raise SixportError(f"{path}: name must be text in quotes, and typical must be true or false")
    for key, table in document.items():
        if not isinstance(table, dict):
            raise SixportError(
                f"{path}: {quoted(key)} is not a kit setting; put it under a heading such as [open]"
            )
        if not _NAME.fullmatch(key):
            raise SixportError(
                f"{path}: {quoted(key)} cannot name a standard; use letters, digits and hyphens"
            )
    if not 1 <= len(document) <= MAX_CONNECTIONS:
        raise SixportError(
            f"{path}: a kit has 1 to {MAX_CONNECTIONS} standards, each under a heading such as [open], "
            f"not {len(document)}"
        )
    standards = {key: Entry(path, key, table).read() for key, table in document.items()}
    return Kit(one_line(name), typical, standards)


def kit_files(path: Path) -> dict[str, Path]:
    """Where a kit that is written to `path` keeps each standard."""
    return {name: path.with_name(f"{path.stem}-{name}.s1p") for name in BASIC}


def render_kit(kit: Kit, path: Path) -> dict[Path, bytes]:
    """A kit of tabulated standards, as the file `path` and a Touchstone file beside it for each."""
    lines = [
        "# Keep the files that this names beside it.",
        f"version = {VERSION}",
        f"name = {_toml(kit.name)}",
    ]
    contents = {}
    for name, file in kit_files(path).items():
        trace = kit.tabulated(name)
        assert trace is not None
        contents[file] = render_touchstone(trace)
        lines += ["", f"[{name}]", f"file = {_toml(file.name)}"]
    return {path: "\n".join([*lines, ""]).encode("utf-8"), **contents}


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # JSON's escapes are TOML's too
