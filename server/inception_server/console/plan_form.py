"""The planner's form: its starting values, and what its texts mean."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple, assert_never
from zoneinfo import ZoneInfo

from attrs import evolve, frozen

from inception_server import kinds
from inception_server.campaigns.rounds.crew import MAX_PEOPLE
from inception_server.campaigns.rounds.draft_editing import BIDDING_S, SENSING_S
from inception_server.campaigns.rounds.drafts import (
    MAX_SPARE_WORKERS,
    RoundSpec,
    TaskSpec,
    usual_grace_s,
)
from inception_server.campaigns.rounds.planner import PlanInput, for_question
from inception_server.campaigns.rounds.questions import MAX_QUESTIONS, Question
from inception_server.campaigns.rounds.uploads import MAX_SIDE_PER_TOLERANCE, square_side_m
from inception_server.campaigns.validation import one_line
from inception_server.console import _plan_places, form_fields
from inception_server.console.form_fields import Values
from inception_server.console.wording import rounded
from inception_server.files.places import Place
from inception_server.mechanism import rules
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import PartialPolicy
from inception_shared.errors import BadInput
from inception_shared.limits import MAX_BUNDLE_TASKS, MAX_PRICE_MINOR, MAX_ROUND_TASKS
from inception_shared.money import Currency
from inception_shared.tasks import DEFAULT_SIDE_M, Kind, measure_of

TICK_BOXES = ("auto_publish", "allow_mock", "keep_short")

# These mean something else for each kind of task.
KIND_FIELDS = ("kind", "tasks", "tolerance", "side", "low", "high", "unit", "prior", "price")

# The fields of each question, and of its answers.
QUESTION_FIELDS = [(f"question{n}", f"answers{n}") for n in range(1, MAX_QUESTIONS + 1)]

# Until someone has joined.
USUAL_PEOPLE = 12

# An afternoon's walk around a town.
_USUAL_TASKS_EACH = 15

# 15 euros or dollars, or 1,500 yen: about an hour's work.
_USUAL_MAX_PAYMENT_MINOR = 1500

_LARGEST_VALUE = 1e12


class Pay(StrEnum):
    PAID = "paid"
    VOLUNTEERS = "volunteers"


class PrivacyLevel(NamedTuple):
    name: str
    meaning: str


# By the bound on ε. The first is the default. The odds on a guess can shift 55, 7.4 and 2.7-fold.
PRIVACY_LEVELS = {
    "4": PrivacyLevel(
        "Basic", "Someone who knows everyone else's readings could often guess hers."
    ),
    "2": PrivacyLevel("Medium", "Such a person would get only a hint. It takes more people."),
    "1": PrivacyLevel("Strong", "Such a person would learn little. It takes many more people."),
}


@frozen(kw_only=True)
class PlanRequest:
    """`template` is every task, but for its name, position and tolerance.

    `prior` is for a new measure. With no `people`, they are those who have joined. If she leaves
    the accuracy to the planner, it starts from `usual_tolerance`, and the one in `wish` is a
    stand-in. If the template is a question, only the `questions` are asked.
    """

    wish: PlanInput
    template: TaskSpec
    unit: str
    prior: float | None
    people: int | None
    usual_tolerance: float | None
    questions: Sequence[Question] = ()

    @property
    def measure(self) -> str:
        return measure_of(self.template.kind, self.unit)


def starting_values(kind: Kind, currency: Currency, now: float, zone: ZoneInfo) -> dict[str, str]:
    traits = kinds.traits(kind)
    low, high = (f"{end:g}" for end in traits.usual_range) if traits.usual_range else ("", "")
    next_hour = now - now % 3600 + 3600
    return {
        **dict.fromkeys(("name", "unit", "budget", "price", "contact", "epsilon", "people"), ""),
        **{name: "" for name, _ in QUESTION_FIELDS},
        **{name: "yes, no" for _, name in QUESTION_FIELDS},
        "instructions": "",
        "per_worker": str(_USUAL_TASKS_EACH),
        "tolerance": "",
        "proposed": "",  # The tolerance that the planner put there. Any other is hers.
        "low": low,
        "high": high,
        "kind": kind,
        "tasks": "20",
        "places": str(MAX_ROUND_TASKS),  # How many there are to take them from.
        "side": f"{DEFAULT_SIDE_M:g}",
        "widest": "0",  # The side of the largest square that a place has of its own.
        "prior": "3",
        "confidence": "90",
        "privacy": next(iter(PRIVACY_LEVELS)),
        "rule": rules.RECOMMENDED.name,
        "max_payment": currency.decimal(_USUAL_MAX_PAYMENT_MINOR),
        "pay": Pay.PAID,
        "spare": "1",
        "keep_short": "",
        "grace": "",  # A draft's own time to send, in seconds, if it is not the usual one.
        "bidding_ends": form_fields.moment_text(next_hour + BIDDING_S, zone),
        "sensing_ends": form_fields.moment_text(next_hour + BIDDING_S + SENSING_S, zone),
        "partial": PartialPolicy.ASK,
        "auto_publish": "",
        "allow_mock": "yes",
    }


def values_of(spec: RoundSpec, currency: Currency, zone: ZoneInfo) -> dict[str, str] | None:
    """None for a round that only the API or the command line can make, such as one of two kinds."""
    measured = [t for t in spec.tasks if not t.question]
    shapes = {_shape(t) for t in measured or spec.tasks[:1]}
    asked = _question_values(spec.tasks)
    if len(shapes) != 1 or spec.epsilon is not None or asked is None:
        return None
    kind, tolerance, low, high, unit = shapes.pop()
    sides_m = {t.side_m for t in measured} or {DEFAULT_SIDE_M}
    numbers = {
        "tasks": len(_plan_places.by_place(spec.tasks)),
        "tolerance": tolerance,
        "side": min(sides_m),
        "widest": max(sides_m) if len(sides_m) > 1 else 0,
        "low": low,
        "high": high,
        "confidence": 100 * spec.confidence,
        "epsilon": spec.epsilon_bound,
        "spare": spec.spare_workers,
    }
    is_usual_grace = spec.sending_grace_s in (
        None,
        usual_grace_s(spec.bidding_ends, spec.sensing_ends),
    )
    return {
        **starting_values(kind, currency, spec.bidding_ends, zone),
        **{name: f"{value:.12g}" for name, value in numbers.items() if value is not None},
        **asked,
        "instructions": spec.instructions,
        "name": spec.name,
        "unit": unit,
        "rule": spec.rule,
        "max_payment": currency.decimal(spec.max_payment_minor or _USUAL_MAX_PAYMENT_MINOR),
        "pay": Pay.PAID if spec.max_payment_minor else Pay.VOLUNTEERS,
        "budget": "" if spec.budget_minor is None else currency.decimal(spec.budget_minor),
        "keep_short": "yes" if spec.keep_short_tasks else "",
        "contact": spec.contact,
        "grace": "" if is_usual_grace else str(spec.sending_grace_s),
        "bidding_ends": form_fields.moment_text(spec.bidding_ends, zone),
        "sensing_ends": form_fields.moment_text(spec.sensing_ends, zone),
        "partial": spec.partial_policy,
        "auto_publish": "yes" if spec.auto_publish else "",
        "allow_mock": "yes" if spec.allow_mock else "",
    }


def _shape(task: TaskSpec) -> tuple[Kind, float, float | None, float | None, str]:
    """What the form holds for all tasks at once. Squares may differ."""
    low, high = (None, None) if kinds.is_position(task.kind) else (task.low, task.high)
    return task.kind, task.tolerance, low, high, task.unit


def _question_values(tasks: Sequence[TaskSpec]) -> dict[str, str] | None:
    """None unless the form can give these questions back as they are."""
    asked = list(dict.fromkeys(Question(t.question, tuple(t.options)) for t in tasks if t.question))
    are_distinct = len({each.text for each in asked}) == len(asked) <= MAX_QUESTIONS
    if not are_distinct or any(";" in option for each in asked for option in each.options):
        return None
    values: dict[str, str] = {}
    for (question, answers), each in zip(QUESTION_FIELDS, asked, strict=False):
        values |= {question: each.text, answers: each.answers}
    return values


def questions_of(values: Values) -> list[Question]:
    return [Question.typed(values[q], values[a]) for q, a in QUESTION_FIELDS if values[q].strip()]


def privacy_fields(epsilon: str) -> dict[str, str]:
    """A bound on ε as the form holds it: a named level, or else her own figure."""
    if epsilon in PRIVACY_LEVELS:
        return {"privacy": epsilon, "epsilon": ""}
    return {"privacy": "", "epsilon": epsilon}


def epsilon_of(values: Values) -> str:
    return values["epsilon"].strip() or values["privacy"] or next(iter(PRIVACY_LEVELS))


def read(values: Values, currency: Currency) -> PlanRequest:
    kind = form_fields.choice(values["kind"], "The kind of task", Kind)
    traits = kinds.traits(kind)
    people = _count_if_any(values["people"], "The number of people", MAX_PEOPLE)
    unit, prior = traits.unit, None
    questions, is_question = questions_of(values), kinds.is_question(kind)
    template, span = _with_scale(TaskSpec(name="", kind=kind, tolerance=0), values)
    if unit is None:
        unit = one_line(values["unit"], "The unit", required=False)
        prior = form_fields.number(
            values["prior"], "One reading's usual error", 1e-9, _LARGEST_VALUE
        )
    if is_question:
        tolerance, usual_tolerance = traits.usual_tolerance, None
    elif values["tolerance"].strip() in ("", values["proposed"]):
        tolerance = rounded(span / 4)
        usual_tolerance = min(traits.usual_tolerance, tolerance)
    else:
        tolerance = form_fields.number(values["tolerance"], "The accuracy", 0, _LARGEST_VALUE)
        usual_tolerance = None
        if kinds.is_position(kind):  # As in `square_side_m`.
            span = max(template.side_m, min(span, MAX_SIDE_PER_TOLERANCE * tolerance))
    most_tasks = form_fields.count(values["places"], "The number of places", MAX_ROUND_TASKS)
    wish = PlanInput(
        promise=Promise(
            rule=values["rule"],
            tolerance=tolerance,
            confidence=form_fields.number(values["confidence"], "The confidence", 1, 99.9999) / 100,
            span=span,
            axes=kind.axes,
            epsilon=form_fields.number(epsilon_of(values), "The privacy figure", 0.01, 1000),
            is_choice=is_question,
        ),
        tasks=form_fields.count(values["tasks"], "The number of places", most_tasks),
        max_payment_minor=0,
        tasks_per_worker=_count_if_any(
            values["per_worker"], "The number of places each", MAX_BUNDLE_TASKS
        ),
        spare_workers=form_fields.count(
            values["spare"], "The number of spare people", MAX_SPARE_WORKERS, low=0
        ),
        keep_short_tasks=bool(values["keep_short"]),
        answers=() if is_question else tuple(len(each.options) for each in questions),
    )
    if wish.answers:
        for_question(wish.promise, max(wish.answers))  # Refuses a rule that takes no questions.
    if form_fields.choice(values["pay"], "The pay", Pay) is Pay.PAID:
        wish = _with_money(wish, values, currency)
    return PlanRequest(
        wish=wish,
        template=evolve(template, unit=unit),
        unit=unit,
        prior=prior,
        people=people,
        usual_tolerance=usual_tolerance,
        questions=questions,
    )


def round_spec(
    values: Values, template: TaskSpec, wish: PlanInput, places: Sequence[Place], zone: ZoneInfo
) -> RoundSpec:
    promise, grace = wish.promise, values["grace"]
    assert promise.epsilon is not None
    is_place = kinds.is_position(template.kind)
    return RoundSpec(
        name=values["name"],
        tasks=[
            evolve(
                template,
                tolerance=promise.tolerance,
                name=place.name,
                lat=place.lat,
                lon=place.lon,
                path=place.path,
                true_position=place.true_position if is_place else None,
                true_value=None if is_place else place.true_value,
                columns=place.columns,
                side_m=square_side_m(place, template.side_m, promise.tolerance),
            )
            for place in places
        ],
        rule=promise.rule,
        confidence=round(promise.confidence, 10),
        epsilon_bound=promise.epsilon,
        max_payment_minor=wish.max_payment_minor,
        budget_minor=wish.budget_minor,
        bidding_ends=form_fields.moment(values["bidding_ends"], "The end of bidding", zone),
        sensing_ends=form_fields.moment(values["sensing_ends"], "The end of measuring", zone),
        partial_policy=form_fields.choice(values["partial"], "Partial deliveries", PartialPolicy),
        auto_publish=bool(values["auto_publish"]),
        allow_mock=bool(values["allow_mock"]),
        spare_workers=wish.spare_workers,
        keep_short_tasks=wish.keep_short_tasks,
        sending_grace_s=(
            form_fields.number(grace, "The time to send", 0, _LARGEST_VALUE) if grace else None
        ),
        contact=values["contact"],
        instructions=values["instructions"],
    )


def _with_money(wish: PlanInput, values: Values, currency: Currency) -> PlanInput:
    max_payment_minor = form_fields.amount(values["max_payment"], "The most per person", currency)
    if not max_payment_minor or max_payment_minor > MAX_PRICE_MINOR:
        raise BadInput(
            f"The most per person is from {currency.format(1)} to "
            f"{currency.format(MAX_PRICE_MINOR)}. To pay nothing, choose Volunteers."
        )
    return evolve(
        wish,
        max_payment_minor=max_payment_minor,
        budget_minor=form_fields.amount(values["budget"], "The budget", currency),
        reading_price_minor=form_fields.amount(values["price"], "The price of a reading", currency),
    )


def _with_scale(task: TaskSpec, values: Values) -> tuple[TaskSpec, float]:
    """The task with its square or range, and the span to plan for."""
    match scale := kinds.traits(task.kind).scale:
        case kinds.Scale.SQUARE:
            side_m = form_fields.number(values["side"], "The square's side", 1, 100_000)
            widest_m = form_fields.number(values["widest"], "The widest square", 0, 100_000)
            return evolve(task, side_m=side_m), max(side_m, widest_m)
        case kinds.Scale.RANGE:
            low, high = (
                form_fields.number(values[name], label, -_LARGEST_VALUE, _LARGEST_VALUE)
                for name, label in (("low", "The lowest value"), ("high", "The highest value"))
            )
            if not low < high:
                raise BadInput("The highest value must be above the lowest.")
            return evolve(task, low=low, high=high), high - low
        case kinds.Scale.OPTIONS:
            if not (questions := questions_of(values)):
                raise BadInput("Type the question to ask at each place.")
            return task, max(len(each.options) for each in questions) - 1
        case _:
            assert_never(scale)


def _count_if_any(text: str, what: str, high: int) -> int | None:
    return form_fields.count(text, what, high) if text.strip() else None
