"""The `vote` rule for a question: a noisy, skill-weighted vote among its K answers.

Promise: an answer of weight s loses 2s ≤ ε, whatever anyone sends. Once the coverages of those who
deliver add up to the requirement, the result is the true answer with probability 1 − δ.

Assumes, for accuracy only: independent answers, each wrong with probability at most θ (the skill).

    weight     s = min(ε / 2, ½ ln((1 − θ) / θ)) where θ < ½, else 0
    coverage   q = −ln((1 − θ)e⁻ˢ + θeˢ)              requirement   Q = ln((K − 1) / δ)

Proof: the noisy max picks a wrong y with probability at most exp(S(y) − S(truth)), where S is the
tally. An answer multiplies that by e⁻ˢ if it is right and by at most eˢ if not, so by at most
exp(−q) on average. Adding over the K − 1 wrong answers gives P(miss) ≤ (K − 1)·exp(−Σ q).

A reading is the answer's position, scaled to [0, 1]. Only the true one is within the tolerance.
"""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from inception_server.mechanism import grid
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules.interface import Rule, TaskReadings, Terms, Words

# A reading can raise one tally by its weight and lower another by as much.
LOSS_PER_WEIGHT = 2

# Nobody is taken to be surer than this, which keeps every weight finite.
_LEAST_SKILL = 1e-9

# Sums of coverage are floating point, and the auction allows them as much.
_RESIDUE = 1e-9


@frozen(kw_only=True, eq=False)
class ChoiceVote:
    name: str
    words: Words
    takes_epsilon: bool = True

    def for_task(self, terms: Terms) -> Rule:
        return self

    def reading_epsilon(self, terms: Terms) -> float:
        return terms.epsilon or 0.0

    def requirement(self, terms: Terms) -> float:
        return math.log(terms.span / (1 - terms.confidence))

    def coverage(self, terms: Terms, skills: Floats) -> Floats:
        steps = np.floor(_best_weights(terms, skills) * grid.WEIGHT_STEPS)
        return _coverage(steps / grid.WEIGHT_STEPS, skills)

    def skill_limit(self, terms: Terms) -> float:
        return 0.5

    def weights(self, terms: Terms, skills: Floats) -> Integers:
        return grid.snap_weights(_best_weights(terms, skills))

    def losses(self, terms: Terms, weights: Integers) -> Floats:
        return weights * LOSS_PER_WEIGHT / grid.WEIGHT_STEPS

    def guarantee(self, terms: Terms, skills: Floats) -> float:
        """An answer is right or it is not, so short of the promise nothing is guaranteed."""
        is_kept = self._covered(terms, skills) >= self.requirement(terms) * (1 - _RESIDUE)
        return terms.tolerance if is_kept else terms.diameter

    def typical_error(self, terms: Terms, skills: Floats) -> float:
        """The bound on the chance that the result is wrong."""
        return min(terms.span * math.exp(-self._covered(terms, skills)), 1.0)

    def release(self, tasks: Sequence[TaskReadings]) -> list[tuple[float, ...]]:
        # OpenDP is slow to load.
        from inception_server.mechanism.rules.perturbation import noisy_max_measurement

        choose = noisy_max_measurement()
        return [(choose(tallies(task)) / task.terms.span,) for task in tasks]

    def _covered(self, terms: Terms, skills: Floats) -> float:
        return float(_coverage(self.weights(terms, skills) / grid.WEIGHT_STEPS, skills).sum())


def tallies(task: TaskReadings) -> Integers:
    """Whatever a reading is, it counts for exactly one answer: the nearest."""
    last = round(task.terms.span)
    answers = np.rint(task.readings[:, 0].clip(0.0, 1.0) * last).astype(np.int64)
    sums = np.zeros(last + 1, dtype=np.int64)
    np.add.at(sums, answers, task.weights * grid.READING_STEPS)
    return sums


def _best_weights(terms: Terms, skills: Floats) -> Floats:
    wrong = skills.clip(_LEAST_SKILL, 0.5)
    best: Floats = np.log((1 - wrong) / wrong) / 2
    return np.minimum(best, (terms.epsilon or 0.0) / LOSS_PER_WEIGHT)


def _coverage(weights: Floats, skills: Floats) -> Floats:
    wrong = skills.clip(_LEAST_SKILL, 0.5)
    coverage: Floats = weights - np.log1p(wrong * np.expm1(2 * weights))
    return np.maximum(coverage, 0.0)
