"""Properties of the parser and the configuration, over generated input."""

import ast
import json
import re
from decimal import Decimal
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import sixport_fw
from sixport.core import limits
from sixport.core.flags import Flag
from sixport_fw import boards, config, scpi, wire
from sixport_fw.commands import COMMANDS
from tests.firmware.fakes import Board, Store

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)

NUMBERS = st.from_regex(
    r"[-+]?[0-9]{0,12}\.?[0-9]{0,9}([eE][-+]?[0-9]{1,4})? ?(GHz|MHZ|us|dBm|x)?", fullmatch=True
)
PARAMETERS = st.one_of(
    NUMBERS, st.sampled_from(["MIN", "max", "ON", "0", "DEF", "LOG", "'{}'"]), st.text(max_size=8)
)
COMMAND = st.builds(
    lambda header, short, parameters: (
        (re.sub("[a-z]", "", header) if short else header) + " " + ",".join(parameters)
    ),
    st.sampled_from(sorted(COMMANDS)),
    st.booleans(),
    st.lists(PARAMETERS, max_size=3),
)
LINE = st.lists(COMMAND, max_size=4).map(";:".join)
NOISE = st.one_of(
    LINE.map(str.encode),
    LINE.map(lambda text: wire.guard(1, text)),
    st.binary(max_size=200),
    st.builds(lambda piece, times: piece * times, st.binary(min_size=1, max_size=4), st.integers(200, 1200)),
)
JSON = st.recursive(
    st.one_of(st.none(), st.booleans(), st.integers(-2, 40), st.integers(), st.floats(), st.text(max_size=4)),
    lambda inner: st.one_of(
        st.lists(inner, max_size=4), st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=8,
)
KEYS = st.sampled_from(sorted(config.resolve({"board": "pico"})))


@seeded
@given(st.lists(NOISE, max_size=5), st.sampled_from([b"", b"\n"]))
def test_no_input_crashes_the_parser_or_leaves_it_deaf(pieces, separator):
    board = Board()
    sent = board.exchange(separator.join(pieces) + b"\n" + wire.guard(99, "*RST;*OPC?"))
    assert sent.endswith(wire.guard(99, "0,1")) and b'-300,"' not in sent
    errors = [board.error() for _ in range(scpi.QUEUE_SIZE + 1)]
    assert errors[-1] == '0,"No error"' and board.synth.level() is None
    assert all(re.fullmatch(r'(0|-(?!300)\d{3}),"[ !#-~]{1,200}"', error) for error in errors)


@seeded
@given(st.decimals(-(10**10), 10**10, places=6), st.sampled_from(sorted(scpi.HERTZ)), st.sampled_from("fEe"))
def test_numbers_are_exact_in_any_notation(value, unit, notation):
    text = format(value.scaleb(-scpi.HERTZ[unit]), notation) + unit.lower()
    assert scpi.micro(text, scpi.HERTZ) == value * 10**6
    assert Decimal(scpi.decimal(int(abs(value) * 10**6))) == abs(value)


@seeded
@given(st.dictionaries(KEYS, st.one_of(JSON, st.sampled_from([*boards.BOARDS, "reference"])), max_size=2))
def test_any_configuration_either_works_or_is_explained(stored):
    board = Board(store=Store(config.render(stored)))
    try:
        resolved = config.resolve(stored, "rp2040")
    except config.ConfigError as error:
        assert board.error() == scpi.error_text(-315, f"{config.FILE}: {error}")
    else:
        assert json.loads(board.ask("SYST:CONF?")) == resolved


def test_the_firmware_has_no_way_to_evaluate_input():
    for source in Path(sixport_fw.__file__).parent.glob("*.py"):
        names = {
            node.id for node in ast.walk(ast.parse(source.read_text("utf-8"))) if isinstance(node, ast.Name)
        }
        assert not names & {"eval", "exec", "compile", "execfile", "__import__"}


def test_the_manual_lists_every_command_and_error():
    manual = (Path(__file__).parents[2] / "docs/scpi.md").read_text("utf-8")
    listed = set()
    for header, query in re.findall(r"^\| `([*A-Z][\w:\[\]?]+)[^`]*`( ¹)?", manual, re.MULTILINE):
        forms = {re.sub(r"\[.*\]", "", header), re.sub(r"[][]", "", header)}
        listed |= forms | {form + "?" for form in forms if query}
    assert listed == set(COMMANDS)
    assert all(str(number) in manual for number in scpi._NAMES) and wire.FRAME_FORMAT in manual


def test_the_manual_lists_every_key_and_each_boards_pins():
    manual = (Path(__file__).parents[2] / "docs/firmware.md").read_text("utf-8")
    assert all(f"`{key}`" in manual for key in config.resolve({"board": "pico"}))
    for name in boards.BOARDS:
        found = config.resolve({"board": name})
        cells = [", ".join(map(str, found["adc_pins"]))]
        cells += [str(found[f"{pin}_pin"]) for pin in ("clk", "data", "le", "ld", "muxout")]
        assert f"| `{name}` | {' | '.join(cells)} |" in manual


def test_the_host_shares_the_wire_formats_flags_and_limits():
    assert all(Flag[name] == getattr(wire, name) for name in ("NO_LOCK", "CLIPPED", "OVERRUN", "ADC_RANGE"))
    assert (limits.MAX_POINTS, limits.MAX_SAMPLES) == (wire.MAX_POINTS, wire.MAX_SAMPLES)
