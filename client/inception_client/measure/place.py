"""Locating a place: she stands at it, and the reading is the median of the fixes."""

import math
from collections import deque

from inception_client.measure._movement import is_moving
from inception_client.measure.fixes import (
    FixFilter,
    is_plainly_elsewhere,
    median_position,
    why_unusable,
)
from inception_client.measure.measurement import Measurement, Reason, Refused, Status, quality_of
from inception_client.sensors.interface import Fix, Sample
from inception_shared.geometry import distance_m, to_local
from inception_shared.tasks import Task

# The first few fixes can be tens of metres out. What is left after some 20 s is a steady offset,
# which more waiting does not remove.
DURATION_S = 20.0
MIN_FIXES = 10

# Phones at rest report up to about 1 m/s, and people walk at 1.4.
_MAX_SPEED_MPS = 1.1

# One stray fix is left out. This many in a row mean that she has really gone, so it starts again.
_STRAYS_TO_RESTART = 3

# After so long without a fix, with the app in the background say, she may stand somewhere else.
_MAX_PAUSE_S = 30.0

# A warm receiver with a view of the sky has a usable fix well within this.
PATIENCE_S = 60.0

# A position this far outside the square may still be of a place at its edge. The receiver's claim
# counts, between the median and about the worst error of real phones at rest.
_EDGE_ALLOWANCE_M = (4.0, 10.0)


def outside_m(task: Task, taken: Measurement) -> float:
    """How far outside the task's square a measured place lies."""
    if not taken.clamped or taken.position is None:
        return 0.0
    return distance_m(taken.position, task.denormalize_point(taken.values))


def is_plainly_outside(task: Task, taken: Measurement) -> bool:
    """Whether it is further outside the square than the phone's error explains."""
    least_m, most_m = _EDGE_ALLOWANCE_M
    return outside_m(task, taken) > min(most_m, max(least_m, taken.quality.accuracy_m or 0))


class PlaceCapture:
    """Give it every sample until it is `done`. `started_s` is `Sensors.now_s()` at its start.

    `interruption` is the first reason to doubt that she still stands where she began: she is
    elsewhere or has walked on, or there has been no usable fix for long.
    """

    def __init__(self, task: Task, started_s: float) -> None:
        self.status = Status.WAITING_FOR_SATELLITES
        self.interruption: Status | None = None
        self._task = task
        self._started_s = started_s
        self._fix_filter = FixFilter(started_s)
        self._fixes: list[Fix] = []
        self._track: deque[Fix] = deque()
        self._strays = 0

    @property
    def done(self) -> bool:
        return self.status is Status.DONE

    @property
    def progress(self) -> float:
        if not self._fixes:
            return 0.0
        return min(1.0, self._duration_s / DURATION_S, len(self._fixes) / MIN_FIXES)

    @property
    def accuracy_m(self) -> float | None:
        """What the latest fix claims."""
        return self._fix_filter.latest.accuracy_m if self._fix_filter.latest else None

    @property
    def distance_m(self) -> float | None:
        """From the latest fix to the organizer's rough position."""
        latest = self._fix_filter.latest
        return distance_m(latest.position, self._task.position) if latest else None

    def add(self, sample: Sample) -> None:
        if self.done or not isinstance(sample, Fix) or not self._fix_filter.admits(sample):
            return
        self._note_silence(sample.time_s)
        self.status = self._judge(sample)
        if self.status is Status.MEASURING and self._has_kept_moving(sample):
            self.status, self._strays = Status.MOVING, _STRAYS_TO_RESTART
        if self.status in (Status.ELSEWHERE, Status.MOVING):
            self._strays += 1
            if self._strays >= _STRAYS_TO_RESTART:
                self.interruption = self.interruption or self.status
                self._fixes.clear()
        elif self.status is Status.MEASURING:
            if self._fixes and sample.time_s - self._fixes[-1].time_s > _MAX_PAUSE_S:
                self._fixes.clear()
            self._strays = 0
            self._fixes.append(sample)
            if self.progress == 1:
                self.status = Status.DONE

    def tick(self, now_s: float) -> None:
        """Let the status notice that fixes have stopped coming. `now_s` is the sensors' clock."""
        if not self.done and self._fix_filter.has_gone_quiet(now_s):
            self.status = Status.WAITING_FOR_SATELLITES
        if not self.done:
            self._note_silence(now_s)

    def result(self, now: float) -> Measurement:
        """`now` is the phone's wall clock, when the capture became `done`."""
        if not self.done:
            raise Refused(Reason.NOT_FINISHED, "The place has not been measured yet.")
        task, position = self._task, median_position(self._fixes)
        offsets_m = to_local(task.position, position)
        return Measurement(
            values=tuple(map(task.normalize, offsets_m)),
            quality=quality_of(
                self._fixes, samples=len(self._fixes), started=now - self._duration_s, ended=now
            ),
            position=position,
            clamped=not all(task.low <= offset_m <= task.high for offset_m in offsets_m),
        )

    @property
    def fixes(self) -> tuple[Fix, ...]:
        """Those that count so far."""
        return tuple(self._fixes)

    @property
    def _duration_s(self) -> float:
        return self._fixes[-1].time_s - self._fixes[0].time_s

    def _note_silence(self, now_s: float) -> None:
        due_s = (
            self._fixes[-1].time_s + _MAX_PAUSE_S if self._fixes else self._started_s + PATIENCE_S
        )
        if now_s > due_s and self.interruption is None:
            is_weak = self.status is Status.ACCURACY_TOO_POOR
            self.interruption = self.status if is_weak else Status.WAITING_FOR_SATELLITES

    def _has_kept_moving(self, fix: Fix) -> bool:
        """Over the latest fixes that would make a reading. A restart does not forget them."""
        track = self._track
        if track and fix.time_s - track[-1].time_s > _MAX_PAUSE_S:
            track.clear()
        track.append(fix)
        while len(track) > MIN_FIXES and fix.time_s - track[1].time_s >= DURATION_S:
            track.popleft()
        is_full = len(track) >= MIN_FIXES and fix.time_s - track[0].time_s >= DURATION_S
        return is_full and is_moving(list(track))

    def _judge(self, fix: Fix) -> Status:
        corner_m = math.sqrt(2) * max(abs(self._task.low), abs(self._task.high))
        if fix.satellite and is_plainly_elsewhere(fix, self._task.position, corner_m):
            return Status.ELSEWHERE
        moving = fix.speed_mps is not None and fix.speed_mps > _MAX_SPEED_MPS
        return why_unusable(fix) or (Status.MOVING if moving else Status.MEASURING)
