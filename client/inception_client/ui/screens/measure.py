"""The task screen: directions to the task, the measurement, and its review before sending."""

from enum import Enum, auto
from functools import partial
from typing import assert_never

from kivy.metrics import dp

from inception_client.kinds import Method, is_position, is_ridden, traits
from inception_client.locator import Capture
from inception_client.measure.measurement import Measurement, Reason, Refused, Status
from inception_client.measure.number import measure_number
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, Ring, card, hero
from inception_client.ui.kit.controls import Field, Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row
from inception_client.ui.kit.text import Icon, Text, line_width
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens.notices import sensor_notice
from inception_client.ui.screens.review import review_parts
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_client.ui.shell import Shell, body, footer
from inception_shared.geometry import bearing_deg, distance_m, length_m
from inception_shared.tasks import Task

# Nearer than this, a phone's own error decides the direction.
_ARRIVED_M = 15.0

# The top bar cuts a long name short, and the name is all that tells her what to look for.
_BESIDE_THE_TITLE_DP = 80


class _Step(Enum):
    GUIDE = auto()
    CAPTURE = auto()
    TYPE = auto()
    REVIEW = auto()


class MeasureScreen(RoundScreenBase):
    def __init__(self, shell: Shell, view: RoundView, task: Task) -> None:
        super().__init__(shell, view)
        self.task = task
        self._traits = traits(task.kind)
        self._locator = self.session.locator
        self._taken = self.session.drafts.measurement(view, task.id)
        self._step = _Step.REVIEW if self._taken else _Step.GUIDE
        page = Live(lambda: self._step, self._page, grow=True)
        self.hold([self.bar(task.name, self._traits.label()), page])

    def needs(self) -> tuple[bool, bool]:
        return True, is_ridden(self.task.kind) and self._step is not _Step.REVIEW

    def is_obsolete(self) -> bool:
        return super().is_obsolete() or self.task not in self.view.to_measure

    def go_back(self) -> None:
        if self._step in (_Step.CAPTURE, _Step.TYPE):
            self._stop()
        else:
            super().go_back()

    def leave(self) -> None:
        if self._step is _Step.CAPTURE:
            self._stop()

    def follow(self) -> None:
        capture = self._locator.capture
        if self._step is _Step.CAPTURE and capture and capture.done:
            self._keep(capture.result(self.session.clock()))

    def _page(self, step: _Step) -> list[Part]:
        if step is _Step.REVIEW and self._taken:
            return self._review(self._taken)
        if step is _Step.CAPTURE and self._locator.capture:
            return self._capture(self._locator.capture)
        return self._typing() if step is _Step.TYPE else self._guide()

    def _guide(self) -> list[Part]:
        advice = self._traits.advice(wording.length(length_m(self.task.path)))
        start = button(self._traits.start_label(), self._start)
        name = self.task.name
        is_cut = line_width(name, theme.TITLE) > self.shell.width - dp(_BESIDE_THE_TITLE_DP)
        in_full = Text(name, theme.NOTE, theme.INK) if is_cut else None
        return [
            Column(in_full, pad=(theme.GUTTER, 6)),
            sensor_notice(self.session, pad=(theme.GUTTER, 6)),
            self.map_of([self.task], guides=True),
            footer(Live(self._way, _direction), Text(advice, theme.NOTE), start),
        ]

    def _way(self) -> tuple[str, int | None] | None:
        """In words, and as a bearing unless she has arrived."""
        fix, goal = self._locator.fix, self.task.position
        if fix is None:
            return None
        if not fix.satellite:
            return _("Roughly {way}", way=wording.way(fix.position, goal)), None
        # The marker of a place is only rough, and leading her to it would spoil the reading.
        is_place = is_position(self.task.kind)
        if is_place and all(0 < part < 1 for part in self.task.normalize_point(fix.position)):
            return _("You are in the square"), None
        if distance_m(fix.position, goal) < _ARRIVED_M:
            return _("You are at the marker"), None
        return wording.way(fix.position, goal), 5 * round(bearing_deg(fix.position, goal) / 5)

    def _start(self) -> None:
        match method := self._traits.method:
            case Method.STAND | Method.RIDE:
                self._locator.begin(self.task)
                self._step = _Step.CAPTURE
            case Method.TYPE:
                self._step = _Step.TYPE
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

        is_road = is_ridden(self.task.kind)
        return [
            body(
                sensor_notice(self.session),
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
            footer(button(_("Continue"), check)),
        ]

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

        redo = button(_("Redo"), self._start, Look.TONAL)
        return [
            body(*review_parts(self.task, taken, self.terms.allow_mock)),
            footer(Row(redo, button(_("Send"), send), gap=8)),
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
