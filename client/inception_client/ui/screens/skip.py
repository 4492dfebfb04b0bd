"""Saying why a task cannot be measured."""

from functools import partial

from inception_client.kinds import is_position
from inception_client.ui import wording
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.layout import Column
from inception_client.ui.language import _
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_shared.messages import SkipReason
from inception_shared.tasks import Task


def ask_why(screen: RoundScreenBase, task: Task) -> None:
    reasons = [
        button(wording.skip_reason(reason), partial(confirm_skip, screen, task, reason), Look.TONAL)
        for reason in SkipReason
        if reason is not SkipReason.OUTSIDE_SQUARE or is_position(task.kind)
    ]
    cancel = button(_("Not now"), screen.shell.dismiss, Look.PLAIN)
    screen.shell.show_sheet(_("What is in the way?"), Column(*reasons, cancel, gap=8))


def confirm_skip(screen: RoundScreenBase, task: Task, reason: SkipReason) -> None:
    """Once it is sent the task is done, and its screen closes."""
    session, shell = screen.session, screen.shell

    def skip() -> None:
        session.worker.skip(*screen.key, task.id, reason)
        session.drafts.drop_measurement(screen.view, task.id)

    text = _(
        "This counts as delivered, just like a reading, and it is final.\n\n"
        "The organizer learns that you gave this reason here, with no noise to hide it. Your "
        "position is not sent. If most who went give a reason, the results say so.\n\n"
        "If you give reasons for over a quarter of your tasks where most others could measure, "
        "the organizer may check your work and turn it down."
    )
    send = partial(shell.attempt, skip)
    shell.confirm(wording.skip_reason(reason), text, _("Send this reason"), send, Look.FILLED)
