"""Workers' errors where no truth is known: CRH (Li et al., SIGMOD 2014), with absolute loss.

It alternates two steps until they settle:

    truth    each item's weighted median, or its known truth
    weight   ln(Σ loss / loss), where a worker's loss is her mean distance from the truths, each
             in units of its item's spread

Assumes: on most items, those who are right hold most of the weight. An error that all share, such
as a reflection that moves every phone the same way, cannot be seen. Nothing here is private.
"""

import numpy as np

from inception_server.mechanism.arrays import Floats
from inception_server.mechanism.skill.answers import Answers

# With two answers, neither can be told from the other as the wrong one.
MIN_ANSWERS = 3

# The medians usually stop moving within five steps, but a few can swap back and forth for ever.
MAX_STEPS = 20


def crh_weights(answers: Answers, known: Floats) -> Floats:
    """A weight for each worker. `known` holds each item's truth, or NaN."""
    ones = np.ones(len(answers.values))
    deviations = answers.values - answers.means(ones)[answers.items]
    spreads = np.sqrt(answers.item_sums(deviations**2) / answers.per_item)
    is_telling = (spreads > 0) & ((answers.per_item >= MIN_ANSWERS) | ~np.isnan(known))
    counted = is_telling[answers.items].astype(np.float64)
    scales = np.where(is_telling, spreads, np.inf)[answers.items]
    counts = answers.worker_sums(counted)
    weights, truths = np.ones(len(counts)), None
    for _ in range(MAX_STEPS):
        latest = np.where(np.isnan(known), answers.medians(weights[answers.workers]), known)
        if truths is not None and np.array_equal(latest, truths):
            break
        truths = latest
        distances = np.abs(answers.values - truths[answers.items]) / scales
        # Everyone starts with one answer a spread away, so that nobody's loss is 0.
        losses = (answers.worker_sums(distances) + 1) / (counts + 1)
        weights = np.log(losses.sum() / losses) if len(losses) > 1 else weights
    return weights


def discover_errors(answers: Answers, known: Floats) -> Floats:
    """Each answer's signed error: from the known truth, or else from what the others say.

    She is left out of the median that judges her, or a heavy worker would vouch for herself. The
    others' own error is then part of hers, which errs on the safe side. NaN where too few answered.
    """
    others = answers.medians_of_others(crh_weights(answers, known)[answers.workers])
    others[answers.per_item[answers.items] < MIN_ANSWERS] = np.nan
    truths = known[answers.items]
    return answers.values - np.where(np.isnan(truths), others, truths)
