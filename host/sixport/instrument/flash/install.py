"""Putting files on a board, so that stopping at any moment does no harm.

Whatever differs is first written beside its place, with the ending ".new", and checked there by its
hash and by running it. Then main.py goes, the rest is renamed into place, and main.py comes back last.
So the board starts the whole old firmware, nothing, or the whole new firmware; and a second try reuses
what is staged.
"""

import base64
import hashlib
import itertools
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sixport.core.progress import Progress
from sixport.instrument.flash.repl import Garbled, RawRepl

MAIN, PACKAGE = "main.py", "sixport_fw"
_STAGED = ".new"
_WINDOW_BITS = 13  # the board needs this much of a buffer to unpack

Files = Mapping[str, bytes]


@dataclass
class Installer:
    """Keeps count of what it has done, over several tries."""

    progress: Progress | None = None
    written: int = 0
    saved_as: str | None = None
    """The name on the board of a main.py that was not this firmware's."""

    def install(self, repl: RawRepl, files: Files, prove: Callable[[str], None]) -> None:
        """Make each file or folder at the top of `files`, which holds main.py, be just as it is there.

        Before anything is replaced, `prove` gets the folder that holds the new package, and may raise.
        """
        tops = sorted({_top(path) for path in files}, key=lambda top: (top == MAIN, top))
        wanted, present = _digests(files), repl.call("digests", *tops)
        changed = {_top(path) for path in {*wanted, *present} if wanted.get(path) != present.get(path)}
        if not changed:
            return prove(PACKAGE)
        moving = [top for top in tops if top in changed or top == MAIN]
        self._stage(repl, {_staged(path): data for path, data in files.items() if _top(path) in moving})
        prove(_staged(PACKAGE) if PACKAGE in moving else PACKAGE)
        if MAIN in present:
            self._clear_main(repl, ours=MAIN not in changed)
        for top in moving:
            repl.call("replace", _staged(top), top)
        if sorted(repl.call("walk", *tops)) != sorted(files):
            raise Garbled("the files are not in their places")
        self.written = sum(_top(path) in moving for path in files)

    def _stage(self, repl: RawRepl, files: Files) -> None:
        tops = sorted({_top(path) for path in files})
        wanted, there = _digests(files), repl.call("digests", *tops)
        if useless := [path for path in there if path not in files]:
            repl.call("remove", *useless)
        for done, (path, data) in enumerate(files.items(), 1):
            if there.get(path) != wanted[path]:
                repl.call("unpack", path, base64.b64encode(zlib.compress(data, 9, _WINDOW_BITS)))
            if self.progress:
                self.progress(done, len(files))
        there = repl.call("digests", *tops)
        if wrong := [path for path in files if there.get(path) != wanted[path]]:
            raise Garbled(f"{wrong[0]} has the wrong hash on the board")

    def _clear_main(self, repl: RawRepl, *, ours: bool) -> None:
        """Only this firmware's main.py, unchanged, is thrown away."""
        if ours:
            repl.call("remove", MAIN)
            return
        taken = repl.call("os.listdir")
        names = (f"main.saved{number if number > 1 else ''}.py" for number in itertools.count(1))
        self.saved_as = next(name for name in names if name not in taken)
        repl.call("os.rename", MAIN, self.saved_as)


def _digests(files: Files) -> dict[str, str]:
    return {path: hashlib.sha256(data).hexdigest() for path, data in files.items()}


def _top(path: str) -> str:
    return path.partition("/")[0]


def _staged(path: str) -> str:
    top, slash, rest = path.partition("/")
    return top + _STAGED + slash + rest
