"""The fit of a two-port to its input reflections: arrays in, arrays out.

    Γ_in = S11 + P Γ_L / (1 − S22 Γ_L),    P = S12 S21

F is the number of frequencies and N of terminations. Parameters come in the order S11, S22, P.
"""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.error_box import ErrorBox
from sixport.core.reflection import Reflection
from sixport.core.uncertainty import radius_95, real_jacobian
from sixport.traces.points import fine_step_hz, fitted_delay

_VAST = 1e6


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: Complexes
    """(F, 3)."""
    covariance: Floats
    """(F, 6, 6), of the real and imaginary part of each parameter."""
    chi_squared: Floats
    """(F,), with 2N − 6 degrees of freedom."""

    @property
    def u95(self) -> Floats:
        """(F, 3)."""
        return np.stack([radius_95(self.covariance[:, k : k + 2, k : k + 2]) for k in (0, 2, 4)], axis=1)


def fit_reflections(seen: Complexes, ends: Complexes, seen_cov: Floats, ends_cov: Floats) -> Fit:
    """Weighted least squares on Γ_in `seen` (F, N) with the terminations `ends` (F, N).

    Their covariances are (F, N, 2, 2). It starts from the error box, which is exact for three terminations.
    """
    parameters = np.stack(ErrorBox.fit(seen, ends), axis=-1)
    jacobian, residual = _whitened(parameters, seen, ends, seen_cov, ends_cov)
    for _ in range(6 if ends.shape[1] > 3 else 0):
        step = (np.linalg.pinv(jacobian) @ residual[..., None])[..., 0]
        trial = parameters + step[:, ::2] + 1j * step[:, 1::2]
        misfit = _whitened(trial, seen, ends, seen_cov, ends_cov)[1]
        parameters = np.where((np.sum(misfit**2 - residual**2, axis=1) < 0)[:, None], trial, parameters)
        jacobian, residual = _whitened(parameters, seen, ends, seen_cov, ends_cov)
    _, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
    root = directions / np.maximum(sizes, 1 / _VAST)[..., None]
    return Fit(parameters, root.swapaxes(1, 2) @ root, np.sum(residual**2, axis=1))


def least_apart(points: Complexes) -> Floats:
    """(F,): of three of the points (F, N) that lie far apart, how near the nearest two are."""
    rows = np.arange(len(points))
    first = points[rows, np.abs(points - points.mean(axis=1, keepdims=True)).argmax(axis=1), None]
    second = points[rows, np.abs(points - first).argmax(axis=1), None]
    return np.asarray(np.minimum(np.abs(points - first), np.abs(points - second)).max(axis=1))


def widen(fit: Fit, seen: Complexes, ends: Complexes, seen_u95: Floats) -> tuple[Floats, Bools]:
    """95% radii (F, 3) of S11, S22 and S21 that hold as the loss grows, and where S21 is lost in the noise.

    S22 is a ratio whose denominator falls with P, and S21 is the root of P, so neither is linear in the
    readings. Once P, or the gap between two readings, is within twice its uncertainty, all that is known
    is a ceiling on S21, from the spread of the readings, and that S22 is passive.
    """
    (s11, s22, product), (u11, u22, u_product) = fit.parameters.T, fit.u95.T
    size = np.abs(product)
    lost = (u_product >= size / 2) | (least_apart(seen) < 2 * np.median(seen_u95, axis=1))
    share = np.minimum(u_product / np.maximum(size, 1e-300), 0.5)
    root_radius = np.sqrt(size) * (1 - np.sqrt(1 - share))
    # Two readings differ by P (Γa − Γb) / (1 − S22 Γa)(1 − S22 Γb), and |S22| is at most 1.
    ceiling = np.full(size.shape, 1.0)
    for k in range(ends.shape[1]):
        apart = np.abs(seen - seen[:, k, None]) + np.hypot(seen_u95, seen_u95[:, k, None])
        bounce = np.minimum(
            (1 + np.abs(ends)) * (1 + np.abs(ends[:, k, None])),
            1 + np.abs(ends + ends[:, k, None]) + np.abs(ends * ends[:, k, None]),
        )
        ceiling = np.minimum(
            ceiling, np.min(apart * bounce / np.maximum(np.abs(ends - ends[:, k, None]), 1e-9), 1)
        )
    radii = (
        np.minimum(u11, np.abs(s11) + 1),
        np.where(lost, np.abs(s22) + 1, np.minimum(u22 / (1 - share / 2), np.abs(s22) + 1)),
        np.where(lost, np.sqrt(size) + np.sqrt(ceiling), root_radius),
    )
    return np.stack(radii, axis=1), lost


def continuous_root(frequency_hz: Floats, product: Complexes, sound: Bools) -> tuple[Complexes, Floats, bool]:
    """S21 from P, with one sign throughout, followed along the points that are `sound`.

    Returns S21, the frequencies at which its sign could not be followed surely, and whether the phase
    runs back to 0° at DC, which is what settles the sign of the whole.
    """
    index = np.flatnonzero(sound if sound.any() else ~sound)
    frequency = frequency_hz[index]
    delay_s = fitted_delay(Reflection(frequency, product[index]))
    step_hz = fine_step_hz(frequency)
    # No device answers early, so a phase that runs well ahead has turned over half a circle a step.
    if delay_s * step_hz < -0.15 or delay_s * np.ptp(frequency) < -3:
        delay_s += 1 / step_hz
    turn = np.exp(1j * np.pi * frequency_hz * delay_s)
    root = np.sqrt(product) * turn
    followed, unsure = _follow(frequency, root[index])
    guide = np.interp(frequency_hz, frequency, followed)
    root = np.where((root * guide.conj()).real < 0, -root, root)
    s21, (at_dc, known) = root / turn, _phase_at_dc(frequency, followed)
    # With nothing to go by, the sign that is positive in the pass band at least repeats from run to run.
    lean = np.cos(at_dc) if known else np.sum(s21[index].real * np.abs(s21[index]) ** 3)
    return s21 if lean >= 0 else -s21, frequency[unsure], bool(known and abs(lean) > 0.7)


def _follow(frequency: Floats, roots: Complexes) -> tuple[Complexes, Bools]:
    """Each root takes the sign nearer a straight line through earlier ones, so a notch is passed rightly."""
    values, hertz = roots.tolist(), frequency.tolist()
    unsure = np.zeros(roots.size, bool)
    # Across a gap, the line starts as far back as the gap is wide, or noise would steer it.
    starts = np.searchsorted(frequency, frequency[:-1] - 0.7 * np.diff(frequency), side="right") - 1
    for k in range(1, len(values)):
        last, start = k - 1, max(int(starts[k - 1]), 0)
        reach = min((hertz[k] - hertz[last]) / (hertz[last] - hertz[start]), 1.5) if start < last else 0
        expected = values[last] + (values[last] - values[start]) * reach
        if (values[k] * expected.conjugate()).real < 0:
            values[k] = -values[k]
        nearby = max(abs(values[k]), abs(values[last]))
        unsure[k] = abs(values[k] - expected) > 0.8 * nearby
    return np.array(values, complex), unsure


def _phase_at_dc(frequency: Floats, s21: Complexes) -> tuple[float, bool]:
    """From a straight line through the phase, and whether that line is good enough to say.

    The lowest octave is the best guide, unless the whole sweep is straighter, as when noise bends the octave.
    """
    phase = np.unwrap(np.angle(s21))
    if phase.size < 2:
        return float(phase[0]), False
    octave = max(int(np.searchsorted(frequency, 2 * frequency[0])), 5)
    doubt, at_dc = min(_intercept(frequency[:count], phase[:count]) for count in (octave, phase.size))
    return at_dc, bool(phase.size > 2 and doubt < 0.5)


def _intercept(frequency: Floats, phase: Floats) -> tuple[float, float]:
    """How far a line's misfit could move its value at DC, and that value."""
    x = frequency / frequency[-1]
    line = np.polynomial.Polynomial.fit(x, phase, 1)
    return float(np.std(phase - line(x)) * x.mean() / x.std()), float(line(0.0))


def _whitened(
    parameters: Complexes, seen: Complexes, ends: Complexes, seen_cov: Floats, ends_cov: Floats
) -> tuple[Floats, Floats]:
    """The Jacobian (F, 2N, 6) and the residuals (F, 2N), in standard deviations."""
    s11, s22, product = parameters.T[..., None]
    gap = 1 - s22 * ends
    bounce = 1 / np.where(np.abs(gap) < 1 / _VAST, 1 / _VAST, gap)
    error = seen - s11 - product * ends * bounce
    slopes = (np.ones_like(ends), product * (ends * bounce) ** 2, ends * bounce)
    jacobian = np.concatenate([real_jacobian(slope) for slope in slopes], axis=-1)
    to_input = real_jacobian(product * bounce**2)
    variances, axes = np.linalg.eigh(seen_cov + to_input @ ends_cov @ to_input.swapaxes(-1, -2))
    whiten = axes.swapaxes(-1, -2) / np.sqrt(np.maximum(variances, 1e-24))[..., None]
    residual = whiten @ np.stack([error.real, error.imag], axis=-1)[..., None]
    return (whiten @ jacobian).reshape(len(seen), -1, 6), residual.reshape(len(seen), -1)
