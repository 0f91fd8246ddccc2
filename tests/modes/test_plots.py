import csv
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.reflection import Reflection
from sixport.files.touchstone import read_touchstone
from sixport.modes.cable.solve import solve_cable
from sixport.modes.reflection.files import VIEWS
from sixport.modes.reflection.plot import reflection_figure
from sixport.modes.reflection.report import summary
from sixport.modes.saving import save_result
from sixport.modes.slotted.solve import solve_slotted_line
from sixport.modes.tdr.solve import distance_to_fault
from sixport.modes.twoport.deembed import deembed
from sixport.modes.twoport.solve import solve_two_port
from sixport.plots.style import render
from sixport.traces.limit_lines import Limit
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
AWKWARD = {
    "one point": noisy(F[:1], 0.2j, 0.01),
    "all flagged": replace(ANTENNA, flags=np.full(F.size, Flag.WEAK_CAL)),
    "above one": noisy(F, echoes(F, [(0.2, 1.3)]), 0.01),
    "broken points": BROKEN,
    "no values": Reflection(F, np.full(F.size, np.nan), flags=np.full(F.size, Flag.NO_LOCK)),
    "perfect, from DC": Reflection(F - F[0], 0 * F),
}


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def marks(axes, marker):
    return [line.get_xydata() for line in axes.get_lines() if line.get_marker() == marker]


def test_the_best_match_is_marked_on_each_chart_and_no_flagged_point_wins_it():
    figure = reflection_figure(BROKEN)
    smith, loss, vswr = figure.axes[1:4]
    best = ANTENNA.best_match
    gamma = ANTENNA.gamma[best]
    assert "915 MHz" in words(figure)
    assert marks(smith, "o")[0].tolist() == [[gamma.real, gamma.imag]]
    assert marks(loss, "o")[0][0] == pytest.approx([915e6, -20 * np.log10(abs(gamma))])
    place = {label.get_text(): label.get_position()[1] for label in vswr.get_yticklabels()}
    assert (place["2"], place["∞"]) == pytest.approx((1 / 3, 1))
    assert marks(vswr, "o")[0][0] == pytest.approx([915e6, abs(gamma)])
    assert marks(vswr, "x")[0][:, 0].tolist() == F[[0, 3, 4]].tolist()
    assert {"Flagged (3)", "95% uncertainty"} <= set(words(figure))


def test_simulated_data_is_labelled_even_as_an_overlay():
    simulated = replace(ANTENNA, notes=("Simulated by the virtual instrument.",))
    assert "SIMULATED" not in words(reflection_figure(ANTENNA))
    assert "SIMULATED" in words(reflection_figure(simulated))
    assert "SIMULATED" in words(reflection_figure(ANTENNA, overlays=[simulated]))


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
        fixture,
        solve_slotted_line(pattern(0.5), short=replace(pattern(-1), simulated=True)),
    ):
        save_result(result, [tmp_path / "a.csv", tmp_path / "a.svg"])
        assert result.simulated
        assert "Simulated data." in (tmp_path / "a.csv").read_text(encoding="utf-8")
        assert "SIMULATED" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    save_result(cable, tmp_path / "a.s1p")
    assert read_touchstone(tmp_path / "a.s1p").simulated


def test_odd_names_stay_text_and_stay_on_the_page():
    odd = replace(ANTENNA, name="_$\\frac{ <b>&天线\x1b[2J $" * 20, notes=("$x^$\n" * 300,))
    figure = reflection_figure(odd, overlays=[odd], limits=[Limit(1.5)])
    ElementTree.fromstring(render(figure, ".svg"))
    assert sum("_$\\frac{ <b>&" in text for text in words(figure)) == 3
    assert len(figure.texts[0].get_text()) < 70
    assert "\x1b" not in summary(odd)


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_results_are_drawn_and_summarised_without_a_warning(case, tmp_path):
    result = AWKWARD[case]
    views = VIEWS if case in ("one point", "broken points") else ("match",)
    for view in views:
        save_result(result, [tmp_path / "a.png", tmp_path / "a.csv"], view=view, overlays=[ANTENNA])
        assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    text = summary(result, full=True)
    assert "nan" not in text.replace("Resonance", "")
    assert ("nothing here can be trusted" in text) == bool(result.flags.all())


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
