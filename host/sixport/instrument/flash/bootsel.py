"""Installing MicroPython on an RP2040 that was plugged in with BOOTSEL held, and so is a USB drive."""

import os
import re
import string
import sys
import time
from contextlib import suppress
from pathlib import Path

from sixport.core.errors import LinkError, SixportError
from sixport.instrument import discovery, image

_INFO = "INFO_UF2.TXT"
_POLL_S = 0.1


def _mount_points() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:\\") for letter in string.ascii_uppercase[2:]]
    if sys.platform == "darwin":
        return sorted(Path("/Volumes").glob("*"))
    try:
        rows = [line.split() for line in os.fsdecode(Path("/proc/mounts").read_bytes()).splitlines()]
    except OSError:
        return []
    return [Path(row[1].replace(r"\040", " ")) for row in rows if row[2] in ("vfat", "msdos")]


def _board_id(folder: Path) -> str:
    with suppress(OSError):
        if match := re.search(rb"Board-ID: *([!-~]+)", (folder / _INFO).read_bytes()):
            return match[1].decode("ascii")
    return ""


def _refuse_rp2350(folder: Path) -> None:
    if _board_id(folder).startswith("RP2350"):
        raise SixportError(
            f"{folder}: this is the boot drive of a Pico 2 or another RP2350 board; the firmware needs an "
            "RP2040, ESP32 or ESP32-S3, so plug one of those in, or name its port with --port"
        )


def find_drive(port: str | None) -> Path | None:
    """The drive that `port` names, or with no `port` the only one of an RP2040, if there is any.

    An RP2350's drive is refused, unless there is another board that can be meant.
    """
    if port is not None:
        if not os.path.isdir(port):
            return None
        _refuse_rp2350(Path(port))
        if (found := _board_id(Path(port))) != "RPI-RP2":
            what = f"the boot drive of {found}" if found else "a folder"
            raise SixportError(f"{port}: this is {what}; give a serial port, or an RP2040's drive RPI-RP2")
        return Path(port)
    mounted = _mount_points()
    drives = [folder for folder in mounted if _board_id(folder) == "RPI-RP2"]
    if not drives and not discovery.micropython_ports():
        for folder in mounted:
            _refuse_rp2350(folder)
    if len(drives) > 1:
        names = " and ".join(map(str, drives))
        raise SixportError(f"found boards in BOOTSEL mode at {names}; choose one with --port")
    return drives[0] if drives else None


def install_micropython(drive: Path, board: str, timeout: float) -> str:
    """Copy the image of `board` to `drive`, and return the serial port on which the board comes back."""
    data, others = image.read_image(board), set(discovery.micropython_ports())
    trouble = ""
    try:
        # Not written atomically: the boot ROM takes the blocks as they come, and restarts after the last.
        with open(drive / image.IMAGES[board].name, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:  # the drive may vanish before the system has finished with it
        trouble = f" (copying ended with: {error.strerror})"
    for _ in range(int(timeout / _POLL_S) + 1):
        time.sleep(_POLL_S)
        # A new port can be out of reach for a moment, until the system has set its permissions.
        arrived = set(discovery.micropython_ports()) - others
        if arrived and (free := arrived & set(discovery.find_boards().ports)):
            return min(free)
    if arrived:
        return min(arrived)  # opening it will say what is wrong
    raise LinkError(
        f"{drive}: the board did not come back as a serial port within {timeout:g} s of being given "
        f"MicroPython{trouble}; plug it in again and repeat 'sixport flash --board {board}'"
    )
