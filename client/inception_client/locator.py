"""Run the sensors only while they are needed, and pass their samples to the map and a capture."""

from collections.abc import Iterable
from typing import assert_never

from inception_client.device import Device, PermittedSensors
from inception_client.kinds import Method, is_ridden, traits
from inception_client.measure._stretches import StretchesCapture
from inception_client.measure.fixes import CurrentPosition
from inception_client.measure.place import PlaceCapture
from inception_client.measure.roughness import RoughnessCapture
from inception_client.sensors.interface import Fix, Problem
from inception_shared.tasks import Task

Capture = PlaceCapture | RoughnessCapture


def capture_for(task: Task, now_s: float) -> Capture:
    match method := traits(task.kind).method:
        case Method.STAND:
            return PlaceCapture(task, now_s)
        case Method.RIDE:
            return RoughnessCapture(task, now_s)
        case Method.TYPE | Method.PICK:
            raise ValueError(f"A `{task.kind}` task is not measured with the sensors.")
        case _:
            assert_never(method)


class Locator:
    """Call `poll` several times a second. `fix` and `problem` are as of the last call."""

    def __init__(self, sensors: PermittedSensors, device: Device) -> None:
        self.sensors = sensors
        self.fix: Fix | None = None
        self.problem: Problem | None = None
        self.capture: Capture | None = None
        self.ride: StretchesCapture | None = None
        self._device = device
        self._position = CurrentPosition()
        self._running = (False, False)

    def need(self, position: bool, motion: bool = False) -> None:
        """Asked for well before a capture, so that the receiver is warm by then."""
        if (position, motion) != self._running:
            self._running = (position, motion)
            if position:
                self.sensors.start(motion)
            else:
                self.sensors.stop()
            self.problem = self.sensors.problem()

    def begin(self, task: Task) -> None:
        """The screen stays on until `end`: a locked phone delivers no samples."""
        self.need(position=True, motion=is_ridden(task.kind))
        self.capture = capture_for(task, self.sensors.now_s())
        self._device.keep_screen_on(True)

    def begin_ride(self, stretches: Iterable[Task]) -> None:
        """As `begin`, for several stretches of road at once."""
        self.need(position=True, motion=True)
        self.ride = StretchesCapture(stretches, self.sensors.now_s())
        self._device.keep_screen_on(True)

    def end(self) -> None:
        if self.capture or self.ride:
            self.capture = self.ride = None
            self._device.keep_screen_on(False)

    def poll(self) -> None:
        capture = self.capture or self.ride
        for sample in self.sensors.read():
            self._position.add(sample)
            if capture:
                capture.add(sample)
        now_s = self.sensors.now_s()
        if capture:
            capture.tick(now_s)
        self.fix = self._position.fix(now_s)
        self.problem = self.sensors.problem()
