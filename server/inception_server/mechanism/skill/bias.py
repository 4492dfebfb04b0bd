"""Steady errors in a table of answers, which no weighting removes: each worker's, and the crowd's.

Rounds never use these. A corrected reading would depend on other readings, which ε does not allow.
"""

import numpy as np
from attrs import evolve, frozen

from inception_server.mechanism.arrays import Flags, Floats
from inception_server.mechanism.skill.answers import Answers

# Offsets settle within a few steps, and the line within a few more.
_OFFSET_STEPS = 6
_LINE_STEPS = 15

# One wild answer must not pass for an offset, so errors count up to this many times their mean.
_WILD = 3.0

# A line through fewer known truths says more about them than about the crowd.
MIN_KNOWN_FOR_LINE = 8

# A crowd that is further out than this is not answering the question that the truths are about.
_SLOPES = (1 / 3, 3.0)

_FOLDS = 8

# One number is learnt from far fewer known truths than a line is.
MIN_KNOWN_FOR_FACTOR = 3


@frozen
class RatioScale:
    """Measures values from `step` below the `least` answer, so that each has a logarithm."""

    least: float
    step: float

    def sizes(self, values: Floats) -> Floats:
        return np.maximum(values - self.least, 0.0) + self.step

    def logs(self, values: Floats) -> Floats:
        """From [0, 1] to [0, 1]."""
        logs: Floats = np.log(self.sizes(values) / self.step) / np.log1p(1 / self.step)
        return logs


def without_offsets(answers: Answers, weights: Floats) -> Answers:
    """Each worker's answers, less what she usually adds to the others'.

    An offset is shrunk towards 0 as far as chance could explain it. The middle worker has none.
    """
    compared = (answers.per_item[answers.items] > 1).astype(np.float64)
    counts = answers.worker_sums(compared)
    if not (counts > 1).any():
        return answers
    offsets = np.zeros(len(counts))
    for _ in range(_OFFSET_STEPS):
        corrected = evolve(answers, values=answers.values - offsets[answers.workers])
        errors = np.nan_to_num(corrected.values - corrected.means_of_others(weights))
        wild = _WILD * np.abs(errors).sum() / counts.sum()
        errors = (errors.clip(-wild, wild) + offsets[answers.workers]) * compared
        # Half a step, or two workers who judge each other would swap offsets for ever.
        offsets = (offsets + _shrunk_means(answers, errors, counts)) / 2
    offsets -= np.median(offsets[answers.workers])
    return evolve(answers, values=answers.values - offsets[answers.workers])


def _shrunk_means(answers: Answers, errors: Floats, counts: Floats) -> Floats:
    """Empirical Bayes, with the variances from a one-way analysis of variance."""
    means = answers.worker_sums(errors) / np.maximum(counts, 1)
    explained, workers = float(counts @ means**2), np.count_nonzero(counts)
    within = max(float(errors @ errors) - explained, 0.0) / (counts.sum() - workers)
    between = (explained - workers * within) / counts.sum()
    if between <= 0:
        return np.zeros(len(counts))
    shrunk: Floats = means * counts / np.maximum(counts + within / between, 1)
    return shrunk


def along_line(values: Floats, known: Floats) -> Floats | None:
    """The items' values, moved along the straight line that takes them nearest the known truths.

    A known item is moved by a line that was fitted without it, so its error is a fair test.
    None if the known truths are too few, or too alike to speak for the other items.
    """
    gold = np.flatnonzero(~np.isnan(known))
    if len(gold) < MIN_KNOWN_FOR_LINE:
        return None
    lower, upper = np.quantile(values, [0.25, 0.75])
    if values[gold].min() > lower or values[gold].max() < upper or not np.ptp(known[gold]):
        return None

    def moved(by: Flags, these: Floats) -> Floats:
        slope, intercept = _least_absolute_line(values[gold[by]], known[gold[by]])
        return slope * these + intercept

    folds = np.argsort(np.argsort(values[gold], kind="stable")) % _FOLDS
    result = moved(folds >= 0, values)
    for fold in range(_FOLDS):
        result[gold[folds == fold]] = moved(folds != fold, values[gold[folds == fold]])
    return result


def by_factor(values: Floats, known: Floats, scale: RatioScale) -> Floats | None:
    """The items' values, times the usual ratio of a known truth to its item's value.

    A known item is moved by the other known items' ratio. None if they are too few.
    """
    gold = np.flatnonzero(~np.isnan(known))
    if len(gold) < MIN_KNOWN_FOR_FACTOR:
        return None
    sizes = scale.sizes(values)
    # As the answers to one item, whose median is the factor. Large items have more to lose by it.
    ratios = Answers(
        np.zeros_like(gold), np.arange(len(gold)), scale.sizes(known[gold]) / sizes[gold]
    )
    weights = np.sqrt(sizes[gold])
    factors = np.full(len(values), ratios.medians(weights)[0])
    factors[gold] = ratios.medians_of_others(weights)
    moved: Floats = values + (factors - 1) * sizes
    return moved


def _least_absolute_line(x: Floats, y: Floats) -> tuple[float, float]:
    """By reweighted least squares, from the line y = x."""
    slope, intercept = 1.0, 0.0
    for _ in range(_LINE_STEPS):
        misses = np.abs(y - slope * x - intercept)
        if not misses.any():
            break
        weights = 1 / np.maximum(misses / misses.mean(), 0.1)
        across = x - weights @ x / weights.sum()
        if variance := float(weights @ across**2):
            slope = float(np.clip(weights @ (across * y) / variance, *_SLOPES))
        intercept = float(weights @ (y - slope * x) / weights.sum())
    return slope, intercept
