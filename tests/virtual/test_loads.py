import numpy as np
import pytest
import skrf

from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.files.touchstone import render_touchstone
from sixport.virtual import VirtualInstrument
from sixport.virtual.examples import EXAMPLES

BAND = np.linspace(400e6, 4.4e9, 801)


@pytest.fixture
def virtual():
    return VirtualInstrument.from_port("sim:junction=hybrid")


def s_of(virtual, load, frequency_hz=BAND):
    virtual.connect(load)
    return virtual.true_s(frequency_hz)


def test_every_example_but_the_amplifier_is_passive(virtual):
    everywhere = np.linspace(35e6, 13.2e9, 500)
    for name in (*EXAMPLES, "cable-17cm-pad-1-short", "pad-0", "pad-0.1"):
        gain = np.linalg.svd(s_of(virtual, name, everywhere), compute_uv=False).max()
        assert (gain > 1 + 1e-9) == (name == "amplifier"), name


@pytest.mark.parametrize(("name", "hertz"), [("antenna", 915e6), ("patch", 2.45e9), ("whip-166", 434e6)])
def test_antennas_resonate_where_they_should(virtual, name, hertz):
    size = np.abs(s_of(virtual, name)[:, 0, 0])
    assert BAND[size.argmin()] == pytest.approx(hertz, rel=0.01)
    assert size.min() < 0.15 and size.max() > 0.85


def test_a_cable_turns_clockwise_at_its_velocity_factor(virtual):
    phase = np.unwrap(np.angle(s_of(virtual, "cable-30cm-open")[:, 0, 0]))
    assert np.polyfit(BAND, phase, 1)[0] == pytest.approx(-4 * np.pi * 0.3 / (0.695 * 2.998e8), rel=1e-3)


def test_a_chain_is_what_scikit_rf_makes_of_its_parts(virtual):
    def network(name):
        return skrf.Network(frequency=skrf.Frequency.from_f(BAND, unit="Hz"), s=s_of(virtual, name))

    cable, amplifier, low_pass, end = map(network, ("cable-30cm", "amplifier", "low-pass", "resistor-20"))
    assert network("cable-30cm-amplifier-low-pass").s == pytest.approx((cable**amplifier**low_pass).s)
    virtual.connect_two_port("amplifier", "resistor-20")
    assert virtual.truth(BAND) == pytest.approx((amplifier**end).s[:, 0, 0])


def test_named_values(virtual):
    for name, gamma in (("vswr-3", 0.5), ("Resistor-25", -1 / 3), ("gamma-0.5@-90", -0.5j), ("thru", 0)):
        assert s_of(virtual, name)[0, 0, 0] == pytest.approx(gamma)
    through_db = 20 * np.log10(np.abs(s_of(virtual, "filter", [0.8e9, 0.951e9, 1e9, 1.051e9])[:, 1, 0]))
    assert through_db[0] < -35 and through_db[2] > -1
    assert through_db[[1, 3]] - through_db[2] == pytest.approx(-3, abs=0.5)


def test_files_and_results_are_referred_to_50_ohms(virtual, tmp_path):
    matched = Reflection(BAND[[0, -1]], np.zeros(2), z0=75)
    path = tmp_path / "a, b.s1p"
    path.write_bytes(render_touchstone(matched))
    assert s_of(virtual, matched) == pytest.approx(0.2) and s_of(virtual, path) == pytest.approx(0.2)
    assert VirtualInstrument.from_port(f"sim:dut={path},seed=2").truth(1e9) == pytest.approx(0.2)
    with pytest.raises(SixportError, match=r"at 4.5 GHz: .*a, b.s1p has data only from 400 MHz to 4.4 GHz"):
        virtual.truth(4.5e9)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ("short-open", "no device called 'short-open'"),
        ("vswr-0.5", "no device called"),
        ("nowhere.s1p", "nowhere.s1p"),
        (0.5, "cannot connect a float"),
        (lambda f: np.zeros(7), "shape"),
        (lambda f: f * np.nan, "finite"),
        (Reflection(BAND[:2], np.array([0, np.nan])), "not finite"),
    ],
)
def test_a_bad_load_is_refused_and_the_old_one_stays(virtual, load, message):
    virtual.connect("short")
    with pytest.raises(SixportError, match=message):
        virtual.connect(load)
    assert virtual.truth(1e9) == -1


@pytest.mark.parametrize("frequency_hz", [[], np.nan, np.inf, -1, "1G", [[1e9, 2e9]]])
def test_the_truth_needs_frequencies(virtual, frequency_hz):
    with pytest.raises(SixportError, match="frequency in hertz"):
        virtual.truth(frequency_hz)


def test_a_file_in_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "a.s1p").write_text("# GHz S RI R 50\n1 0.25 0\n", encoding="ascii")
    assert VirtualInstrument.from_port("sim:junction=hybrid,dut=~/a.s1p").truth(1e9) == 0.25


def test_the_port_strings_two_port_can_be_terminated():
    virtual = VirtualInstrument.from_port("sim:junction=hybrid,dut=thru")
    virtual.connect_two_port(None, "vswr-3")
    assert virtual.truth(1e9) == pytest.approx(0.5)


def test_a_one_port_cannot_be_terminated(virtual):
    with pytest.raises(SixportError, match="antenna has one port"):
        virtual.connect_two_port("antenna", "short")
