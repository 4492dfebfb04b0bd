"""A measurement, shown as exactly what will leave the phone."""

from typing import assert_never

from inception_client.kinds import Method, traits
from inception_client.measure.measurement import Measurement
from inception_client.measure.place import is_plainly_outside, outside_m
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, hero, notice
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Part, hairline
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_shared.errors import Code
from inception_shared.geometry import distance_m
from inception_shared.tasks import Task


def outside_parts(task: Task, taken: Measurement) -> list[Part]:
    """In place of the review, for a position that is too far outside the square to be sent."""
    text = _(
        "You stood {length} outside it. The task takes only positions inside, and the nearest one "
        "would put the place where it is not.",
        length=wording.length(outside_m(task, taken)),
    )
    return [hero(Glyph.LOCATION_OFF, Tone.WARNING, _("Outside the square"), text)]


def review_parts(task: Task, taken: Measurement, allow_mock: bool) -> list[Part]:
    quality = taken.quality
    match method := traits(task.kind).method:
        case Method.STAND:
            reading, note, clamped = _position(task, taken)
        case Method.RIDE | Method.TYPE:
            reading, note, clamped = _value(task, taken)
        case Method.PICK:
            answer = task.option_at(task.denormalize(taken.values[0]))
            reading, note, clamped = Text(answer, theme.HEADLINE), task.question, ""
        case _:
            assert_never(method)
    is_barred = quality.mock and not allow_mock
    return [
        Text(_("This is what will be sent"), theme.HEADLINE),
        notice(Tone.WARNING, clamped) if taken.clamped else None,
        notice(Tone.BAD, wording.error(Code.MOCK_LOCATION) or "") if is_barred else None,
        card(
            reading,
            Text(note, theme.NOTE),
            hairline(),
            Fact(_("GPS accuracy"), f"±{wording.length(quality.accuracy_m)}")
            if quality.accuracy_m
            else None,
            None if task.options else Fact(_("Samples"), str(quality.samples)),
            Fact(_("Time"), wording.moment(quality.ended)),
            Fact(_("Mock location"), _("Yes") if quality.mock else _("No")),
            gap=10,
        ),
        Text(_("Your route stays on this phone. Once sent, a reading is final."), theme.NOTE),
    ]


def _position(task: Task, taken: Measurement) -> tuple[Text, str, str]:
    """The reading, the note under it, and the warning to show if it was clamped."""
    sent = task.denormalize_point(taken.values)
    length = wording.length(max(1, outside_m(task, taken)))
    if is_plainly_outside(task, taken):
        warning = _(
            "You stood {length} outside the square, and this server takes no reasons. The nearest "
            "point inside is wrong, so tell the organizer if you send it.",
            length=length,
        )
    else:
        warning = _(
            "The GPS puts you {length} outside the square, which may be its own error. If the "
            "place is at the edge, send this nearest point inside.",
            length=length,
        )
    return (
        Text(f"{sent.lat:.6f}, {sent.lon:.6f}", theme.HEADLINE),
        _("{length} from the marker", length=wording.length(distance_m(sent, task.position))),
        warning,
    )


def _value(task: Task, taken: Measurement) -> tuple[Text, str, str]:
    kind = traits(task.kind)
    value = task.denormalize(taken.values[0]) if taken.clamped else taken.value or 0
    return (
        Text(wording.quantity(value, task.unit, kind.digits), theme.DISPLAY),
        kind.review_note(),
        _(
            "You measured {value}, which is outside the task's range. Check it. If it is right, "
            "only the range's nearest end can be sent, so tell the organizer.",
            value=wording.quantity(taken.value or 0, task.unit, kind.digits),
        ),
    )
