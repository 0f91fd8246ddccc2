"""The kernel and the heap on the emulated RP2040, where integers have 32 bits and small ones 31."""

import numpy as np

from sixport_fw import axis
from tests.firmware.emulated import LEAST_FREE_BYTES, interpreter
from tests.firmware.tools import e11_corrected, extreme_buffers, reference_moments


def buffers():
    """A pattern of shape (samples, 4), and how many times it repeats."""
    random = np.random.default_rng(1)
    for count in (1, 2, 7):
        patterns = np.transpose(extreme_buffers(count))
        yield patterns[:, :4], 1
        yield patterns[:, 4:], 1
    yield np.array([[4095, 0, 4095, 3583], [4095, 0, 0, 3584]]), 2048
    yield random.integers(0, 4096, (13, 4)), 315
    yield random.integers(0, 4096, (64, 4)), 1
    for count in (3, 16, 33):
        yield random.integers(-4, 5, (count, 4)) + np.array([511, 1535, 2559, 3583]), 1


def expected(codes):
    sums, moments = [], []
    for detector in codes.T.tolist():
        values = [e11_corrected(code) for code in detector]
        sums += [sum(values), *divmod(sum(value**2 for value in values), 2**15), min(detector), max(detector)]
        moments.append(reference_moments(values))
    return sums, tuple(np.transpose(moments).ravel().tolist())


def test_both_forms_of_the_kernel_match_the_reference_bit_for_bit(bench):
    with interpreter(bench) as evaluate:
        assert evaluate("sum(tables.table)", "kernel.py") == sum(map(e11_corrected, range(4096)))
        for pattern, repeats in buffers():
            wanted = [expected(np.tile(pattern, (repeats, 1)))] * 2
            in_rounds = pattern[:, [2, 0, 3, 1]].astype("<u2").tobytes()
            assert evaluate(f"reduce({in_rounds!r}, {repeats}, 4, [1, 3, 0, 2])") == wanted
            if len(pattern) == 7:
                in_turn = pattern.T.astype("<u2").tobytes()
                assert evaluate(f"reduce({in_turn!r}, 1, 1, [0, 7, 14, 21])") == wanted
        evaluate("globals().pop('tables') and None")


def test_single_precision_floats_do_not_spoil_a_logarithmic_sweep(bench):
    cases = [(35 << 40, 4400 << 40, 65534), (35 << 40, 4400 << 40, 1), (4399 << 40, 4400 << 40, 65534)]
    with interpreter(bench) as evaluate:
        ratios = evaluate(f"[__import__('sixport_fw').axis._ratio(*case) for case in {cases}]")
    assert np.abs(np.array(ratios) - [axis._ratio(*case) for case in cases]).max() <= 1


def test_a_sweep_allocates_nothing_even_in_retries_and_leaves_100_kb_free(bench):
    def spoil(latch):
        if latch.word & 7 == 0 and len(bench.tunings) % 20 == 14:
            bench.drop_lock(5500)

    lines = (
        b"SENS:FREQ:STAR 4294.95MHz;:SENS:SWE:POIN 65535;DWEL 200us;:SENS:AVER:COUN 4;:INIT 999999999",
        b"SENS:FREQ:STAR MIN;:SENS:SWE:POIN 24;TYPE LOG;POW -4,5;DARK ON;:INIT",
    )
    with interpreter(bench) as evaluate:
        bench.on_latch = spoil
        results = evaluate(f"free_heap(2, *{lines})", "heap.py")
    assert len(bench.samples) > 2 * 2 * 16 * 4 * 4  # a step is 16 readings
    for before, after, running, error in results:
        assert (running, error) == (True, '0,"No error"') and after == before >= LEAST_FREE_BYTES
