"""Simulated GPS and accelerometer, for the desktop emulator and the headless crowd.

Its position error follows real phones at rest: mostly an offset that drifts over minutes, so that
repeated fixes are not independent evidence, and a little correlated jitter.
"""

import math
import random
import threading
from collections import deque
from collections.abc import Callable, Sequence
from enum import StrEnum

from inception_client.sensors.interface import GRAVITY_MPS2, Acceleration, Fix, Problem, Sample
from inception_shared.geometry import (
    MEAN_EARTH_RADIUS_M,
    Point,
    distance_m,
    from_local,
    to_local,
)

WALKING_MPS = 1.4
DRIVING_MPS = 10.0

_FIX_INTERVAL_S = 1.0
_FIRST_FIX_S = 0.1

# Well-behaved phones at rest scatter by a few tenths of their offset at most, with a correlation
# near 0.85 from one second to the next, and keep their offset through a log of several minutes.
_JITTER_SHARE = 0.2
_JITTER_MEMORY_S = 6.0
_OFFSET_MEMORY_S = 3600.0

# For a normal error: its deviation over its mean size, and the 68% radius over that deviation.
_SIGMA_PER_MEAN_ERROR = math.sqrt(math.pi / 2)
_RADIUS_PER_SIGMA = 1.51

# Under open sky even a bad receiver claims to be good, and none claims much better than 3 m.
_CLAIMED_ACCURACY_M = (3.0, 15.0)
_POOR_ACCURACY_M = 45.0
_NETWORK_ACCURACY_M = 1500.0

# A car's body bounces near 1.5 Hz and its wheels near 12 Hz.
_SHAKE_HZ = (1.9, 4.3, 7.7, 11.9)

# Time before and after a stretch, as a driver who does not start or stop on it would take.
_RUN_UP_S = 3.0

# A clock that leaps, as a laptop's does after sleep, must not bring days of samples.
_MAX_BACKLOG_S = 3600.0


class GpsQuality(StrEnum):
    """`fair` triples the phone's error, `poor` is too bad to measure with, `network` is indoors."""

    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"
    NETWORK = "network"
    NONE = "none"


class SimulatedSensors:
    """Samples are made when read, up to the present of `clock`, which may run at any speed.

    `error_m` is the mean absolute error per axis. `gps_quality`, `roughness_mps2` (the RMS vertical
    acceleration while moving), `mock` and `fault` (what `problem` reports) may be set at any time.
    """

    def __init__(
        self,
        rng: random.Random,
        clock: Callable[[], float],
        error_m: float = 2.0,
        *,
        position: Point | None = None,
        motion_hz: float = 50.0,
    ) -> None:
        self.error_m = error_m
        self.gps_quality = GpsQuality.GOOD
        self.roughness_mps2 = 0.5
        self.mock = False
        self.fault: Problem | None = None
        self._rng = rng
        self._clock = clock
        self._motion_interval_s = 1 / motion_hz
        self._lock = threading.Lock()
        self._unread: list[Sample] = []
        self._next_fix_s = self._next_motion_s = math.inf
        self._route = _Route(position or Point(0.0, 0.0), (), WALKING_MPS, clock())
        self._offset = _Drift(rng, _OFFSET_MEMORY_S)
        self._jitter = _Drift(rng, _JITTER_MEMORY_S)
        self._phases = [rng.uniform(0, math.tau) for _ in _SHAKE_HZ]
        lie = [rng.gauss(0, 1) for _ in range(3)]
        self._up = [part / math.hypot(*lie) for part in lie]

    @property
    def position(self) -> Point:
        """Where the phone truly is."""
        with self._lock:
            return self._route.at(self._catch_up())

    @property
    def travelling(self) -> bool:
        return self._clock() < self._route.arrival_s

    def jump_to(self, point: Point) -> None:
        """Be at `point` at once, under another sky and so with another offset."""
        with self._lock:
            self._route = _Route(point, (), WALKING_MPS, self._catch_up())
            self._offset = _Drift(self._rng, _OFFSET_MEMORY_S)

    def travel(self, path: Sequence[Point], speed_mps: float = WALKING_MPS) -> None:
        """Go from the present position through each point of `path`, and stop at the last."""
        if not speed_mps > 0:
            raise ValueError("The speed must be above zero.")
        with self._lock:
            now_s = self._catch_up()
            self._route = _Route(self._route.at(now_s), path, speed_mps, now_s)

    def drive_along(self, stretch: Sequence[Point], speed_mps: float = DRIVING_MPS) -> None:
        """Jump to a little before `stretch`, and travel to a little past its end."""
        run_up_m = _RUN_UP_S * speed_mps
        self.jump_to(_before(stretch, run_up_m))
        self.travel([*stretch, _before(stretch[::-1], run_up_m)], speed_mps)

    def start(self, motion: bool = False) -> None:
        with self._lock:
            now_s = self._catch_up()
            if self._next_fix_s == math.inf:
                self._next_fix_s = now_s + _FIRST_FIX_S
            first_s = min(self._next_motion_s, now_s + self._motion_interval_s)
            self._next_motion_s = first_s if motion else math.inf

    def stop(self) -> None:
        with self._lock:
            self._next_fix_s = self._next_motion_s = math.inf
            self._unread = []

    def now_s(self) -> float:
        return self._clock()

    def read(self) -> list[Sample]:
        with self._lock:
            self._catch_up()
            samples, self._unread = self._unread, []
        return samples

    def problem(self) -> Problem | None:
        if self.fault is Problem.NO_ACCELEROMETER and self._next_motion_s == math.inf:
            return None
        return self.fault

    def _catch_up(self) -> float:
        now_s = self._clock()
        self._next_fix_s = max(self._next_fix_s, now_s - _MAX_BACKLOG_S)
        self._next_motion_s = max(self._next_motion_s, now_s - _MAX_BACKLOG_S)
        while (time_s := min(self._next_fix_s, self._next_motion_s)) <= now_s:
            if time_s == self._next_fix_s:
                self._next_fix_s += _FIX_INTERVAL_S
                located = self.fault in (None, Problem.NO_ACCELEROMETER)
                if located and self.gps_quality is not GpsQuality.NONE:
                    self._unread.append(self._fix(time_s))
            else:
                self._next_motion_s += self._motion_interval_s
                if self.fault is not Problem.NO_ACCELEROMETER:
                    self._unread.append(self._acceleration(time_s))
        return now_s

    def _fix(self, time_s: float) -> Fix:
        satellite = self.gps_quality is not GpsQuality.NETWORK
        if self.gps_quality in (GpsQuality.GOOD, GpsQuality.FAIR):
            factor = 3 if self.gps_quality is GpsQuality.FAIR else 1
            sigma_m = self.error_m * factor * _SIGMA_PER_MEAN_ERROR
            best_m, worst_m = _CLAIMED_ACCURACY_M
            accuracy_m = min(worst_m, max(best_m, sigma_m * _RADIUS_PER_SIGMA))
        else:
            accuracy_m = _POOR_ACCURACY_M if satellite else _NETWORK_ACCURACY_M
            sigma_m = accuracy_m / _RADIUS_PER_SIGMA
        error_m = sigma_m * (
            math.sqrt(1 - _JITTER_SHARE**2) * self._offset.at(time_s)
            + _JITTER_SHARE * self._jitter.at(time_s)
        )
        speed_mps = self._route.speed_mps if time_s < self._route.arrival_s else 0.0
        return Fix(
            time_s=time_s,
            position=_shifted(self._route.at(time_s), error_m.real, error_m.imag),
            accuracy_m=accuracy_m,
            speed_mps=speed_mps if satellite else None,
            satellite=satellite,
            mock=self.mock,
        )

    def _acceleration(self, time_s: float) -> Acceleration:
        vertical = GRAVITY_MPS2
        if time_s < self._route.arrival_s:
            amplitude = self.roughness_mps2 * math.sqrt(2 / len(_SHAKE_HZ))
            for hertz, phase in zip(_SHAKE_HZ, self._phases, strict=True):
                vertical += amplitude * math.sin(math.tau * hertz * time_s + phase)
        x, y, z = self._up
        return Acceleration(time_s, x * vertical, y * vertical, z * vertical)


class _Drift:
    """Two unit normal values, east and north as one complex number, that forget their past."""

    def __init__(self, rng: random.Random, memory_s: float) -> None:
        self._rng = rng
        self._memory_s = memory_s
        self._time_s = -math.inf
        self._value = 0j

    def at(self, time_s: float) -> complex:
        kept = math.exp((self._time_s - time_s) / self._memory_s)
        fresh = complex(self._rng.gauss(0, 1), self._rng.gauss(0, 1))
        self._value = kept * self._value + math.sqrt(1 - kept**2) * fresh
        self._time_s = time_s
        return self._value


class _Route:
    """A journey at a steady speed. It is asked about times in rising order."""

    def __init__(self, start: Point, path: Sequence[Point], speed_mps: float, now_s: float) -> None:
        self.speed_mps = speed_mps
        self._stops = deque([(now_s, start)])
        for point in path:
            time_s, last = self._stops[-1]
            self._stops.append((time_s + distance_m(last, point) / speed_mps, point))
        self.arrival_s = self._stops[-1][0]

    def at(self, time_s: float) -> Point:
        while len(self._stops) > 1 and self._stops[1][0] <= time_s:
            self._stops.popleft()
        left_s, last = self._stops[0]
        if len(self._stops) == 1 or time_s <= left_s:
            return last
        due_s, goal = self._stops[1]
        share = (time_s - left_s) / (due_s - left_s)
        east_m, north_m = to_local(last, goal)
        return from_local(last, east_m * share, north_m * share)


def _before(path: Sequence[Point], back_m: float) -> Point:
    """The point from which one heads straight into `path`."""
    for point in path[1:]:
        east_m, north_m = to_local(path[0], point)
        if length_m := math.hypot(east_m, north_m):
            return from_local(path[0], -east_m * back_m / length_m, -north_m * back_m / length_m)
    return path[0]


def _shifted(point: Point, east_m: float, north_m: float) -> Point:
    """`from_local` for an error of some metres, at a fraction of its cost away from the poles."""
    if abs(point.lat) > 85:
        return from_local(point, east_m, north_m)
    degree_m = math.radians(MEAN_EARTH_RADIUS_M)
    lon = point.lon + east_m / (degree_m * math.cos(math.radians(point.lat)))
    return Point(point.lat + north_m / degree_m, math.remainder(lon, 360))
