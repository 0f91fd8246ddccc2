"""`sixport show`, and `sixport twoport` from files."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.core.reflection import Reflection
from sixport.files.touchstone import read_network, read_touchstone
from tests.traces.loads import (
    LIGHT,
    MEASURED,
    SKRF_DATA,
    columns,
    echoes,
    lopsided,
    noisy,
    series_rlc,
    shipped,
    terminated,
    write,
)

F = np.linspace(800e6, 1030e6, 47)
DEVICE = lopsided(F)


def fill(folder, ends):
    for name, end in ends.items():
        write(f"{folder}/{name}", Reflection(F, terminated(DEVICE, end)))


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


def test_twoport_from_short_open_and_load_in_any_letter_case(sixport_cli):
    fill("in", {"Short.S1P": -1, "open.s1p": 1, "LOAD.s1p": 0, "stray.s1p": 0.5})
    run = sixport_cli("twoport", "--from", "in", "-o", "out.s2p", "-o", "out.csv")
    assert_allclose(read_network("out.s2p").s, DEVICE.s, atol=1e-9)
    assert_allclose(columns("out.csv")["insertion_loss_db"], -DEVICE.s_db[:, 1, 0], atol=1e-8)
    assert "Not used: stray.s1p." in run.stderr
    assert "stray" not in Path("out.s2p").read_text(encoding="utf-8")


def test_twoport_from_a_sliding_short_a_known_file_and_a_kit(sixport_cli):
    slid, other = -np.exp(-4j * np.pi * F * 0.0425 / LIGHT), series_rlc(F, q=1)
    fringe = 1j * 2 * np.pi * F * 80e-15 * 50
    fill("in", {"short-42,5mm.s1p": slid, "coil.s1p": other, "open.s1p": (1 - fringe) / (1 + fringe)})
    write("in/coil.known.s1p", Reflection(F, other))
    Path("kit.toml").write_text("[open]\nc = [80.0]\n", encoding="ascii")
    sixport_cli("twoport", "--from", "in", "--kit", "kit.toml", "-o", "out.s2p")
    assert_allclose(read_network("out.s2p").s, DEVICE.s, atol=1e-9)


def test_twoport_de_embeds_by_folder_or_by_file(sixport_cli):
    fill("in", {"short.s1p": -1, "open.s1p": 1, "load.s1p": 0})
    write("seen.s1p", Reflection(F, terminated(DEVICE, series_rlc(F))))
    sixport_cli("twoport", "--from", "in", "-o", "fixture.s2p")
    for source in ("in", "fixture.s2p"):
        sixport_cli("twoport", "--from", source, "--deembed", "seen.s1p", "-o", "bare.s1p")
        assert_allclose(read_touchstone("bare.s1p").gamma, series_rlc(F), atol=1e-9)


def test_de_embedding_may_write_beside_the_readings_but_not_over_one(sixport_cli):
    fill("in", {"short.s1p": -1, "open.s1p": 1, "load.s1p": 0, "seen.s1p": 0.3, "bare.s1p": 0})
    arguments = ("twoport", "--from", "in", "--deembed", "in/seen.s1p", "-o")
    assert "Not used" not in sixport_cli(*arguments, "in/bare.s1p").stderr
    assert_allclose(read_touchstone("in/bare.s1p").gamma, 0.3, atol=1e-9)
    assert "an input too" in sixport_cli(*arguments, "in/open.s1p", status=1).stderr


def test_de_embedding_passes_on_the_two_port_s_warnings(sixport_cli):
    fill("in", {"short.s1p": 1, "open.s1p": -1, "load.s1p": 0, "seen.s1p": 0.3})
    assert "swapped" in sixport_cli("twoport", "--from", "in", "--deembed", "in/seen.s1p").stderr


def test_twoport_measures_a_cable(sixport_cli):
    write("cable.s1p", Reflection(F, echoes(F, [(2, 10 ** (-0.1 * np.sqrt(F / 1e9)))], 0.82)))
    run = sixport_cli("twoport", "--from", "cable.s1p", "--length", 2, "-o", "loss.csv")
    assert "Velocity factor 0.820" in " ".join(run.stdout.split())
    assert_allclose(columns("loss.csv")["fitted_loss_db_per_m"], 0.5 * np.sqrt(F / 1e9), rtol=1e-6)


def test_twoport_refusals_name_the_folder_and_leave_nothing(sixport_cli):
    def refusal(*arguments, status=1):
        message = sixport_cli("twoport", *arguments, "-o", "out.s2p", status=status).stderr
        assert (message.count("\n"), Path("out.s2p").exists()) == (1, False)
        return message

    assert "in: there is no such folder" in refusal("--from", "in")
    fill("in", {"short.s1p": -1, "load.s1p": 0})
    assert "not 2 (load.s1p, short.s1p)" in refusal("--from", "in")
    shutil.copy("in/short.s1p", "in/open.s1p")
    assert "in: open.s1p and short.s1p read the same" in refusal("--from", "in")
    assert "is a file" in refusal("--from", "in/load.s1p", status=2)
    assert "either --from" in refusal(status=2)
    assert "use one of .s1p" in refusal("--from", "in", "--deembed", "in/load.s1p")
