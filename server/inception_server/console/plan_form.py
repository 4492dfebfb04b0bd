"""The planner's form: its starting values, and what its texts mean."""

from collections.abc import Sequence
from typing import assert_never
from zoneinfo import ZoneInfo

from attrs import evolve, frozen

from inception_server import kinds
from inception_server.campaigns.rounds.draft_editing import BIDDING_S, SENSING_S
from inception_server.campaigns.rounds.drafts import RoundSpec, TaskSpec
from inception_server.campaigns.rounds.planner import MAX_WORKERS_PER_TASK, PlanInput
from inception_server.campaigns.validation import one_line
from inception_server.console import form_fields
from inception_server.console.form_fields import Values
from inception_server.files.places import Place
from inception_server.mechanism import rules
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import PartialPolicy
from inception_shared.errors import BadInput
from inception_shared.limits import MAX_BUNDLE_TASKS, MAX_PRICE_MINOR, MAX_ROUND_TASKS
from inception_shared.money import Currency
from inception_shared.tasks import DEFAULT_SIDE_M, Kind, measure_of

TICK_BOXES = ("auto_publish", "allow_mock")

# 15 euros or dollars, or 1,500 yen: about an hour's work.
_USUAL_MAX_PAYMENT_MINOR = 1500

_LARGEST_VALUE = 1e12


@frozen(kw_only=True)
class PlanRequest:
    """`template` is every task, but for its name and position. `prior` is for a new measure."""

    wish: PlanInput
    template: TaskSpec
    unit: str
    prior: float | None
    people: int | None

    @property
    def measure(self) -> str:
        return measure_of(self.template.kind, self.unit)


def starting_values(kind: Kind, currency: Currency, now: float, zone: ZoneInfo) -> dict[str, str]:
    traits = kinds.traits(kind)
    low, high = (f"{end:g}" for end in traits.usual_range) if traits.usual_range else ("", "")
    next_hour = now - now % 3600 + 3600
    return {
        **dict.fromkeys(("name", "unit", "budget", "price", "per_worker"), ""),
        "tolerance": f"{traits.usual_tolerance:g}",
        "low": low,
        "high": high,
        "kind": kind,
        "tasks": "20",
        "side": f"{DEFAULT_SIDE_M:g}",
        "prior": "3",
        "confidence": "90",
        "epsilon": "4",
        "rule": rules.RECOMMENDED.name,
        "max_payment": currency.decimal(_USUAL_MAX_PAYMENT_MINOR),
        "people": "12",
        "bidding_ends": form_fields.moment_text(next_hour + BIDDING_S, zone),
        "sensing_ends": form_fields.moment_text(next_hour + BIDDING_S + SENSING_S, zone),
        "partial": PartialPolicy.ASK,
        "auto_publish": "",
        "allow_mock": "yes",
    }


def values_of(spec: RoundSpec, currency: Currency, zone: ZoneInfo) -> dict[str, str] | None:
    """None for a round that only the API or the command line can make, such as one of two kinds."""
    shapes = {(t.kind, t.tolerance, t.side_m, t.low, t.high, t.unit) for t in spec.tasks}
    if len(shapes) != 1 or spec.epsilon is not None:
        return None
    kind, tolerance, side_m, low, high, unit = shapes.pop()
    numbers = {
        "tasks": len(spec.tasks),
        "tolerance": tolerance,
        "side": side_m,
        "low": low,
        "high": high,
        "confidence": 100 * spec.confidence,
        "epsilon": spec.epsilon_bound,
    }
    return {
        **starting_values(kind, currency, spec.bidding_ends, zone),
        **{name: f"{value:.12g}" for name, value in numbers.items()},
        "name": spec.name,
        "unit": unit,
        "rule": spec.rule,
        "max_payment": currency.decimal(spec.max_payment_minor),
        "budget": "" if spec.budget_minor is None else currency.decimal(spec.budget_minor),
        "people": "",
        "bidding_ends": form_fields.moment_text(spec.bidding_ends, zone),
        "sensing_ends": form_fields.moment_text(spec.sensing_ends, zone),
        "partial": spec.partial_policy,
        "auto_publish": "yes" if spec.auto_publish else "",
        "allow_mock": "yes" if spec.allow_mock else "",
    }


def read(values: Values, currency: Currency) -> PlanRequest:
    kind = form_fields.choice(values["kind"], "The kind of task", Kind)
    tolerance = form_fields.number(values["tolerance"], "The accuracy", 0, _LARGEST_VALUE)
    unit, prior = kinds.traits(kind).unit, None
    template, span = _with_scale(TaskSpec(name="", kind=kind, tolerance=tolerance), values)
    if unit is None:
        unit = one_line(values["unit"], "The unit", required=False)
        prior = form_fields.number(
            values["prior"], "One reading's usual error", 1e-9, _LARGEST_VALUE
        )
    template = evolve(template, unit=unit)
    max_payment_minor = form_fields.amount(values["max_payment"], "The most per worker", currency)
    if not max_payment_minor or max_payment_minor > MAX_PRICE_MINOR:
        raise BadInput(
            f"The most per worker is from {currency.format(1)} to "
            f"{currency.format(MAX_PRICE_MINOR)}."
        )
    wish = PlanInput(
        promise=Promise(
            rule=values["rule"],
            tolerance=tolerance,
            confidence=form_fields.number(values["confidence"], "The confidence", 1, 99.9999) / 100,
            span=span,
            axes=kind.axes,
            epsilon=form_fields.number(values["epsilon"], "The privacy limit ε", 0.01, 1000),
        ),
        tasks=form_fields.count(values["tasks"], "The number of tasks", MAX_ROUND_TASKS),
        max_payment_minor=max_payment_minor,
        budget_minor=form_fields.amount(values["budget"], "The budget", currency),
        tasks_per_worker=_count_if_any(values["per_worker"], "Tasks per worker", MAX_BUNDLE_TASKS),
        reading_price_minor=form_fields.amount(values["price"], "The price of a reading", currency),
    )
    people = _count_if_any(values["people"], "The number of people", MAX_WORKERS_PER_TASK)
    return PlanRequest(wish=wish, template=template, unit=unit, prior=prior, people=people)


def round_spec(
    values: Values, asked: PlanRequest, places: Sequence[Place], zone: ZoneInfo
) -> RoundSpec:
    promise = asked.wish.promise
    assert promise.epsilon is not None
    is_place = kinds.is_position(asked.template.kind)
    return RoundSpec(
        name=values["name"],
        tasks=[
            evolve(
                asked.template,
                name=place.name,
                lat=place.lat,
                lon=place.lon,
                path=place.path,
                true_position=place.true_position if is_place else None,
                true_value=None if is_place else place.true_value,
            )
            for place in places
        ],
        rule=promise.rule,
        confidence=round(promise.confidence, 10),
        epsilon_bound=promise.epsilon,
        max_payment_minor=asked.wish.max_payment_minor,
        budget_minor=asked.wish.budget_minor,
        bidding_ends=form_fields.moment(values["bidding_ends"], "The end of bidding", zone),
        sensing_ends=form_fields.moment(values["sensing_ends"], "The end of measuring", zone),
        partial_policy=form_fields.choice(values["partial"], "Partial deliveries", PartialPolicy),
        auto_publish=bool(values["auto_publish"]),
        allow_mock=bool(values["allow_mock"]),
    )


def _with_scale(task: TaskSpec, values: Values) -> tuple[TaskSpec, float]:
    """The task with its square or range, and the span of that."""
    match scale := kinds.traits(task.kind).scale:
        case kinds.Scale.SQUARE:
            side_m = form_fields.number(values["side"], "The square's side", 1, 100_000)
            return evolve(task, side_m=side_m), side_m
        case kinds.Scale.RANGE:
            low, high = (
                form_fields.number(values[name], label, -_LARGEST_VALUE, _LARGEST_VALUE)
                for name, label in (("low", "The lowest value"), ("high", "The highest value"))
            )
            if not low < high:
                raise BadInput("The highest value must be above the lowest.")
            return evolve(task, low=low, high=high), high - low
        case _:
            assert_never(scale)


def _count_if_any(text: str, what: str, high: int) -> int | None:
    return form_fields.count(text, what, high) if text.strip() else None
