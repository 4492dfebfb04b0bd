"""From delivered readings to what may be published, by each task's rule.

Promise: one reading changes the odds of any outcome by at most e to the power of its loss.
Assumes: skills, and who delivers, do not depend on the values read; each batch is released once.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from inception_server.mechanism.arrays import Floats
from inception_server.mechanism.promise import Promise
from inception_server.mechanism.rules.interface import TaskReadings


@frozen(eq=False)
class Batch:
    """One task's delivery: physical `skills[worker]` and `readings[worker, axis]` in [0, 1]."""

    promise: Promise
    skills: ArrayLike
    readings: ArrayLike


@frozen
class Release:
    """`values` (normalized) and `tolerance` (physical) are fit to publish.

    `losses` holds each reading's ε, summed over its axes, and is for its own worker only. If no
    worker of the batch counts, the values mean nothing and the tolerance is the whole range.
    """

    values: tuple[float, ...]
    tolerance: float
    losses: tuple[float, ...]


def release(batches: Sequence[Batch]) -> list[Release]:
    """Draws fresh noise. Store the result: two releases of one batch could be averaged."""
    tasks = []
    for batch in batches:
        weights = batch.promise.grid_weights(batch.skills)
        tasks.append(TaskReadings(batch.promise, weights, _readings(batch, len(weights))))
    by_rule = defaultdict(list)
    for index, batch in enumerate(batches):
        by_rule[batch.promise.task_rule].append(index)
    values: dict[int, tuple[float, ...]] = {}
    for rule, indexes in by_rule.items():
        values.update(zip(indexes, rule.release([tasks[i] for i in indexes]), strict=True))
    return [
        Release(
            values=values[index],
            tolerance=batch.promise.guaranteed_tolerance(batch.skills),
            losses=tuple(batch.promise.task_rule.losses(task.terms, task.weights).tolist()),
        )
        for index, (batch, task) in enumerate(zip(batches, tasks, strict=True))
    ]


def _readings(batch: Batch, workers: int) -> Floats:
    readings = np.asarray(batch.readings, dtype=np.float64)
    expected = (workers, batch.promise.axes)
    if readings.shape != expected or workers == 0:
        raise ValueError(f"A batch needs readings, shaped {expected}; it has {readings.shape}.")
    if np.isnan(readings).any():
        raise ValueError("A reading is NaN.")
    return readings
