"""The round screen, whose content follows the worker's stage from bid to receipt."""

from functools import partial

from inception_client.outbox import Status
from inception_client.rounds import RoundView, Stage
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, chip, hero, notice
from inception_client.ui.kit.controls import Look, button, list_row
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens._other_apps import calendar_button
from inception_client.ui.screens._ride import ride_button
from inception_client.ui.screens.bundle import BundleChooser, needing_people
from inception_client.ui.screens.export import export
from inception_client.ui.screens.measure import MeasureScreen
from inception_client.ui.screens.notices import connection_notice, late_notice
from inception_client.ui.screens.organizer import organizer_link
from inception_client.ui.screens.outbox import describe, why_refused
from inception_client.ui.screens.privacy import privacy_card
from inception_client.ui.screens.receipt import receipt_parts
from inception_client.ui.screens.round_base import RoundScreenBase, work_deadlines
from inception_client.ui.screens.standing import headline
from inception_client.ui.screens.task_browser import TaskBrowser
from inception_client.ui.shell import Shell, body, footer
from inception_shared.errors import Code
from inception_shared.messages import Offer, Phase, Reading, Skip
from inception_shared.tasks import Task

# The tones of a task that is sent or in the outbox.
_DONE = (Tone.GOOD, Tone.WARNING)


class RoundScreen(RoundScreenBase):
    def __init__(self, shell: Shell, view: RoundView) -> None:
        super().__init__(shell, view)
        # How many messages she had sent when she chose to change her bid. One more ends that.
        self._changing_since: int | None = None
        self._task_states: tuple[int, dict[int, tuple[Tone, str]]] = (-1, {})
        page = Live(lambda: self._stage, self._page, grow=True)
        self.hold([self.bar(lambda: self.view.name, self.deadline), organizer_link(self), page])

    @property
    def _stage(self) -> Stage:
        is_changing = self.view.stage is Stage.BID and self._changing_since == len(self.view.sent)
        return Stage.OPEN if is_changing else self.view.stage

    def needs(self) -> tuple[bool, bool]:
        return self._stage in (Stage.OPEN, Stage.WORKING), False

    def watched_round(self) -> tuple[str, str] | None:
        return self.key if self.view.phase is Phase.BIDDING else None

    def go_back(self) -> None:
        if self._stage is not self.view.stage:
            self._changing_since = None
            self.shell.update_soon()
        else:
            super().go_back()

    def _page(self, stage: Stage) -> list[Part]:
        if stage is Stage.OPEN:
            return [BundleChooser(self)]
        if stage is Stage.WORKING:
            return self._work()
        content = body(
            connection_notice(self.session, self.view.membership),
            Live(lambda: self.session.version, self._standing, gap=12),
        )
        if stage is not Stage.BID:
            return [content]
        withdraw = button(_("Withdraw"), self._ask_to_withdraw, Look.DANGER)
        return [
            content,
            footer(Row(withdraw, button(_("Change"), self._change, Look.TONAL), gap=8)),
        ]

    def _standing(self, _state: object) -> list[Part]:
        view = self.view
        refusals = [
            notice(
                Tone.BAD,
                _(
                    "{message} was refused. {reason}",
                    message=describe(self.session, item),
                    reason=why_refused(self.session, item),
                ),
            )
            for item in view.sent
            if item.refusal and not item.was_refused_as(Code.SENSING_CLOSED)
        ]
        if view.verdict:
            return [*receipt_parts(self.shell, view, view.verdict), *refusals]
        if view.lacks_receipt:
            text = _(
                "You had tasks, but no receipt has come. If you did any of the work, export your "
                "signed messages and show them to the organizer."
            )
            return [
                hero(Glyph.CANCEL, Tone.WARNING, _("Cancelled without a receipt"), text),
                button(_("Export receipts"), lambda: export(self.shell), Look.TONAL),
            ]
        shows_bid = view.stage in (Stage.BID, Stage.AWARDING, Stage.LOST)
        return [
            headline(view),
            late_notice(view),
            *refusals,
            *self._unsent(),
            Live(self._others_short, _invite_more) if view.stage is Stage.BID else None,
            *(self._bid(view.offer) if shows_bid and view.offer else ()),
        ]

    def _others_short(self) -> int:
        """How many tasks that she has not chosen still need people."""
        short, offer = self.session.background.shortages.get(self.key), self.view.offer
        return len(short) - len(short.intersection(offer.tasks if offer else ())) if short else 0

    def _unsent(self) -> list[Part]:
        """What she measured in time and has not sent, while it can still go."""
        view = self.view
        measured = self.session.drafts.measured(view) if view.takes_readings else []
        return [
            list_row(
                Glyph.CLOUD_UPLOAD,
                task.name,
                _("Measured, not sent yet"),
                partial(self._open, task),
            )
            for task in view.undelivered
            if task.id in measured
        ]

    def _bid(self, offer: Offer) -> list[Part]:
        view, money = self.view, partial(wording.money, self.terms.currency)
        prices = [
            Fact(_("Your work"), money(offer.sensing_price_minor)),
            Fact(_("Your privacy, at most"), money(self.session.drafts.worth_minor(view))),
        ]
        is_pending = view.stage is not Stage.LOST
        return [
            card(
                *(() if view.is_volunteer else prices),
                *(work_deadlines(view) if is_pending else ()),
                *self.named(offer.tasks),
                calendar_button(self) if is_pending else None,
            ),
            privacy_card(self.shell, view, offer) if is_pending else None,
        ]

    def _change(self) -> None:
        if self.shell.attempt(lambda: self.session.drafts.drop_bundle(self.view), send=False):
            self._changing_since = len(self.view.sent)
            self.shell.update_soon()

    def _ask_to_withdraw(self) -> None:
        if self.view.is_volunteer:
            words = _("Withdraw?"), _("You can sign up again until that closes."), _("Withdraw")
        else:
            words = (
                _("Withdraw your bid?"),
                _("You can bid again until bidding closes."),
                _("Withdraw bid"),
            )
        self.shell.confirm(
            *words, lambda: self.shell.attempt(lambda: self.session.worker.withdraw(*self.key))
        )

    def _work(self) -> list[Part]:
        awarded = self.view.visits(self.view.award.tasks if self.view.award else ())
        browser = TaskBrowser(
            self,
            awarded,
            ticked=lambda: {task for task, (tone, _) in self._states().items() if tone in _DONE},
            on_task=self._open,
            row_end=self._row_end,
            row_state=lambda task: self._states().get(task.id),
            list_first=True,
            is_route=True,
        )

        def progress() -> str:
            done = len(awarded) - len(self.view.visits(task.id for task in self.view.to_measure))
            if self.view.is_volunteer:
                return _("Your tasks: {done} of {total} done", done=done, total=len(awarded))
            return _("You are hired: {done} of {total} done", done=done, total=len(awarded))

        advice = _("Do them all to be sure of your pay. You need no connection to measure.")
        if self.view.is_volunteer:
            advice = _("You need no connection to measure.")
        deadlines = Live(lambda: self.view.schedule, lambda _now: work_deadlines(self.view), gap=2)
        buttons = Live(
            lambda: self.session.version,
            lambda _now: [Row(calendar_button(self), ride_button(self))],
        )
        summary = Column(Text(progress, theme.STRONG), deadlines, Text(advice, theme.NOTE), gap=4)
        return [browser, footer(summary, buttons)]

    def _states(self) -> dict[int, tuple[Tone, str]]:
        """For each task that she has begun. It is worked out once for each change on the disk."""
        if self._task_states[0] != self.session.version:
            view = self.view
            states = dict.fromkeys(self.session.drafts.measured(view), (Tone.INFO, _("Check it")))
            for item in view.sent:
                if isinstance(item.message, Reading | Skip) and item.status is Status.WAITING:
                    states[item.message.task] = Tone.WARNING, _("In outbox")
                elif isinstance(item.message, Reading | Skip) and item.status is Status.REFUSED:
                    states.setdefault(item.message.task, (Tone.BAD, _("Refused")))
            states |= dict.fromkeys(view.delivered, (Tone.GOOD, _("Sent")))
            self._task_states = self.session.version, _by_visit(view, states)
        return self._task_states[1]

    def _row_end(self, task: Task) -> Part:
        state = self._states().get(task.id)
        return chip(*state) if state else Icon(Glyph.CHEVRON_RIGHT, theme.MUTED)

    def _open(self, task: Task) -> None:
        if left := self.view.left_at(task):
            self.shell.push(MeasureScreen(self.shell, self.view, task if task in left else left[0]))
        else:
            self.shell.toast(_("This task is done."))


def _by_visit(view: RoundView, states: dict[int, tuple[Tone, str]]) -> dict[int, tuple[Tone, str]]:
    """A visit is done only once its questions are, and sent only once they are."""
    visits = {each: state for each, state in states.items() if view.task(each).asked_at is None}
    for task in map(view.task, view.award.tasks if view.award else ()):
        state = states.get(task.id, (Tone.INFO, _("Question left")))
        tone = visits[task.asked_at][0] if task.asked_at in visits else None
        if task.asked_at and tone in _DONE and state[0] is not Tone.GOOD:
            visits[task.asked_at] = state
    return visits


def _invite_more(count: int) -> list[Part]:
    words = _("{needs}. Press Change if you can take on more.", needs=needing_people(count))
    return [notice(Tone.WARNING, words, glyph=Glyph.GROUPS)] if count else []
