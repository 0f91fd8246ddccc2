"""Stand-ins for devices: a scripted port, and MicroPython's console with a file system in a folder."""

import builtins
import io
import os
import zlib
from types import SimpleNamespace

from serial import SerialException
from serial.tools.list_ports_common import ListPortInfo

from sixport.virtual import VirtualInstrument

PICO = "Raspberry Pi Pico with RP2040"
MPY_1_25 = 4870
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_BANNER = b'MicroPython v1.25.0\r\nType "help()" for more information.\r\n>>> '


def usb_port(device, vid=0x2E8A, pid=0x0005):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid = vid, pid
    return port


class ScriptedPort:
    """Answers each write with `answer(data)`, and says `chatter` whenever it has nothing else to say."""

    def __init__(self, answer=lambda data: b"", chatter=b""):
        self.answer, self.chatter = answer, chatter
        self.out, self.written, self.closed, self.empty_reads = bytearray(), bytearray(), False, 0

    @property
    def in_waiting(self):
        return len(self.out or self.chatter)

    def read(self, size):
        data = bytes(self.out[:size]) or self.chatter
        del self.out[:size]
        self.empty_reads += not data
        return data

    def write(self, data):
        self.written += data
        self.out += self.answer(data)

    def close(self):
        self.closed = True


class SlowBoard(ScriptedPort):
    """Takes `reads` empty reads over each guarded line, one line after another, before `board` sees it."""

    def __init__(self, board, reads):
        super().__init__(self._queue)
        self._board, self.reads, self._lines, self._busy = board, reads, [], 0

    def _queue(self, data):
        self._lines += [line + b"\n" for line in data.split(b"\n") if line.startswith(b"@")]
        return b""

    def read(self, size):
        if self._lines and not self.out:
            self._busy += 1
            if self._busy > (0 if b" *OPC?" in self._lines[0] else self.reads):
                self._board.write(self._lines.pop(0))
                self.out += self._board.read(2**16)
                self._busy = 0
        return super().read(size)


class PowerCut(BaseException):
    pass


class MicroPython(ScriptedPort):
    """The friendly, raw and raw-paste prompts. Code runs on CPython, with `root` as the file system.

    If main.py is sixport's, starting it hands the console to the virtual instrument until Ctrl-C.
    """

    def __init__(self, root, *, version=(1, 25, 0), machine=PICO, mpy=MPY_1_25):
        super().__init__(self._receive)
        root.mkdir(exist_ok=True)
        self.root, self.changes, self.cut_at, self.space = root, 0, None, float("inf")
        self.spoil = lambda path, data: data
        self.crash, self.deaf_writes = b"", 0
        self._python = SimpleNamespace(name="micropython", version=version, _machine=machine, _mpy=mpy)
        self.power_on()

    def power_on(self):
        self.out.clear()
        self._line, self._names = bytearray(), {}
        self._run_main()

    def files(self):
        paths = (path for path in self.root.rglob("*") if path.is_file())
        return {path.relative_to(self.root).as_posix(): path.read_bytes() for path in paths}

    def put(self, files):
        for name, data in files.items():
            (self.root / name).parent.mkdir(exist_ok=True)
            (self.root / name).write_bytes(data)

    def _run_main(self):
        self.mode = "friendly"
        if b"sixport_fw" not in self.files().get("main.py", b""):
            return _BANNER
        if self.crash:
            return b'Traceback (most recent call last):\r\n  File "main.py"\r\n%s\r\n%s' % (
                self.crash,
                _BANNER,
            )
        self.mode, self._virtual = "firmware", VirtualInstrument.from_port("sim:junction=hybrid")
        return b""

    def _receive(self, data):
        self.deaf_writes -= 1
        if self.deaf_writes >= 0:
            return b""
        try:
            return b"".join(getattr(self, f"_{self.mode}")(bytes([byte])) for byte in data)
        except PowerCut:
            raise SerialException("the device has gone") from None

    def _firmware(self, byte):
        if byte == b"\x03":
            self.mode = "friendly"
            return _BANNER
        self._virtual.write(byte)
        return self._virtual.read(self._virtual.in_waiting)

    def _busy(self, byte):
        return self._go("raw", b"KeyboardInterrupt: \r\n" + _RAW_BANNER) if byte == b"\x03" else b""

    def _friendly(self, byte):
        if byte == b"\x01":
            return self._go("raw", b"\r\n" + _RAW_BANNER)
        if byte == b"\x04" and not self._line:
            return b"\r\nMPY: soft reboot\r\n" + self._run_main()
        if byte in b"\r\x03":
            absent = self._line == b"import sixport_fw" and not (self.root / "sixport_fw").is_dir()
            return self._go(
                "friendly", b"\r\n" + absent * b"ImportError: no module named 'sixport_fw'\r\n" + b">>> "
            )
        if byte < b" ":
            return b""
        self._line += byte
        return byte

    def _raw(self, byte):
        if byte == b"\x01":
            return (
                self._go("paste", b"R\x01\x80\x00\x01")
                if self._line == b"\x05A"
                else self._go("raw", _RAW_BANNER)
            )
        if byte == b"\x02":
            return self._go("friendly", b"\r\n" + _BANNER)
        if byte == b"\x03":
            return self._go("raw", b"")
        if byte == b"\x04":
            self._names = {}
            if b"while True" in self.files().get("boot.py", b""):
                return self._go("busy", b"OK\r\nMPY: soft reboot\r\n")
            return self._go("raw", b"OK\r\nMPY: soft reboot\r\n" + _RAW_BANNER)
        self._line += byte
        return b""

    def _paste(self, byte):
        if byte == b"\x03":
            return self._go("raw", b"\x04\x04KeyboardInterrupt: \r\n\x04>")
        if byte == b"\x04":
            return self._go("raw", b"\x04%s\x04%s\x04>" % self._execute(bytes(self._line)))
        self._line += byte
        return b"" if len(self._line) % 128 else b"\x01"

    def _go(self, mode, reply):
        self.mode, self._line = mode, bytearray()
        return reply

    def _execute(self, source):
        printed = io.StringIO()
        modules = {
            "os": self._os(),
            "sys": SimpleNamespace(implementation=self._python, platform="rp2", modules={}),
            "deflate": SimpleNamespace(ZLIB=0, DeflateIO=lambda f, _: io.BytesIO(zlib.decompress(f.read()))),
        }
        own = self._names.setdefault("__builtins__", dict(vars(builtins)))
        own["__import__"] = lambda name, *how: modules.get(name) or __import__(name, *how)
        own["print"], own["open"] = lambda text: print(text, file=printed), self._open
        try:
            exec(source, self._names)
        except Exception as error:
            cause = f"OSError: {error.errno}" if isinstance(error, OSError) else repr(error)
            return b"", f"Traceback (most recent call last):\r\n{cause}\r\n".encode()
        return printed.getvalue().encode(), b""

    def _change(self):
        self.changes += 1
        if self.changes == self.cut_at:
            raise PowerCut

    def _os(self):
        def changing(function):
            return lambda *paths: (self._change(), function(*(self.root / path for path in paths)))[1]

        return SimpleNamespace(
            stat=lambda path: os.stat(self.root / path),
            listdir=lambda path="": os.listdir(self.root / path),
            ilistdir=lambda path: [
                (p.name, 0x4000 if p.is_dir() else 0x8000) for p in (self.root / path).iterdir()
            ],
            rename=changing(os.replace),
            **{name: changing(getattr(os, name)) for name in ("remove", "mkdir", "rmdir")},
        )

    def _open(self, path, mode):
        if mode == "rb":
            return io.BytesIO((self.root / path).read_bytes())
        board = self

        class Writer(io.BytesIO):
            def write(self, data):
                if len(data) > board.space:
                    raise OSError(28, "no space")
                (board.root / path).write_bytes(data[: len(data) // 2])
                board._change()
                (board.root / path).write_bytes(board.spoil(path, data))

        return Writer()
