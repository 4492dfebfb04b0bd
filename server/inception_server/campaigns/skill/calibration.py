"""Calibration tasks as the organizer handles them. Nothing here may reach a worker."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import mean

from attrs import frozen
from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.skill import calibration_decoys
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.campaigns.validation import within
from inception_server.files.questions import listed, quoted
from inception_server.store.console_tables import Upload
from inception_server.store.tables import Result, Round, RoundTask, State
from inception_shared.errors import Code, InceptionError
from inception_shared.geometry import Point, distance_m
from inception_shared.tasks import Task

_TELLING_WORD = re.compile(r"[ck]alibr|control|kontroll|test$|gold$|truth|bench|refer|survey|known")


@frozen(kw_only=True)
class Check:
    """How far a calibration task's published result is from its truth, in the task's unit."""

    task: Task
    truth: Point | float
    error: float | None
    guaranteed: float | None


@contextmanager
def changing_tasks(
    access: Access, round_id: str
) -> Iterator[tuple[Session, list[calibration_decoys.TaskRow]]]:
    """A draft's tasks, to change in place. Its calibration tasks are then hidden anew."""
    with access.write() as session:
        access.lock_round(session, round_id, State.DRAFT)
        query = select(RoundTask.__table__).filter_by(round_id=round_id).order_by(RoundTask.id)
        rows = [
            {**row._asdict(), "path": [Point(*point) for point in row.path]}
            for row in session.execute(query)
        ]
        yield session, rows
        hidden = calibration_decoys.hide_truths(access, rows)
        session.execute(delete(RoundTask).filter_by(round_id=round_id))
        session.execute(
            insert(RoundTask).execution_options(render_nulls=True),
            [{**row, "id": number} for number, row in enumerate(hidden, start=1)],
        )
        places.forget_unused(session, access.campaign_id)
        # A change of plan that was begun before holds the old tasks, and would bring them back.
        session.execute(delete(Upload).filter_by(replaces=round_id))


def give_truth(
    access: Access,
    round_id: str,
    task_id: int,
    position: Point | None = None,
    value: float | None = None,
) -> None:
    """With neither, the task is an ordinary one again. A draft's tasks may get new numbers."""
    if position is not None:
        within(position.lat, -90, 90, "The true latitude")
        within(position.lon, -180, 180, "The true longitude")
    with changing_tasks(access, round_id) as (session, rows):
        if not 1 <= task_id <= len(rows):
            raise InceptionError(Code.UNKNOWN_TASK, f"The round has no task {task_id}.")
        row = rows[task_id - 1]
        row["truth"] = calibration_decoys.checked_truth(row, position, value)
        access.audit(session, "round.truth", round_id, name=row["name"])


def advice(access: Access, round_id: str) -> list[str]:
    """What would give a draft's calibration tasks away, or let a guess pass for a reading."""
    with access.read() as session:
        tasks = load_tasks(session, access.find(session, Round, round_id))
        if not (known := [each for each in tasks if each.truth]):
            return []
        announced = session.execute(
            select(RoundTask.lat, RoundTask.lon)
            .join(Round)
            .where(Round.campaign_id == access.campaign_id, Round.id != round_id)
            .where(Round.opened_at.is_not(None))
        )
        earlier = {Point(*position) for position in announced}
    known_places = {each.place_id for each in known}
    others = [each.task for each in tasks if each.place_id not in known_places]
    return list(_warnings(known, others, earlier))


def checks(access: Access, round_id: str) -> list[Check]:
    """`error` and `guaranteed` are None where there is no result, as before settlement."""
    with access.read() as session:
        tasks = load_tasks(session, access.find(session, Round, round_id))
        query = select(Result).filter_by(round_id=round_id)
        results = {result.task_id: result for result in session.scalars(query)}
        return [_check(each, results.get(each.task.id)) for each in tasks if each.truth]


def _check(known: PromisedTask, result: Result | None) -> Check:
    task, error = known.task, None
    truth = known.true_position or known.true_value
    assert truth is not None
    if result is not None and isinstance(truth, Point):
        error = distance_m(task.denormalize_point(result.coordinates), truth)
    elif result is not None and isinstance(truth, float):
        error = abs(task.denormalize(result.coordinates[0]) - truth)
    guaranteed = result.guaranteed if result else None
    return Check(task=task, truth=truth, error=error, guaranteed=guaranteed)


def _warnings(
    known: Sequence[PromisedTask], others: Sequence[Task], earlier: set[Point]
) -> Iterator[str]:
    if others and (words := _telling_words([each.task for each in known], others)):
        yield (
            "Only the places whose answer you know have "
            f"{listed([quoted(word) for word in words])} in their names, which gives them away. "
            "Rename them like the others."
        )
    repeated = [quoted(each.task.name) for each in known if each.task.position in earlier]
    if repeated and others and not any(task.position in earlier for task in others):
        yield (
            "Only the places whose answer you know come again from an earlier round, which gives "
            f"them away: {listed(repeated)}. Use new ones, or repeat some other places too."
        )
    values = [
        each.truth[0]
        for each in known
        if each.truth and each.true_value is not None and not each.task.options
    ]
    if values and mean(abs(value - 0.5) for value in values) < calibration_decoys.MIN_OFFSET / 2:
        yield (
            "The known values lie near the middle of their range, so a worker who sends the middle "
            "from home will score well. Add some that are further out."
        )


def _telling_words(known: Sequence[Task], others: Sequence[Task]) -> list[str]:
    """Those in no other task's name that speak of calibration, or that all known tasks share."""

    def words(task: Task) -> set[str]:
        return set(re.findall(r"[^\W\d_]+", task.name.casefold()))

    theirs = [words(task) for task in known]
    shared = set.intersection(*theirs) if len({task.name for task in known}) > 1 else set()
    only_theirs = set().union(*theirs).difference(*map(words, others))
    return sorted(word for word in only_theirs if word in shared or _TELLING_WORD.match(word))
