"""The task screen: directions to the task, the measurement, and its review before sending."""

from enum import Enum, auto
from functools import partial
from typing import assert_never

from kivy.metrics import dp

from inception_client.kinds import Method, is_position, is_ridden, traits
from inception_client.locator import Capture
from inception_client.measure.choice import measure_choice
from inception_client.measure.measurement import Measurement, Reason, Refused, Status
from inception_client.measure.number import measure_number
from inception_client.measure.place import PATIENCE_S, PlaceCapture, is_plainly_outside
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, Ring, card, hero, notice
from inception_client.ui.kit.controls import Field, Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row
from inception_client.ui.kit.text import Icon, Text, line_width
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens._other_apps import directions_button
from inception_client.ui.screens.notices import sensor_notice
from inception_client.ui.screens.organizer import details_link
from inception_client.ui.screens.review import outside_parts, review_parts
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_client.ui.screens.skip import ask_why, confirm_skip
from inception_client.ui.shell import Shell, body, footer
from inception_shared.geometry import bearing_deg, distance_m, length_m
from inception_shared.messages import Phase, SkipReason
from inception_shared.tasks import Task

# Nearer than this, a phone's own error decides the direction.
_ARRIVED_M = 15.0

# The top bar cuts a long name short, and the name is all that tells her what to look for.
_BESIDE_THE_TITLE_DP = 80

_NO_SIGNAL = (Status.WAITING_FOR_SATELLITES, Status.ACCURACY_TOO_POOR, Status.NO_MOTION_DATA)


class _Step(Enum):
    GUIDE = auto()
    CAPTURE = auto()
    INTERRUPTED = auto()
    TYPE = auto()
    PICK = auto()
    REVIEW = auto()


class MeasureScreen(RoundScreenBase):
    """`is_there` leaves out the directions, for a question that follows her last reading."""

    def __init__(self, shell: Shell, view: RoundView, task: Task, is_there: bool = False) -> None:
        super().__init__(shell, view)
        self.task, self._visit = task, view.visit(task)
        self._traits = traits(task.kind)
        self._locator = self.session.locator
        self._taken = self.session.drafts.measurement(view, task.id)
        self._step = _Step.REVIEW if self._taken else _Step.PICK if is_there else _Step.GUIDE
        self._interruption = Status.ELSEWHERE
        self._signal_at_s = 0.0
        page = Live(
            lambda: (self._step, self._may_start), lambda now: self._page(now[0]), grow=True
        )
        self.hold([self.bar(task.name, self._traits.label()), page])

    def needs(self) -> tuple[bool, bool]:
        return True, is_ridden(self.task.kind) and self._step is not _Step.REVIEW

    def is_obsolete(self) -> bool:
        if super().is_obsolete():
            return True
        return not self.view.takes_readings or self.task not in self.view.undelivered

    @property
    def _may_start(self) -> bool:
        """After the time to measure by, she can still finish and send what she has begun."""
        return self.view.phase is Phase.SENSING

    def go_back(self) -> None:
        if self._step in (_Step.CAPTURE, _Step.INTERRUPTED, _Step.TYPE, _Step.PICK):
            self._stop()
        else:
            super().go_back()

    def leave(self) -> None:
        if self._step is _Step.CAPTURE:
            self._stop()

    def follow(self) -> None:
        capture = self._locator.capture
        if self._step is not _Step.CAPTURE or capture is None:
            return
        if isinstance(capture, PlaceCapture) and capture.interruption:
            # It would go on wherever she next stood still, so she must say again that she is there.
            self._locator.end()
            self._step, self._interruption = _Step.INTERRUPTED, capture.interruption
        elif capture.done:
            self._keep(capture.result(self.session.clock()))
        elif capture.status not in _NO_SIGNAL:
            self._signal_at_s = self._locator.sensors.now_s()

    def _page(self, step: _Step) -> list[Part]:
        if step is _Step.REVIEW and self._taken:
            return self._review(self._taken)
        if step is _Step.CAPTURE and self._locator.capture:
            return self._capture(self._locator.capture)
        if step is _Step.INTERRUPTED:
            return self._interrupted()
        if step is _Step.PICK:
            return self._picking()
        return self._typing() if step is _Step.TYPE else self._guide()

    def _guide(self) -> list[Part]:
        advice = self._traits.advice(wording.length(length_m(self.task.path)))
        start = self._start_button(self._traits.start_label())
        directions = directions_button(self.shell, self.task.position)
        directions.size_hint_x = 0.7
        others = Row(directions, self._way_out())
        name = self.task.name
        is_cut = line_width(name, theme.TITLE) > self.shell.width - dp(_BESIDE_THE_TITLE_DP)
        in_full = Text(name, theme.NOTE, theme.INK) if is_cut else None
        return [
            Column(in_full, pad=(theme.GUTTER, 6)),
            details_link(self.shell, self._visit),
            sensor_notice(self.session, pad=(theme.GUTTER, 6)),
            self.map_of([self._visit], guides=True),
            footer(Live(self._way, _direction), Text(advice, theme.NOTE), start, others),
        ]

    def _start_button(self, words: str, look: Look = Look.FILLED) -> Part:
        return button(words, self._start if self._may_start else None, look)

    def _way_out(self) -> Part:
        if not self.session.can_skip(self.key[0]):
            return None
        words = _("I can't answer it") if self.task.options else _("I can't measure it")
        return button(words, lambda: ask_why(self, self.task), Look.PLAIN)

    def _skip_button(self, reason: SkipReason) -> Part:
        if not self.session.can_skip(self.key[0]):
            return None
        confirm = partial(confirm_skip, self, self.task, reason)
        return button(
            _("Report: {reason}", reason=wording.skip_reason(reason)), confirm, Look.TONAL
        )

    def _interrupted(self) -> list[Part]:
        cause = self._interruption
        title, text = wording.interruption(cause)
        if cause in _NO_SIGNAL:
            glyph, way_out = Glyph.GPS_NOT_FIXED, self._skip_button(SkipReason.NO_SIGNAL)
        else:
            glyph, way_out = Glyph.PLACE, self._way_out()
        tell = notice(Tone.INFO, _("If you cannot measure it, tell the organizer."))
        return [
            body(
                sensor_notice(self.session),
                hero(glyph, Tone.WARNING, title, text),
                None if way_out else tell,
                button(_("Show the map"), self._stop, Look.PLAIN) if not self._taken else None,
            ),
            footer(self._start_button(_("Try again here")), way_out),
        ]

    def _way(self) -> tuple[str, int | None] | None:
        """In words, and as a bearing unless she has arrived."""
        fix, goal = self._locator.fix, self.task.position
        if fix is None:
            return None
        if not fix.satellite:
            return _("Roughly {way}", way=wording.way(fix.position, goal)), None
        # The marker of a place is only rough, and leading her to it would spoil the reading.
        is_place = is_position(self._visit.kind)
        if is_place and all(0 < part < 1 for part in self._visit.normalize_point(fix.position)):
            return _("You are in the square"), None
        if distance_m(fix.position, goal) < _ARRIVED_M:
            return _("You are at the marker"), None
        return wording.way(fix.position, goal), 5 * round(bearing_deg(fix.position, goal) / 5)

    def _start(self) -> None:
        match method := self._traits.method:
            case Method.STAND | Method.RIDE:
                self._locator.begin(self.task)
                self._step, self._signal_at_s = _Step.CAPTURE, self._locator.sensors.now_s()
            case Method.TYPE:
                self._step = _Step.TYPE
            case Method.PICK:
                self._step = _Step.PICK
            case _:
                assert_never(method)
        self.shell.update_soon()

    def _stop(self) -> None:
        """An earlier measurement is kept until a new one is complete."""
        self._locator.end()
        self._step = _Step.REVIEW if self._taken else _Step.GUIDE
        self.shell.update_soon()

    def _capture(self, capture: Capture) -> list[Part]:
        def words(status: Status) -> list[Part]:
            title, advice = wording.status(status, self.task.kind)
            ink = theme.INK if status in (Status.MEASURING, Status.DONE) else Tone.WARNING.ink
            return [
                Text(title, theme.HEADLINE, ink, align="center"),
                Text(advice, theme.BODY, theme.MUTED, align="center"),
            ]

        def accuracy() -> str:
            fix = self._locator.fix
            return f"±{wording.length(fix.accuracy_m)}" if fix and fix.accuracy_m else "–"

        def away() -> str:
            fix = self._locator.fix
            if is_road:
                return "–" if capture.distance_m is None else wording.length(capture.distance_m)
            return wording.way(fix.position, self.task.position) if fix else "–"

        def speed() -> str:
            fix = self._locator.fix
            if fix is None or fix.speed_mps is None:
                return "–"
            return _("{speed} km/h", speed=round(3.6 * fix.speed_mps))

        def is_stalled() -> bool:
            return self._locator.sensors.now_s() - self._signal_at_s > PATIENCE_S

        def stalled(is_so: bool) -> list[Part]:
            text = _("There has been no usable signal for a minute. Park before you use the phone.")
            return (
                [notice(Tone.WARNING, text), self._skip_button(SkipReason.NO_SIGNAL)]
                if is_so
                else []
            )

        is_road = is_ridden(self.task.kind)
        return [
            body(
                sensor_notice(self.session),
                Live(is_stalled, stalled, gap=8) if is_road else None,
                Column(Ring(lambda: capture.progress), align=0.5, pad=(0, 8)),
                Live(lambda: capture.status, words, gap=4, least_height=76),
                card(
                    Fact(_("Accuracy"), accuracy),
                    Fact(_("Speed"), speed) if is_road else None,
                    Fact(_("From the stretch") if is_road else _("The marker"), away),
                ),
                Text(_("The screen stays on until it is done."), theme.NOTE, align="center"),
            ),
            footer(button(_("Stop"), self._stop, Look.TONAL)),
        ]

    def _typing(self) -> list[Part]:
        def check(typed: str | None = None) -> None:
            self.shell.dismiss()
            fix, now = self._locator.fix, self.session.clock()
            try:
                self._keep(measure_number(task, typed or field.value, fix, now))
            except Refused as refused:
                if refused.reason is Reason.AMBIGUOUS_NUMBER:
                    choices = [button(c, partial(check, c), Look.TONAL) for c in refused.choices]
                    self.shell.show_sheet(_("Which do you mean?"), *choices)
                else:
                    field.complain(_refusal_text(refused))

        task = self.task
        usual = _(
            "Expected from {low} to {high}.",
            low=wording.number(task.low, 10),
            high=wording.quantity(task.high, task.unit, 10),
        )
        field = Field(_("Your reading"), unit=task.unit, note=usual, longest=40, submit=check)
        field.entry.focus = True
        return [
            body(hero(self._traits.glyph, Tone.INFO, task.name), card(field)),
            footer(button(_("Continue"), check), self._way_out()),
        ]

    def _picking(self) -> list[Part]:
        def pick(index: int) -> None:
            fix, now = self._locator.fix, self.session.clock()
            try:
                self._keep(measure_choice(self.task, index, self._visit, fix, now))
            except Refused as refused:
                self.shell.tell(_("You are not there yet"), _refusal_text(refused))

        answers = [button(a, partial(pick, i), Look.TONAL) for i, a in enumerate(self.task.options)]
        way_out = self._way_out()
        question = Column(Text(self.task.question, theme.HEADLINE), pad=(4, 8))
        return [body(question, *answers), footer(way_out) if way_out else None]

    def _keep(self, taken: Measurement) -> None:
        """Should the disk be full, she is told, and can still send it once there is room."""
        drafts = self.session.drafts
        self.shell.attempt(
            partial(drafts.keep_measurement, self.view, self.task.id, taken), send=False
        )
        self._taken = taken
        self._stop()

    def _review(self, taken: Measurement) -> list[Part]:
        def deliver() -> None:
            self.session.worker.deliver(*self.key, self.task.id, taken)
            self.session.drafts.drop_measurement(self.view, self.task.id)

        def send() -> None:
            if self.shell.attempt(deliver):
                self.shell.pop()
                if self._may_start and (left := self.view.left_at(self.task)):
                    self.shell.push(MeasureScreen(self.shell, self.view, left[0], is_there=True))

        def send_nearest() -> None:
            text = _(
                "It is not what you measured, and the organizer cannot tell that from the reading."
            )
            self.shell.confirm(_("Send the nearest value?"), text, _("Send it"), send, Look.TONAL)

        task = self.task
        is_outside = is_plainly_outside(task, taken)
        say_outside = None
        if taken.clamped and is_position(task.kind):
            say_outside = self._skip_button(SkipReason.OUTSIDE_SQUARE)
        if is_outside and say_outside:
            again = self._start_button(_("Measure again"))
            return [body(*outside_parts(task, taken)), footer(again, say_outside, self._way_out())]
        if is_outside or (taken.clamped and not is_position(task.kind)):
            buttons = (
                self._start_button(_("Redo")),
                button(_("Send anyway"), send_nearest, Look.TONAL),
            )
        else:
            buttons = self._start_button(_("Redo"), Look.TONAL), button(_("Send"), send)
        return [
            body(*review_parts(task, taken, self.terms.allow_mock), self._way_out()),
            footer(Row(*buttons, gap=8), say_outside),
        ]


def _direction(way: tuple[str, int | None] | None) -> list[Part]:
    words, bearing = way or (_("Looking for satellites"), None)
    located = Glyph.GPS_FIXED if way else Glyph.GPS_NOT_FIXED
    glyph = located if bearing is None else Glyph.ARROW_UPWARD
    arrow = Icon(glyph, theme.PRIMARY, 24, ground=Tone.INFO.tint).turned(bearing or 0)
    return [Row(arrow, Text(words, theme.TITLE), gap=12)]


def _refusal_text(refused: Refused) -> str:
    if refused.reason is Reason.ELSEWHERE:
        away = wording.length(refused.distance_m or 0)
        return _("You are {length} from the site. Go there first.", length=away)
    return _("Type a number, like 12 or 3.5.")
