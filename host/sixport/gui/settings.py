"""What the window remembers from one run to the next."""

import json
import math
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sixport.core.errors import SixportError
from sixport.files.atomic import write_files
from sixport.files.text import check_version, read_text
from sixport.gui.live.bands import BANDS_MHZ
from sixport.modes.tdr.bandpass import WINDOWS

VERSION = 1
MOST_POINTS = 10_001
MOST_AVERAGED = 64
MOST_MARKERS = 4
SOURCE_RANGE_HZ = (35e6, 4.4e9)


@dataclass
class Settings:
    port: str = ""
    """Where a real board last answered. It is never opened for that reason alone."""
    start_hz: float = 700e6
    stop_hz: float = 1150e6
    points: int = 201
    average: int = 1
    band: str = "33 cm, ISM 915"
    mode: str = "six-port"
    """The file holds it as `scalar`, true or false."""
    calibrations: dict[str, str] = field(default_factory=dict)
    """The path last used with each instrument, so that one never gets another's."""
    markers_hz: list[float] = field(default_factory=lambda: [790e6])
    delta_hz: float = 0.0
    """Zero when there is no delta marker."""
    follow_best: bool = True
    limit: str = "2"
    velocity_factor: float = 0.695
    cable_m: float = 0.0
    """Zero when the length is not known."""
    fault_window: str = "kaiser"
    view: str = ""
    theme: str = "system"
    folder: str = ""
    geometry: str = ""
    guide: dict[str, str] = field(default_factory=dict)
    """The answers last given to the calibration wizard."""


def _is_frequency(value: Any) -> bool:
    return type(value) in (int, float) and SOURCE_RANGE_HZ[0] <= value <= SOURCE_RANGE_HZ[1]


def _is_texts(value: dict[str, Any]) -> bool:
    return all(isinstance(text, str) for text in value.values())


_CHECKS: dict[str, Any] = {
    "start_hz": _is_frequency,
    "stop_hz": _is_frequency,
    "points": lambda points: 1 <= points <= MOST_POINTS,
    "average": lambda sweeps: 1 <= sweeps <= MOST_AVERAGED,
    "band": lambda name: name in ("", *BANDS_MHZ),
    "calibrations": _is_texts,
    "markers_hz": lambda markers: 0 < len(markers) <= MOST_MARKERS and all(map(_is_frequency, markers)),
    "delta_hz": _is_frequency,
    "velocity_factor": lambda factor: 0.01 <= factor <= 1,
    "cable_m": lambda metres: 0 < metres < math.inf,
    "fault_window": lambda name: name in WINDOWS,
    "theme": lambda name: name in ("light", "dark"),
    "guide": _is_texts,
}


def read_settings(path: Path) -> Settings:
    """Each value that is missing or makes no sense takes its default. A newer version is refused."""
    settings, stored = Settings(), None
    with suppress(SixportError, ValueError, RecursionError):
        stored = json.loads(read_text(path))
    if not isinstance(stored, dict):
        return settings
    check_version(path, "settings", stored.get("version", VERSION), VERSION)
    stored["mode"] = "scalar" if stored.get("scalar") is True else None
    for name, default in asdict(settings).items():
        value = stored.get(name)
        right_kind = type(value) is type(default) or (type(value), type(default)) == (int, float)
        if right_kind and _CHECKS.get(name, lambda _: True)(value):
            setattr(settings, name, value)
    if settings.start_hz > settings.stop_hz or (
        settings.start_hz == settings.stop_hz and settings.points > 1
    ):
        settings.start_hz, settings.stop_hz = Settings.start_hz, Settings.stop_hz
    return settings


def write_settings(settings: Settings, path: Path) -> None:
    with suppress(OSError):  # then `write_files` says what is wrong
        path.parent.mkdir(parents=True, exist_ok=True)
    stored = {"version": VERSION, **asdict(settings)}
    stored["scalar"] = stored.pop("mode") == "scalar"
    write_files({path: json.dumps(stored, indent=1).encode("ascii")})
