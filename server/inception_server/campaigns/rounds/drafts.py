"""A round as the organizer asks for it, checked and stored as a draft."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any, assert_never

from attrs import field, frozen
from sqlalchemy import insert

from inception_server import kinds
from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.questions import MAX_QUESTIONS, Question, share_places
from inception_server.campaigns.skill import calibration_decoys, skills
from inception_server.campaigns.validation import one_line, paragraph, within
from inception_server.mechanism import rules
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import PartialPolicy, Round, RoundTask, State
from inception_shared.commitments import new_salt
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, length_m
from inception_shared.limits import MAX_PRICE_MINOR, MAX_ROUND_TASKS
from inception_shared.tasks import DEFAULT_SIDE_M, Kind, measure_of

# ε is kept in whole millionths, so that it is the same number in every language.
EPSILON_STEP = Decimal("0.000001")

# Shorter than this, a stretch is lost in the error of the GPS.
MIN_STRETCH_M = 20.0

# Phones send only while the app is open, so a worker gets until about the same time next day.
LONGEST_USUAL_GRACE_S = 24 * 3600

MAX_SPARE_WORKERS = 10

# The year 2200. A later deadline is a slip, such as milliseconds given for seconds.
_LAST_DEADLINE = 7_258_118_400


@frozen(kw_only=True)
class TaskSpec:
    """`tolerance` is in the task's unit: for a place, a radius in metres.

    A place takes `side_m`; a roughness task a `path` and perhaps a range; a number a range and a
    unit. A `true_position` (for a place) or a `true_value` makes it a calibration task.

    A choice takes a `question` and its `options`, and ignores `tolerance`. Its `true_value` is the
    true answer's position, from 0. It is asked at the round's other task at the same place, if any.

    `columns` are the organizer's own, from her file. `place_id` names a place of the campaign;
    without it, the place is found by its name and position, or is new.
    """

    name: str
    kind: Kind = Kind.PLACE
    lat: float | None = None
    lon: float | None = None
    tolerance: float
    side_m: float = DEFAULT_SIDE_M
    path: Sequence[Point] = ()
    low: float | None = None
    high: float | None = None
    unit: str = ""
    true_position: Point | None = None
    true_value: float | None = None
    columns: Mapping[str, str] = field(factory=dict, hash=False)
    place_id: str | None = None
    question: str = ""
    options: Sequence[str] = ()


@frozen(kw_only=True)
class RoundSpec:
    """`epsilon` fixes the exact ε. Left out, it is drawn when the round opens.

    A `max_payment_minor` of 0 makes a round for volunteers. `sending_grace_s` is the time after
    `sensing_ends` in which readings are still taken; None gives `usual_grace_s`.
    """

    name: str
    tasks: Sequence[TaskSpec]
    confidence: float
    epsilon_bound: float
    max_payment_minor: int
    bidding_ends: float
    sensing_ends: float
    rule: str = rules.DEFAULT.name
    epsilon: float | None = None
    budget_minor: int | None = None
    partial_policy: PartialPolicy = PartialPolicy.ASK
    auto_publish: bool = False
    allow_mock: bool = True
    spare_workers: int = 0
    keep_short_tasks: bool = False
    sending_grace_s: float | None = 0.0
    contact: str = ""
    instructions: str = ""


def with_questions(tasks: Sequence[TaskSpec], questions: Sequence[Question]) -> list[TaskSpec]:
    """The tasks, and after them each question as one more task at each of their places."""
    if len(questions) > MAX_QUESTIONS:
        raise BadInput(f"At most {MAX_QUESTIONS} questions can be asked at each place.")
    if len({each.text for each in questions}) < len(questions):
        raise BadInput("Two of the questions are the same.")
    visits = {(task.place_id or number): task for number, task in enumerate(tasks)}.values()
    return [*tasks, *(_asked_at(task, question) for question in questions for task in visits)]


def _asked_at(task: TaskSpec, question: Question) -> TaskSpec:
    lat, lon = task.path[0] if task.path else (task.lat, task.lon)
    return TaskSpec(
        name=task.name,
        kind=Kind.CHOICE,
        lat=lat,
        lon=lon,
        tolerance=kinds.CHOICE_TOLERANCE,
        columns=task.columns,
        place_id=task.place_id,
        question=question.text,
        options=question.options,
    )


def create(access: Access, spec: RoundSpec) -> str:
    """The new draft's id. Workers see nothing of it until it opens.

    Tasks are numbered in the order given, unless there are calibration tasks to hide among them.
    """
    _check_terms(spec, access.platform.clock())
    round_ = Round(
        id=access.platform.new_id("r"),
        campaign_id=access.campaign_id,
        name=one_line(spec.name, "The round's name"),
        state=State.DRAFT,
        rule=spec.rule,
        confidence=spec.confidence,
        epsilon_bound=epsilon_text(spec.epsilon_bound),
        epsilon=None if spec.epsilon is None else epsilon_text(spec.epsilon),
        epsilon_salt=new_salt(),
        max_payment_minor=spec.max_payment_minor,
        budget_minor=spec.budget_minor,
        bidding_ends=spec.bidding_ends,
        sensing_ends=spec.sensing_ends,
        partial_policy=spec.partial_policy,
        auto_publish=spec.auto_publish,
        allow_mock=spec.allow_mock,
        spare_workers=spec.spare_workers,
        keep_short_tasks=spec.keep_short_tasks,
        sending_grace_s=(
            usual_grace_s(spec.bidding_ends, spec.sensing_ends)
            if spec.sending_grace_s is None
            else within(spec.sending_grace_s, 0, 30 * 24 * 3600, "The time to send, in seconds,")
        ),
        contact=one_line(spec.contact, "The contact", required=False),
        instructions=paragraph(spec.instructions, "The instructions"),
        priors={},
        created_at=access.platform.clock(),
    )
    rows = []
    for number, task in enumerate(spec.tasks, start=1):
        try:
            rows.append(_task_row(task, spec))
        except BadInput as error:
            raise BadInput(f"Task {number} ({task.name[:40]!r}): {error}") from error
    listed = [
        places.NewPlace(
            name=row["name"], lat=row["lat"], lon=row["lon"], columns=task.columns, id=task.place_id
        )
        for task, row in zip(spec.tasks, rows, strict=True)
    ]
    listed, indexes = share_places(listed, [row["question"] for row in rows])
    # Until the places are stored, each one's index stands in for its id.
    rows = [{**row, "place_id": str(index)} for row, index in zip(rows, indexes, strict=True)]
    rows = calibration_decoys.hide_truths(access, rows)
    with access.write() as session:
        measures = {measure_of(row["kind"], row["unit"]) for row in rows}
        skills.ensure_priors(session, access.campaign_id, measures)
        session.add(round_)
        session.flush()
        place_ids = places.store(access, session, listed)
        for number, row in enumerate(rows, start=1):
            row.update(round_id=round_.id, id=number, place_id=place_ids[int(row["place_id"])])
        session.execute(insert(RoundTask).execution_options(render_nulls=True), rows)
        access.audit(session, "round.create", round_.id, tasks=len(rows), rule=spec.rule)
    return round_.id


def epsilon_text(epsilon: float | Decimal, *, round_up: bool = False) -> str:
    rounding = ROUND_CEILING if round_up else ROUND_FLOOR
    return f"{Decimal(str(epsilon)).quantize(EPSILON_STEP, rounding).normalize():f}"


def usual_grace_s(sensing_starts: float, sensing_ends: float) -> float:
    """As long again as the time to measure, up to a day."""
    return min(sensing_ends - sensing_starts, LONGEST_USUAL_GRACE_S)


def check_deadlines(bidding_ends: float, sensing_ends: float, now: float) -> None:
    if not bidding_ends > now:
        raise BadInput("The bidding deadline is in the past.")
    if not sensing_ends > bidding_ends:
        raise BadInput("The sensing deadline must come after the bidding deadline.")
    if not sensing_ends < _LAST_DEADLINE:
        raise BadInput("The sensing deadline is centuries away.")


def check_budget(budget_minor: int | None) -> None:
    if budget_minor is not None and not 0 <= budget_minor <= 2**53:
        raise BadInput("The budget is negative, or too large to be meant.")


def _check_terms(spec: RoundSpec, now: float) -> None:
    if not 1 <= len(spec.tasks) <= MAX_ROUND_TASKS:
        raise BadInput(f"A round has 1 to {MAX_ROUND_TASKS:,} tasks, not {len(spec.tasks):,}.")
    if not 0 < spec.confidence < 1:
        raise BadInput("The confidence is a fraction between 0 and 1, such as 0.9 for 90%.")
    within(spec.epsilon_bound, 0.001, 1000, "The bound on ε")
    if spec.epsilon is not None:
        if not rules.find(spec.rule).takes_epsilon:
            raise BadInput(
                f"Under the rule `{spec.rule}`, ε follows from the promise and cannot be set."
            )
        within(spec.epsilon, 0.001, spec.epsilon_bound, "A fixed ε")
    if not 0 <= spec.max_payment_minor <= MAX_PRICE_MINOR:
        raise BadInput(
            f"The most that one worker can get is 0 to {MAX_PRICE_MINOR:,} of the currency's "
            "smallest unit."
        )
    within(spec.spare_workers, 0, MAX_SPARE_WORKERS, "The number of spare workers")
    check_budget(spec.budget_minor)
    check_deadlines(spec.bidding_ends, spec.sensing_ends, now)


def _task_row(task: TaskSpec, spec: RoundSpec) -> dict[str, Any]:
    path = [_on_earth(*point) for point in task.path]
    if kinds.traits(task.kind).is_line:
        if length_m(path) < MIN_STRETCH_M:
            what = task.kind.capitalize()
            raise BadInput(f"{what} needs a stretch of road at least {MIN_STRETCH_M:g} m long.")
        position = path[0]
    elif path:
        raise BadInput(f"A line is for a roughness task, and this one is a {task.kind}.")
    elif task.lat is None or task.lon is None:
        raise BadInput("It needs a latitude and a longitude.")
    else:
        position = _on_earth(task.lat, task.lon)
    is_question, question = kinds.is_question(task.kind), Question("", ())
    if is_question:
        question = Question.checked(task.question, task.options)
    elif task.question or task.options:
        raise BadInput(f"A question is for a choice task, and this one is a {task.kind}.")
    low, high, unit = _scale(task)
    tolerance = kinds.CHOICE_TOLERANCE if is_question else task.tolerance
    Promise(  # Refuses a promise that makes no sense, now rather than when the round opens.
        rule=spec.rule,
        tolerance=tolerance,
        confidence=spec.confidence,
        span=high - low,
        axes=task.kind.axes,
        epsilon=spec.epsilon_bound,
        is_choice=is_question,
    )
    row = {
        "kind": task.kind,
        "name": one_line(task.name, "Its name"),
        "lat": position.lat,
        "lon": position.lon,
        "low": low,
        "high": high,
        "unit": unit,
        "path": path,
        "tolerance": tolerance,
        "question": question.text,
        "options": list(question.options),
    }
    true_position = task.true_position and _on_earth(*task.true_position)
    return {**row, "truth": calibration_decoys.checked_truth(row, true_position, task.true_value)}


def _scale(task: TaskSpec) -> tuple[float, float, str]:
    traits = kinds.traits(task.kind)
    unit = traits.unit or one_line(task.unit, "Its unit", required=False)
    match traits.scale:
        case kinds.Scale.SQUARE:
            half_m = within(task.side_m, 1, 100_000, "The square's side, in metres,") / 2
            return -half_m, half_m, unit
        case kinds.Scale.RANGE:
            default_low, default_high = traits.default_range or (math.nan, math.nan)
            low = default_low if task.low is None else task.low
            high = default_high if task.high is None else task.high
            if not (low < high and math.isfinite(high - low)):
                raise BadInput("It needs a range, with the low end below the high end.")
            return low, high, unit
        case kinds.Scale.OPTIONS:
            return 0.0, len(task.options) - 1.0, ""
        case _:
            assert_never(traits.scale)


def _on_earth(lat: float, lon: float) -> Point:
    return Point(within(lat, -90, 90, "The latitude"), within(lon, -180, 180, "The longitude"))
