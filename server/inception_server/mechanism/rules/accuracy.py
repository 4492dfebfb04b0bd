"""How far one published coordinate can be from the truth, whatever the weights.

Promise: with weights s and S = Σ s, the value (Σ s·x + Laplace(1)) / S misses the truth by more
than `error_bound` with probability at most δ.

Assumes: readings x and the truth lie in [0, 1], workers' errors e are independent, E|e| ≤ θ (the
skill), and the weights do not depend on the readings.

Proof: a miss of r needs |Laplace(1)| ≥ rS − Σ s|e|, which has probability at most
E exp(Σ s|e| − rS). By convexity E exp(s|e|) ≤ 1 + θ(eˢ − 1). Set the product to δ and solve for r.
"""

import math

import numpy as np

from inception_server.mechanism.arrays import Floats


def log_moment(weights: Floats, skills: Floats) -> Floats:
    """ln(1 + θ(eˢ − 1)), in a form that no weight overflows."""
    skills = np.minimum(skills, 1.0)
    with np.errstate(divide="ignore"):
        moments: Floats = np.logaddexp(np.log1p(-skills), np.log(skills) + weights)
    return moments


def error_bound(weights: Floats, skills: Floats, miss_probability: float) -> float:
    """The tolerance that holds under the worst error law. Needs a positive weight."""
    exponent = float(log_moment(weights, skills).sum()) - math.log(miss_probability)
    return exponent / float(weights.sum())


def rms_error(weights: Floats, skills: Floats) -> float:
    """The root-mean-square error if workers err normally and without bias. Not a bound."""
    deviations = weights * np.minimum(skills, 1.0) * math.sqrt(math.pi / 2)
    laplace_variance = 2.0
    return math.sqrt(float(deviations @ deviations) + laplace_variance) / float(weights.sum())
