"""What the planner shows for one set of choices: figures, chart, and advice on what to change."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from attrs import frozen

from inception_server import kinds
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import planner
from inception_server.campaigns.rounds.crew import Crew
from inception_server.campaigns.rounds.questions import NEWER_APP_NOTICE
from inception_server.console import chart
from inception_server.console.plan_form import (
    PRIVACY_LEVELS,
    USUAL_PEOPLE,
    PlanRequest,
    privacy_fields,
)
from inception_server.console.wording import (
    figure,
    money,
    odds,
    people,
    quantity,
    rough_money,
    rounded,
)
from inception_server.files.questions import counted
from inception_server.mechanism import rules
from inception_shared.errors import BadInput
from inception_shared.tasks import Kind

# Beyond this, one result can shift the odds on a reading about 150-fold.
WEAK_EPSILON = 5.0

# Where no crowd can keep a promise, she is offered what so many on a task can.
_LARGE_TEAM = 100


class Fix(NamedTuple):
    """A button that puts these values into the form."""

    label: str
    values: Mapping[str, object]


@frozen
class Advice:
    """`tone` is "good", "live" for a remark, or "part" for a warning."""

    topic: str
    tone: str
    title: str
    text: str
    fixes: tuple[Fix, ...] = ()


@frozen(kw_only=True)
class PlanView:
    asked: PlanRequest
    crew: Crew

    @classmethod
    def of(cls, access: Access, asked: PlanRequest) -> "PlanView":
        joined = planner.crowd_of(access, asked.measure, asked.prior)
        crew = Crew(
            wish=asked.wish,
            people=asked.people or len(joined.skills) or USUAL_PEOPLE,
            joined=joined,
            experience=planner.past_rounds_of(access, asked.measure),
            answering=planner.crowd_of(access, Kind.CHOICE) if asked.wish.answers else None,
        )
        usual = asked.usual_tolerance
        return cls(asked=asked, crew=crew if usual is None else crew.proposing(usual))

    @property
    def enrolled(self) -> int:
        return len(self.crew.joined.skills)

    @property
    def proposed(self) -> str:
        """The accuracy as a field's value, unless she chose it herself."""
        is_hers = self.asked.usual_tolerance is None
        return "" if is_hers else f"{self.crew.wish.promise.tolerance:.12g}"

    def chart(self) -> chart.Chart:
        return chart.draw(self.crew, self.asked.unit)

    def advice(self) -> list[Advice]:
        """Warnings come first. All is said to be well only if there are none."""
        found = [*self._on_accuracy(), *self._on_crew(), *self._on_questions()]
        found += [*self._on_privacy(), *self._on_money()]
        warnings = [each for each in found if each.tone == "part"]
        hidden = ("part", "good") if warnings else ()
        return warnings + [each for each in found if each.tone not in hidden]

    @property
    def _is_place(self) -> bool:
        return kinds.is_position(self.asked.template.kind)

    def _promise_fix(self, tolerance: float) -> Fix:
        label = f"Promise {quantity(tolerance, self.asked.unit)}"
        return Fix(label, {"tolerance": f"{tolerance:.12g}", "proposed": ""})

    def _on_accuracy(self) -> Iterator[Advice]:
        crew, promise, unit = self.crew, self.crew.wish.planned, self.asked.unit
        if promise.is_choice or (crew.on_question and crew.on_question.plan is None):
            return
        if promise.tolerance >= promise.span / 2:
            start = f"the {quantity(promise.span, unit)} square" if self._is_place else "the range"
            yield Advice(
                "pointless",
                "part",
                f"This is no better than {start} you start from",
                f"Its middle is already about as close as {quantity(promise.tolerance, unit)}, "
                "without sending anyone. Ask for finer accuracy.",
                (self._promise_fix(rounded(promise.span / 4)),),
            )
        if crew.plan is None:
            offer = crew.finest_tolerance(crew.wish.spare_workers) or planner.best_tolerance(
                promise, crew.crowd, _LARGE_TEAM
            )
            limit, best = rounded(promise.skill_limit), rounded(crew.crowd.sample.min())
            why = (
                f"It takes readings that are usually less than {quantity(limit, unit)} off, and "
                f"the best here are {quantity(best, unit)} off."
                if best >= limit
                else f"It takes over {planner.MAX_WORKERS_PER_TASK:,} readings of each place."
            )
            yield Advice(
                "impossible",
                "part",
                "No number of these people can keep this promise",
                f"{why} Ask for less.",
                (self._promise_fix(offer),) if offer and offer < promise.span / 2 else (),
            )

    def _on_questions(self) -> Iterator[Advice]:
        if not (questions := self.asked.questions):
            return
        crew = self.crew.on_question or self.crew
        if crew.plan is None:
            yield Advice(
                "impossible",
                "part",
                "No number of these people can settle a question",
                "It takes people who are right more than half of the time, and privacy that "
                "leaves their answers some weight.",
            )
            return
        many = len(questions) > 1
        yield Advice(
            "questions",
            "live",
            f"{'The questions need' if many else 'The question needs'} "
            f"{people(crew.plan.workers_per_task)} at each place",
            f"{'Each' if many else 'The'} published answer is then right at least "
            f"{figure(100 * crew.wish.promise.confidence)}% of the time, if a person is wrong at "
            f"most {figure(rounded(100 * crew.crowd.sample.mean()))}% of the time. Each answer "
            f"costs her privacy as a reading does. {NEWER_APP_NOTICE}",
        )

    def _on_crew(self) -> Iterator[Advice]:
        crew, wish, plan = self.crew, self.crew.wish, self.crew.plan
        if plan is None:
            return
        who, places = people(crew.people), counted(wish.tasks, "place")
        given = counted(crew.readings_per_task, "reading")
        unable = crew.people - plan.able
        supply = (
            f"If each visits {counted(crew.tasks_each, 'place')}, a place can count on {given}, "
            f"and the promise needs {plan.workers_per_task:,}. "
            + (f"{unable:,} of them measure too roughly to count. " if unable else "")
        )
        if not crew.keeps_promise and crew.readings_per_task >= plan.workers_per_task:
            supply += "Not all are precise enough to count in full. "
        within = f"within {quantity(wish.promise.tolerance, self.asked.unit)} of the truth"
        if crew.is_enough:
            yield Advice(
                "enough",
                "good",
                f"{who} can cover {places}",
                f"Each result will be {'right' if wish.promise.is_choice else within} "
                f"at least {figure(100 * wish.promise.confidence)}% of the time. " + supply,
                tuple(self._ways_to_ask_more()),
            )
        elif crew.keeps_promise:
            yield Advice(
                "no-spare",
                "part",
                f"{who} can cover {places}, with too few to spare",
                supply + "If someone drops out, her places may miss the promise.",
                tuple(self._ways_out()),
            )
        elif wish.keep_short_tasks:
            finest = crew.finest_tolerance(0)
            if finest and crew.on_question:  # It may be only the question that is short.
                finest = max(finest, wish.promise.tolerance)
            is_unsure = crew.on_question and not crew.on_question.keeps_promise
            yield Advice(
                "kept-short",
                "part",
                f"With {who}, results will be less accurate than promised",
                f"{supply}Each is published with the accuracy that its readings support: "
                + (
                    f"about {quantity(finest, self.asked.unit)}."
                    if finest
                    else "with so few, no better than what you start from."
                )
                + (" Answers are published with no guarantee." if is_unsure else ""),
                tuple(self._ways_out()),
            )
        else:
            yield Advice(
                "crowd",
                "part",
                f"{who} cannot cover {places} on these terms",
                supply + "A place with too few people is dropped, and gets no result.",
                (*self._ways_out(), Fix("Keep places that are short", {"keep_short": "yes"})),
            )
        if self.enrolled < crew.people:
            yield Advice(
                "invite",
                "live",
                f"Only {self.enrolled:,} joined so far"
                if self.enrolled
                else "Nobody has joined yet",
                "Invite the others. They can still join until bidding ends."
                if self.enrolled
                else "Invite your people. They can still join until bidding ends.",
            )

    def _ways_out(self) -> Iterator[Fix]:
        """Each keeps the promise by itself, with the spare workers if it can."""
        crew = self.crew
        wider = crew.finest_tolerance(crew.wish.spare_workers) or crew.finest_tolerance(0)
        can_help = crew.on_question is None or crew.on_question.keeps_promise
        if wider and can_help and wider > crew.wish.promise.tolerance:
            yield self._promise_fix(wider)
        yield from _ways_to_be_enough(crew)

    def _ways_to_ask_more(self) -> list[Fix]:
        """A finer promise that they can keep, or what the usual one would take."""
        crew, usual = self.crew, self.asked.usual_tolerance
        if usual and usual < crew.wish.promise.tolerance:
            try:
                ways = _ways_to_be_enough(crew.asking(tolerance=usual))
            except BadInput:  # Finer than the rule can take.
                return []
            aim = quantity(usual, self.asked.unit)
            return [Fix(f"{way.label}, for {aim}", way.values) for way in ways]
        finest = crew.finest_tolerance(crew.wish.spare_workers)
        if finest and finest < crew.wish.promise.tolerance:
            fix = self._promise_fix(finest)
            return [Fix(f"{fix.label} instead", fix.values)]
        return []

    def _on_privacy(self) -> Iterator[Advice]:
        promise, standard = self.crew.wish.promise, rules.RECOMMENDED
        bound, rule = promise.epsilon, rules.find(promise.rule)
        assert bound is not None
        if not rule.takes_epsilon and promise.reading_epsilon > bound:
            yield Advice(
                "rule",
                "part",
                "This method cannot keep the privacy that you chose",
                f"For this promise, “{rule.words.label}” needs a privacy figure (ε) of "
                f"{math.ceil(promise.reading_epsilon):,}, so the round cannot open. "
                f"“{standard.words.label}” needs fewer people and protects them better.",
                (Fix(f"Use “{standard.words.label}”", {"rule": standard.name}),),
            )
        if bound > WEAK_EPSILON:
            epsilon, level = next(iter(PRIVACY_LEVELS.items()))
            yield Advice(
                "privacy",
                "part",
                f"A privacy figure of {figure(bound)} is too large to protect much",
                "A result could improve the odds of guessing what one person measured by a factor "
                f"of {odds(bound)}.",
                (Fix(f"{level.name} privacy", privacy_fields(epsilon)),),
            )

    def _on_money(self) -> Iterator[Advice]:
        crew, wish = self.crew, self.crew.wish
        if not (crew.plan and wish.max_payment_minor):
            return
        if wish.budget_minor is None:
            if self.enrolled > crew.people:
                yield Advice(
                    "more-joined",
                    "live",
                    f"{self.enrolled:,} have joined, and any of them may bid",
                    f"The cost is counted for {people(crew.people)}. Each one more can add "
                    f"{money(wish.max_payment_minor)}, unless you set a budget.",
                    (Fix(f"Plan for {self.enrolled:,}", {"people": self.enrolled}),),
                )
        elif wish.budget_minor < crew.likely_minor:
            yield Advice(
                "budget",
                "part",
                "The budget is below the likely cost",
                f"If the pay comes to about {rough_money(crew.likely_minor)}, the round waits for "
                "you to raise the budget or cancel. Raise it now, or ask for less.",
            )


def _ways_to_be_enough(crew: Crew) -> Iterator[Fix]:
    bare = crew if crew.keeps_promise else crew.without_spare()
    if each := crew.enough_tasks_each() or bare.enough_tasks_each():
        yield Fix(f"{each:,} places each", {"per_worker": each})
    if tasks := crew.few_enough_tasks() or bare.few_enough_tasks():
        yield Fix(f"Only {counted(tasks, 'place')} in this round", {"tasks": tasks})
    if enough := crew.enough_people():
        more = people(enough - crew.people).replace(" ", " more ")
        yield Fix(f"Find {more}", {"people": enough})
    for epsilon, level in reversed(PRIVACY_LEVELS.items()):
        if crew.asking(epsilon=float(epsilon)).is_enough:
            yield Fix(f"{level.name} privacy", privacy_fields(epsilon))
            break
