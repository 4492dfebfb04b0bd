"""Split a ride into legs between GPS fixes, each with its vibration samples."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from attrs import define, frozen

from inception_client.measure.vibration import Vibration
from inception_client.sensors.interface import Acceleration, Fix
from inception_shared.geometry import distance_m

# 7 km/h. Slower than this, a vehicle hardly shakes on any road, and a walker's steps would count.
MIN_SPEED_MPS = 2.0

# 110 km/h, assumed where the receiver gives no speed.
_TOP_SPEED_MPS = 30.0

# Between fixes further apart she may have stopped, or left the road.
MAX_LEG_S = 6.0

# Handling is noticed a little after it begins, so this much before it is taken back.
_HANDLING_LEAD_S = 1.0

# Either sensor may deliver this much later than the other.
_MAX_LAG_S = 3.0


class VibrationSample(NamedTuple):
    time_s: float
    duration_s: float
    vertical_mps2: float


@frozen
class Leg:
    start: Fix
    end: Fix
    shakes: tuple[VibrationSample, ...]

    @property
    def duration_s(self) -> float:
        return self.end.time_s - self.start.time_s

    @property
    def length_m(self) -> float:
        return distance_m(self.start.position, self.end.position)

    @property
    def is_a_leap(self) -> bool:
        """The position moved much further than the receiver's own speed allows, as in a city."""
        speeds = [fix.speed_mps for fix in (self.start, self.end) if fix.speed_mps is not None]
        return self.length_m > 2 * max(speeds, default=_TOP_SPEED_MPS) * self.duration_s

    @property
    def is_fast_enough(self) -> bool:
        """By the receiver's own speeds, which are far better than a difference of positions."""
        speeds = [fix.speed_mps for fix in (self.start, self.end) if fix.speed_mps is not None]
        return min(speeds, default=self.length_m / self.duration_s) >= MIN_SPEED_MPS


@define
class RunningRms:
    """A root mean square over time."""

    samples: int = 0
    duration_s: float = 0.0
    _energy: float = 0.0

    @property
    def rms_mps2(self) -> float:
        return math.sqrt(self._energy / self.duration_s)

    def add(self, shakes: Iterable[VibrationSample]) -> None:
        for shake in shakes:
            self.samples += 1
            self.duration_s += shake.duration_s
            self._energy += shake.vertical_mps2 * shake.vertical_mps2 * shake.duration_s


class Ride:
    """Takes accelerations and usable fixes, each in their own order, and hands out legs."""

    def __init__(self) -> None:
        self.vibration = Vibration()
        self._shakes: deque[VibrationSample] = deque()
        self._fixes: deque[Fix] = deque()

    def add(self, sample: Fix | Acceleration) -> list[Leg]:
        """The legs that are now complete."""
        if isinstance(sample, Fix):
            self._fixes.append(sample)
            return self._legs_until(sample.time_s - _MAX_LAG_S)
        vertical = self.vibration.vertical_mps2(sample)
        if vertical is not None:
            self._shakes.append(VibrationSample(sample.time_s, self.vibration.interval_s, vertical))
            while self._shakes[0].time_s < sample.time_s - MAX_LEG_S - _MAX_LAG_S:
                self._shakes.popleft()
        elif self.vibration.handled_s == sample.time_s:
            while self._shakes and self._shakes[-1].time_s > sample.time_s - _HANDLING_LEAD_S:
                self._shakes.pop()
        return self._legs_until(sample.time_s - _HANDLING_LEAD_S)

    def finish(self) -> list[Leg]:
        """The legs that were still waiting for late samples."""
        return self._legs_until(math.inf)

    def _legs_until(self, time_s: float) -> list[Leg]:
        legs = []
        while len(self._fixes) > 1 and self._fixes[1].time_s <= time_s:
            start, end = self._fixes.popleft(), self._fixes[0]
            shakes = []
            while self._shakes and self._shakes[0].time_s <= end.time_s:
                if (shake := self._shakes.popleft()).time_s > start.time_s:
                    shakes.append(shake)
            if end.time_s - start.time_s <= MAX_LEG_S:
                legs.append(Leg(start, end, tuple(shakes)))
        return legs
