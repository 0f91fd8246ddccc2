"""Running code on a board, through mpremote's raw REPL protocol."""

import ast
import hashlib
import re
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from sixport.core.errors import SixportError
from sixport.instrument.link import Link, NoAnswer

_INTERRUPT_AND_GO_RAW = b"\r\x03\x03\r\x01"
_RAW_PROMPT = rb"raw REPL; CTRL-B to exit\r\n>"
_SOFT_RESET = b"\x04"


class Garbled(NoAnswer):
    """An exchange with the raw REPL was damaged, and is worth trying again."""


class BootHangs(Garbled):
    """The board restarted but gave no prompt. Before the prompt, only boot.py runs."""


class _Serial:
    """A `Link` as mpremote wants a port. A read is whole or raises."""

    def __init__(self, link: Link) -> None:
        self._link, self.write = link, link.send

    def inWaiting(self) -> int:
        return len(self._link.pending)

    def read(self, size: int) -> bytes:
        return self._link.expect(rb"(?s)^.{%d}" % size)[0]


class RawRepl(SerialTransport):  # type: ignore[misc]
    """mpremote's transport on an open `Link`, whose time-out replaces mpremote's fixed and endless waits."""

    def __init__(self, link: Link) -> None:
        super().__init__("loop://")  # it insists on opening something
        self.serial.close()  # type: ignore[has-type]
        self.serial, self._link = _Serial(link), link

    def read_until(self, min_num_bytes: int, ending: bytes, *args: Any, **kwargs: Any) -> bytes:
        match = self._link.expect(re.escape(ending))
        return match.string[: match.end()]

    def enter(self) -> None:
        """Stop whatever runs, asking again and again, and get a fresh interpreter that skips main.py."""
        self._link.expect(_RAW_PROMPT, nudge=_INTERRUPT_AND_GO_RAW)
        try:
            self.enter_raw_repl(soft_reset=True)
        except NoAnswer as error:
            _, rebooted, since = self._link.heard.rpartition(b"soft reboot\r\n")
            if rebooted and b"raw REPL" not in since:
                self._link.send(b"\x03")
                self._link.expect(_RAW_PROMPT)
                self.exit_raw_repl()  # mpremote can get in only from the usual prompt
                raise BootHangs(str(error)) from error
            raise Garbled(str(error)) from error

    def run(self, source: str) -> str:
        """What `source` prints."""
        try:
            printed: bytes = self.exec(source)
        except TransportExecError as error:
            cause = (error.error_output.strip().splitlines() or ["no message"])[-1]
            if re.fullmatch(r"OSError: (28|.*ENOSPC.*)", cause):
                raise SixportError(
                    f"{self._link.name}: the board's file system is full; "
                    "remove some files with 'mpremote rm', and flash again"
                ) from error
            raise Garbled(f"the board said {cause!r}") from error
        except (TransportError, UnicodeError) as error:
            raise Garbled(str(error)) from error
        return printed.decode("utf-8", "replace")

    def call(self, function: str, *args: object) -> Any:
        """The result of a function of onboard.py, once that has run. Arguments and result are literals."""
        printed = self.run(f"answer({function},*{args!r})").strip()
        check, text = printed[:8], printed[8:]
        checked = " ".join([*(arg for arg in args if isinstance(arg, str)), text])
        if check != hashlib.sha256(checked.encode()).hexdigest()[:8]:  # the raw REPL has no check of its own
            raise Garbled(f"the board answered {printed[:60]!r}")
        return ast.literal_eval(text)

    def restart(self) -> None:
        """Leave the raw REPL and run main.py. Unlike a hard reset, this keeps the port open."""
        self.exit_raw_repl()
        self._link.expect(rb">>> ")
        self._link.send(_SOFT_RESET)
        self._link.expect(rb"soft reboot\r\n")
