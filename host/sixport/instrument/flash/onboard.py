"""The installer's half that runs on the board. It is sent through the raw REPL, never imported.

It has to load on a MicroPython too old for the firmware, so that the version can be refused by name.
"""

import binascii
import hashlib
import io
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_FOLDER = 0x4000


def _hex(digest: "hashlib._Hash") -> str:
    return binascii.hexlify(digest.digest()).decode()


def answer(function: "Callable[..., object]", *args: object) -> None:
    """Prints the result, after a check on it and on the paths that were asked about."""
    text = repr(function(*args))
    checked = " ".join([arg for arg in args if isinstance(arg, str)] + [text])
    print(_hex(hashlib.sha256(checked.encode()))[:8] + text)


def system() -> tuple[str, tuple[int, ...], str, int]:
    python = sys.implementation
    machine = getattr(python, "_machine", sys.platform)
    return python.name, tuple(python.version[:3]), machine, getattr(python, "_mpy", 0)


def is_folder(path: str) -> bool | None:
    try:
        return os.stat(path)[0] & _FOLDER != 0
    except OSError:
        return None


def walk(*paths: str) -> list[str]:
    found: list[str] = []
    for path in paths:
        folder = is_folder(path)
        if folder:
            for entry in os.ilistdir(path):  # type: ignore[attr-defined]
                inner = path + "/" + entry[0]
                found += walk(inner) if entry[1] == _FOLDER else [inner]
        elif folder is not None:
            found.append(path)
    return found


def digests(*paths: str) -> dict[str, str]:
    found = {}
    for path in walk(*paths):
        with open(path, "rb") as file:
            digest = hashlib.sha256()
            while block := file.read(4096):
                digest.update(block)
        found[path] = _hex(digest)
    return found


def read(path: str, size: int) -> bytes | None:
    if is_folder(path) is None:
        return None
    with open(path, "rb") as file:
        return file.read(size)


def unpack(path: str, packed: bytes) -> None:
    import deflate  # type: ignore[import-not-found]

    folder = path.rpartition("/")[0]
    if folder and not is_folder(folder):
        os.mkdir(folder)
    data = deflate.DeflateIO(io.BytesIO(binascii.a2b_base64(packed)), deflate.ZLIB).read()
    with open(path, "wb") as file:
        file.write(data)


def remove(*paths: str) -> None:
    for path in paths:
        if is_folder(path):
            remove(*[path + "/" + name for name in os.listdir(path)])
            os.rmdir(path)
        else:
            os.remove(path)


def replace(new: str, old: str) -> None:
    if is_folder(old):
        remove(old)
    os.rename(new, old)


def kernel_checksum(folder: str, name: str) -> int | str:
    """What a kernel of the firmware in `folder` makes of fixed data, or the exception that it raises."""

    class sixport_fw:  # as a package, so that its modules come from that folder
        __path__ = folder

    sys.modules.setdefault("sixport_fw", sixport_fw)  # type: ignore[arg-type]
    try:
        return int(__import__("sixport_fw.proof", None, None, ["checksum"]).checksum(name))
    except Exception as error:
        return repr(error)
