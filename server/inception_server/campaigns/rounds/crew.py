"""A plan for the people whom an organizer has: what they can promise, at what cost, and what would
make them enough.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property
from typing import Any

from attrs import evolve, frozen
from sqlalchemy import select

from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import planner
from inception_server.campaigns.rounds.planner import Crowd, PastRounds, Plan, PlanInput
from inception_server.store.tables import AuditEntry, Round
from inception_shared.limits import MAX_BUNDLE_TASKS

MAX_PEOPLE = 100_000

# The auction pays less than the cap only to those whom it could replace on every task of theirs.
# Bids are never quite even, so that takes about this many on offer for each one wanted.
_COMPETITIVE_SHARE = 1.25

_PLANNED = "round.plan"


@frozen(kw_only=True, eq=False)
class Crew:
    """So many `people` on one round. Those who have not `joined` yet are taken for newcomers.

    `answering` is the same people's skill at questions, if the wish has any.
    """

    wish: PlanInput
    people: int
    joined: Crowd
    experience: PastRounds | None
    answering: Crowd | None = None

    @cached_property
    def crowd(self) -> Crowd:
        return self.joined.resized(self.people)

    @cached_property
    def plan(self) -> Plan | None:
        """People and cost follow whichever needs more: the measurement or a question."""
        own = planner.plan(self.wish, self.crowd, self.experience)
        if own is None or self.on_question is None:
            return own
        if (asked := self.on_question.plan) is None:
            return None
        questions, everyone_minor = (
            len(self.wish.answers),
            self.people * self.wish.max_payment_minor,
        )
        crowd_ceiling_minor = own.crowd_ceiling_minor + questions * asked.crowd_ceiling_minor
        return evolve(
            max(own, asked, key=lambda each: each.workers_per_task),
            guaranteed=own.guaranteed,
            typical=own.typical,
            ceiling_minor=own.ceiling_minor + questions * asked.ceiling_minor,
            crowd_ceiling_minor=min(crowd_ceiling_minor, everyone_minor),
        )

    @cached_property
    def on_question(self) -> "Crew | None":
        """The same people on the question with the most answers, which needs the most of them."""
        if self.answering is None:
            return None
        promise = planner.for_question(self.wish.promise, max(self.wish.answers))
        wish = evolve(self.wish, promise=promise, answers=())
        return evolve(self, wish=wish, joined=self.answering, answering=None)

    @property
    def tasks_each(self) -> int:
        return round(planner.tasks_per_worker(self.wish, self.experience))

    @property
    def readings_per_task(self) -> int:
        return planner.readings_per_task(self.wish, self.experience, self.people)

    @property
    def keeps_promise(self) -> bool:
        return self._covers(0)

    @property
    def is_enough(self) -> bool:
        """For the promise and the spare workers."""
        return self._covers(self.wish.spare_workers)

    @property
    def has_competition(self) -> bool:
        """Whether a winner could be replaced, and so be paid less than the cap."""
        spare = self.wish.spare_workers
        return self._covers(spare, _COMPETITIVE_SHARE) and self._covers(spare + 1)

    @property
    def likely_minor(self) -> int:
        if self.plan is None:
            return 0
        all_at_cap = self.plan.able * self.wish.max_payment_minor
        likely_minor = self.plan.likely_minor if self.has_competition else all_at_cap
        return min(likely_minor, all_at_cap, self.plan.crowd_ceiling_minor)

    def asking(self, **terms: Any) -> "Crew":
        """The same people, with these terms of the promise changed."""
        return self._wishing(promise=evolve(self.wish.promise, **terms))

    def without_spare(self) -> "Crew":
        return self._wishing(spare_workers=0)

    def proposing(self, usual_tolerance: float) -> "Crew":
        """With the usual accuracy, or else the finest that these people can keep.

        Spare workers come before accuracy. If nothing will do, it stays as near the usual as the
        rule allows.
        """
        for spare_workers in (self.wish.spare_workers, 0):
            if finest := self.finest_tolerance(spare_workers):
                usual = self.asking(tolerance=max(finest, usual_tolerance))
                is_kept = usual._offered >= usual._wanted(spare_workers)
                return usual if is_kept else self.asking(tolerance=finest)
        finest = planner.best_tolerance(self.wish.planned, self.crowd, MAX_PEOPLE)
        return self.asking(tolerance=max(finest or self.wish.promise.tolerance, usual_tolerance))

    def finest_tolerance(self, spare_workers: int) -> float | None:
        """None if it is no better than the middle of the square or range would be."""
        if self.wish.promise.is_choice:
            return None
        finest = planner.best_tolerance(
            self.wish.planned, self.crowd, self.readings_per_task, spare_workers=spare_workers
        )
        return finest if finest and finest < self.wish.promise.span / 2 else None

    def enough_people(self) -> int | None:
        return _first_enough(
            range(self.people + 1, MAX_PEOPLE + 1), lambda n: evolve(self, people=n)
        )

    def enough_tasks_each(self) -> int | None:
        more = range(self.tasks_each + 1, min(self.wish.tasks, MAX_BUNDLE_TASKS) + 1)
        return _first_enough(more, lambda n: self._wishing(tasks_per_worker=n))

    def few_enough_tasks(self) -> int | None:
        return _first_enough(range(self.wish.tasks - 1, 0, -1), lambda n: self._wishing(tasks=n))

    @cached_property
    def _offered(self) -> float:
        """The coverage on the least popular tasks."""
        return self.readings_per_task * float(self.wish.planned.coverage(self.crowd.sample).mean())

    def _covers(self, spare_workers: int, times: float = 1.0) -> bool:
        crews = filter(None, (self, self.on_question))
        return all(each._offered >= times * each._wanted(spare_workers) for each in crews)

    def _wanted(self, spare_workers: int) -> float:
        return planner.coverage_wanted(self.wish.planned, self.joined, spare_workers)

    def _wishing(self, **changes: Any) -> "Crew":
        return evolve(self, wish=evolve(self.wish, **changes))


def record(access: Access, round_id: str, people: int, tasks_each: int) -> None:
    """The crew that a draft was planned for. It is no term of the round, so the log keeps it."""
    with access.write() as session:
        access.find(session, Round, round_id)
        access.audit(session, _PLANNED, round_id, people=people, tasks_each=tasks_each)


def recorded(access: Access, round_id: str) -> tuple[int, int] | None:
    """The people and the tasks for each, unless the draft was made without the planner."""
    entries = select(AuditEntry.details).filter_by(
        campaign_id=access.campaign_id, action=_PLANNED, subject=round_id
    )
    with access.read() as session:
        details = session.scalar(entries.order_by(AuditEntry.id.desc()).limit(1))
    return (details["people"], details["tasks_each"]) if details else None


def _first_enough(figures: range, crew_with: Callable[[int], Crew]) -> int | None:
    found = bisect_left(figures, True, key=lambda each: crew_with(each).is_enough)
    return figures[found] if found < len(figures) else None
