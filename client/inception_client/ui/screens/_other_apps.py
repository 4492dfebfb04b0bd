"""Buttons that hand a place to her maps app, or deadlines to her calendar, and only on her tap."""

from concurrent.futures import Future
from functools import partial

from inception_client._calendar import Deadline, calendar_file
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit.controls import Look, Tappable, button, list_row
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.language import _
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_client.ui.shell import Shell
from inception_shared.geometry import Point
from inception_shared.messages import Phase


def directions_button(shell: Shell, goal: Point) -> Tappable:
    """The other app learns the position, and nothing else of the task."""

    def show() -> None:
        device = shell.session.device
        url = f"https://www.google.com/maps/dir/?api=1&destination={goal.lat:.6f},{goal.lon:.6f}"
        if not (device.open_in_maps(goal) or device.open_in_browser(url)):
            shell.toast(_("This phone has no maps app or browser."))

    return button(_("Directions"), show, Look.PLAIN)


def calendar_button(screen: RoundScreenBase) -> Tappable:
    """A calendar app takes one event at a time. With no such app, all are saved as a file."""
    shell, session = screen.shell, screen.session

    def add(deadline: Deadline) -> None:
        if not session.device.add_to_calendar(deadline.title, deadline.time):
            shell.dismiss()
            text = calendar_file(_deadlines(screen.view), session.server_now(screen.key[0]))
            shell.when_done(session.device.save_text("deadlines.ics", text, "text/calendar"), tell)

    def tell(saving: Future[bool]) -> None:
        if error := saving.exception():
            shell.tell(_("Not saved"), str(error))
        elif saving.result():
            shell.toast(_("The deadlines are saved as a calendar file."))

    def choose() -> None:
        deadlines = _deadlines(screen.view)
        if len(deadlines) == 1:
            add(deadlines[0])
            return
        rows = [
            list_row(Glyph.ADD, it.title, wording.moment(it.time), partial(add, it), pad=(0, 4))
            for it in deadlines
        ]
        shell.show_sheet(_("Add to calendar"), *rows, button(_("OK"), shell.dismiss, Look.TONAL))

    return button(_("Add to calendar"), choose, Look.PLAIN)


def _deadlines(view: RoundView) -> list[Deadline]:
    times, name = view.schedule, view.name
    is_bidding, has_grace = view.phase is Phase.BIDDING, times.sending_ends > times.sensing_ends
    possible = [
        (is_bidding, times.bidding_ends, _("See whether you have tasks: {name}", name=name)),
        (True, times.sensing_ends, _("Last chance to measure: {name}", name=name)),
        (has_grace, times.sending_ends, _("Last chance to send: {name}", name=name)),
    ]
    return [
        Deadline(f"{view.id}-{number}@{view.announcement.server}", time, title)
        for number, (is_due, time, title) in enumerate(possible)
        if is_due
    ]
