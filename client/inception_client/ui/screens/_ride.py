"""One ride that measures all her stretches of road, and their review before she sends them."""

from functools import partial

from inception_client.kinds import is_ridden, traits
from inception_client.measure.measurement import Measurement, Status
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, chip
from inception_client.ui.kit.controls import Look, button, list_row
from inception_client.ui.kit.layout import Live, Part
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.measure import MeasureScreen
from inception_client.ui.screens.notices import sensor_notice
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_client.ui.shell import Shell, body, footer
from inception_shared.messages import Phase
from inception_shared.tasks import Task


def ride_button(screen: RoundScreenBase) -> Part:
    """Only for two stretches or more: one has its own screen."""
    stretches = _stretches(screen.view)
    if len(stretches) < 2:
        return None
    measured = screen.session.drafts.measured(screen.view)
    words = ngettext("Ride {count} stretch", "Ride {count} stretches", len(stretches))
    if any(task.id in measured for task in stretches):
        words = _("Review your ride")
    return button(words, lambda: screen.shell.push(RideScreen(screen.shell, screen.view)))


def _stretches(view: RoundView) -> list[Task]:
    return [task for task in view.undelivered if is_ridden(task.kind)]


class RideScreen(RoundScreenBase):
    """Each stretch is on the disk as soon as it is measured. Nothing is sent before she says so."""

    def __init__(self, shell: Shell, view: RoundView) -> None:
        super().__init__(shell, view)
        self._locator = self.session.locator
        self._unsaved: dict[int, Measurement] = {}  # What a full disk did not take.
        page = Live(lambda: self._locator.ride or self.session.version, self._page, grow=True)
        self.hold([self.bar(_("Your ride"), self.deadline), page])

    @property
    def unmeasured(self) -> list[Task]:
        return [task for task in _stretches(self.view) if not self._taken(task)]

    def needs(self) -> tuple[bool, bool]:
        return True, True

    def is_obsolete(self) -> bool:
        return super().is_obsolete() or not self.view.takes_readings or not _stretches(self.view)

    def go_back(self) -> None:
        if self._locator.ride:
            self._stop()
        else:
            super().go_back()

    def leave(self) -> None:
        self._locator.end()

    def follow(self) -> None:
        if ride := self._locator.ride:
            if finished := ride.take_finished(self.session.clock()):
                self._unsaved |= finished
                self.shell.attempt(self._save, send=False)
            if not ride.left:
                self._stop()

    def _save(self) -> None:
        for task_id, taken in list(self._unsaved.items()):
            self.session.drafts.keep_measurement(self.view, task_id, taken)
            del self._unsaved[task_id]

    def _taken(self, task: Task) -> Measurement | None:
        return self._unsaved.get(task.id) or self.session.drafts.measurement(self.view, task.id)

    def _start(self) -> None:
        self._locator.begin_ride(self.unmeasured)
        self.shell.update_soon()

    def _stop(self) -> None:
        self._locator.end()
        self.shell.update_soon()

    def _page(self, _state: object) -> list[Part]:
        stretches, left = _stretches(self.view), self.unmeasured
        start = self._start if self.view.phase is Phase.SENSING else None
        if ride := self._locator.ride:
            no_road = {task.id for task in left} - ride.left.keys()

            def done() -> set[int]:
                return {task.id for task in stretches} - no_road - ride.left.keys()

            def progress() -> str:
                return _("{done} of {total} done", done=len(done()), total=len(stretches))

            return [
                sensor_notice(self.session, pad=(theme.GUTTER, 6)),
                self.map_of(stretches, ticked=done),
                footer(
                    Live(self._current, self._current_parts, gap=4, least_height=104),
                    Text(progress, theme.STRONG),
                    button(_("Stop"), self._stop, Look.TONAL),
                ),
            ]
        if left != stretches:
            rest = button(_("Ride the rest"), start, Look.TONAL) if left else None
            return self._review(stretches, rest)
        advice = _(
            "Fix the phone in your vehicle, any way up, and start before you set off. Ride the "
            "stretches in any order, either way. Each is saved by itself, and you send them once "
            "you have parked."
        )
        return [
            sensor_notice(self.session, pad=(theme.GUTTER, 6)),
            self.map_of(stretches, on_task=self._open),
            footer(
                Text(advice, theme.NOTE),
                Text(_("The screen stays on until it is done."), theme.NOTE),
                button(_("Start hands-free"), start),
            ),
        ]

    def _current(self) -> tuple[int, Status, str] | None:
        """The task, what its capture is doing, and how much is measured or how far off it is."""
        ride = self._locator.ride
        if ride is None or (task_id := ride.current) is None:
            return None
        capture = ride.left[task_id]
        if capture.progress or capture.distance_m is None:
            return task_id, capture.status, f"{int(100 * capture.progress)}%"
        return task_id, capture.status, wording.length(capture.distance_m)

    def _current_parts(self, current: tuple[int, Status, str] | None) -> list[Part]:
        if current is None:
            return []
        task_id, status, figure = current
        task = self.view.task(task_id)
        title, advice = wording.status(status, task.kind)
        is_well = status in (Status.MEASURING, Status.BEFORE_STRETCH)
        return [
            Text(title, theme.HEADLINE, theme.INK if is_well else Tone.WARNING.ink),
            Text(advice, theme.NOTE),
            Fact(task.name, figure),
        ]

    def _review(self, stretches: list[Task], ride_on: Part) -> list[Part]:
        """A reading that is out of range, or that the round would refuse, needs its own review."""
        rows, ready = [], {}
        for task in stretches:
            kind, taken, end = traits(task.kind), self._taken(task), None
            note = wording.quantity(taken.value or 0, task.unit, kind.digits) if taken else ""
            if taken is None:
                end = chip(Tone.QUIET, _("Not measured"))
            elif taken.clamped or (taken.quality.mock and not self.terms.allow_mock):
                end = chip(Tone.WARNING, _("Check it"))
            else:
                ready[task.id] = taken
            rows.append(list_row(kind.glyph, task.name, note, partial(self._open, task), end))

        def deliver() -> None:
            for task_id, taken in ready.items():
                self.session.worker.deliver(*self.key, task_id, taken)
                self._unsaved.pop(task_id, None)
                self.session.drafts.drop_measurement(self.view, task_id)

        words = ngettext("Send {count} reading", "Send {count} readings", len(ready))
        send = button(words, lambda: self.shell.attempt(deliver)) if ready else None
        return [
            body(
                Text(_("This is what will be sent"), theme.HEADLINE),
                Text(_("Tap a stretch to see all that is sent, or to redo it."), theme.NOTE),
                *rows,
                Text(
                    _("Your route stays on this phone. Once sent, a reading is final."), theme.NOTE
                ),
            ),
            footer(ride_on, send) if ride_on or send else None,
        ]

    def _open(self, task: Task) -> None:
        if self.shell.attempt(self._save, send=False):
            self.shell.push(MeasureScreen(self.shell, self.view, task))
