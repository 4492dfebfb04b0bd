"""Weighted aggregation without noise (Algorithm 1). Its output is not private."""

import numpy as np
from numpy.typing import ArrayLike

from inception_server.mechanism import grid
from inception_server.mechanism.arrays import Floats, Integers


def weighted_sums(weights: Integers, readings: Floats) -> Integers:
    """Σ weight × reading on each axis, exactly, for grid weights and `readings[worker, axis]`."""
    return weights @ grid.snap_readings(readings)


def weighted_mean(weights: ArrayLike, readings: ArrayLike) -> Floats:
    """The mean over workers, the first dimension of `readings`, in the readings' own units.

    With a promise's `grid_weights`, this is the value that `release` hides in noise.
    """
    return np.asarray(
        np.average(np.asarray(readings, np.float64), 0, np.asarray(weights, np.float64))
    )
