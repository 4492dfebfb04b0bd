"""Work out workers' errors from a round's readings. This use of them is outside ε."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import insert
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.campaigns.skill import estimates
from inception_server.campaigns.tasks import PromisedTask
from inception_server.mechanism.skill.answers import Answers
from inception_server.mechanism.skill.truth_discovery import discover_errors
from inception_server.store.tables import Round, SkillObservation

# Normalized coordinates, by task id and then by worker id.
Readings = Mapping[int, Mapping[str, Sequence[float]]]


def observations_of(
    round_: Round, tasks: Sequence[PromisedTask], readings: Readings
) -> list[dict[str, Any]]:
    """Rows of `SkillObservation`. This is the slow part, and needs no lock."""
    telling = defaultdict(list)
    for each in tasks:
        if each.task.id in readings and each.shows_skill(round_.truth_discovery):
            telling[each.task.measure].append(each)
    return [
        {"round_id": round_.id, "measure": measure, **observation}
        for measure, alike in telling.items()
        for observation in _observations(alike, readings)
    ]


def learn(session: Session, round_: Round, outings: Sequence[Mapping[str, Any]]) -> None:
    """Record the observations from a round that is being settled, and update the skills."""
    assert round_.ended_at is not None
    if outings:
        session.connection().execute(insert(SkillObservation), outings)
    for measure in sorted(round_.priors):
        estimates.refresh(session, round_.campaign_id, measure, round_.ended_at)


def _observations(tasks: Sequence[PromisedTask], readings: Readings) -> Iterator[dict[str, object]]:
    """A worker who met a known truth is judged by that alone: the others may all be wrong."""
    numbers: dict[str, int] = {}
    items, workers, values = [], [], []
    known: list[float] = []
    for each in tasks:
        for axis in range(each.task.axes):
            for worker_id, coordinates in readings[each.task.id].items():
                items.append(len(known))
                workers.append(numbers.setdefault(worker_id, len(numbers)))
                values.append(coordinates[axis] * each.task.span)
            known.append(each.truth[axis] * each.task.span if each.truth else np.nan)
    answers, truths = Answers(np.array(items), np.array(workers), np.array(values)), np.array(known)
    errors = np.abs(discover_errors(answers, truths))
    if kinds.is_question(tasks[0].task.kind):
        errors = (errors >= kinds.CHOICE_TOLERANCE).astype(np.float64)
    has_truth = ~np.isnan(truths[answers.items])
    calibrated = answers.worker_sums(has_truth.astype(np.float64)) > 0
    used = np.where(calibrated[answers.workers], has_truth, ~np.isnan(errors))
    counts = answers.worker_sums(used.astype(np.float64))
    sums = answers.worker_sums(np.where(used, errors, 0.0))
    for worker_id, number in numbers.items():
        if counts[number]:
            yield {
                "worker_id": worker_id,
                "error": float(sums[number] / counts[number]),
                "readings": int(counts[number]) // tasks[0].task.axes,
                "calibrated": bool(calibrated[number]),
            }
