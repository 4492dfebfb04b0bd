"""A stored round's tasks, each with the promise made for it."""

from functools import cache

from attrs import frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import Round, RoundTask
from inception_shared.geometry import Point
from inception_shared.messages import SkipReason
from inception_shared.tasks import Task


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


def load_tasks(session: Session, round_: Round) -> list[PromisedTask]:
    """In order of id, which counts from 1. A draft with no ε yet is promised at its bound."""

    @cache
    def promise(tolerance: float, span: float, axes: int) -> Promise:
        return Promise(
            rule=round_.rule,
            tolerance=tolerance,
            confidence=round_.confidence,
            span=span,
            axes=axes,
            epsilon=float(round_.epsilon or round_.epsilon_bound),
        )

    tasks = []
    query = select(RoundTask.__table__).filter_by(round_id=round_.id).order_by(RoundTask.id)
    for row in session.connection().execute(query):
        task = Task(
            id=row.id,
            kind=row.kind,
            name=row.name,
            lat=row.lat,
            lon=row.lon,
            low=row.low,
            high=row.high,
            unit=row.unit,
            path=tuple(Point(lat, lon) for lat, lon in row.path),
        )
        promised = promise(row.tolerance, task.span, task.axes)
        truth = tuple(row.truth) if row.truth else None
        tasks.append(
            PromisedTask(task, promised, row.dropped, truth, row.skip_reason, row.place_id)
        )
    return tasks
