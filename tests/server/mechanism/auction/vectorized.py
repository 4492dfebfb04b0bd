"""Algorithms 2 and 3 in NumPy, with one pass over all bids for each pick.

The benchmark's baseline, and the tests' reference where the plain transcription is too slow.
"""

import numpy as np

from tests.server.mechanism.auction.transcription import RESIDUE


class Vectorized:
    """Needs every bid to name a task."""

    def __init__(self, prices, coverage, requirements, max_payment):
        self.prices, self.max_payment = prices, max_payment
        self.starts, self.coverage = coverage.indptr.astype(np.intp), coverage.data
        self.tasks = coverage.indices.astype(np.intp)
        self.admitted = prices <= max_payment
        coverable = self.admitted @ coverage >= requirements * (1 - RESIDUE / 2)
        self.requirements = np.where(coverable, requirements, 0.0)
        # Allocating this on each pass would slow the baseline down, and flatter the product.
        self.scratch = np.empty(len(self.tasks))

    def winners(self):
        return [pick for pick, _ in self._picks(self.admitted.copy())]

    def payment(self, winner):
        available = self.admitted.copy()
        available[winner] = False
        payment = 0.0
        for pick, gains in self._picks(available):
            if gains[winner] == 0:
                break
            if pick is None:
                return self.max_payment
            payment = max(payment, self.prices[pick] * (gains[winner] / gains[pick]))
        return min(payment, self.max_payment)

    def _picks(self, available):
        """Yields each pick, or None if no bid can help, with everyone's gains at that moment."""
        residuals = self.requirements.copy()
        while residuals.any():
            np.take(residuals, self.tasks, out=self.scratch, mode="clip")
            np.minimum(self.scratch, self.coverage, out=self.scratch)
            gains = np.add.reduceat(self.scratch, self.starts[:-1])
            useful = available & (gains > 0)
            with np.errstate(divide="ignore", invalid="ignore"):
                pick = int(np.where(useful, self.prices / gains, np.inf).argmin())
            yield (pick if useful[pick] else None), gains
            available[pick] = False
            bundle = slice(self.starts[pick], self.starts[pick + 1])
            tasks = self.tasks[bundle]
            left = residuals[tasks] - self.coverage[bundle]
            residuals[tasks] = np.where(left > self.requirements[tasks] * RESIDUE, left, 0.0)
