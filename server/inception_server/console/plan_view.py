"""What the planner shows for one set of choices: figures, chart, and advice on what to change."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from attrs import evolve, frozen

from inception_server import kinds
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import planner
from inception_server.campaigns.rounds.planner import Crowd, PastRounds, Plan
from inception_server.console import chart
from inception_server.console.plan_form import PlanRequest
from inception_server.console.wording import figure, money, odds, quantity, rough_money, rounded
from inception_server.files.questions import counted
from inception_server.mechanism import rules

# Beyond this, one result can shift the odds on a reading about 150-fold.
WEAK_EPSILON = 5.0

# A change in ε smaller than this is not worth a line of advice.
_NOTABLE_SHARE = 0.8

# The auction pays less than the cap only to those whom it could replace.
_SPARE_WORKERS = 1.25


class Fix(NamedTuple):
    """A button that puts `value` into the form's `field`."""

    label: str
    field: str
    value: str


@frozen
class Advice:
    topic: str
    is_warning: bool
    title: str
    text: str
    fixes: tuple[Fix, ...] = ()


@frozen
class Offer:
    """What so many readings on each task can promise, if anything."""

    readings: int
    tolerance: float | None


@frozen(kw_only=True)
class PlanView:
    asked: PlanRequest
    crowd: Crowd
    experience: PastRounds | None
    plan: Plan | None

    @classmethod
    def of(cls, access: Access, asked: PlanRequest) -> "PlanView":
        crowd = planner.crowd_of(access, asked.measure, asked.prior)
        experience = planner.past_rounds_of(access, asked.measure)
        plan = planner.plan(asked.wish, crowd, experience)
        return cls(asked=asked, crowd=crowd, experience=experience, plan=plan)

    @property
    def enrolled(self) -> int:
        return len(self.crowd.skills)

    @property
    def tasks_per_worker(self) -> float:
        return planner.tasks_per_worker(self.asked.wish, self.experience)

    @property
    def is_crowd_enough(self) -> bool:
        return self.plan is not None and self.plan.worth >= self.plan.workers

    def chart(self) -> chart.Chart:
        return chart.draw(self.asked.wish, self.crowd, self.asked.unit)

    def shared_among(self, people: int) -> Offer:
        return self.all_of(planner.readings_per_task(self.asked.wish, self.experience, people))

    def all_of(self, people: int) -> Offer:
        """A promise that the rough position would keep by itself is no offer."""
        best = planner.best_tolerance(self.asked.wish.planned, self.crowd, people)
        return Offer(people, best if best and best < self._pointless_from else None)

    def advice(self) -> list[Advice]:
        found = [*self._on_accuracy(), *self._on_crowd(), *self._on_privacy(), *self._on_money()]
        return sorted(found, key=lambda each: not each.is_warning)

    @property
    def _pointless_from(self) -> float:
        """The promised circle or interval is then as wide as the square or range."""
        return self.asked.wish.promise.span / 2

    @property
    def _is_place(self) -> bool:
        return kinds.is_position(self.asked.template.kind)

    def _promise_fix(self, tolerance: float) -> Fix:
        label = f"Promise {quantity(tolerance, self.asked.unit)}"
        return Fix(label, "tolerance", f"{tolerance:.12g}")

    def _on_accuracy(self) -> Iterator[Advice]:
        promise, unit = self.asked.wish.promise, self.asked.unit
        if promise.tolerance >= self._pointless_from:
            start = f"the {quantity(promise.span, unit)} square" if self._is_place else "the range"
            yield Advice(
                "pointless",
                True,
                f"This is no better than {start} you start from",
                f"Its middle is already about as close as {quantity(promise.tolerance, unit)}, "
                "without hiring anyone. Ask for finer accuracy.",
                (self._promise_fix(rounded(promise.span / 4)),),
            )
        if self.plan is None:
            offer = self.all_of(chart.MOST_WORKERS // 10)
            yield Advice(
                "impossible",
                True,
                "No number of these workers can keep this promise",
                f"It takes readings that are usually less than "
                f"{quantity(rounded(promise.skill_limit), unit)} off, and the best here are "
                f"{quantity(rounded(self.crowd.sample.min()), unit)} off. Ask for less.",
                (self._promise_fix(offer.tolerance),) if offer.tolerance else (),
            )

    def _on_crowd(self) -> Iterator[Advice]:
        plan, wish = self.plan, self.asked.wish
        if plan is None:
            return
        if not self.enrolled:
            yield Advice(
                "crowd",
                True,
                "Nobody has joined yet",
                f"Invite at least {counted(plan.workers, 'worker')}. They can still join while "
                "bidding is open.",
            )
        elif not self.is_crowd_enough:
            shared = self.shared_among(self.enrolled)
            bound = planner.least_epsilon_bound(
                wish, self.crowd, shared.readings, at_most=WEAK_EPSILON
            )
            fixes = [self._promise_fix(shared.tolerance)] if shared.tolerance else []
            fixes += [Fix(f"Allow ε = {bound:g}", "epsilon", f"{bound:g}")] if bound else []
            unable = self.enrolled - plan.able
            yield Advice(
                "crowd",
                True,
                f"Your {counted(self.enrolled, 'worker')} cannot cover this",
                (f"{unable:,} of them measure too roughly to count. " if unable else "")
                + f"Invite at least {plan.workers - plan.worth:,} more, or ask for less. "
                + self._other_ways(plan)
                + " A task with too few bids is dropped, and costs nothing.",
                tuple(fixes),
            )
        elif plan.worth < _SPARE_WORKERS * plan.workers:
            yield Advice(
                "competition",
                False,
                "There is little competition",
                f"A worker whom nobody can replace is paid the full {money(wish.max_payment_minor)}"
                ". A few more workers would lower the price and cover for those who do not bid.",
            )

    def _other_ways(self, plan: Plan) -> str:
        if plan.worth >= plan.workers_per_task:
            each = min(math.ceil(plan.readings / plan.worth), self.asked.wish.tasks)
            return f"They would be enough if each took {counted(each, 'task')}."
        if self._is_place:
            return "A smaller square needs fewer, if your positions are good enough for it."
        return "A narrower range needs fewer, if the values are sure to lie in it."

    def _on_privacy(self) -> Iterator[Advice]:
        wish = self.asked.wish
        bound = wish.promise.epsilon
        assert bound is not None
        takes_epsilon, standard = (
            rules.find(wish.promise.rule).takes_epsilon,
            rules.RECOMMENDED.name,
        )
        if not takes_epsilon and wish.promise.reading_epsilon > bound:
            needed = math.ceil(wish.promise.reading_epsilon)
            yield Advice(
                "rule",
                True,
                f"The {wish.promise.rule} rule needs ε = {needed:,} for this promise",
                "The round cannot open with a lower limit. The standard rule keeps the same "
                "promise with fewer workers and stronger privacy.",
                (Fix("Use the standard rule", "rule", standard),),
            )
        if bound > WEAK_EPSILON:
            usual = evolve(wish, promise=evolve(wish.promise, rule=standard, epsilon=WEAK_EPSILON))
            workers = planner.workers_needed(usual.planned, self.crowd)
            then = (
                f" At ε = {WEAK_EPSILON:g}, a task needs {counted(workers, 'worker')}."
                if workers
                else ""
            )
            yield Advice(
                "privacy",
                True,
                f"ε = {figure(bound)} is too large to protect much",
                "A result could improve the odds of guessing what one worker measured by a factor "
                f"of {odds(bound)}."
                + (then if takes_epsilon else " Use the standard rule and lower it."),
                (Fix(f"Lower ε to {WEAK_EPSILON:g}", "epsilon", f"{WEAK_EPSILON:g}"),),
            )
        least = self.plan and planner.least_epsilon_bound(
            wish, self.crowd, self.plan.workers_per_task, at_most=bound
        )
        if least and least < _NOTABLE_SHARE * bound:
            yield Advice(
                "free-privacy",
                False,
                "Stronger privacy needs no more workers",
                f"The same number keep this promise at ε = {least:g}.",
                (Fix(f"Lower ε to {least:g}", "epsilon", f"{least:g}"),),
            )

    def _on_money(self) -> Iterator[Advice]:
        budget_minor = self.asked.wish.budget_minor
        if self.plan and budget_minor is not None and budget_minor < self.plan.likely_minor:
            yield Advice(
                "budget",
                True,
                "The budget is below the likely cost",
                f"If the awards come to about {rough_money(self.plan.likely_minor)}, the round "
                "waits for you to raise the budget or cancel. Raise it now, or ask for less.",
            )
