"""The firmware's files in the form that suits a board.

A board compiles source at every start, which takes it seconds. So modules go as .mpy files
where mpy-cross can make ones that this MicroPython loads, and as source where it cannot.
"""

import subprocess
import sys
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

import sixport_fw
from sixport.core.bundled import bundled

_ARCHITECTURES = {4: "armv6m", 10: "xtensawin"}  # by their numbers in MicroPython's persistentcode.h
_COMPILE_TIMEOUT_S = 60
OLDEST_MPY_CROSS = "1.26"  # as in pyproject.toml, and so one that `make versions` runs


def main_file() -> bytes:
    return bundled("firmware/main.py").read_bytes()


def package_files(mpy: int) -> dict[str, bytes]:
    """The package's files by name, for a board whose `sys.implementation._mpy` is `mpy`."""
    files = {}
    for source in sorted(Path(sixport_fw.__file__).parent.glob("*.py")):
        if (compiled := _compile(source, mpy)) and _loads(compiled, mpy):
            files[f"{source.stem}.mpy"] = compiled
        else:
            files[source.name] = source.read_bytes()
    return files


def is_compiled(files: dict[str, bytes]) -> bool:
    """Whether the machine code of these `package_files` is mpy-cross's, or else left to the board."""
    return "kernel.mpy" in files


def remedy(files: dict[str, bytes]) -> str:
    """What to do if the machine code that comes of these `package_files` is wrong."""
    compiler = (
        f"mpy-cross {metadata.version('mpy-cross')}" if is_compiled(files) else "the board's own MicroPython"
    )
    return (
        f"suspect its compiler, {compiler}. Install a tested one with "
        f"'{sys.executable} -m pip install mpy-cross~={OLDEST_MPY_CROSS}.0', and flash again"
    )


def _compile(source: Path, mpy: int) -> bytes | None:
    if (architecture := _ARCHITECTURES.get(mpy >> 10 & 15)) is None:
        return None
    try:
        import mpy_cross

        with TemporaryDirectory() as folder:
            output = Path(folder, "module.mpy")
            options = [f"-march={architecture}", "-s", source.name, "-o", str(output), str(source)]
            subprocess.run(
                [mpy_cross.mpy_cross, *options], check=True, capture_output=True, timeout=_COMPILE_TIMEOUT_S
            )
            return output.read_bytes()
    except (ImportError, OSError, subprocess.SubprocessError):
        return None


def _loads(compiled: bytes, mpy: int) -> bool:
    """Bytecode needs the board's major version. Machine code needs its minor version too."""
    major, minor, native = compiled[1], compiled[2] & 3, compiled[2] >> 2
    return major == mpy & 0xFF and (not native or minor == mpy >> 8 & 3)
