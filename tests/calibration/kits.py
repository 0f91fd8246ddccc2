"""Kits and cables of several forms, none of them the form that is fitted. They are written as impedances."""

import numpy as np

from sixport.virtual.examples import example
from sixport.virtual.kits import HobbyKit

SECONDS_A_CM = 48e-12


def reflection(ohms):
    return (ohms - 50) / (ohms + 50)


def through_line(ohms, line_ohms, turn):
    return line_ohms * (ohms + line_ohms * np.tanh(turn)) / (line_ohms + ohms * np.tanh(turn))


def beside(ohms, siemens):
    return ohms / (1 + ohms * siemens)


class Lumped:
    """A load of R, L and C behind an offset line, and cables with one capacitor for each connector."""

    stray, offset_s, connector_f, cable_ohms = 1.0, 30e-12, 30e-15, 1.0

    def __init__(self, seed):
        self.seed, rng = seed, np.random.default_rng([seed, 1])
        self.load_ohms = rng.normal(50, 0.7)
        self.short_h, self.open_f = rng.normal(2e-12, 5e-12), rng.uniform(5e-15, 50e-15)
        self.load_h, self.load_f = self.stray * rng.normal(0, [100e-12, 115e-15])
        self.offset = rng.normal(50, 2 * self.stray), rng.uniform(0, self.offset_s)
        self.more = rng.normal(size=4)

    def end(self, name, s):
        if name == "load":
            inner = beside(self.load_ohms + s * self.load_h, s * self.load_f)
            return through_line(inner, self.offset[0], s * self.offset[1])
        return s * self.short_h + 0.01 if name == "short" else 1 / (s * self.open_f)

    def standard(self, name):
        return lambda f: reflection(self.end(name, 2j * np.pi * f))

    def plug(self, ohms, s, rng):
        return beside(ohms, s * rng.normal(0, self.connector_f))

    def line(self, ohms, s, length_cm, rng):
        nepers = length_cm / 100 * rng.uniform(0.08, 0.15) * np.sqrt(s.imag / (2e9 * np.pi))
        return through_line(ohms, rng.normal(50, self.cable_ohms), s * SECONDS_A_CM * length_cm + nepers)

    def cable(self, length_cm, end, pad_db=0):
        def gamma(f):
            s, rng = 2j * np.pi * f, np.random.default_rng([self.seed, length_cm])
            ohms = through_line(self.end(end, s), 50.5, s * 42e-12)
            if pad_db:
                ohms = through_line(ohms, 51, s * 95e-12 + pad_db / 8.686)
            return reflection(self.plug(self.line(self.plug(ohms, s, rng), s, length_cm, rng), s, rng))

        return gamma

    def made(self, load):
        """A load that the guide suggests. Two cables that are joined count as one."""
        return self.cable(sum(load.lengths_cm), load.end, load.pad_db)


class Better(Lumped):
    stray = 0.3


class Deep(Lumped):
    """A long load that nears a resonance and whose film has skin effect, and an open whose C rises."""

    offset_s = 60e-12

    def end(self, name, s):
        x = s / (2 * np.pi * 4.4e9)
        if name == "open":
            return 1 / (s * self.open_f * (1 - 0.15 * x**2) + 2e-5 * np.abs(x) ** 2)
        if name == "load":
            trap = 4 * self.more[0] * x / (1 + 0.1 * x + (x / 1.8) ** 2)
            inner = beside(self.load_ohms + 0.4 * np.abs(self.more[1]) * np.sqrt(x) + trap, s * self.load_f)
            return through_line(inner, self.offset[0], s * self.offset[1])
        return super().end(name, s)


class Ragged(Lumped):
    """Cheap cable whose impedance jumps along it, with lossy crimps that lie 1 cm behind each plug."""

    def plug(self, ohms, s, rng):
        crimp = ohms + s * rng.normal(0, 70e-12) + rng.uniform(0.02, 0.15)
        return beside(through_line(crimp, rng.normal(50, 1), s * 48e-12), s * rng.normal(0, 15e-15))

    def line(self, ohms, s, length_cm, rng):
        usual, skin = rng.normal(50, 1.2), 0.17 * (1 + 1j) * np.sqrt(s.imag / (2e9 * np.pi)) / 100
        for piece_cm in rng.dirichlet(np.ones(6)) * length_cm:
            turn = (s * SECONDS_A_CM + skin) * piece_cm
            ohms = through_line(ohms, rng.normal(usual, 0.5) * (1 + skin / (s * SECONDS_A_CM)), turn)
        return ohms


class Hobby:
    """The virtual instrument's."""

    def __init__(self, seed):
        self.kit = HobbyKit(seed)
        self.load_ohms = self.kit.load_ohms

    def standard(self, name):
        return lambda f: example(name, self.kit.parts).s(f)[:, 0, 0]

    def cable(self, length_cm, end, pad_db=0):
        pad = f"pad-{pad_db}-" * bool(pad_db)
        return self.standard(f"cable-{length_cm}cm-{pad}{'barrel-' * (end == 'short')}{end}")

    def made(self, load):
        return self.standard(load.virtual_name)


FORMS = {"lumped": Lumped, "better": Better, "deep": Deep, "ragged": Ragged, "hobby": Hobby}
