"""Several stretches of road, measured on one ride in any order."""

import math
from collections.abc import Iterable
from contextlib import suppress

from inception_client.measure.measurement import Measurement, Status
from inception_client.measure.ride import Ride
from inception_client.measure.roughness import RoughnessCapture
from inception_client.sensors.interface import Fix, Sample
from inception_shared.errors import BadInput
from inception_shared.tasks import Task


class StretchesCapture:
    """Each stretch is measured as it would be alone. The shaking is filtered once for them all.

    `left` holds those whose measurement has not been taken, by task. A task with no road to
    measure along is never in it.
    """

    def __init__(self, tasks: Iterable[Task], started_s: float) -> None:
        self._ride = Ride()
        self.left: dict[int, RoughnessCapture] = {}
        for task in tasks:
            with suppress(BadInput):
                self.left[task.id] = RoughnessCapture(task, started_s, self._ride)

    @property
    def current(self) -> int | None:
        """The task that is being measured, or else the nearest."""

        def rank(task_id: int) -> tuple[bool, float]:
            capture = self.left[task_id]
            away_m = math.inf if capture.distance_m is None else capture.distance_m
            return capture.status is not Status.MEASURING, away_m

        return min(self.left, key=rank, default=None)

    def add(self, sample: Sample) -> None:
        captures = self.left.values()
        if isinstance(sample, Fix):
            admitted = [capture.admits(sample) for capture in captures]  # Each must see it.
            if not any(admitted):
                return
        if legs := self._ride.add(sample):
            for capture in captures:
                capture.add_legs(legs)

    def tick(self, now_s: float) -> None:
        for capture in self.left.values():
            capture.tick(now_s)

    def take_finished(self, now: float) -> dict[int, Measurement]:
        """Each measurement once, by task. `now` is the phone's wall clock."""
        finished = [task_id for task_id, capture in self.left.items() if capture.done]
        return {task_id: self.left.pop(task_id).result(now) for task_id in finished}
