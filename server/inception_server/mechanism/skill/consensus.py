"""One value for each item of a table of answers, with no noise and so with no privacy.

Skill is estimated as in a round (`skill`, `truth_discovery`), and weights are the `tight` rule's.
A round must then publish the weighted mean, since that is what noise can hide. A table need not,
so a few ways to combine its answers compete on the known truths: see `Method`.

Estimates of counts, prices and the like err by a factor. By distance, she who guesses double is
twice as wrong as she who guesses half, so weights would favour low guessers and pull every item
down. Such a table is judged on a logarithmic scale: see `_ratio_scale`.

Assumes: values in [0, 1], and one answer for each worker and item.
"""

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve, frozen

from inception_server.mechanism.arrays import Flags, Floats
from inception_server.mechanism.rules.tight import TightAxis
from inception_server.mechanism.skill import bias, estimation
from inception_server.mechanism.skill.answers import Answers
from inception_server.mechanism.skill.truth_discovery import discover_errors

# A table has no campaign. Its prior, which is a cautious figure, is this many times its mean error.
PRIOR_IN_ERRORS = 1.5

# The more known truths a worker has met, the less her agreement counts. This many halve it.
KNOWN_TO_HALVE = 3

# A table has no promise. The rule's tolerance is this many times the usual skill.
TOLERANCE_IN_SKILLS = 3.0

# The weight of a worker whom the rule does not count, so that an item with no other has a value.
_LEAST_WEIGHT = 1e-3

# How much worse the others' mean may be than their median at foretelling an answer, before the
# median is the default. Normal errors give 0.95, and Cauchy errors 1.35.
HEAVY_TAILS = 1.18
_SLIGHT_LEAN = 0.1

# Offsets are the default if they leave less than this share of the workers' disagreement.
CLEAR_OFFSETS = 0.9

# The odds that the known truths must give for each departure from the default. Lower, and a few
# truths would pick a method by luck.
ODDS_PER_DEPARTURE = 20.0

# A line carries every quirk of the known items over to the rest, so it must win by this factor.
LINE_HANDICAP = 1.15

# Known items that are unlike the rest count as this many at most, so only a wide gap convinces.
UNFAIR_EVIDENCE = 6.0

# Errors are ratios if the largest third of the items has this many times the size of the smallest
# third, and this many times its spread.
LONG_TAIL = 3.0
_MIN_ITEMS_FOR_RATIOS = 6

# A random sample has so large a gap once in a hundred times.
_UNFAIR_GAP = 1.63

# Rounding error, as a share of the range. It keeps perfect agreement from dividing by 0.
_TINY = 1e-12


@frozen
class Method:
    """`offsets`, `line` and `factor` are the corrections in `bias`.

    `ratios` says that errors were judged as ratios, since they grow with the value.
    """

    median: bool = False
    weighted: bool = True
    offsets: bool = False
    line: bool = False
    factor: bool = False
    ratios: bool = False


@frozen(eq=False)
class Consensus:
    """`values` holds the estimate for a known item too, made without its truth."""

    values: Floats
    method: Method


def weighted_means(answers: Answers, known: Floats) -> Consensus:
    """What a round would hide in noise. `known` holds each item's truth, or NaN."""
    return Consensus(answers.means(answer_weights(answers, known)), Method())


def best_consensus(answers: Answers, known: Floats) -> Consensus:
    """The answers alone suggest a default method, and the known truths can overrule it."""
    weights = answer_weights(answers, known)
    scale = _ratio_scale(answers)
    # An offset that is added to every answer means nothing where errors are ratios.
    corrected = answers if scale else bias.without_offsets(answers, weights)
    rivals = list(_rivals(answers, known, scale, offsets=False))
    if not scale:
        rivals += _rivals(corrected, known, scale, offsets=True)
    left = _disagreement(corrected, weights) / _disagreement(answers, weights)
    lean = _lean_to_median(answers, weights)

    def log_odds(method: Method) -> float:
        # A median is robust as it is, and mean errors are a poor guide where tails are heavy.
        default = (not method.median, not method.median and left < CLEAR_OFFSETS, False)
        chosen = (method.weighted, method.offsets, method.line or method.factor)
        departures = np.not_equal(chosen, default).sum()
        return float(lean * method.median - departures) * math.log(ODDS_PER_DEPARTURE)

    most = math.inf if _is_fair_sample(answers, ~np.isnan(known)) else UNFAIR_EVIDENCE
    fits = _log_likelihoods(rivals, known, most, scale)
    return rivals[np.argmax(fits + [log_odds(each.method) for each in rivals])]


def answer_weights(answers: Answers, known: Floats) -> Floats:
    """A weight for each answer. One on a known item rests on her other answers alone."""
    return _weights(answers, known, np.abs(discover_errors(answers, known)))


def _weights(answers: Answers, known: Floats, errors: Floats) -> Floats:
    if np.nansum(errors) < _TINY:
        return np.ones(len(errors))
    is_known = ~np.isnan(known[answers.items])
    is_compared = ~is_known & ~np.isnan(errors)

    def evidence(amounts: Floats) -> tuple[Floats, Floats]:
        """Her totals on the other known items, and on those where only others judge her."""
        gold, rest = np.where(is_known, amounts, 0.0), np.where(is_compared, amounts, 0.0)
        hers = answers.workers
        return answers.worker_sums(gold)[hers] - gold, answers.worker_sums(rest)[hers]

    (gold_count, count), (gold_sum, total) = evidence(np.ones(len(errors))), evidence(errors)
    worth = estimation.UNCALIBRATED_WORTH * KNOWN_TO_HALVE / (KNOWN_TO_HALVE + gold_count)
    prior = PRIOR_IN_ERRORS * float(np.nanmean(errors))
    skills = estimation.estimate(prior, gold_count + worth * count, gold_sum + worth * total)
    tolerance = TOLERANCE_IN_SKILLS * float(np.median(skills))
    # Shrunk where the errors fill much of the range, since a tolerance must stay inside it.
    scale = min(1.0, 0.5 / tolerance)
    rule = TightAxis(scale * tolerance, miss_probability=0.1, epsilon=math.inf)
    return np.maximum(rule.weights(scale * skills), _LEAST_WEIGHT)


def _rivals(
    answers: Answers, known: Floats, scale: bias.RatioScale | None, *, offsets: bool
) -> Iterator[Consensus]:
    errors, equal = np.abs(discover_errors(answers, known)), np.ones(len(answers.values))
    if scale:
        logs = evolve(answers, values=scale.logs(answers.values))
        weights = answer_weights(logs, scale.logs(known))
    else:
        weights = _weights(answers, known, errors)
    # A median suffers from how often she is the one who is wrong, and not from how far.
    usual = answers.item_sums(errors) / answers.per_item
    relative = errors / (usual[answers.items] + _TINY)
    for median, weighted, values in (
        (False, True, answers.means(weights)),
        (True, True, answers.medians(_weights(answers, known, relative))),
        (False, False, answers.means(equal)),
        (True, False, answers.medians(equal)),
    ):
        method = Method(median, weighted, offsets, ratios=bool(scale))
        yield Consensus(values.clip(0, 1), method)
        moved = bias.by_factor(values, known, scale) if scale else bias.along_line(values, known)
        if moved is not None:
            yield Consensus(moved.clip(0, 1), evolve(method, line=not scale, factor=bool(scale)))


def _ratio_scale(answers: Answers) -> bias.RatioScale | None:
    """None unless some items are far larger than others, and their answers far further apart."""
    middles = answers.medians(np.ones(len(answers.values)))
    spreads = answers.item_sums(np.abs(answers.values - middles[answers.items])) / answers.per_item
    compared = np.flatnonzero(answers.per_item > 1)
    if len(compared) < _MIN_ITEMS_FOR_RATIOS:
        return None
    least = float(answers.values.min())
    small, _, large = np.array_split(compared[np.argsort(middles[compared])], 3)
    for trait in (middles - least, spreads):
        if np.median(trait[large]) <= LONG_TAIL * np.median(trait[small]):
            return None
    # Well below the small items, so that their ratios count in full.
    return bias.RatioScale(least, float(np.quantile(middles[middles > least] - least, 0.1)) / 4)


def _disagreement(answers: Answers, weights: Floats) -> float:
    distances = np.abs(answers.values - answers.means_of_others(weights))
    return float(np.nansum(weights * distances)) + _TINY


def _lean_to_median(answers: Answers, weights: Floats) -> float:
    """In departures: about −1 for normal errors, and +1 for Cauchy errors."""
    distances = np.abs(answers.values - answers.medians_of_others(weights))
    tails = _disagreement(answers, weights) / (np.nansum(weights * distances) + _TINY)
    lean = math.log(tails / HEAVY_TAILS) / math.log(HEAVY_TAILS)
    # Where most answers are the very same as the others', they are likely to be exactly right.
    # The commonest answer proves nothing: it is often where the slider started.
    distinct, counts = np.unique(answers.values, return_counts=True)
    telling = distances[answers.values != distinct[counts.argmax()]]
    mostly_same = np.sum(telling < _TINY) > np.sum(telling >= _TINY)
    return max(lean, _SLIGHT_LEAN) if mostly_same else lean


def _is_fair_sample(answers: Answers, chosen: Flags) -> bool:
    """Whether these items are like the rest, in value, spread and workers (Kolmogorov-Smirnov).

    The first fifth of a table is often of one kind, and would pick a method for that kind.
    """
    count, rest = chosen.sum(), (~chosen).sum()
    if not count or not rest:
        return False
    ones = np.ones(len(answers.values))
    means = answers.means(ones)
    spreads = answers.item_sums(np.abs(answers.values - means[answers.items])) / answers.per_item
    zeal = answers.item_sums(answers.worker_sums(ones)[answers.workers]) / answers.per_item
    for trait in (means, spreads, zeal):
        inside, outside = (
            np.searchsorted(np.sort(trait[part]), trait, "right") / part.sum()
            for part in (chosen, ~chosen)
        )
        if np.abs(inside - outside).max() > _UNFAIR_GAP * math.sqrt(1 / count + 1 / rest):
            return False
    return True


def _log_likelihoods(
    rivals: list[Consensus], known: Floats, most_evidence: float, scale: bias.RatioScale | None
) -> Floats:
    """For each rival, if its misses follow a Laplace law of unknown width."""
    values = np.array([each.values for each in rivals])
    misses = np.abs(scale.logs(values) - scale.logs(known) if scale else values - known)
    misses = misses[:, ~np.isnan(known)]
    misses[[each.method.line for each in rivals]] *= LINE_HANDICAP
    # A few large misses can make up most of the sum, and then they are all the evidence there is.
    usual = np.median(misses, axis=0)
    evidence = usual.sum() ** 2 / (usual @ usual) if usual.any() else len(usual)
    evidence = max(evidence - 1, 0)  # One goes on finding the width.
    likelihoods: Floats = -min(evidence, most_evidence) * np.log(misses.sum(axis=1) + _TINY)
    return likelihoods
