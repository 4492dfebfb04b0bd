"""A task's promise in the organizer's units: "within R, c of the time, at privacy ε".

It checks the terms, asks the rule, and rounds what may be published.
"""

import math
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context
from functools import cached_property

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from inception_server.mechanism import grid, rules
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules.interface import Rule, Terms
from inception_shared.errors import BadInput

RULES = tuple(rules.RULES)

# ε is stated in millionths. Far below the upper end it has stopped protecting anyone.
MIN_EPSILON = 1e-6
MAX_EPSILON = 1e6

# Published figures depend on the skills of those who delivered. All 16 digits would identify the
# crowd; two say how good the result is.
PUBLIC_DIGITS = 2


@frozen(kw_only=True)
class Promise(Terms):
    """The terms, under the rule of this name."""

    rule: str

    def __attrs_post_init__(self) -> None:
        named = rules.find(self.rule)
        if self.axes not in (1, 2):
            raise BadInput(f"A reading has one coordinate or two, not {self.axes}.")
        if not 0 < self.span < math.inf:
            raise BadInput(f"The size of the range must be above 0 and finite, not {self.span:g}.")
        if not 0 < self.confidence < 1:
            raise BadInput(
                "The confidence must be above 0 and below 1 (0.9 means 90% of the time), "
                f"not {self.confidence:g}."
            )
        self._check_tolerance()
        if named.takes_epsilon:
            self._check_epsilon()
        named.for_task(self)

    @cached_property
    def task_rule(self) -> Rule:
        """The rule that serves this task, to which the named one may have left it."""
        return rules.find(self.rule).for_task(self)

    @property
    def reading_epsilon(self) -> float:
        """The most that one reading can lose."""
        return self.task_rule.reading_epsilon(self)

    @property
    def requirement(self) -> float:
        return self.task_rule.requirement(self)

    @property
    def skill_limit(self) -> float:
        """A worker counts only if her skill, being an error, is below this."""
        return self.task_rule.skill_limit(self)

    def coverage(self, skills: ArrayLike) -> Floats:
        """What each worker adds towards the requirement; 0 where she does not count."""
        return self.task_rule.coverage(self, _checked(skills))

    def workers_needed(self, skill: float) -> int | None:
        """How many workers of one skill keep the promise; None if that skill never counts."""
        coverage = float(self.coverage([skill])[0])
        return math.ceil(self.requirement / coverage) if coverage > 0 else None

    def grid_weights(self, skills: ArrayLike) -> Integers:
        """The weights really used, in `grid.WEIGHT_STEPS`, for all who delivered."""
        return self.task_rule.weights(self, _checked(skills))

    def guaranteed_tolerance(self, skills: ArrayLike) -> float:
        """The tolerance that holds at `confidence` when exactly these workers deliver.

        It is rounded up to `PUBLIC_DIGITS`, but not past a promised tolerance that is met.
        """
        exact = self.task_rule.guarantee(self, _checked(skills))
        ceiling = self.tolerance if exact <= self.tolerance else self.diameter
        return min(_coarse(exact, ROUND_CEILING), ceiling)

    def typical_error(self, skills: ArrayLike, guarantee: float | None = None) -> float:
        """An estimate, not a promise: the RMS error, noise included.

        A caller that has these skills' `guaranteed_tolerance` can save working it out again.
        """
        if guarantee is None:
            guarantee = self.guaranteed_tolerance(skills)
        if not self.grid_weights(skills).any():
            return guarantee
        estimate = self.task_rule.typical_error(self, _checked(skills))
        return min(_coarse(estimate, ROUND_HALF_EVEN), guarantee)

    def _check_tolerance(self) -> None:
        if not self.tolerance > 0:
            raise BadInput(f"The tolerance must be above 0, not {self.tolerance:g}.")
        if self.tolerance >= self.diameter:
            whole = "square's diagonal" if self.axes == 2 else "whole range"
            raise BadInput(
                f"A tolerance of {self.tolerance:g} promises nothing: it must be below the "
                f"{whole}, which is {self.diameter:g}."
            )
        if self.tolerance <= grid.ROUNDING_ERROR * self.diameter:
            raise BadInput(
                f"A tolerance of {self.tolerance:g} is finer than readings are recorded on a "
                f"range of {self.span:g}. Narrow the range or widen the tolerance."
            )

    def _check_epsilon(self) -> None:
        if self.epsilon is None:
            raise BadInput(
                f"The {self.rule} rule needs an epsilon, the privacy loss of one reading."
            )
        if not MIN_EPSILON <= self.epsilon <= MAX_EPSILON:
            raise BadInput(
                f"The privacy loss epsilon must be from {MIN_EPSILON:f} to {MAX_EPSILON:,.0f}, "
                f"not {self.epsilon:g}."
            )


def _checked(skills: ArrayLike) -> Floats:
    physical = np.asarray(skills, dtype=np.float64)
    if not (physical >= 0).all():
        raise BadInput("A skill is a mean absolute error, so it must be a number, 0 or more.")
    return np.abs(physical)  # Because −0.0 passes the check.


def _coarse(value: float, rounding: str) -> float:
    return float(Context(prec=PUBLIC_DIGITS, rounding=rounding).create_decimal_from_float(value))
