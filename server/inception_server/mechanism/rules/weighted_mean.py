"""A rule that publishes (Σ s·x + Laplace(1)) / Σ s on each axis, clamped to the range.

Promise: one reading changes the odds of any outcome by at most e to the power of its weights.

It works on one axis in [0, 1]. A place has two, and each gets R / √2 of the tolerance and half of
the miss probability and of ε: if both hold, so does the promise for the radius.

Readings reach the output only through the noisy integer sums. Everything after that uses weights
alone, so no floating-point rounding can tell more about a reading than those sums do.
"""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Protocol

from attrs import frozen

from inception_server.mechanism import grid
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules import accuracy
from inception_server.mechanism.rules.aggregation import weighted_sums
from inception_server.mechanism.rules.interface import Rule, TaskReadings, Terms, Words
from inception_shared.errors import BadInput


class Axis(Protocol):
    """A choice of weights for one axis. Skills are normalized."""

    @property
    def epsilon(self) -> float: ...

    @property
    def requirement(self) -> float: ...

    @property
    def skill_limit(self) -> float: ...

    def coverage(self, skills: Floats) -> Floats: ...

    def weights(self, skills: Floats) -> Floats: ...


@frozen(kw_only=True, eq=False)
class WeightedMean:
    """`axis` takes one axis's tolerance (r), miss probability (δ) and ε."""

    name: str
    words: Words
    takes_epsilon: bool
    axis: Callable[[float, float, float], Axis]

    def for_task(self, terms: Terms) -> Rule:
        if terms.is_choice:
            raise BadInput(
                f"The rule `{self.name}` takes an average, and answers to a question have none. "
                "Use the rule `vote` for a round with questions."
            )
        return self

    def reading_epsilon(self, terms: Terms) -> float:
        return self._axis(terms).epsilon * terms.axes

    def requirement(self, terms: Terms) -> float:
        return self._axis(terms).requirement

    def coverage(self, terms: Terms, skills: Floats) -> Floats:
        return self._axis(terms).coverage(skills / terms.span)

    def skill_limit(self, terms: Terms) -> float:
        return terms.span * self._axis(terms).skill_limit

    def weights(self, terms: Terms, skills: Floats) -> Integers:
        return grid.snap_weights(self._axis(terms).weights(skills / terms.span))

    def losses(self, terms: Terms, weights: Integers) -> Floats:
        return weights * terms.axes / grid.WEIGHT_STEPS

    def guarantee(self, terms: Terms, skills: Floats) -> float:
        weights = self.weights(terms, skills) / grid.WEIGHT_STEPS
        if not weights.any():
            return terms.diameter
        bound = accuracy.error_bound(weights, skills / terms.span, _miss_probability(terms))
        return (bound + grid.ROUNDING_ERROR) * terms.diameter

    def typical_error(self, terms: Terms, skills: Floats) -> float:
        weights = self.weights(terms, skills) / grid.WEIGHT_STEPS
        return accuracy.rms_error(weights, skills / terms.span) * terms.diameter

    def release(self, tasks: Sequence[TaskReadings]) -> list[tuple[float, ...]]:
        from inception_server.mechanism.rules.perturbation import perturb  # OpenDP is slow to load.

        sums = [each for task in tasks for each in weighted_sums(task.weights, task.readings)]
        noisy = iter(perturb([int(each) for each in sums]))
        return [
            tuple(_mean(each, int(task.weights.sum())) for each in islice(noisy, task.terms.axes))
            for task in tasks
        ]

    def _axis(self, terms: Terms) -> Axis:
        epsilon = (terms.epsilon or 0.0) / terms.axes
        return self.axis(terms.tolerance / terms.diameter, _miss_probability(terms), epsilon)


METHOD = "Each result is a weighted average of workers' readings, with random noise added once."
ASSUMPTIONS = (
    "The accuracy guarantee assumes that workers' errors are independent, and no larger on "
    "average than their skill."
)


def _miss_probability(terms: Terms) -> float:
    return (1 - terms.confidence) / terms.axes


def _mean(noisy_sum: int, total_steps: int) -> float:
    """The quotient, on the readings' grid: an exact one would give away its divisor, Σ s."""
    if total_steps == 0:
        return 0.5
    nearest = (2 * noisy_sum + total_steps) // (2 * total_steps)
    return min(max(nearest, 0), grid.READING_STEPS) / grid.READING_STEPS
