"""The `paper` rule for one coordinate: Algorithms 1 and 4 of Jin, Su, Xiao and Nahrstedt (2016).

Promise: no reading loses more than ε = ln(1/β) / α. Once the coverages of those who deliver add
up to the requirement, the result is within r of the truth with probability 1 − δ.

Assumes, for accuracy only: values in [0, 1], independent errors, and E|error| ≤ θ (the skill).

Aggregation and noise each get half of the tolerance, α = r / 2, and each may miss it with
probability β, where (1 − β)² = 1 − δ.

    weight     α − θ where θ < α, else 0              noise scale   α / ln(1/β)
    coverage   q = (α − θ)²                           requirement   Q = ½ ln(1/β)
"""

import math

import numpy as np
from attrs import frozen

from inception_server.mechanism.arrays import Floats
from inception_server.mechanism.rules import weighted_mean
from inception_server.mechanism.rules.interface import Words


@frozen
class PaperAxis:
    tolerance: float
    miss_probability: float

    @property
    def alpha(self) -> float:
        return self.tolerance / 2

    @property
    def beta(self) -> float:
        # 1 − √(1 − δ), without the cancellation that a small δ would suffer.
        return self.miss_probability / (1 + math.sqrt(1 - self.miss_probability))

    @property
    def epsilon(self) -> float:
        return -math.log(self.beta) / self.alpha

    @property
    def requirement(self) -> float:
        return -math.log(self.beta) / 2

    @property
    def skill_limit(self) -> float:
        return self.alpha

    def coverage(self, skills: Floats) -> Floats:
        return self._margins(skills) ** 2

    def weights(self, skills: Floats) -> Floats:
        """Weights against Laplace(1) noise, for all who delivered. Each is its worker's loss.

        They add up to ε, so dividing by their sum leaves the noise at the paper's scale of 1/ε.
        """
        margins = self._margins(skills)
        total = float(margins.sum())
        return self.epsilon * (margins / total) if total > 0 else margins

    def _margins(self, skills: Floats) -> Floats:
        return np.maximum(self.alpha - skills, 0.0)


RULE = weighted_mean.WeightedMean(
    name="paper",
    words=Words(
        label="As in the 2016 paper",
        summary="The paper's rule is for comparison. It needs far more workers.",
        method=weighted_mean.METHOD,
        assumptions=weighted_mean.ASSUMPTIONS,
        epsilon_note="The paper's rule overstates it greatly; receipts also give the true loss.",
    ),
    takes_epsilon=False,
    axis=lambda tolerance, miss_probability, _: PaperAxis(tolerance, miss_probability),
)
