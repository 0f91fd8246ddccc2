"""The least-squares fit of a standing wave: P(z) = a + b cos 2kz + c sin 2kz."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from sixport.core.arrays import Floats

_MOST_MINIMA = 200


@dataclass(frozen=True, eq=False)
class Wave:
    """One pattern's share of a fit."""

    terms: Floats
    """a, b and c."""
    sigma: Floats
    """(N,): the standard deviation of each reading."""


def basis(k: float, z: Floats) -> Floats:
    """(N, 3)."""
    return np.column_stack([np.ones(z.size), np.cos(2 * k * z), np.sin(2 * k * z)])


def find_wavenumber(z: Floats, power: Floats) -> tuple[float, float]:
    """The k that fits best, and the chance that noise alone would fit as well at some k.

    It looks from a third of a period over the whole line to just over two readings a period. Readings
    are weighted toward the minima, or a cluster of them there would fit many wavelengths.
    """
    places = np.unique(z)
    span = places[-1] - places[0]
    most = min(0.48 * span / np.quantile(np.diff(places), 0.5), _MOST_MINIMA)
    candidates = np.arange(0.3, most, 0.04) * np.pi / span
    sigma = np.sqrt(np.maximum(power, 0) + 0.05 * power.max())
    batches = np.array_split(candidates, 1 + candidates.size * z.size // 200_000)
    costs = np.concatenate([_costs(batch, z, power, sigma) for batch in batches])
    best = int(np.argmin(costs))
    flat = np.sum(((power - np.average(power, weights=sigma**-2)) / sigma) ** 2)
    if flat <= 1e-20 * np.sum((power / sigma) ** 2):
        return float(candidates[best]), 1.0
    return float(candidates[best]), float(3 * most * (costs[best] / flat) ** ((z.size - 4) / 2))


def fit_waves(k: float, patterns: list[tuple[Floats, Floats]]) -> tuple[float, list[Wave], Floats]:
    """Fit (position, power) patterns that share one k, from a first guess of it.

    Returns k, each pattern's terms, and the covariance of k and all the terms in that order.
    """
    waves = [_weigh(k, z, power, np.ones(z.size)) for z, power in patterns]
    for _ in range(3):
        pairs = list(zip(patterns, waves, strict=True))

        def residuals(x: Floats, pairs: list[tuple[tuple[Floats, Floats], Wave]] = pairs) -> Floats:
            parts = [(basis(x[0], z) @ _linear(x[0], z, p, w.sigma)[0] - p) / w.sigma for (z, p), w in pairs]
            return np.concatenate(parts)

        k = float(least_squares(residuals, [k], bounds=(k / 2, 2 * k), x_scale=k, gtol=None, xtol=1e-12).x[0])
        waves = [_weigh(k, z, power, wave.sigma) for (z, power), wave in pairs]
    blocks = []
    for index, ((z, _), wave) in enumerate(zip(patterns, waves, strict=True)):
        shapes, block = basis(k, z), np.zeros((z.size, 1 + 3 * len(waves)))
        block[:, 0] = 2 * z * (wave.terms[2] * shapes[:, 1] - wave.terms[1] * shapes[:, 2])
        block[:, 1 + 3 * index : 4 + 3 * index] = shapes
        blocks.append(block / wave.sigma[:, None])
    root = np.linalg.pinv(np.concatenate(blocks))
    return k, waves, root @ root.T


def _costs(candidates: Floats, z: Floats, power: Floats, sigma: Floats) -> Floats:
    """What `_linear` leaves over, for each k."""
    angle, target = 2 * np.outer(candidates, z), power / sigma
    design = np.stack([np.ones(angle.shape), np.cos(angle), np.sin(angle)], axis=-1) / sigma[:, None]
    directions = np.linalg.qr(design)[0]
    return np.asarray(
        np.sum((np.einsum("knt,kt->kn", directions, target @ directions) - target) ** 2, axis=1)
    )


def _linear(k: float, z: Floats, power: Floats, sigma: Floats) -> tuple[Floats, float]:
    design = basis(k, z) / sigma[:, None]
    terms = np.asarray(np.linalg.lstsq(design, power / sigma)[0], np.float64)
    return terms, float(np.sum((design @ terms - power / sigma) ** 2))


def _weigh(k: float, z: Floats, power: Floats, sigma: Floats) -> Wave:
    """Fit with the likeliest mix of noise that is constant and noise in proportion to the reading.

    A meter's scale gives the first and a reading in dB the second, and the depth of the minimum, which
    sets a high VSWR, depends on the choice.
    """
    level = np.maximum(basis(k, z) @ _linear(k, z, power, sigma)[0], np.abs(power) / 2) / power.max()
    fits = []
    for knee in (1e3, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6):
        shape = np.hypot(level, knee)
        terms, cost = _linear(k, z, power, shape)
        variance = max(cost / (z.size - 4), (1e-10 * power.max() / shape.max()) ** 2)
        design = basis(k, z) / shape[:, None]
        # Restricted likelihood, which is not won over by fitting a few heavy points exactly.
        score = (
            (z.size - 3) * np.log(variance)
            + 2 * np.log(shape).sum()
            + np.linalg.slogdet(design.T @ design)[1]
        )
        fits.append((score, Wave(terms, shape * np.sqrt(variance))))
    return min(fits, key=lambda fit: fit[0])[1]
