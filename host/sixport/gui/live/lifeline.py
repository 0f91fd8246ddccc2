"""A connection that finds its board, and finds it again after it has been unplugged."""

from serial.tools import list_ports

from sixport.core.errors import LinkError
from sixport.instrument import Instrument, connect, discovery

_UsbIdentity = tuple[int | None, int | None, str | None]
_FIRST_LOOK = ""


class NoBoard(LinkError):
    """There is nothing to try at present."""


def _usb_ports() -> dict[str, _UsbIdentity]:
    return {p.device: (p.vid, p.pid, p.serial_number) for p in list_ports.comports() if p.vid is not None}


class Lifeline:
    """`open` may be called every second: until a board has answered, a port is tried once a plugging-in."""

    def __init__(self, port: str, timeout: float, *, usual: str = "") -> None:
        """Of several boards that are found, the one on the port `usual` is taken."""
        self.port = port
        """Empty until a board is found, if the user named none."""
        self.instrument: Instrument | None = None
        self._timeout, self._usual = timeout, usual
        self._tried: set[str] = set()
        self._was_open = False
        self._usb: _UsbIdentity | None = None

    def open(self) -> Instrument | None:
        """The instrument, or None if there is nothing new to try."""
        port = self._same_board() if self._was_open else self._first_board()
        if port is None:
            return None
        self.instrument = connect(port, timeout=self._timeout)
        self.port, self._was_open, self._usb = port, True, _usb_ports().get(port)
        return self.instrument

    def close(self) -> None:
        instrument, self.instrument = self.instrument, None
        if instrument is not None:
            instrument.close()

    def _first_board(self) -> str | None:
        listed = {self.port} & set(_usb_ports()) if self.port else set(discovery.micropython_ports())
        present = {_FIRST_LOOK, *listed}
        news, self._tried = present - self._tried, present
        if not news:
            return None
        if self.port:
            return self.port
        scan = discovery.find_boards()
        if len(scan.ports) == 1:
            return scan.ports[0]
        if self._usual in scan.ports:
            return self._usual
        found = f"There are boards on {' and '.join(scan.ports)}; choose one and press Connect."
        absent = "No board found. Plug one in, or choose its port and press Connect."
        raise NoBoard(" ".join([found if scan.ports else absent, *scan.notes]))

    def _same_board(self) -> str | None:
        """A board can come back under another name, and another device can take its old one."""
        if self._usb is None:
            return self.port
        same = [name for name, usb in _usb_ports().items() if usb == self._usb]
        if self.port in same:
            return self.port
        return same[0] if len(same) == 1 and self._usb[2] else None
