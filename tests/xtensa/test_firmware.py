"""The firmware with its viper and native functions run as an ESP32's machine code, against plain CPython."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import sixport
import sixport_fw
from sixport.instrument.flash import payload
from sixport.instrument.instrument import attach
from sixport_fw import proof, wire
from tests.firmware.fakes import frames_of
from tests.xtensa import mpy, scenarios
from tests.xtensa.harness import FIRMWARE, compare, function_names, on_xtensa

SCENARIOS = [
    scenarios.linear_sweeps,
    scenarios.logarithmic_sweep,
    scenarios.list_sweep,
    scenarios.levels_with_dark_readings,
    scenarios.filter_bands,
    scenarios.aborts,
    scenarios.retries,
    scenarios.stalled_host,
    scenarios.unprintable_lines,
    scenarios.extreme_samples,
]
NO_ERROR = '0,"No error"'

compare_once = cache(compare)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_host_and_the_pins_see_the_same_as_from_cpython(scenario):
    assert compare_once(scenario)


def test_every_function_was_run():
    called = {name for scenario in SCENARIOS for name in compare_once(scenario)}
    assert called == set(function_names())


def test_a_board_proves_every_function_when_it_is_flashed():
    assert set(compare(lambda: list(map(proof.checksum, proof.KERNELS)))) == set(function_names())


def test_the_scenarios_do_what_their_names_say():
    """A refused command would be refused alike on both sides, and prove nothing."""

    def sweeps(*talks):
        answers = [answer for sent, _ in talks for answer in sent]
        assert {error for _, error in answers} == {NO_ERROR}
        return [frames_of(data) for data, _ in answers]

    for frames in sweeps(*(scenario() for scenario in SCENARIOS[:5])):
        assert frames[-1].kind == wire.DONE and not any(frame.flags & wire.UNREAD for frame in frames)
    assert {frames[-1].kind for frames in sweeps(*scenarios.aborts())} == {wire.ABORTED}
    recovered, unlocked = sweeps(*scenarios.retries())
    assert any(frame.retries and not frame.flags for frame in recovered) and unlocked[0].flags == wire.NO_LOCK
    assert {error[:4] for error, _, _ in scenarios.stalled_host()} == {"-365"}
    assert {"-101", NO_ERROR[:4]} < {error[:4] for _, error in scenarios.unprintable_lines()[0]}
    assert {sent[0][1] for sent, _ in scenarios.extreme_samples()} == {NO_ERROR}


def test_the_code_that_is_run_is_the_code_that_is_installed():
    folder = Path(sixport_fw.__file__).parent
    compiled = {
        f"{stem}.mpy": mpy.compile_file(folder / f"{stem}.py")
        for stem in (module.removeprefix("sixport_fw.") for module in FIRMWARE)
    }
    _, version, features = compiled["kernel.mpy"][:3]  # together, the board's `sys.implementation._mpy`
    assert compiled.items() <= payload.package_files(features << 8 | version).items()


class Cable:
    """A modelled board as the host's port."""

    def __init__(self, board):
        self._board, self._received = board, b""

    @property
    def in_waiting(self):
        return len(self._received)

    def write(self, data):
        self._received += self._board.exchange(data)

    def read(self, size):
        data, self._received = self._received[:size], self._received[size:]
        return data

    def close(self):
        pass


def test_the_host_captures_from_the_machine_code():
    hertz = np.sort(np.random.default_rng(0).choice(np.arange(42e6, 4.4e9, 3e6), 25, replace=False))

    def capture():
        with attach(Cable(scenarios.noisy_board()), "xtensa", 5.0) as instrument:
            return instrument.capture(sixport.Sweep(hertz, samples=8))

    with on_xtensa() as calls:
        captured = capture()
    assert max(calls.values()) > len(hertz)
    assert np.array_equal(captured.volts, capture().volts)
    assert np.polyfit(hertz, captured.volts[:, 0, 0], 1)[0] == pytest.approx(1e-3 / 3e6, rel=0.02)
