"""Many workers' answers on many items, and each item's weighted mean and median."""

from functools import cached_property

import numpy as np
from attrs import frozen

from inception_server.mechanism.arrays import Floats, Integers


@frozen(eq=False)
class Answers:
    """Answer k is `values[k]`, by `workers[k]` on `items[k]`. Both are numbered from 0, no gaps.

    Every `weights` below holds a positive weight for each answer.
    """

    items: Integers
    workers: Integers
    values: Floats

    @classmethod
    def merged(cls, items: Integers, workers: Integers, values: Floats) -> "Answers":
        """A worker who answered an item twice gets one say, with the mean of her answers."""
        width = int(workers.max()) + 1
        pairs, pair_of = np.unique(items * width + workers, return_inverse=True)
        means = np.bincount(pair_of, values) / np.bincount(pair_of)
        return cls(pairs // width, pairs % width, means)

    @cached_property
    def per_item(self) -> Integers:
        return np.bincount(self.items)

    def worker_sums(self, amounts: Floats) -> Floats:
        return np.bincount(self.workers, amounts).astype(np.float64)

    def item_sums(self, amounts: Floats) -> Floats:
        return np.bincount(self.items, amounts).astype(np.float64)

    def means(self, weights: Floats) -> Floats:
        return self.item_sums(weights * self.values) / self.item_sums(weights)

    def means_of_others(self, weights: Floats) -> Floats:
        """For each answer, its item's mean without it. NaN where it is the only one."""
        sums = self.item_sums(weights * self.values)[self.items] - weights * self.values
        rest = self.item_sums(weights)[self.items] - weights
        return sums / np.where(self.per_item[self.items] > 1, rest, np.nan)

    def medians(self, weights: Floats) -> Floats:
        """Where the weight splits evenly between two answers, the point midway."""
        _, reached = self._shares(weights)
        middles = np.arange(len(self.per_item)) + 0.5
        below, above = (np.searchsorted(reached, middles + nudge) for nudge in (-_TIE, _TIE))
        ordered = self.values[self._order]
        medians: Floats = ordered[below] / 2 + ordered[above] / 2
        return medians

    def medians_of_others(self, weights: Floats) -> Floats:
        """For each answer, its item's median without it. NaN where it is the only one."""
        shares, reached = self._shares(weights)
        items, ordered = self.items[self._order], self.values[self._order]
        last = np.cumsum(self.per_item)[items] - 1
        first = last - self.per_item[items] + 1
        sides = []
        for nudge in (-_TIE, _TIE):
            middles = items + (1 - shares) / 2 + nudge
            middles += np.where(middles > reached - shares, shares, 0.0)  # Step over her own.
            sides.append(ordered[np.searchsorted(reached, middles).clip(first, last)])
        medians = np.empty(len(items))
        medians[self._order] = np.where(first < last, sides[0] / 2 + sides[1] / 2, np.nan)
        return medians

    @cached_property
    def _order(self) -> Integers:
        return np.lexsort((self.values, self.items))

    def _shares(self, weights: Floats) -> tuple[Floats, Floats]:
        """Shares of each item's weight, in order, and their sum: item i runs from i to i + 1."""
        shares = (weights / self.item_sums(weights)[self.items])[self._order]
        items = self.items[self._order]
        running = np.cumsum(shares)
        before = np.append(0.0, running[np.cumsum(self.per_item)[:-1] - 1])
        return shares, items + np.minimum(running - before[items], 1.0)


# Halves of an item's weight that differ by less count as equal. Rounding stays far below it.
_TIE = 1e-7
