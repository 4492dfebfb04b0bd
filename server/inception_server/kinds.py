"""What differs between kinds of task on the server: one entry for each.

Other modules read these traits and never compare kinds. Where they must branch on `Scale`, they
use `match` with `assert_never`, so that mypy lists every place that a new scale needs.
"""

from collections.abc import Sequence
from enum import StrEnum
from functools import cache
from typing import assert_never

from attrs import frozen

from inception_shared.geometry import Point
from inception_shared.tasks import ROUGHNESS_UNIT, Kind, Task

# A smooth road gives about 0.3 m/s² and a bad one about 1.
DEFAULT_ROUGHNESS_RANGE = (0.0, 2.0)

# In positions on the list of answers. Only the true answer is this near to itself.
CHOICE_TOLERANCE = 0.5


class Scale(StrEnum):
    """What a reading is."""

    SQUARE = "square"  # A position, in a square around the task.
    RANGE = "range"  # A value, between the task's lowest and highest.
    OPTIONS = "options"  # The position of an answer among the task's options.


@frozen(kw_only=True)
class Traits:
    """With no `unit`, the organizer names one, and skill is kept apart for each.

    `default_range` serves a task that gives none. `prior` is a newcomer's skill. The planner's
    form starts at `usual_range`, and proposes `usual_tolerance` to people who can keep it.
    """

    label: str
    scale: Scale
    is_line: bool = False
    unit: str | None = None
    default_range: tuple[float, float] | None = None
    prior: float | None = None
    usual_tolerance: float
    usual_range: tuple[float, float] | None = None


@cache
def traits(kind: Kind) -> Traits:
    match kind:
        case Kind.PLACE:
            return Traits(
                label="Locate places",
                scale=Scale.SQUARE,
                unit="m",
                prior=3.0,  # Well-behaved phones at rest are off by 0.5 to 4 m per axis.
                usual_tolerance=25,
            )
        case Kind.ROUGHNESS:
            return Traits(
                label="Road roughness",
                scale=Scale.RANGE,
                is_line=True,
                unit=ROUGHNESS_UNIT,
                default_range=DEFAULT_ROUGHNESS_RANGE,
                prior=0.15,  # A guess: a quarter of the gap between a smooth road and a bad one.
                usual_tolerance=0.4,
                usual_range=DEFAULT_ROUGHNESS_RANGE,
            )
        case Kind.NUMBER:
            return Traits(
                label="Read a number", scale=Scale.RANGE, usual_tolerance=15, usual_range=(0, 100)
            )
        case Kind.CHOICE:
            return Traits(
                label="Answer a question",
                scale=Scale.OPTIONS,
                unit="",
                prior=0.1,  # A guess: one answer in ten is wrong.
                usual_tolerance=CHOICE_TOLERANCE,
            )
        case _:
            assert_never(kind)


def is_position(kind: Kind) -> bool:
    """Whether its readings, truths and results are positions, and not values."""
    match scale := traits(kind).scale:
        case Scale.SQUARE:
            return True
        case Scale.RANGE | Scale.OPTIONS:
            return False
        case _:
            assert_never(scale)


def is_question(kind: Kind) -> bool:
    """Whether its values are positions in a list of answers, and so only right or wrong."""
    match scale := traits(kind).scale:
        case Scale.OPTIONS:
            return True
        case Scale.SQUARE | Scale.RANGE:
            return False
        case _:
            assert_never(scale)


def denormalize(
    task: Task, coordinates: Sequence[float] | None
) -> tuple[Point | None, float | None]:
    """The position or else the value that normalized coordinates stand for. None gives neither."""
    if not coordinates:
        return None, None
    match scale := traits(task.kind).scale:
        case Scale.SQUARE:
            return task.denormalize_point(coordinates), None
        case Scale.RANGE:
            return None, task.denormalize(coordinates[0])
        case Scale.OPTIONS:
            return None, float(round(task.denormalize(coordinates[0])))
        case _:
            assert_never(scale)
