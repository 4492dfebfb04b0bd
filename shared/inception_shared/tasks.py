"""A task as workers see it, and how its readings map to and from [0, 1]."""

from collections.abc import Sequence
from enum import StrEnum
from typing import assert_never

from attrs import frozen

from inception_shared.geometry import Point, from_local, to_local

DEFAULT_SIDE_M = 100.0
ROUGHNESS_UNIT = "m/s²"


class Kind(StrEnum):
    PLACE = "place"
    ROUGHNESS = "roughness"
    NUMBER = "number"
    CHOICE = "choice"

    @property
    def axes(self) -> int:
        """How many coordinates a reading has."""
        match self:
            case Kind.PLACE:
                return 2
            case Kind.ROUGHNESS | Kind.NUMBER | Kind.CHOICE:
                return 1
            case _:
                assert_never(self)


def clamp(value: float) -> float:
    return min(1.0, max(0.0, value))


def measure_of(kind: Kind, unit: str) -> str:
    """The name under which skill is kept: the kind, or for a number `number:` and the unit."""
    match kind:
        case Kind.PLACE | Kind.ROUGHNESS | Kind.CHOICE:
            return str(kind)
        case Kind.NUMBER:
            return f"{kind}:{unit}"
        case _:
            assert_never(kind)


@frozen(kw_only=True)
class Task:
    """One thing to measure.

    `low` and `high` bound each coordinate of a reading, in `unit`. For a place they are metres
    east and north of (`lat`, `lon`), so -50 and 50 make the default square. A roughness task has
    the stretch of road in `path`, and starts at (`lat`, `lon`).

    A choice asks its `question`. Its range runs over the positions of its `options`, from 0.
    `asked_at` is the task on whose visit she answers it; she bids on the two together.
    `details` are the organizer's own columns for the place, each a heading and a text.
    """

    id: int
    kind: Kind
    name: str
    lat: float
    lon: float
    low: float
    high: float
    unit: str
    path: tuple[Point, ...] = ()
    question: str = ""
    options: tuple[str, ...] = ()
    asked_at: int | None = None
    details: tuple[tuple[str, str], ...] = ()

    @property
    def position(self) -> Point:
        return Point(self.lat, self.lon)

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def axes(self) -> int:
        return self.kind.axes

    @property
    def measure(self) -> str:
        return measure_of(self.kind, self.unit)

    def normalize(self, value: float) -> float:
        return clamp((value - self.low) / self.span)

    def denormalize(self, fraction: float) -> float:
        return self.low + fraction * self.span

    def option_at(self, position: float) -> str:
        """A choice's answer, from its denormalized reading or result."""
        return self.options[round(position)]

    def normalize_point(self, point: Point) -> tuple[float, float]:
        east_m, north_m = to_local(self.position, point)
        return self.normalize(east_m), self.normalize(north_m)

    def denormalize_point(self, fractions: Sequence[float]) -> Point:
        east, north = fractions
        return from_local(self.position, self.denormalize(east), self.denormalize(north))
