"""The harness runs sound code as CPython does, and fails on unsound code with the function's name."""

from types import SimpleNamespace

import pytest

from tests.xtensa import harness, specimens
from tests.xtensa.guest import Fault
from tests.xtensa.harness import function_names, on_xtensa

MODULES = [specimens.__name__]


def modelled():
    return [name for name in function_names(MODULES) if name != "specimens.generate"]


def running(**options):
    return on_xtensa(MODULES, only=modelled(), **options)


def test_integers_and_objects_behave_as_on_cpython():
    def scenario():
        return (
            [specimens.divide(top, bottom) for top in (-17, 17, 2_000_000) for bottom in (-5, 1, 5)],
            [specimens.invert(word) for word in (0, 1 << 30, 1 << 31, (1 << 32) - 1)],
            specimens.use_objects(SimpleNamespace(), [5, -20, 1 << 30]),
            specimens.use_objects(SimpleNamespace(), scale=-1, items=(0, 33, -(1 << 30))),
        )

    calls = harness.compare(scenario, MODULES, only=modelled())
    assert calls == {"specimens.divide": 11, "specimens.invert": 4, "specimens.use_objects": 2}


def test_python_and_machine_code_see_each_others_writes_to_overlapping_views():
    def scenario():
        octets, seen = bytearray(8), []

        def between(index):
            seen.append(bytes(octets))
            octets[index + 2] *= 2

        specimens.count_up(memoryview(octets)[1:], memoryview(octets)[2:], 5, between)
        octets.append(0)  # which a view that was still held would forbid
        return octets, seen

    assert harness.compare(scenario, MODULES, only=modelled())


def test_an_exception_passes_through_machine_code_and_leaves_its_callers_running():
    def catch(error):
        with pytest.raises(KeyError) as caught:
            specimens.call(specimens.throw, error)
        return caught.value

    with running() as calls:
        error = KeyError()
        assert specimens.call(catch, error) is error
        with pytest.raises(TypeError, match="takes 2 positional arguments but 1"):
            specimens.divide(1)
    assert calls == {"specimens.call": 2, "specimens.throw": 1, "specimens.divide": 1}


def test_a_reference_taken_earlier_leads_to_the_machine_code_within_the_block_only():
    square = specimens.square
    with running():
        assert square(0x10001) == 0x10001**2 % 2**32
    assert square(0x10001) == 0x10001**2


def test_a_wrong_result_is_traced_to_its_function():
    with pytest.raises(AssertionError, match=r"alone: \['specimens.square'\]"):
        harness.compare(lambda: specimens.call(specimens.square, 0x10001), MODULES, only=modelled())


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (specimens.peek, [8], "crashed with SIGSEGV"),
        (specimens.poke, [bytearray(5), 5], "wrote outside a buffer of 5 bytes"),
        (specimens.poke, [bytearray(5), -1], "wrote outside a buffer of 5 bytes"),
        (specimens.poke, [bytes(5), 0], "wrote to a read-only buffer"),
        (specimens.divide, [1, 0], "divided by zero"),
        (specimens.comprehend, [[1]], "called make_function_from_proto_fun .* not modelled"),
    ],
)
def test_a_fault_names_the_innermost_function_and_passes_the_firmwares_handlers(function, arguments, message):
    with running(), pytest.raises(Fault, match=f"^specimens.{function.__name__} {message}") as caught:
        specimens.call(lambda given: function(*given), arguments)
    assert not isinstance(caught.value, Exception)


@pytest.mark.parametrize(
    ("function", "arguments"), [(specimens.spin, []), (specimens.spin_through_the_runtime, [True])]
)
def test_an_endless_loop_is_stopped(function, arguments):
    with running(limit_s=0.3), pytest.raises(Fault, match=f"^specimens.{function.__name__} did not finish"):
        function(*arguments)


def test_a_generator_is_refused():
    with pytest.raises(NotImplementedError, match=r"specimens\.generate: yield"), on_xtensa(MODULES):
        pass


def test_without_qemu_a_test_is_skipped_with_the_reason(monkeypatch):
    monkeypatch.setattr(harness, "QEMU", None)
    with pytest.raises(pytest.skip.Exception, match=r"qemu-user-static; untested"), on_xtensa():
        pass
