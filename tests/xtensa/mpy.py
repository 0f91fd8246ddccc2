"""Compiles a module for the ESP32, and reads the machine code out of its .mpy file (format 6)."""

import io
import subprocess
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import mpy_cross

FUNCTION_TABLE = object()  # the constant through which machine code finds the runtime

_FORMAT = 6
_KINDS = ("bytecode", "native", "viper", "assembly")
_SINGLETONS = (FUNCTION_TABLE, None, False, True, ...)
_STR, _BYTES, _INT, _FLOAT, _COMPLEX, _TUPLE = range(5, 11)

# A file gives these names by their place, from 1, and spells out all others. The order is part of the format.
_STATIC_NAMES = (
    *("", "__dir__", "\n", " "),
    *"""
    * / <module> _ __call__ __class__ __delitem__ __enter__ __exit__ __getattr__ __getitem__ __hash__
    __init__ __int__ __iter__ __len__ __main__ __module__ __name__ __new__ __next__ __qualname__ __repr__
    __setitem__ __str__ ArithmeticError AssertionError AttributeError BaseException EOFError Ellipsis
    Exception GeneratorExit ImportError IndentationError IndexError KeyError KeyboardInterrupt LookupError
    MemoryError NameError NoneType NotImplementedError OSError OverflowError RuntimeError StopIteration
    SyntaxError SystemExit TypeError ValueError ZeroDivisionError abs all any append args bool builtins
    bytearray bytecode bytes callable chr classmethod clear close const copy count dict dir divmod end
    endswith eval exec extend find format from_bytes get getattr globals hasattr hash id index insert int
    isalpha isdigit isinstance islower isspace issubclass isupper items iter join key keys len list little
    locals lower lstrip main map micropython next object open ord pop popitem pow print range read readinto
    readline remove replace repr reverse rfind rindex round rsplit rstrip self send sep set setattr
    setdefault sort sorted split start startswith staticmethod step stop str strip sum super throw to_bytes
    tuple type update upper utf-8 value values write zip
    """.split(),  # noqa: SIM905
)


@dataclass(frozen=True)
class Code:
    kind: str
    instructions: bytes

    @property
    def entry(self):
        """The offset of the first instruction. A native function begins with a word of data."""
        return 4 if self.kind == "native" else 0


@dataclass(frozen=True)
class Compiled:
    names: list[str]  # MicroPython's qstr table
    constants: list[object]
    functions: list[Code]  # those that are machine code, in the order of the source


def compile_file(source):
    """The .mpy file that the installer would put on an ESP32."""
    with TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        command = [mpy_cross.mpy_cross, "-march=xtensawin", "-s", source.name, "-o", output, source]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stdout + done.stderr
        return output.read_bytes()


def read(data):
    file = io.BytesIO(data)
    assert file.read(4)[:2] == bytes([ord("M"), _FORMAT]), f"only format {_FORMAT} of .mpy can be read"
    name_count, constant_count = _number(file), _number(file)
    names = [_name(file) for _ in range(name_count)]
    constants = [_constant(file) for _ in range(constant_count)]
    functions = _machine_code(file)
    assert not file.read(), "the .mpy file goes on after its last function"
    return Compiled(names, constants, functions)


def _number(file):
    """Seven bits a byte, highest first. The top bit says that more follow."""
    value, more = 0, True
    while more:
        more, bits = divmod(file.read(1)[0], 128)
        value = value << 7 | bits
    return value


def _name(file):
    number, is_static = divmod(_number(file), 2)
    return _STATIC_NAMES[number - 1] if is_static else file.read(number + 1)[:-1].decode()


def _constant(file):
    kind = file.read(1)[0]
    if kind < len(_SINGLETONS):
        return _SINGLETONS[kind]
    length = _number(file)
    if kind == _TUPLE:
        return tuple(_constant(file) for _ in range(length))
    if kind in (_STR, _BYTES):
        octets = file.read(length + 1)[:-1]
        return octets.decode() if kind == _STR else octets
    return {_INT: int, _FLOAT: float, _COMPLEX: complex}[kind](file.read(length).decode())


def _machine_code(file):
    """Reads one scope and those within it, and returns the outermost ones that are machine code."""
    header = _number(file)
    kind, has_children, body = _KINDS[header & 3], header & 4, file.read(header >> 3)
    assert kind != "assembly", "inline assembly cannot be read"
    if kind != "bytecode":
        _number(file)  # where a native function's signature lies, or a viper function's flags
    inner = [code for _ in range(_number(file) if has_children else 0) for code in _machine_code(file)]
    return inner if kind == "bytecode" else [Code(kind, body)]
