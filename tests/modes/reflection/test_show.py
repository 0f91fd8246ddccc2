"""`sixport show`."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.core.reflection import Reflection
from tests.traces.loads import (
    MEASURED,
    SKRF_DATA,
    columns,
    echoes,
    noisy,
    series_rlc,
    shipped,
    write,
)

F = np.linspace(800e6, 1030e6, 47)


def test_show_refers_to_50_ohms_whatever_the_file_does(sixport_cli):
    Path("tv.s1p").write_text("# MHz S RI R 75\n100 0 0\n200 1 0\n", encoding="ascii")
    assert "VSWR         1.500" in sixport_cli("show", "tv.s1p", "-o", "a.csv", "-o", "a.s1p").stdout
    assert_allclose(columns("a.csv")["re"], [0.2, 1])
    assert_allclose(columns("a.csv")["vswr"], [1.5, np.inf])
    sixport_cli("show", "a.s1p", "--z0", 75, "-o", "b.s1p", "-o", "b.csv")
    assert "R 75" in Path("b.s1p").read_text(encoding="utf-8")
    assert_allclose(columns("b.csv")["re"], [0, 1], atol=1e-11)


def test_show_converts_measured_data_for_each_view(sixport_cli):
    path, network = SKRF_DATA / MEASURED[1], shipped(MEASURED[1])
    for view in ("impedance", "phase", "difference"):
        run = sixport_cli("show", path, SKRF_DATA / MEASURED[2], "--view", view, "-o", f"{view}.csv")
    assert_allclose(columns("impedance.csv")["reactance_ohm"], network.z_im[:, 0, 0])
    assert_allclose(columns("phase.csv")["group_delay_s"], network.group_delay[:, 0, 0].real)
    change = (network - shipped(MEASURED[2])).s[:, 0, 0]
    assert_allclose(columns("difference.csv")["difference_im"], change.imag)
    assert f"{np.abs(change).max():.2g} at" in run.stdout


@pytest.mark.parametrize(
    ("metres", "cause"), [(2, ""), (8, "turns over 90°"), (18, "anticlockwise")]
)  # a whole turn a step is 19.8 m
def test_show_warns_of_steps_too_coarse_for_the_cable(sixport_cli, metres, cause):
    write("a.s1p", noisy(F, echoes(F, [(metres, 0.5)]), 0.002))
    warning = sixport_cli("show", "a.s1p").stderr
    assert cause in warning
    assert bool(warning) == bool(cause)


def test_the_noise_of_a_good_load_is_not_taken_for_a_coarse_sweep(sixport_cli):
    write("a.s1p", noisy(F, 0 * F, 0.004, stated=False))
    assert sixport_cli("show", "a.s1p").stderr == ""


def test_limits_set_the_exit_status_and_the_output_is_still_written(sixport_cli):
    write("a.s1p", noisy(F, series_rlc(F), 0.001))
    assert "PASS" in sixport_cli("show", "a.s1p", "--limit", "905M:925M:1.6").stdout
    run = sixport_cli("show", "a.s1p", "--limit", "905M:925M:1.6", "--limit", "10dB", "-o", "a.csv", status=3)
    assert "FAIL" in run.stdout
    assert run.stderr == "a.s1p: 1 of 2 limits failed\n"
    assert Path("a.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--at", "2G"], "outside the data"),
        (["--view", "difference"], "two traces"),
        (["--smooth", 4], "odd number"),
        (["--vswr", 1], "above 1"),
        (["--limit", "1G:2G:2"], "does not cover"),
        (["absent.s1p"], "absent.s1p"),
        (["-o", "a.s1p"], "an input too"),
    ],
)
def test_show_fails_with_one_line_and_no_output(sixport_cli, arguments, cause):
    write("a.s1p", Reflection(F, series_rlc(F)))
    run = sixport_cli("show", "a.s1p", *arguments, "-o", "out.csv", status=1)
    assert cause in run.stderr
    assert (run.stderr.count("\n"), run.stdout, Path("out.csv").exists()) == (1, "", False)
