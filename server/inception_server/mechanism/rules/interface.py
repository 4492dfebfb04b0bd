"""What every rule provides: coverage, requirement, release, guarantee, loss and its own words."""

import math
from collections.abc import Sequence
from typing import Protocol

from attrs import frozen

from inception_server.mechanism.arrays import Floats, Integers


@frozen(kw_only=True)
class Terms:
    """`tolerance` (a radius, for a place), `span` and all skills share one physical unit.

    A skill is a worker's mean absolute error on one axis. `epsilon` is per reading, summed over
    its axes. A rule that works out its own ignores it.

    With `is_choice`, the range is the positions of `span` + 1 answers, and a skill is the chance
    of a wrong one.
    """

    tolerance: float
    confidence: float
    span: float = 1.0
    axes: int = 1
    epsilon: float | None = None
    is_choice: bool = False

    @property
    def diameter(self) -> float:
        """The largest error that the range allows."""
        return self.span * math.sqrt(self.axes)


@frozen(eq=False)
class TaskReadings:
    """One task's delivery: the rule's `weights[worker]`, and `readings[worker, axis]` in [0, 1]."""

    terms: Terms
    weights: Integers
    readings: Floats


@frozen(kw_only=True)
class Words:
    """How organizers and the public are told of a rule. All but `label` are whole sentences."""

    label: str
    summary: str  # When to choose it.
    method: str  # How a result is made.
    assumptions: str  # What its guarantee rests on.
    epsilon_note: str = ""  # What else to know about its ε.


class Rule(Protocol):
    """Skills are physical and never negative. No method but `release` sees a reading."""

    @property
    def name(self) -> str: ...

    @property
    def words(self) -> Words: ...

    @property
    def takes_epsilon(self) -> bool:
        """False if ε follows from the other terms, so that nobody can choose or draw it."""

    def for_task(self, terms: Terms) -> "Rule":
        """The rule that serves such a task: itself, or one that it leaves them to.

        The methods below are called on that one. Raises `BadInput` for terms that it cannot take.
        """

    def reading_epsilon(self, terms: Terms) -> float:
        """The most that one reading can lose."""

    def requirement(self, terms: Terms) -> float:
        """The coverage (Q) at which the promise is kept."""

    def coverage(self, terms: Terms, skills: Floats) -> Floats:
        """What each worker adds (q), whoever else delivers; 0 where she does not count."""

    def skill_limit(self, terms: Terms) -> float:
        """A worker counts only if her skill, being an error, is below this."""

    def weights(self, terms: Terms, skills: Floats) -> Integers:
        """The weights really used, in `grid.WEIGHT_STEPS`, for all who delivered."""

    def losses(self, terms: Terms, weights: Integers) -> Floats:
        """Each reading's true ε, never understated."""

    def guarantee(self, terms: Terms, skills: Floats) -> float:
        """The tolerance that holds at the confidence if exactly these deliver, unrounded."""

    def typical_error(self, terms: Terms, skills: Floats) -> float:
        """An estimate of the root-mean-square error, noise included. Needs a positive weight."""

    def release(self, tasks: Sequence[TaskReadings]) -> list[tuple[float, ...]]:
        """Each task's normalized result, with fresh noise. With no weight it means nothing."""
