"""The signals that end a command as Ctrl-C does, so that RF goes off."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def ending_signals() -> list[signal.Signals]:
    """Those of `kill` and of a closed terminal, if the system has them. One that nohup ignores stays so."""
    known = (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))
    return [number for number in known if signal.getsignal(number) != signal.SIG_IGN]


@contextmanager
def interruptions_noted() -> Iterator[Callable[[], bool]]:
    """Ctrl-C and the ending signals raise nothing in this block. The function tells whether one has come."""
    arrived: list[int] = []
    before = {
        number: signal.signal(number, lambda which, _: arrived.append(which))
        for number in (signal.SIGINT, *ending_signals())
    }
    try:
        yield lambda: bool(arrived)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
