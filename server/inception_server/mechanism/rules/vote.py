"""The `vote` rule for a place: a noisy, skill-weighted vote among candidate spots.

Promise: a reading of weight s loses 2s ≤ ε, whatever anyone sends. Once the coverages of those who
deliver add up to 1, the result is within R of the truth with probability 1 − δ.

Assumes, for accuracy only: a truth in the square, and independent errors under the law in
`_vote_moments`. `_vote_bound` has the proof.

    support    u(x, y) = max(0, 1 − |x − y|² / c²)      tally    S(y) = Σ s·u(x, y)
    result     the y with the largest S(y) + Exponential(1), moved back into the square

This is permute-and-flip (McKenna and Sheldon, 2020). The candidates are a grid that follows from
the terms, shifted at random so that no truth sits badly on it. Readings reach the output only
through the choice among its integer tallies.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from random import SystemRandom

import numpy as np

from inception_server.mechanism import grid
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules import _candidates, _vote_moments, tight
from inception_server.mechanism.rules._vote_bound import Bound
from inception_server.mechanism.rules._vote_choice import LOSS_PER_WEIGHT, ChoiceVote
from inception_server.mechanism.rules.interface import Rule, TaskReadings, Terms, Words
from inception_shared.errors import BadInput


class Vote:
    name = "vote"
    takes_epsilon = True
    words = Words(
        label="Vote",
        summary="A vote pins places down with few workers, so it suits a small crew.",
        method=(
            "Each place is chosen from a grid of spots by a weighted vote of workers' readings, "
            "and so is a question's answer from its list. Any other result is a weighted average. "
            "Random noise is added once."
        ),
        assumptions=(
            "The accuracy guarantee assumes that workers' errors are independent, and no larger on "
            "average than their skill, apart from stray readings of a place. For places it "
            "assumes that one reading in twenty strays anywhere in the square, and that the rest "
            "are off in any direction, by a distance that is exponentially distributed: mostly "
            "small, now and then large."
        ),
    )

    def for_task(self, terms: Terms) -> Rule:
        if terms.is_choice:
            return _CHOICES
        if terms.axes == 1:
            return tight.RULE.for_task(terms)
        if terms.span > _candidates.MAX_SIDE * terms.tolerance:
            raise BadInput(
                f"A vote to within {terms.tolerance:g} m in a square of {terms.span:g} m has too "
                f"many spots to choose from. The side can be at most {_candidates.MAX_SIDE} times "
                "the tolerance, so make the square smaller or the tolerance wider."
            )
        return self

    def reading_epsilon(self, terms: Terms) -> float:
        return min(terms.epsilon or 0.0, LOSS_PER_WEIGHT * float(_vote_moments.WEIGHTS[-1]))

    def requirement(self, terms: Terms) -> float:
        return 1.0

    def coverage(self, terms: Terms, skills: Floats) -> Floats:
        """Nobody counts for more than she would at the longest reach.

        A longer reach gives strays more say, which can cost precise phones more than a wider
        tolerance gains. Without this limit, an easier promise could need a larger crew.
        """
        widest = Terms(
            tolerance=max(terms.tolerance, terms.span / _candidates.MIN_SIDE),
            confidence=terms.confidence,
            span=terms.span,
            axes=terms.axes,
            epsilon=terms.epsilon,
        )
        return np.minimum(_best(terms, skills)[0], _best(widest, skills)[0])

    def skill_limit(self, terms: Terms) -> float:
        coverage, _ = _bound(terms).best(np.arange(_vote_moments.SKILL_LEVELS))
        last = (int(np.count_nonzero(coverage)) - 1) / _vote_moments.SKILL_STEPS
        return last * _candidates.unit(terms) * (1 + 1e-12)

    def weights(self, terms: Terms, skills: Floats) -> Integers:
        return grid.snap_weights(_best(terms, skills)[1])

    def losses(self, terms: Terms, weights: Integers) -> Floats:
        return weights * LOSS_PER_WEIGHT / grid.WEIGHT_STEPS

    def guarantee(self, terms: Terms, skills: Floats) -> float:
        weights = self.weights(terms, skills) / grid.WEIGHT_STEPS
        radius = _bound(terms).radius(_levels(terms, skills), weights)
        return min(radius * _candidates.unit(terms), terms.diameter)

    def typical_error(self, terms: Terms, skills: Floats) -> float:
        """Near its top the tally is a parabola around the weighted mean. Elsewhere it is flat."""
        weights = self.weights(terms, skills) / grid.WEIGHT_STEPS
        unit, total = _candidates.unit(terms), float(weights.sum())
        reach = _candidates.REACH * unit
        errors = weights * np.minimum(skills * _vote_moments.MEAN_DISTANCE_PER_SKILL, reach)
        near = reach**2 / total + 2 * float(errors @ errors) / total**2
        near += (_candidates.SPACING * unit) ** 2 / 6
        anywhere = terms.span**2 / 4
        odds = float(_bound(terms).misses(_levels(terms, skills), weights)[-1]) / 2
        return math.sqrt((min(near, anywhere) + odds * anywhere) / (1 + odds))

    def release(self, tasks: Sequence[TaskReadings]) -> list[tuple[float, ...]]:
        # OpenDP is slow to load.
        from inception_server.mechanism.rules.perturbation import noisy_max_measurement

        choose, entropy = noisy_max_measurement(), SystemRandom()

        def winner(task: TaskReadings) -> tuple[float, ...]:
            side = task.terms.span / _candidates.unit(task.terms)
            candidates = _candidates.Candidates.around(side, (entropy.random(), entropy.random()))
            tallies = candidates.tallies(task.weights, task.readings)
            return candidates.place(choose(tallies)) if task.weights.any() else (0.5, 0.5)

        return [winner(task) for task in tasks]


RULE = Vote()

_CHOICES = ChoiceVote(name=RULE.name, words=RULE.words)

_cached_bound = lru_cache(maxsize=256)(Bound)


def _levels(terms: Terms, skills: Floats) -> Integers:
    return _vote_moments.skill_levels(skills / _candidates.unit(terms))


def _best(terms: Terms, skills: Floats) -> tuple[Floats, Floats]:
    return _bound(terms).best(_levels(terms, skills))


def _bound(terms: Terms) -> Bound:
    unit = _candidates.unit(terms)
    steps = math.floor((terms.epsilon or 0.0) / LOSS_PER_WEIGHT * grid.WEIGHT_STEPS)
    return _cached_bound(
        terms.span / unit, terms.tolerance / unit, 1 - terms.confidence, steps / grid.WEIGHT_STEPS
    )
