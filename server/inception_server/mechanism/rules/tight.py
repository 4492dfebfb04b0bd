"""The `tight` rule for one coordinate: aggregation error and noise are bounded together.

Promise: no reading loses more than ε, whoever else delivers. Once the coverages of those who
deliver add up to the requirement, the result is within r of the truth with probability 1 − δ.

Assumes, for accuracy only: values in [0, 1], independent errors, and E|error| ≤ θ (the skill).

    weight     s = min(ε, logit r − logit θ) where θ < r, else 0
    coverage   q = r·s − ln(1 + θ(eˢ − 1))            requirement   Q = ln(1/δ)

The weight is the one that makes q largest, and Σ q ≥ Q says that `accuracy.error_bound` is ≤ r.
"""

import math

import numpy as np
from attrs import frozen

from inception_server.mechanism.arrays import Floats
from inception_server.mechanism.rules import weighted_mean
from inception_server.mechanism.rules.accuracy import log_moment
from inception_server.mechanism.rules.interface import Words


@frozen
class TightAxis:
    tolerance: float
    miss_probability: float
    epsilon: float

    @property
    def requirement(self) -> float:
        return -math.log(self.miss_probability)

    @property
    def skill_limit(self) -> float:
        return self.tolerance

    def coverage(self, skills: Floats) -> Floats:
        weights = self.weights(skills)
        coverage = self.tolerance * weights - log_moment(weights, skills)
        return np.where(weights > 0, np.maximum(coverage, 0.0), 0.0)

    def weights(self, skills: Floats) -> Floats:
        """Weights against Laplace(1) noise, so each is also its worker's privacy loss."""
        capped = np.minimum(skills, self.tolerance)
        with np.errstate(divide="ignore", over="ignore"):
            best: Floats = np.log(self.tolerance / capped * ((1 - capped) / (1 - self.tolerance)))
        return np.minimum(best, self.epsilon)


RULE = weighted_mean.WeightedMean(
    name="tight",
    words=Words(
        label="Weighted average",
        summary="A weighted average keeps its promise however workers' errors are spread.",
        method=weighted_mean.METHOD,
        assumptions=weighted_mean.ASSUMPTIONS,
    ),
    takes_epsilon=True,
    axis=TightAxis,
)
