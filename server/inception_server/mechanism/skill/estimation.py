"""A worker's skill θ, her mean absolute error on one axis, estimated from above.

Promise: with no evidence the estimate is the prior. With evidence it is an upper bound at
`CONFIDENCE`, which falls towards her mean error as evidence grows and returns to the prior as
evidence fades.

Model: her absolute errors are gamma with mean θ and the scatter of normal errors (shape k), and θ
is inverse-gamma with shape a, scaled so that the same quantile is the prior. W samples that add up
to E then give

    θ ≤ (prior · G(a) + k·E) / G(a + k·W)

where G is the gamma distribution's lower quantile. A sample is one independent error, which is far
less than one reading: see `effective_samples`.

For questions θ is her chance of a wrong answer. Errors of 0 or 1 scatter far more, so her wrong
answers are taken as Poisson with a gamma prior. With U the upper quantile, E wrong of W give

    θ ≤ U(a + E) / (U(a) / prior + W)
"""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from inception_server.mechanism.arrays import Floats

# For one worker. A promise rests on the sum over a task's workers, where the few figures that are
# too low are outweighed by the many that are too high.
CONFIDENCE = 0.8

# The size of a normal error has this ratio of squared mean to variance.
ERROR_SHAPE = 1 / (math.pi / 2 - 1)

# The prior counts for about as much as one round of places, so one lucky day cannot replace it.
PRIOR_SHAPE = 3.0

# A phone's error is mostly a steady offset: successive fixes correlate at 0.8 to 0.99.
READING_CORRELATION = 0.8

# Wrong answers are mostly separate slips, but she may misread a question all day.
ANSWER_CORRELATION = 0.05

# Jeffreys' shape. At a prior of one in ten, it counts for about eight answers.
ANSWER_PRIOR_SHAPE = 0.5

# From so many answers on, her figure is never below the share that she got wrong.
TELLING_ANSWERS = 4

# Agreement with other workers cannot show an error that they share, so it is worth less.
UNCALIBRATED_WORTH = 0.5

# Long enough to gather a dozen rounds, short enough to follow a change of phone or of season.
HALF_LIFE_ROUNDS = 10
HALF_LIFE_DAYS = 180

# After six half-lives under 2% is left. Forgetting that bounds the work of each update.
MEMORY_ROUNDS = 6 * HALF_LIFE_ROUNDS


def effective_samples(readings: int, axes: int, *, calibrated: bool) -> float:
    """How many independent errors her readings in one round are worth: at most 1.25 an axis."""
    independent = readings / (1 + (readings - 1) * READING_CORRELATION)
    return axes * independent * (1.0 if calibrated else UNCALIBRATED_WORTH)


def effective_answers(answers: int) -> float:
    """How many independent ones her known answers in one round are worth: at most 20."""
    return answers / (1 + (answers - 1) * ANSWER_CORRELATION)


def freshness(age_rounds: int, age_days: float) -> float:
    """The share of its worth that evidence keeps, and 0 once it is forgotten."""
    half_lives = age_rounds / HALF_LIFE_ROUNDS + max(age_days, 0.0) / HALF_LIFE_DAYS
    return 0.5**half_lives if half_lives < MEMORY_ROUNDS / HALF_LIFE_ROUNDS else 0.0


def estimate(prior: float, samples: ArrayLike, error_sums: ArrayLike) -> Floats:
    """Each worker's skill, from her number of samples and the sum of their absolute errors."""
    count, total = np.asarray(samples, np.float64), np.asarray(error_sums, np.float64)
    scale = prior * _gamma_quantile(PRIOR_SHAPE) + ERROR_SHAPE * total
    bound = scale / _gamma_quantile(PRIOR_SHAPE + ERROR_SHAPE * count)
    # A hopeful prior must not hold a bad worker's figure below what she has shown.
    shown = (total + prior * np.maximum(1 - count, 0.0)) / np.maximum(count, 1.0)
    return np.where(count > 0, np.maximum(bound, shown), prior)


def estimate_wrong_share(prior: float, samples: ArrayLike, wrong: ArrayLike) -> Floats:
    """Each worker's chance of a wrong answer, from how many she gave and got wrong."""
    count, total = np.asarray(samples, np.float64), np.asarray(wrong, np.float64)
    prior_answers = _gamma_quantile(ANSWER_PRIOR_SHAPE, CONFIDENCE) / prior
    bound = _gamma_quantile(ANSWER_PRIOR_SHAPE + total, CONFIDENCE) / (prior_answers + count)
    shown = total / np.maximum(count, TELLING_ANSWERS)
    return np.where(count > 0, np.minimum(np.maximum(bound, shown), 1.0), prior)


def _gamma_quantile(shape: ArrayLike, share: float = 1 - CONFIDENCE) -> Floats:
    """Wilson and Hilferty's cube: within 0.5% from a shape of 3, and needs no SciPy."""
    shapes = np.asarray(shape, np.float64)
    deviate = NormalDist().inv_cdf(share)
    quantiles: Floats = shapes * (1 - 1 / (9 * shapes) + deviate / (3 * np.sqrt(shapes))) ** 3
    return quantiles
