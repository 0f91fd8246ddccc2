import csv
from dataclasses import replace

import numpy as np
import pytest

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.files.touchstone import read_touchstone
from sixport.modes.cable.solve import solve_cable
from sixport.modes.saving import save_result
from sixport.modes.slotted.solve import solve_slotted_line
from sixport.modes.tdr.solve import distance_to_fault
from sixport.modes.twoport.deembed import deembed
from sixport.modes.twoport.solve import solve_two_port
from sixport.traces.operations import difference
from tests.modes.slotted.test_slotted import pattern
from tests.modes.twoport.test_twoport import readings
from tests.traces.loads import echoes, lopsided, noisy, series_rlc

F = np.linspace(800e6, 1030e6, 47)
ANTENNA = noisy(F, series_rlc(F), 0.002, name="whip")
BROKEN = replace(
    ANTENNA,
    gamma=np.concatenate([[np.nan, 1, -1, 0, 40j], ANTENNA.gamma[5:]]),
    covariance=np.concatenate([[np.diag([np.inf, np.inf])] * 2, ANTENNA.covariance[2:]]),
    flags=np.concatenate([[Flag.NO_LOCK, 0, 0, Flag.MISFIT, Flag.ABOVE_ONE], ANTENNA.flags[5:]]),
)


def test_what_comes_of_simulated_data_is_simulated_whatever_its_notes_say(tmp_path):
    cable = replace(noisy(F, echoes(F, [(2, 0.9)]), 0.002), simulated=True)
    (short, end), *others = readings(lopsided(F))
    fixture = solve_two_port([(replace(short, simulated=True), end), *others])
    assert cable.notes == () and not solve_two_port(readings(lopsided(F))).simulated
    for result in (
        cable,
        difference(ANTENNA, cable),
        deembed(ANTENNA, replace(fixture, notes=())),
        distance_to_fault(cable, 0.66),
        solve_cable(cable, 2),
        replace(fixture, notes=("Mine.",)),
        solve_slotted_line(pattern(0.5), short=replace(pattern(-1), simulated=True)),
    ):
        save_result(result, [tmp_path / "a.csv", tmp_path / "a.svg"])
        assert result.simulated
        assert "Simulated data." in (tmp_path / "a.csv").read_text(encoding="utf-8")
        assert "SIMULATED" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert not replace(ANTENNA, notes=("Measured, not simulated.",)).simulated
    save_result(cable, tmp_path / "a.s1p")
    assert read_touchstone(tmp_path / "a.s1p").simulated


def test_every_method_has_a_plot_that_gives_its_figures(tmp_path):
    cable = noisy(F, echoes(F, [(2, 0.9)]), 0.002)
    for result, expected in (
        (distance_to_fault(cable, 0.66), "Fault 1: |Γ| 0.90"),
        (solve_cable(cable, 2), "Velocity factor"),
        (solve_two_port(readings(lopsided(F, 40), sigma=0.002)), "S21 lost in the noise"),
        (solve_slotted_line(pattern(0.5), short=pattern(-1)), "44.700"),
    ):
        save_result(result, tmp_path / "plot.svg")
        assert expected in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_what_cannot_be_saved_as_asked_is_refused(tmp_path):
    with pytest.raises(SixportError, match="not a result"):
        save_result(ANTENNA.gamma, tmp_path / "a.csv")
    with pytest.raises(SixportError, match="has no views"):
        save_result(distance_to_fault(ANTENNA, 0.66), tmp_path / "a.csv", view="phase")


def test_a_note_that_looks_like_a_formula_stays_text_in_a_cell(tmp_path):
    noted = replace(pattern(0.5), notes=('=HYPERLINK("x"),\n+1',))
    save_result(solve_slotted_line(noted), tmp_path / "a.csv")
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8").splitlines())
    assert row["notes"].startswith("'=HYPERLINK")


def test_one_bad_name_writes_nothing(tmp_path):
    with pytest.raises(SixportError, match="the ending picks the format"):
        save_result(ANTENNA, [tmp_path / "a.s1p", tmp_path / "a.jpg"])
    assert not list(tmp_path.iterdir())
