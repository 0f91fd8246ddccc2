"""Everything that a user's program can name: the Python API, the command line and the SCPI commands.

`python -m tests.release.interface` records it in interface.json, and refuses to drop or change an entry.
"""

import dataclasses
import enum
import inspect
import json
import sys
import typing
from functools import cached_property
from pathlib import Path

import click

import sixport
from sixport.cli.main import cli
from sixport.virtual import VirtualInstrument
from sixport_fw.commands import COMMANDS

RECORD = Path(__file__).with_name("interface.json")
INTERNAL = {"Calibration.connections", "Calibration.detector", "Calibration.law"}
MADE_BY_USERS = {
    "Bridge",
    "Capture",
    "DetectorTable",
    "Limit",
    "MirrorHint",
    "Pattern",
    "PowerMeter",
    "Reflection",
    "Sweep",
}
"""Every other class is only handed out, so its constructor is no promise, and it can gain a field."""
VIRTUAL = ("connect", "truth")
"""All that is public of the virtual instrument. The rest is the models' own."""


def parameters(function):
    """Such as "a b= * c=": `=` marks a default, and what follows `*` is taken by keyword only."""
    by_position, by_keyword = [], []
    for p in inspect.signature(function).parameters.values():
        if p.name != "self" and not p.name.startswith("_"):
            word = p.name + "=" * (p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
            (by_keyword if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else by_position).append(word)
    return " ".join([*by_position, *["*"] * bool(by_keyword), *by_keyword])


def our_classes(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("sixport."):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from our_classes(argument)


def members(cls):
    """Each public member's name, its parameters if it is a method, and the type that it gives."""
    if issubclass(cls, enum.Enum):
        yield from ((f"{member.name}={member.value}", None, None) for member in cls)
        return
    fields = {f.name: f.type for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else {}
    fields = fields or inspect.get_annotations(cls)
    yield from ((name, None, kind) for name, kind in fields.items())
    for name, value in vars(cls).items():
        if isinstance(value, property | cached_property):
            getter = value.fget if isinstance(value, property) else value.func
            yield name, None, getter.__annotations__.get("return")
        elif name not in fields and inspect.isroutine(value) and not name.startswith("_"):
            yield name, parameters(getattr(cls, name)), getattr(cls, name).__annotations__.get("return")


def python_api():
    """The public names, and the members of every class of ours that they hand out."""
    found = {f"Instrument.virtual.{name}": parameters(getattr(VirtualInstrument, name)) for name in VIRTUAL}
    classes = []
    for name in sixport.__all__:
        value = getattr(sixport, name)
        if inspect.isclass(value):
            classes.append(value)
            found[name] = parameters(value) if name in MADE_BY_USERS else None
        else:
            found[name] = parameters(value)
            classes += our_classes(value.__annotations__.get("return"))
    for cls in classes:
        for name, words, kind in members(cls):
            if not name.startswith("_") and f"{cls.__name__}.{name}" not in INTERNAL:
                found[f"{cls.__name__}.{name}"] = words
                classes += [other for other in our_classes(kind) if other not in classes]
    return found


def command_line():
    found = {}
    for name in cli.list_commands(None):
        given = cli.get_command(None, name).params
        places = [p.name + "=" * (not p.required) for p in given if isinstance(p, click.Argument)]
        options = [p for p in given if isinstance(p, click.Option)]
        flags = [flag + "=" * (not p.required) for p in options for flag in (*p.opts, *p.secondary_opts)]
        found[f"sixport {name}"] = " ".join([*places, "*", *flags])
    return found


def interface():
    scpi = {f"SCPI {header}": None for header in COMMANDS}
    return dict(sorted(python_api().items())) | command_line() | dict(sorted(scpi.items()))


def accepts_every_call(old, new):
    """Whether whatever could be passed to the parameters `old` means the same to `new`."""
    if old is None or new is None:
        return old is None
    (old_places, _, _), (new_places, _, _) = (text.replace("=", "").partition("*") for text in (old, new))
    old_words, new_words = (set(text.split()) - {"*"} for text in (old, new))
    return (
        new_places.split()[: len(old_places.split())] == old_places.split()
        and all(word in new_words or f"{word}=" in new_words for word in old_words)
        and all(word.endswith("=") or word in old_words for word in new_words)
    )


def breaks(old, new):
    return [name for name in old if name not in new or not accepts_every_call(old[name], new[name])]


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8"))


if __name__ == "__main__":
    if RECORD.exists() and (broken := breaks(recorded(), interface())):
        sys.exit(f"This would break users' programs: {', '.join(broken)}")
    RECORD.write_text(json.dumps(interface(), indent=1) + "\n", encoding="utf-8")
