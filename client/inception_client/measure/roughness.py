"""A road's roughness, measured hands-free: the RMS vertical acceleration along a stretch.

Shaking counts while she moves along the stretch, either way, fast enough. The capture ends by
itself when she leaves the stretch, or stops at an end, with most of it measured.
"""

import math

from inception_client.measure.fixes import FixFilter, why_unusable
from inception_client.measure.measurement import Measurement, Reason, Refused, Status, quality_of
from inception_client.measure.ride import Leg, Ride, RunningRms
from inception_client.measure.stretch import CORRIDOR_M, Stretch
from inception_client.sensors.interface import Fix, Sample
from inception_shared.errors import BadInput
from inception_shared.tasks import Task

# Junctions and queues take some of every ride. With less than this the figure is of another road.
MIN_COVERAGE = 0.7

# Coverage is counted in pieces of about a car's length.
_PIECE_M = 5.0


class RoughnessCapture:
    """Give it every sample until it is `done`. `started_s` is `Sensors.now_s()` at its start.

    `distance_m` is how far she is from the nearest point of the stretch. Captures that share a
    `ride` are given fixes through `admits`, and that ride's legs through `add_legs`.
    """

    def __init__(self, task: Task, started_s: float, ride: Ride | None = None) -> None:
        self.status = Status.WAITING_FOR_SATELLITES
        self.distance_m: float | None = None
        self._task = task
        self._stretch = Stretch(task.path or (task.position,))
        if not self._stretch.length_m:
            raise BadInput(f"The task {task.name!r} has no stretch of road to measure along.")
        self._pieces = math.ceil(self._stretch.length_m / _PIECE_M)
        self._measured: set[int] = set()
        self._fix_filter = FixFilter(started_s)
        self._ride = ride or Ride()
        self._rms = RunningRms()
        self._fixes: list[Fix] = []
        self._headway_m = 0.0

    @property
    def done(self) -> bool:
        return self.status is Status.DONE

    @property
    def progress(self) -> float:
        return 1.0 if self.done else len(self._measured) / self._pieces

    @property
    def accuracy_m(self) -> float | None:
        return self._fix_filter.latest.accuracy_m if self._fix_filter.latest else None

    @property
    def speed_mps(self) -> float | None:
        return self._fix_filter.latest.speed_mps if self._fix_filter.latest else None

    @property
    def rms_mps2(self) -> float | None:
        """The figure so far."""
        return self._rms.rms_mps2 if self._rms.samples else None

    def add(self, sample: Sample) -> None:
        if not self.done and (not isinstance(sample, Fix) or self.admits(sample)):
            self.add_legs(self._ride.add(sample))

    def admits(self, fix: Fix) -> bool:
        """Whether it can be measured with. If it is too poor, the status says so."""
        if self.done or not self._fix_filter.admits(fix):
            return False
        if reason := why_unusable(fix):
            self.status = reason
        return reason is None

    def add_legs(self, legs: list[Leg]) -> None:
        for leg in legs:
            if not self.done:
                self.status = self._follow(leg)

    def tick(self, now_s: float) -> None:
        """Let the status notice that fixes have stopped coming. `now_s` is the sensors' clock."""
        if not self.done and self._fix_filter.has_gone_quiet(now_s):
            # A stretch may end at a tunnel or a garage, where no fix will say that she has left.
            self.status = Status.DONE if self._has_enough else Status.WAITING_FOR_SATELLITES

    def result(self, now: float) -> Measurement:
        """`now` is the phone's wall clock, when the capture became `done`."""
        if not self.done:
            raise Refused(Reason.NOT_FINISHED, "Too little of the stretch has been measured.")
        started = now - (self._fixes[-1].time_s - self._fixes[0].time_s)
        quality = quality_of(self._fixes, samples=self._rms.samples, started=started, ended=now)
        return Measurement.of_value(self._task, self._rms.rms_mps2, quality)

    @property
    def _has_enough(self) -> bool:
        return len(self._measured) >= MIN_COVERAGE * self._pieces

    def _follow(self, leg: Leg) -> Status:
        if leg.is_fast_enough and not leg.is_a_leap:
            self._count(leg)
        end = self._stretch.locate(leg.end.position)
        self.distance_m = end.distance_m
        to_an_end_m = min(end.along_m, self._stretch.length_m - end.along_m)
        on_it = to_an_end_m >= 0 and end.aside_m <= CORRIDOR_M
        parked_at_an_end = to_an_end_m <= CORRIDOR_M and not leg.is_fast_enough
        if self._has_enough and (not on_it or parked_at_an_end or self.progress == 1):
            return Status.DONE
        if self._ride.vibration.handled_s > leg.start.time_s:
            return Status.PHONE_MOVED
        if not leg.shakes and self._ride.vibration.latest_s < leg.start.time_s:
            return Status.NO_MOTION_DATA
        if not on_it:
            return Status.INCOMPLETE if self._measured else Status.BEFORE_STRETCH
        return Status.MEASURING if leg.is_fast_enough else Status.TOO_SLOW

    def _count(self, leg: Leg) -> None:
        match = self._stretch.match(leg.start.position, leg.end.position, self._headway_m)
        if match is None:
            return
        from_m, to_m = match
        counted = []
        for shake in leg.shakes:
            share = (shake.time_s - leg.start.time_s) / leg.duration_s
            along = (from_m + share * (to_m - from_m)) / self._stretch.length_m
            if 0 <= along < 1:
                counted.append(shake)
                self._measured.add(int(along * self._pieces))
        if counted:
            self._rms.add(counted)
            self._fixes += (leg.start, leg.end)
            self._headway_m += to_m - from_m
