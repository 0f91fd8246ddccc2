"""Makes the firmware on CPython run its viper and native functions as an ESP32 would.

    with on_xtensa() as calls:
        Board("esp32").sweep("SENS:SWE:POIN 3")
    assert calls["frames._seal"] == 4

Each function keeps its identity and has its body exchanged, so every reference to it leads to the machine
code, however early it was taken. Python that machine code calls may call machine code in turn. Each depth of
such calls has a qemu process of its own, so an exception needs no unwinding: it ends the processes that it
passes through, and the next call starts another.

Not modelled: time, the heap and its collector, interrupts, single-precision floats, and the ways in which
MicroPython's objects differ from CPython's. The processor is qemu's nearest, not the ESP32's own.
"""

import ast
import importlib.util
import inspect
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, partial, reduce
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FunctionType

import pytest

import sixport_fw
from tests.xtensa import mpy, runtime
from tests.xtensa.guest import QEMU, Fault, Guest
from tests.xtensa.image import Image

_RP2040_ONLY = ("rp2040", "thumb")
_EMITTERS = {"micropython.viper": "viper", "micropython.native": "native"}
_NEEDS_HANDLERS = (ast.Yield, ast.YieldFrom, ast.Try, ast.With)

FIRMWARE = tuple(
    f"sixport_fw.{source.stem}"
    for source in sorted(Path(sixport_fw.__file__).parent.glob("*.py"))
    if source.stem not in _RP2040_ONLY
)


@dataclass(frozen=True)
class Function:
    name: str  # such as "axis.Spaced.position"
    python: FunctionType
    signature: inspect.Signature
    definition: ast.FunctionDef
    module: mpy.Compiled
    kind: str
    address: int
    function_object: int


@contextmanager
def on_xtensa(modules=FIRMWARE, only=None, limit_s=60):
    """Yields a count of the calls of each function, by name. Skips the test if there is no qemu.

    `only` names the functions to exchange, if not all. A crash, or machine code that still runs `limit_s`
    after the block began, raises `Fault`.
    """
    if QEMU is None:
        pytest.skip("needs qemu-user-static; untested: the ESP32's machine code")
    elf, functions = _link(tuple(modules))
    with ExitStack() as stack:
        program = Path(stack.enter_context(TemporaryDirectory()), "program")
        program.write_bytes(elf)
        program.chmod(0o700)
        runner = _Runner(program, time.monotonic() + limit_s)
        stack.callback(runner.close)
        for name in functions if only is None else only:
            _check_modelled(functions[name])
            stack.enter_context(_diverted(functions[name].python, partial(runner.call, functions[name])))
        yield runner.calls


def compare(scenario, modules=FIRMWARE, only=None):
    """Demands that `scenario()` returns the same on Xtensa as on CPython. Returns the count of calls."""
    with on_xtensa(modules, only) as calls:
        got = scenario()
    wanted = scenario()
    if got != wanted:
        wrong = [name for name in calls if _is_wrong(name, scenario, wanted, modules)]
        raise AssertionError(f"Xtensa's result is not CPython's; wrong even when run alone: {wrong}")
    return calls


def _is_wrong(name, scenario, wanted, modules):
    with on_xtensa(modules, only=[name]):
        try:
            return scenario() != wanted
        except (Exception, Fault):
            return True


def function_names(modules=FIRMWARE):
    """All that mpy-cross turns into machine code."""
    return list(_link(tuple(modules))[1])


@cache
def _link(modules):
    """The program for qemu, and its functions by name."""
    image, functions = Image(), {}
    function_table = runtime.add_function_table(image)
    for module in modules:
        source = Path(importlib.util.find_spec(module).origin)
        compiled = mpy.read(mpy.compile_file(source))
        decorated = list(_decorated(ast.parse(source.read_bytes())))
        # Viper code has no name in the file, so the two are paired by their order.
        assert [kind for _, kind, _ in decorated] == [code.kind for code in compiled.functions], module
        function_object = runtime.add_function_object(image, compiled, function_table)
        for (path, kind, definition), code in zip(decorated, compiled.functions, strict=True):
            name = ".".join([source.stem, *path])
            python = reduce(getattr, path, importlib.import_module(module))
            address = image.add(code.instructions) + code.entry
            functions[name] = Function(
                name, python, inspect.signature(python), definition, compiled, kind, address, function_object
            )
    return image.elf(), functions


def _decorated(node, path=()):
    """The path of names, the emitter and the definition of each function that is marked for one."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.FunctionDef | ast.ClassDef):
            yield from _decorated(child, path)
        elif marks := _EMITTERS.keys() & map(ast.unparse, child.decorator_list):
            yield (*path, child.name), _EMITTERS[marks.pop()], child
        else:
            yield from _decorated(child, (*path, child.name))


def _check_modelled(function):
    parameters = function.definition.args
    if any(isinstance(node, _NEEDS_HANDLERS) for node in ast.walk(function.definition)):
        raise NotImplementedError(f"{function.name}: yield, try and with are not modelled")
    if parameters.vararg or parameters.kwarg or parameters.kwonlyargs or function.python.__closure__:
        raise NotImplementedError(f"{function.name}: only positional parameters are modelled, and no closure")


@contextmanager
def _diverted(function, target):
    def divert(*arguments, _target, **keywords):
        return _target(arguments, keywords)

    body = function.__code__, function.__kwdefaults__
    function.__code__, function.__kwdefaults__ = divert.__code__, {"_target": target}
    try:
        yield
    finally:
        function.__code__, function.__kwdefaults__ = body


class _Runner:
    def __init__(self, program, deadline):
        self.calls = Counter()
        self._program, self._deadline = program, deadline
        self._idle = []

    def call(self, function, arguments, keywords):
        if function.kind == "native":
            bound = function.signature.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        elif keywords:
            raise TypeError(f"{function.name} is viper, and takes no keyword arguments")
        guest = self._idle.pop() if self._idle else Guest(self._program, self._deadline)
        self.calls[function.name] += 1
        from_outside = self.calls[function.name] % 2  # by turns, so that both paths are run
        try:
            call = runtime.Call(guest, function.module, function.python.__globals__, from_outside)
            result = call.run(function.address, function.function_object, arguments)
        except BaseException as error:
            guest.close()
            if isinstance(error, Fault) and error.function is None:
                error.function = function.name
            raise
        self._idle.append(guest)
        return result

    def close(self):
        for guest in self._idle:
            guest.close()
