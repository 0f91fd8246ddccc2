"""The models' random numbers."""

import zlib

import numpy as np


def seeded(seed: int, *labels: object) -> np.random.Generator:
    """A generator of its own for each purpose, so that changing one part leaves the others as they were."""
    return np.random.default_rng([seed, *(zlib.crc32(repr(label).encode()) for label in labels)])
