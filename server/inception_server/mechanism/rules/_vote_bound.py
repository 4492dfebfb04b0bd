"""The vote's chance of a miss, and the weights and coverages that follow from it.

Promise: P(miss by more than r) ≤ ∫ Π Mᵢ(y) / (π a²) dy, over the candidates' region beyond r.

Proof: the noisy max picks y with probability at most exp S(y) / Σ exp S(j), over j ≠ y. By Jensen
that sum is at least (π a² / h²) · exp Σ sᵢ·ūᵢ. Readings are independent, which gives the product,
and the grid's uniform shift turns a sum over candidates into an integral over h².

If n workers like i bring the bound to δ, her coverage is q = 1 / n. With every M below 1, Hölder's
inequality keeps the bound within δ for any crew with Σ q ≥ 1. As ln M is convex in the weight, and
q concave, both can be interpolated safely between `WEIGHTS`.

Lengths are in `_candidates.unit`s.
"""

import math

import numpy as np

from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules import _candidates
from inception_server.mechanism.rules._vote_moments import (
    DIRECTIONS,
    DISTANCES,
    SKILL_LEVELS,
    WEIGHTS,
    cores,
    moments,
)

# Taken off each coverage. It covers solving for it in single precision, which is twice as fast.
_ROUNDING_ROOM = 1e-5

_NEWTON_STEPS = 3

_CORE_AREAS = math.pi * cores(DISTANCES)[1] ** 2
_DIRECTION_SHARES = np.convolve(np.ones(len(DIRECTIONS) - 1), [0.5, 0.5]) / (len(DIRECTIONS) - 1)


def _ring_areas(first: int) -> Floats:
    """What each distance stands for from `first` on, by the trapezoid rule in the area."""
    halves = np.diff(math.pi * np.maximum(DISTANCES, DISTANCES[first]) ** 2) / 2
    return np.convolve(halves, [1.0, 1.0])


_RING_AREAS = np.array([_ring_areas(first) for first in range(len(DISTANCES))])


class Bound:
    """For one task's terms. It works out each skill level once, when it is first asked for."""

    def __init__(self, side: float, radius: float, miss_probability: float, cap: float) -> None:
        """`cap` is the largest weight allowed."""
        self._side, self._miss_probability, self._cap = side, miss_probability, cap
        self._first = int(np.searchsorted(DISTANCES, radius, side="right")) - 1
        areas = _RING_AREAS.copy()
        areas[:, -1] += _candidates.area(side) - areas.sum(axis=1)
        # [r, distance]: the far area in cores, for a miss by more than each of the distances.
        self._far = areas / _CORE_AREAS
        self._best = np.zeros((SKILL_LEVELS + 1, 2))
        self._is_solved = np.arange(SKILL_LEVELS + 1) == SKILL_LEVELS

    def best(self, levels: Integers) -> tuple[Floats, Floats]:
        """Each worker's largest coverage, and the weight that gives it. Both are 0 or neither."""
        if not self._is_solved[levels].all():
            asked = np.bincount(levels.ravel(), minlength=len(self._best)) > 0
            if len(missing := np.flatnonzero(asked & ~self._is_solved)):
                self._best[missing] = self._solve(missing)
                self._is_solved[missing] = True
        return self._best[levels, 0], self._best[levels, 1]

    def misses(self, levels: Integers, weights: Floats) -> Floats:
        """The bound for this crew, on a miss by more than each of `DISTANCES`."""
        position = np.interp(weights, WEIGHTS, np.arange(len(WEIGHTS)))
        below = np.minimum(position.astype(np.int64), len(WEIGHTS) - 2)
        # Each worker is shared between the two nodes around her weight.
        lower, upper_share = levels * len(WEIGHTS) + below, position - below
        workers = np.bincount(
            np.concatenate([lower, lower + 1]), np.concatenate([1 - upper_share, upper_share])
        )
        (nodes,) = workers.nonzero()
        logs = np.log(moments(self._side, *np.divmod(nodes, len(WEIGHTS)), slice(None)))
        # A product above e¹⁰⁰ is as useless as one of e¹⁰⁰, which does not overflow.
        products = np.exp(np.minimum(np.einsum("k,kda->da", workers[nodes], logs), 100))
        bounds: Floats = self._far @ (products @ _DIRECTION_SHARES)
        return bounds

    def radius(self, levels: Integers, weights: Floats) -> float:
        """The smallest at which the bound holds for this crew; infinite if there is none."""
        misses = self.misses(levels, weights)
        holds = misses <= self._miss_probability
        if not holds.any():
            return math.inf
        first = int(holds.argmax())
        if first == 0:
            return float(DISTANCES[0])
        pair = [first, first - 1]
        return float(np.interp(self._miss_probability, misses[pair], DISTANCES[pair]))

    def _solve(self, levels: Integers) -> Floats:
        """[level, (coverage, weight)]."""
        top = min(int(np.searchsorted(WEIGHTS, self._cap)), len(WEIGHTS) - 1)
        logs = np.log(moments(self._side, levels, slice(1, top + 1), slice(self._first, None)))
        logs = logs.reshape(len(levels) * top, -1).T.astype(np.float32, order="C")
        far = np.outer(self._far[self._first, self._first :], _DIRECTION_SHARES).ravel()
        offsets = np.log(far / self._miss_probability).astype(np.float32)[:, None]
        helps = logs.max(axis=0) < 0
        needed = _workers_needed(logs.compress(helps, axis=1), offsets)
        coverage = np.zeros((len(levels), top + 1))
        coverage[:, 1:][helps.reshape(-1, top)] = (1 - _ROUNDING_ROOM) / needed
        weights = np.minimum(WEIGHTS[: top + 1], self._cap)
        share = (weights[top] - WEIGHTS[top - 1]) / (WEIGHTS[top] - WEIGHTS[top - 1])
        coverage[:, top] = (1 - share) * coverage[:, top - 1] + share * coverage[:, top]
        return np.column_stack([coverage.max(axis=1), weights[coverage.argmax(axis=1)]])


def _workers_needed(logs: Floats, offsets: Floats) -> Floats:
    """For each column of negative `logs`, an n just large enough that Σ exp(offset + n·log) ≤ 1.

    Newton's method comes from below. The last step takes the gentlest slope, so it ends above.
    """
    workers: Floats = (offsets / -logs).max(axis=0)
    for step in range(_NEWTON_STEPS, -1, -1):
        terms = np.exp(np.maximum(offsets + workers * logs, -60))  # Tiny floats are slow.
        total = terms.sum(axis=0)
        slope = np.einsum("ij,ij->j", terms, logs) / total if step else logs.max(axis=0)
        workers = workers - np.maximum(np.log(total), 0) / slope
    return workers
