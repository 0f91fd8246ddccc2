"""Random instruments, written from the physics. Nothing here comes from `sixport.calibration`'s numerics.

Waves are followed from a mismatched source through a junction to detectors whose volts are computed from
power, which is the opposite direction to the solver's.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ive

from sixport.calibration import Connection
from sixport.core.capture import Capture

STEPS_DBM = np.array([-4.0, -1.0, 2.0, 5.0])
USUAL_NOISE_V = 2e-4
SOL = {"short": -1.0, "open": 1.0, "load": 0.0}


def delayed(f, seconds):
    return np.exp(-2j * np.pi * f * seconds)


def hybrid(rng):
    """Three q-points about 120° apart and a reference of finite directivity, all behind a short line."""
    angles = rng.uniform(0, 2 * np.pi) + np.radians(120 * np.arange(3) + rng.uniform(-20, 20, 3))
    q = rng.uniform(1.35, 2.0, 3) * np.exp(1j * angles)
    leak = rng.uniform(0.01, 0.06) * np.exp(2j * np.pi * rng.random())
    line, skew = rng.uniform(0.1e-9, 0.5e-9), rng.uniform(-15e-12, 15e-12, 4)
    swell, period = rng.uniform(0, 0.05, 4), rng.uniform(1e9, 3e9, 4)

    def waves(f):
        f = f[:, None]
        backward = (
            np.append(leak, -1 / q) * delayed(f, line + skew) * (1 + swell * np.sin(2 * np.pi * f / period))
        )
        return np.ones_like(backward), backward

    return waves, (1.0e9, 3.0e9)


def tapped_line(rng):
    """A reference, and three voltage taps on a line that ends in a pad."""
    taps = rng.uniform(60e-12, 200e-12) + np.array([0, 175e-12, 345e-12]) * rng.uniform(0.93, 1.07, 3)
    pad, mismatch = rng.uniform(0.55, 0.72), rng.uniform(0, 0.04) * np.exp(2j * np.pi * rng.random())
    leak = rng.uniform(0.01, 0.05)

    def waves(f):
        f = f[:, None]
        back = (
            np.append(leak, np.ones(3)) * delayed(f, np.append(0.7e-9, taps)) * (1 - 0.01 * np.sqrt(f / 1e9))
        )
        return 1 + back * mismatch, back * pad

    return waves, (1.2e9, 2.5e9)


def four_probe(rng):
    """Four probes an eighth of a wavelength apart at 2 GHz, with no reference."""
    first = rng.uniform(50e-12, 300e-12)

    def waves(f):
        backward = delayed(f[:, None], first + 125e-12 * np.arange(4))
        return np.ones_like(backward), backward

    return waves, (1.6e9, 2.4e9)


def bridge(rng):
    """One detector sees nearly nothing but the reflected wave, so its q-point is at the chart's centre."""
    rest, band = hybrid(rng)

    def waves(f):
        forward, backward = rest(f)
        forward[:, 0], backward[:, 0] = 0.02, delayed(f, 0.3e-9)
        return forward, backward

    return waves, band


def log_detector(rng, slope=-0.0245, ripple_db=None):
    """A chain of limiters: volts are linear in dB, but for a ripple with one period a stage."""
    slope, intercept = slope * rng.uniform(0.95, 1.06), rng.uniform(18, 24)
    ripple_db = rng.uniform(0.1, 0.2) if ripple_db is None else ripple_db
    period, phase = rng.uniform(8, 10), rng.uniform(0, 2 * np.pi)

    def volts(power):
        dbm = 10 * np.log10(power + 1e-5) - 22
        return slope * (dbm - intercept + ripple_db * np.sin(2 * np.pi * dbm / period + phase)) + 3 * (
            slope > 0
        )

    return volts


def diode_detector(rng):
    """A lightly loaded diode, whose output is n V_T ln I0(V / n V_T), and an amplifier with an offset."""
    drive, offset = rng.uniform(0.9, 1.6), rng.uniform(0.02, 0.1)

    def rectified(power):
        x = drive * np.sqrt(power)
        return np.log(ive(0, x)) + x

    gain = rng.uniform(2, 3) / rectified(6.0)
    return lambda power: offset + gain * rectified(power)


def power_detector(rng):
    gain = rng.uniform(0.2, 0.6)
    return lambda power: gain * power


def rms_detector(rng):
    gain, offset = rng.uniform(0.8, 1.3), rng.uniform(0.02, 0.08)
    return lambda power: offset + gain * np.sqrt(power)


def falling_diode(rng):
    rising = diode_detector(rng)
    return lambda power: 3.2 - rising(power)


JUNCTIONS = {"hybrid": hybrid, "tapped": tapped_line, "four-probe": four_probe, "bridge": bridge}
DETECTORS = {
    "log": (log_detector, "log"),
    "straight-log": (lambda rng: log_detector(rng, ripple_db=0), "log"),
    "rising-log": (lambda rng: log_detector(rng, slope=0.05), "log"),
    "diode": (diode_detector, "diode"),
    "falling-diode": (falling_diode, "diode"),
    "rms": (rms_detector, "diode"),
    "power": (power_detector, "power"),
}


def cable(seconds, end, loss=1.0):
    return lambda f: end * loss * delayed(f, seconds) * np.exp(-1e7 * seconds * np.sqrt(f / 1e9))


def junk_box(rng, count):
    """Open and shorted cables, some behind attenuators."""
    delays = np.geomspace(0.25e-9, 2.2e-9, count) * rng.uniform(0.85, 1.15, count)
    losses = rng.permutation(np.resize([1, 0.5, 0.8, 0.3, 1, 0.63], count))
    return {f"thing{n}": cable(delays[n], rng.choice([-1, 1]), losses[n]) for n in range(count)}


def known_kit(rng, count):
    """Short, open and load, and offset standards whose values are given."""
    return SOL | {f"known{n}": load for n, load in enumerate(junk_box(rng, count - 3).values())}


def values(load, f):
    return np.broadcast_to(load(f) if callable(load) else load, f.shape).astype(complex)


def anywhere(rng, count, radius=1.0):
    """Loads spread evenly over the chart."""
    return radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))


@dataclass
class Rig:
    seed: int
    junction: str = "hybrid"
    detector: str = "log"
    points: int = 101
    noise_v: float = USUAL_NOISE_V
    stated: bool = False
    """Whether captures state their noise."""
    dark: bool = True
    levels: tuple = (0, 1, 2, 3)
    f: np.ndarray = field(default=None)

    def __post_init__(self):
        self.rng = rng = np.random.default_rng(self.seed)
        self.waves, band = JUNCTIONS[self.junction](rng)
        self.f = np.linspace(*band, self.points) if self.f is None else np.asarray(self.f, float)
        make, self.kind = DETECTORS[self.detector]
        self.curves = [make(rng) for _ in range(4)]
        self.order = rng.permutation(4)
        self.gain_db, self.tilt_db = rng.uniform(-2, 2, 4), rng.uniform(-0.8, 0.8, 4)
        self.true_dbm = STEPS_DBM + rng.normal(0, 0.3, 4)
        self.source_match, self.source_delay = rng.uniform(0.03, 0.15), rng.uniform(0.2e-9, 1e-9)

    def disturb(self, change):
        """Adds `change(f)` to the junction, with another sign or phase for each detector."""
        plain = self.waves

        def waves(f):
            forward, backward = plain(f)
            return forward, backward + change(f)[:, None] * np.array([0.3, 1, -1, 1j])

        self.waves = waves

    def coefficients(self, f):
        """(F, 4) each, in channel order: a detector's wave is forward + backward Γ."""
        forward, backward = self.waves(f)
        gain = 10 ** ((self.gain_db + self.tilt_db * (f[:, None] / 1e9 - 2)) / 20)
        return (forward * gain)[:, self.order], (backward * gain)[:, self.order]

    def powers(self, gamma, f, levels):
        forward, backward = self.coefficients(f)
        incident = 1 / (1 - self.source_match * delayed(f, self.source_delay) * gamma)
        step_db = self.true_dbm[list(levels)] - 5 + np.sin(f[:, None] / 3e8) * (0.5 + 0.03 * np.array(levels))
        at_detectors = np.abs(incident[:, None] * (forward + backward * gamma[:, None])) ** 2
        return 10 ** (step_db / 10)[..., None] * at_detectors[:, None]

    def volts(self, power):
        return np.stack([curve(power[..., d]) for d, curve in enumerate(self.curves)], axis=-1)

    def capture(self, load, *, f=None, levels=None, noise_v=None):
        f, levels = self.f if f is None else np.asarray(f, float), self.levels if levels is None else levels
        noise_v = self.noise_v if noise_v is None else noise_v
        power = self.powers(values(load, f), f, levels)
        leakage = power[:, -1] * 3e-5 * (self.detector != "power")
        volts, dark = (self.volts(p) + self.rng.normal(0, noise_v, p.shape) for p in (power, leakage))
        sigma_v = noise_v * np.sqrt(self.rng.chisquare(63, power.shape) / 63) if self.stated else None
        return Capture(f, STEPS_DBM[list(levels)], volts, sigma_v=sigma_v, dark_v=dark if self.dark else None)

    def connections(self, known=SOL, unknown=6):
        """Also keeps every true Γ in `self.truth`."""
        unknown = junk_box(self.rng, unknown) if isinstance(unknown, int) else unknown
        self.truth = {name: values(load, self.f) for name, load in (known | unknown).items()}
        return [
            Connection(name, self.capture(gamma), gamma if name in known else None)
            for name, gamma in self.truth.items()
        ]

    def trial(self, calibration, repeats=4, level=2, **how):
        """Measures loads all over the chart. Returns the errors, u95 and flags, flattened."""
        f, rows = how.get("f", self.f), []
        for _ in range(repeats):
            gamma = anywhere(self.rng, len(f))
            result = calibration.solve(self.capture(gamma, levels=(level,), **how))
            rows.append((np.abs(result.gamma - gamma), result.u95, result.flags))
        return tuple(np.concatenate(column) for column in zip(*rows, strict=True))
