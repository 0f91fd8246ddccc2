"""When a capture was taken, and how long ago that was."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from sixport.core.capture import Capture
from sixport.core.simulated import any_simulated

_KEY = "time"
_EARLIEST_YEAR, _LATEST_YEAR = 1971, 2999
"""Outside these, some systems cannot convert a time, and a clock was surely never set."""
_UNITS = (("day", timedelta(days=1)), ("hour", timedelta(hours=1)), ("minute", timedelta(minutes=1)))


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def stamp(capture: Capture) -> None:
    """Notes the time in a capture just taken. A simulated one gets none, so that the same command repeats."""
    if not any_simulated([capture]):
        capture.metadata.setdefault(_KEY, now().isoformat())


def stated_time(capture: Capture) -> datetime | None:
    """In UTC, from ISO 8601 in the metadata. With no offset, it is taken as this computer's local time."""
    try:
        time = datetime.fromisoformat(capture.metadata.get(_KEY, "").strip())
    except ValueError:
        return None
    return time.astimezone(UTC) if _EARLIEST_YEAR <= time.year <= _LATEST_YEAR else None


def earliest(captures: Iterable[Capture]) -> datetime | None:
    return min(filter(None, map(stated_time, captures)), default=None)


def time_text(time: datetime) -> str:
    """Such as "2026-03-01 14:05 (3 days ago)", in local time."""
    age, shown = now() - time, f"{time.astimezone():%Y-%m-%d %H:%M}"
    for name, unit in _UNITS:
        if age >= 2 * unit:
            return f"{shown} ({age // unit} {name}s ago)"
    return f"{shown} ({'just now' if age > -timedelta(minutes=2) else 'ahead of this clock'})"
