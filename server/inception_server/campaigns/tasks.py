"""A stored round's tasks, each with the promise made for it."""

from collections.abc import Iterable, Sequence
from functools import cache

from attrs import frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import Round, RoundTask
from inception_shared.geometry import Point
from inception_shared.messages import SkipReason
from inception_shared.tasks import Kind, Task


@frozen
class PromisedTask:
    """Only `task` may reach a worker: the promise gives ε away.

    `truth` is the normalized true reading of a calibration task, and None for any other.
    """

    task: Task
    promise: Promise
    dropped: bool
    truth: tuple[float, ...] | None = None
    skip_reason: SkipReason | None = None
    place_id: str = ""

    @property
    def true_position(self) -> Point | None:
        return kinds.denormalize(self.task, self.truth)[0]

    @property
    def true_value(self) -> float | None:
        return kinds.denormalize(self.task, self.truth)[1]

    def shows_skill(self, truth_discovery: bool) -> bool:
        """Truth discovery takes medians, which answers to a question do not have."""
        return bool(self.truth) or (truth_discovery and not kinds.is_question(self.task.kind))


def load_tasks(session: Session, round_: Round) -> list[PromisedTask]:
    """In order of id, which counts from 1. A draft with no ε yet is promised at its bound.

    A question is asked at its place's first measurement, or else at its first question, and has
    that task's name and position.
    """

    @cache
    def promise(tolerance: float, span: float, kind: Kind) -> Promise:
        return Promise(
            rule=round_.rule,
            tolerance=tolerance,
            confidence=round_.confidence,
            span=span,
            axes=kind.axes,
            is_choice=kinds.is_question(kind),
            epsilon=float(round_.epsilon or round_.epsilon_bound),
        )

    tasks = []
    query = select(RoundTask.__table__).filter_by(round_id=round_.id).order_by(RoundTask.id)
    rows = session.connection().execute(query).all()
    in_turn = sorted(rows, key=lambda row: kinds.is_question(row.kind))
    visits = {row.place_id: row for row in reversed(in_turn) if row.place_id}
    for row in rows:
        visit = visits.get(row.place_id, row) if kinds.is_question(row.kind) else row
        task = Task(
            id=row.id,
            kind=row.kind,
            name=visit.name,
            lat=visit.lat,
            lon=visit.lon,
            low=row.low,
            high=row.high,
            unit=row.unit,
            path=tuple(Point(lat, lon) for lat, lon in row.path),
            question=row.question,
            options=tuple(row.options),
            asked_at=None if visit is row else visit.id,
        )
        promised = promise(row.tolerance, task.span, task.kind)
        truth = tuple(row.truth) if row.truth else None
        tasks.append(
            PromisedTask(task, promised, row.dropped, truth, row.skip_reason, row.place_id)
        )
    return tasks


def answerable(tasks: Sequence[PromisedTask], bundle: Sequence[int]) -> list[int]:
    """A bundle without the questions that are asked at tasks which it lacks."""
    visited = {None, *bundle}
    return [task_id for task_id in bundle if tasks[task_id - 1].task.asked_at in visited]


def with_visits(tasks: Sequence[PromisedTask], task_ids: Iterable[int]) -> list[int]:
    """These tasks, and those at which their questions are asked."""
    return sorted({id for each in task_ids for id in (each, tasks[each - 1].task.asked_at) if id})
