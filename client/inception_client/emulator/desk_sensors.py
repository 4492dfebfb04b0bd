"""The desktop emulator's sensors: a simulated phone that the tester moves, or a recording."""

import random
import time
from collections.abc import Sequence
from pathlib import Path

from inception_client.emulator.world import World
from inception_client.kinds import is_ridden
from inception_client.sensors.interface import Problem, Sample
from inception_client.sensors.replay.sensors import ReplaySensors
from inception_client.sensors.simulated import WALKING_MPS, SimulatedSensors
from inception_shared.geometry import Point, distance_m, from_local
from inception_shared.tasks import Task

# A tester should not wait for a walk across town, so a long one is hurried. In real seconds.
_LONGEST_WALK_S = 2.0

# Metres east and north of the first task that she sees: near, but plainly not there.
_START_OFFSET_M = (-140.0, -160.0)


class DeskSensors:
    """`phone` has the settings of the simulation. Its clock runs `pace` times as fast as life.

    `roughness_mps2` overrides the roughness that each stretch has in `world`.
    """

    def __init__(self, world: World, pace: float = 1.0) -> None:
        self.world = world
        self.pace = pace
        self.roughness_mps2: float | None = None
        self.recording: ReplaySensors | None = None
        self.recording_name = ""
        self._now_s, self._read_at = 0.0, time.monotonic()
        self.phone = SimulatedSensors(random.Random(), self.now_s)
        self._is_placed = False
        self._to_drive: list[Task] = []
        self._motion: bool | None = None  # None while stopped.

    @property
    def position(self) -> Point | None:
        """Where she truly is, or None before she has been put anywhere."""
        return self._source.position if self.recording or self._is_placed else None

    def put_at(self, position: Point) -> None:
        self._is_placed, self._to_drive = True, []
        self.phone.jump_to(position)

    def start_near(self, task: Task) -> None:
        """Does nothing once she is somewhere."""
        if not self._is_placed:
            self.put_at(from_local(task.position, *_START_OFFSET_M))

    def walk_to(self, goal: Point) -> None:
        self.stop_replay()
        self._to_drive = []
        if not self._is_placed:
            self.put_at(goal)
        hurried_mps = distance_m(self.phone.position, goal) / (_LONGEST_WALK_S * self.pace)
        self.phone.travel([goal], max(WALKING_MPS, hurried_mps))

    def go_to(self, task: Task) -> None:
        """Walk to where the task truly is, or drive along its stretch."""
        if is_ridden(task.kind):
            self.drive([task])
        else:
            self.walk_to(self.world.position(task))

    def drive(self, stretches: Sequence[Task]) -> None:
        """Along one after another. The way between them is skipped."""
        if not stretches:
            return
        self.stop_replay()
        self._is_placed = True
        task, *self._to_drive = stretches
        self.phone.roughness_mps2 = self.roughness_mps2 or self.world.value(task)
        self.phone.drive_along(task.path)

    def set_roughness(self, roughness_mps2: float | None) -> None:
        self.roughness_mps2 = roughness_mps2
        if roughness_mps2:
            self.phone.roughness_mps2 = roughness_mps2

    def read_recording(self, path: Path) -> ReplaySensors:
        """Can take seconds, and may be called on any thread. Raises `BadInput`."""
        return ReplaySensors(path, self.now_s)

    def replay(self, recording: ReplaySensors, name: str) -> None:
        self.recording_name = name
        self._switch_to(recording)

    def stop_replay(self) -> None:
        """She stays where the recording left her."""
        if self.recording:
            self.put_at(self.recording.position)
            self._switch_to(None)

    def ask_permission(self) -> None:
        """The emulated worker always agrees."""
        self.phone.fault = None

    def start(self, motion: bool = False) -> None:
        self._motion = motion
        self._source.start(motion)

    def stop(self) -> None:
        self._motion = None
        self._source.stop()

    def now_s(self) -> float:
        read_at = time.monotonic()
        self._now_s += (read_at - self._read_at) * self.pace
        self._read_at = read_at
        return self._now_s

    def read(self) -> list[Sample]:
        samples = self._source.read()
        if self._to_drive and not self.recording and not self.phone.travelling:
            self.drive(self._to_drive)
        return samples if self.recording or self._is_placed else []

    def problem(self) -> Problem | None:
        return self._source.problem()

    @property
    def _source(self) -> SimulatedSensors | ReplaySensors:
        return self.recording or self.phone

    def _switch_to(self, recording: ReplaySensors | None) -> None:
        self._source.stop()
        self.recording = recording
        if self._motion is not None:
            self._source.start(self._motion)
