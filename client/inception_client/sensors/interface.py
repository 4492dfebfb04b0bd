"""The `Sensors` interface, and the samples and problems that it reports."""

from enum import StrEnum
from typing import Protocol

from attrs import frozen

from inception_shared.geometry import Point

GRAVITY_MPS2 = 9.80665


@frozen
class Fix:
    """A position, at `time_s` on the sensors' monotonic clock.

    `accuracy_m` is the radius that should hold the truth 68% of the time, and `utc` the receiver's
    own time in Unix seconds. `satellite` is false for a guess from Wi-Fi or cell towers. `mock`
    marks a position that another app supplied, which is also how external receivers appear.
    """

    time_s: float
    position: Point
    accuracy_m: float | None = None
    speed_mps: float | None = None
    utc: float | None = None
    satellite: bool = True
    mock: bool = False


@frozen
class Acceleration:
    """In m/s² along the phone's own axes, gravity included."""

    time_s: float
    x: float
    y: float
    z: float


Sample = Fix | Acceleration


class Problem(StrEnum):
    """Why the sensors cannot serve a measurement, however long she waits."""

    PERMISSION_DENIED = "permission_denied"
    APPROXIMATE_ONLY = "approximate_only"
    LOCATION_OFF = "location_off"
    NO_GPS = "no_gps"
    NO_ACCELEROMETER = "no_accelerometer"


class Sensors(Protocol):
    def start(self, motion: bool = False) -> None:
        """Deliver fixes, and accelerations too if `motion`. Calling it again changes only that."""

    def stop(self) -> None:
        """Deliver nothing more, and drop what was not read."""

    def now_s(self) -> float:
        """The present, on the clock that the samples carry."""

    def read(self) -> list[Sample]:
        """All that arrived since the last call, oldest first. Never blocks."""

    def problem(self) -> Problem | None:
        """`NO_ACCELEROMETER` is reported only while motion is asked for."""
