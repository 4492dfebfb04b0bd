"""What differs between kinds of task on the phone: one entry for each.

Other modules read these traits and never compare kinds. Where they must branch on `Method`, they
use `match` with `assert_never`, so that mypy lists every place that a new method needs.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import cache
from typing import assert_never

from attrs import frozen

from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.language import _
from inception_shared.tasks import Kind


class Method(Enum):
    """How a reading is captured."""

    STAND = auto()  # She stands at the place, and the GPS gives its position.
    RIDE = auto()  # She rides along the task's path, and the accelerometer gives a value.
    TYPE = auto()  # She types a value on site.
    PICK = auto()  # She picks one of the task's answers on site.


@frozen(kw_only=True)
class Traits:
    """Words are functions, so that they are translated when they are shown.

    `advice` tells her how to measure, and is given the length of the task's path in words.
    `review_note` stands under a value, which is shown to `digits` significant digits.
    """

    method: Method
    glyph: Glyph
    label: Callable[[], str]
    skill_label: Callable[[], str]
    advice: Callable[[str], str]
    start_label: Callable[[], str]
    review_note: Callable[[], str] = lambda: ""
    digits: int = 10


@cache
def traits(kind: Kind) -> Traits:
    match kind:
        case Kind.PLACE:
            return Traits(
                method=Method.STAND,
                glyph=Glyph.PLACE,
                label=lambda: _("Find a place"),
                skill_label=lambda: _("Places"),
                advice=lambda _length: _(
                    "Find it in the shaded square first. Start only when you stand right at it."
                ),
                start_label=lambda: _("Measure here"),
            )
        case Kind.ROUGHNESS:
            return Traits(
                method=Method.RIDE,
                glyph=Glyph.DIRECTIONS_CAR,
                label=lambda: _("Ride a road"),
                skill_label=lambda: _("Road roughness"),
                advice=lambda length: _(
                    "Fix the phone in your vehicle, any way up, and start before you set off. "
                    "Ride the {length} stretch, either way, and leave the phone alone.",
                    length=length,
                ),
                start_label=lambda: _("Start hands-free"),
                review_note=lambda: _("How much the road shook the phone"),
                digits=3,
            )
        case Kind.NUMBER:
            return Traits(
                method=Method.TYPE,
                glyph=Glyph.DIALPAD,
                label=lambda: _("Note a number"),
                skill_label=lambda: _("Numbers"),
                advice=lambda _length: _("Go there, then read or count it."),
                start_label=lambda: _("Type the number"),
            )
        case Kind.CHOICE:
            return Traits(
                method=Method.PICK,
                glyph=Glyph.ASSIGNMENT,
                label=lambda: _("Answer a question"),
                skill_label=lambda: _("Questions"),
                advice=lambda _length: _("Go there and look, then pick an answer."),
                start_label=lambda: _("Answer"),
            )
        case _:
            assert_never(kind)


def is_position(kind: Kind) -> bool:
    """Whether a reading is a position in a square around the task, and not a value."""
    match method := traits(kind).method:
        case Method.STAND:
            return True
        case Method.RIDE | Method.TYPE | Method.PICK:
            return False
        case _:
            assert_never(method)


def is_ridden(kind: Kind) -> bool:
    """Whether it is measured on the move, with the accelerometer."""
    match method := traits(kind).method:
        case Method.RIDE:
            return True
        case Method.STAND | Method.TYPE | Method.PICK:
            return False
        case _:
            assert_never(method)


def needs_sensors(kind: Kind) -> bool:
    match method := traits(kind).method:
        case Method.STAND | Method.RIDE:
            return True
        case Method.TYPE | Method.PICK:
            return False
        case _:
            assert_never(method)


def kind_of_measure(measure: str) -> Kind | None:
    """The kind whose skill is kept under this name. None for a measure of a later release."""
    try:
        return Kind(measure.partition(":")[0])
    except ValueError:
        return None
