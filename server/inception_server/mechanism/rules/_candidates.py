"""The spots that a vote chooses among, and the support that readings give them.

Promise: whatever a reading is, it adds from 0 to its weight × `READING_STEPS` to each tally.

Lengths are in units of `unit`, so that every vote has the same shape.
"""

import math

import numpy as np
from attrs import frozen

from inception_server.mechanism import grid
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules.interface import Terms

# A reading supports the candidates within this distance (c). Of the values tried, it needs the
# fewest workers for phones of 3 m and tolerances of 10 to 25 m.
REACH = 1.3

# Between candidates (h). A finer grid would save only 1 or 2% of the workers.
SPACING = 1 / 6

# Candidates go at least this far past the square, so that a truth on its edge has some all round.
BORDER = 0.6

# The bound counts on a wall being at least half of this from any truth, on each axis.
MIN_SIDE = 4

# About 370,000 candidates.
MAX_SIDE = 100

# Bounds the memory that a tally takes, to some 10 MB.
_WORKERS_AT_ONCE = 1000

_WINDOW = np.arange(math.ceil(2 * REACH / SPACING) + 1)


def unit(terms: Terms) -> float:
    """The tolerance, up to a quarter of the side."""
    return min(terms.tolerance, terms.span / MIN_SIDE)


def area(side: float) -> float:
    """Of the region that holds the candidates, however they are shifted."""
    return (side + 2 * (BORDER + SPACING)) ** 2


@frozen(eq=False)
class Candidates:
    """Every pair of one of `xs` and one of `ys`, around the square from 0 to `side`."""

    side: float
    xs: Floats
    ys: Floats

    @classmethod
    def around(cls, side: float, shift: tuple[float, float]) -> "Candidates":
        """`shift` is in spacings, from 0 to 1 on each axis."""
        first, last = -BORDER - SPACING, side + BORDER + SPACING
        xs, ys = (np.arange(first + each * SPACING, last, SPACING) for each in shift)
        return cls(side, xs, ys)

    def tallies(self, weights: Integers, readings: Floats) -> Integers:
        """Σ weight × support for each candidate, exactly. `readings[worker, axis]` is in [0, 1]."""
        spots = np.asarray(grid.snap_readings(readings) / grid.READING_STEPS * self.side, float)
        tallies = np.zeros(len(self.xs) * len(self.ys), dtype=np.int64)
        for start in range(0, len(weights), _WORKERS_AT_ONCE):
            some = slice(start, start + _WORKERS_AT_ONCE)
            columns, across = _nearby(self.xs, spots[some, 0])
            rows, along = _nearby(self.ys, spots[some, 1])
            support = grid.snap_readings(1 - across[:, :, None] - along[:, None, :])
            indexes = columns[:, :, None] * len(self.ys) + rows[:, None, :]
            np.add.at(tallies, indexes.ravel(), (weights[some, None, None] * support).ravel())
        return tallies

    def place(self, index: int) -> tuple[float, float]:
        """A candidate, moved back into the square and normalized."""
        column, row = divmod(index, len(self.ys))
        x, y = (min(max(float(z) / self.side, 0.0), 1.0) for z in (self.xs[column], self.ys[row]))
        return x, y


def _nearby(lines: Floats, spots: Floats) -> tuple[Integers, Floats]:
    """For each spot, distinct lines that include all within reach, and their (distance / c)²."""
    first = np.minimum(np.searchsorted(lines, spots - REACH), len(lines) - len(_WINDOW))
    indexes = first[:, None] + _WINDOW
    return indexes, ((lines[indexes] - spots[:, None]) / REACH) ** 2
