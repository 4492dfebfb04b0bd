"""The true position or value of each task in an emulation, derived from a seed."""

import random

from attrs import frozen

from inception_client.kinds import is_position
from inception_shared.geometry import Point
from inception_shared.tasks import Task

# The truth lies in the middle of its range, as it does when an organizer chooses the range well.
_MARGIN = 0.2


@frozen
class World:
    seed: int = 0

    def truth(self, task: Task) -> tuple[float, ...]:
        """The normalized reading of a worker who makes no error."""
        randomness = random.Random(f"{self.seed}/{task.kind}/{task.lat}/{task.lon}/{task.name}")
        if task.options:
            randomness.seed(f"{randomness.random()}/{task.question}")
            return (task.normalize(randomness.randrange(len(task.options))),)
        return tuple(randomness.uniform(_MARGIN, 1 - _MARGIN) for _ in range(task.axes))

    def position(self, task: Task) -> Point:
        """Where she stands to measure: for a place, where it truly is."""
        return task.denormalize_point(self.truth(task)) if is_position(task.kind) else task.position

    def value(self, task: Task) -> float:
        """The true roughness or number in the task's unit, or the true answer's position."""
        return task.denormalize(self.truth(task)[0])
