"""The band-pass transform from frequency to delay, on any grid.

    p(t) = Σ w Γ exp(j2π(f − f₀)t) / Σ w

where w is the window times the share of the band that each point stands for. A reflection of size ρ
that returns after t seconds makes a peak of height ρ at t.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import ifft, next_fast_len
from scipy.optimize import minimize_scalar
from scipy.signal import get_window

from sixport.core.arrays import Complexes, Floats

WINDOWS = {"rectangular": "boxcar", "hann": "hann", "kaiser": ("kaiser", 6.0), "blackman": "blackman"}

_MOST_ECHOES = 24
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Transform:
    """The transform for one set of frequencies, over delays from 0 to `period_s`."""

    offset_hz: Floats
    """(F,): each frequency less the first."""
    step_hz: float
    window: str

    @property
    def period_s(self) -> float:
        return 1 / self.step_hz

    @cached_property
    def weights(self) -> Floats:
        """(F,), summing to 1."""
        count = max(self.offset_hz.size, round(self.offset_hz[-1] / self.step_hz) + 1)
        shape = get_window(WINDOWS[self.window], count, fftbins=False)
        gaps = np.minimum(np.diff(self.offset_hz), self.step_hz)
        share = np.append(gaps, gaps[-1]) + np.append(gaps[0], gaps)
        weights = share * np.interp(self.offset_hz, np.linspace(0, self.offset_hz[-1], count), shape)
        return np.asarray(weights / weights.sum())

    @cached_property
    def even(self) -> "Transform":
        """The same band and window on an even grid."""
        steps = int(np.ceil(self.offset_hz[-1] / self.step_hz - 1e-3))
        return Transform(np.linspace(0, self.offset_hz[-1], steps + 1), self.step_hz, self.window)

    def length(self, oversampling: int) -> int:
        return int(next_fast_len(oversampling * self.even.offset_hz.size))

    def profile(self, gamma: Complexes, count: int, start_s: float = 0.0) -> Complexes:
        """p(t) at `count` even delays through one period from `start_s`.

        Each point goes to the nearest FFT bin, and a Taylor series in its distance from that bin makes
        the sum exact.
        """
        steps = self.offset_hz / self.step_hz
        bins = np.rint(steps).astype(int)
        term = (
            self.weights * gamma * np.exp(2j * np.pi * self.offset_hz * start_s + 1j * np.pi * (steps - bins))
        )
        from_middle = np.arange(count) / count - 0.5
        total, power, size = np.zeros(count, complex), np.ones(count), np.abs(term).sum()
        for order in range(1, 20):
            spectrum = np.zeros(count, complex)
            np.add.at(spectrum, bins, term)
            total += power * ifft(spectrum, norm="forward")
            term, power = term * 2j * np.pi * (steps - bins) / order, power * from_middle
            if np.abs(term).sum() / 2**order <= 1e-9 * size:
                break
        return total

    def clean_profile(self, gamma: Complexes, count: int, start_s: float) -> Complexes:
        """`profile` without the false echoes that an uneven grid adds.

        The reflections are fitted one by one and transformed on an even grid; only what they leave over
        is transformed on the uneven one.
        """
        delays, coarse = np.zeros(0), self.length(4)
        amplitudes, rest = np.zeros(0, complex), gamma
        # The false echoes of a unit reflection. A few holes make weak ones, so little needs fitting.
        true = self.even.profile(np.ones(self.even.offset_hz.size, complex), coarse)
        leak = np.abs(self.profile(np.ones(gamma.size, complex), coarse) - true).max()
        for _ in range(min(_MOST_ECHOES, gamma.size // 4)):
            heights = np.abs(self.profile(rest, coarse, start_s))
            if heights.max() <= 3 * np.median(heights) or heights.max() * leak <= _NEGLIGIBLE:
                break
            delays = np.append(delays, start_s + np.argmax(heights) * self.period_s / coarse)
            delays, amplitudes = self.polish(gamma, delays, np.append(amplitudes, 0))
            rest = gamma - self.echoes(delays) @ amplitudes
        ideal = self.even.profile(self.even.echoes(delays) @ amplitudes, count, start_s)
        return ideal + self.profile(rest, count, start_s)

    def echoes(self, delays_s: Floats) -> Complexes:
        """(F, N): Γ for a unit reflection at each delay."""
        return np.asarray(np.exp(-2j * np.pi * np.outer(self.offset_hz, delays_s)))

    def polish(self, gamma: Complexes, delays_s: Floats, amplitudes: Complexes) -> tuple[Floats, Complexes]:
        """Each reflection's delay and amplitude again, last first, with the others taken away."""
        delays_s, amplitudes = delays_s.copy(), amplitudes.copy()
        rest = gamma - self.echoes(delays_s) @ amplitudes
        for k in reversed(range(delays_s.size)):
            rest = rest + self.echoes(delays_s[k : k + 1])[:, 0] * amplitudes[k]
            delays_s[k], amplitudes[k] = self._peak(rest, delays_s[k])
            rest = rest - self.echoes(delays_s[k : k + 1])[:, 0] * amplitudes[k]
        return delays_s, amplitudes

    def _peak(self, gamma: Complexes, near_s: float) -> tuple[float, complex]:
        span_hz, weighted = self.offset_hz[-1], self.weights * gamma

        def at(shift: float) -> complex:
            return complex(weighted @ np.exp(2j * np.pi * self.offset_hz * (near_s + shift / span_hz)))

        best = minimize_scalar(lambda shift: -abs(at(shift)), bounds=(-0.3, 0.3), options={"xatol": 1e-4})
        return near_s + best.x / span_hz, at(best.x)
