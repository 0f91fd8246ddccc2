"""`sixport twoport` from files."""

import shutil
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from sixport.core.reflection import Reflection
from sixport.files.touchstone import read_network, read_touchstone
from tests.traces.loads import (
    LIGHT,
    columns,
    echoes,
    lopsided,
    series_rlc,
    terminated,
    write,
)

F = np.linspace(800e6, 1030e6, 47)
DEVICE = lopsided(F)


def fill(folder, ends):
    for name, end in ends.items():
        write(f"{folder}/{name}", Reflection(F, terminated(DEVICE, end)))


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
