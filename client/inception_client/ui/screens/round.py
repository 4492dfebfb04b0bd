"""The round screen, whose content follows the worker's stage from bid to receipt."""

from inception_client.outbox import Status
from inception_client.rounds import RoundView, Stage
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, chip, hero, notice
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Live, Part, Row
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.bundle import BundleChooser
from inception_client.ui.screens.export import export
from inception_client.ui.screens.measure import MeasureScreen
from inception_client.ui.screens.notices import connection_notice
from inception_client.ui.screens.outbox import describe
from inception_client.ui.screens.receipt import receipt_parts
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_client.ui.screens.task_browser import TaskBrowser
from inception_client.ui.shell import Shell, body, footer
from inception_shared.messages import Offer, Phase, Reading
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
        self.hold([self.bar(self.terms.name, self.deadline), page])

    @property
    def _stage(self) -> Stage:
        is_changing = self.view.stage is Stage.BID and self._changing_since == len(self.view.sent)
        return Stage.OPEN if is_changing else self.view.stage

    def needs(self) -> tuple[bool, bool]:
        return self._stage in (Stage.OPEN, Stage.WORKING), False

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
            Live(lambda: (self.view.sent, self.view.phase), self._standing, gap=12),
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
                    reason=wording.refusal(item.refusal),
                ),
            )
            for item in view.sent
            if item.refusal
        ]
        if view.verdict:
            return [*receipt_parts(self.shell, view, view.verdict), *refusals]
        if view.lacks_receipt:
            text = _(
                "You were hired, but no receipt has come. If you did any of the work, export your "
                "signed messages and show them to the organizer."
            )
            return [
                hero(Glyph.CANCEL, Tone.WARNING, _("Cancelled without a receipt"), text),
                button(_("Export receipts"), lambda: export(self.shell), Look.TONAL),
            ]
        shows_bid = view.stage in (Stage.BID, Stage.AWARDING, Stage.LOST)
        return [
            _headline(view),
            *refusals,
            self._bid(view.offer) if shows_bid and view.offer else None,
        ]

    def _bid(self, offer: Offer) -> Part:
        money, bound = self.terms.currency.format, float(self.terms.epsilon_bound)
        per_epsilon = _("{amount} per ε", amount=money(offer.privacy_price_minor))
        return card(
            Fact(_("Your work"), money(offer.sensing_price_minor)),
            Fact(_("Your privacy"), per_epsilon),
            Fact(_("ε for these tasks, at most"), wording.number(bound * len(offer.tasks))),
            *self.named(offer.tasks),
        )

    def _change(self) -> None:
        if self.shell.attempt(lambda: self.session.drafts.drop_bundle(self.view), send=False):
            self._changing_since = len(self.view.sent)
            self.shell.update_soon()

    def _ask_to_withdraw(self) -> None:
        self.shell.confirm(
            _("Withdraw your bid?"),
            _("You can bid again until bidding closes."),
            _("Withdraw bid"),
            lambda: self.shell.attempt(lambda: self.session.worker.withdraw(*self.key)),
        )

    def _work(self) -> list[Part]:
        awarded = self.view.award.tasks if self.view.award else ()
        browser = TaskBrowser(
            self,
            [self.view.task(task) for task in awarded],
            ticked=lambda: {task for task, (tone, _) in self._states().items() if tone in _DONE},
            on_task=self._open,
            row_end=self._row_end,
            row_state=lambda task: self._states().get(task.id),
            list_first=True,
        )

        def progress() -> str:
            done = len(awarded) - len(self.view.to_measure)
            return _("You are hired: {done} of {total} done", done=done, total=len(awarded))

        advice = _("Do them all to be sure of your pay. You need no connection to measure.")
        return [browser, footer(Text(progress, theme.STRONG), Text(advice, theme.NOTE))]

    def _states(self) -> dict[int, tuple[Tone, str]]:
        """For each task that she has begun. It is worked out once for each change on the disk."""
        if self._task_states[0] != self.session.version:
            view = self.view
            states = dict.fromkeys(self.session.drafts.measured(view), (Tone.INFO, _("Check it")))
            for item in view.sent:
                if isinstance(item.message, Reading) and item.status is Status.WAITING:
                    states[item.message.task] = Tone.WARNING, _("In outbox")
                elif isinstance(item.message, Reading) and item.status is Status.REFUSED:
                    states.setdefault(item.message.task, (Tone.BAD, _("Refused")))
            states |= dict.fromkeys(view.delivered, (Tone.GOOD, _("Sent")))
            self._task_states = self.session.version, states
        return self._task_states[1]

    def _row_end(self, task: Task) -> Part:
        state = self._states().get(task.id)
        return chip(*state) if state else Icon(Glyph.CHEVRON_RIGHT, theme.MUTED)

    def _open(self, task: Task) -> None:
        if task in self.view.to_measure:
            self.shell.push(MeasureScreen(self.shell, self.view, task))
        else:
            self.shell.toast(_("This task is done."))


def _headline(view: RoundView) -> Part:
    unsent = sum(item.status is Status.WAITING for item in view.sent)
    if unsent and view.stage is Stage.BID:
        text = _("It counts only if it reaches the server before bidding closes.")
        return hero(Glyph.CLOUD_UPLOAD, Tone.WARNING, _("Your bid is in the outbox"), text)
    if unsent and view.stage is Stage.SETTLING and view.award:
        title = ngettext(
            "{count} reading is in the outbox", "{count} readings are in the outbox", unsent
        )
        text = _(
            "Open the app where there is a connection, before {time}.",
            time=wording.moment(view.award.sensing_ends),
        )
        return hero(Glyph.CLOUD_UPLOAD, Tone.WARNING, title, text)
    if view.stage is Stage.SETTLING:
        text = _("Your receipt arrives here when the organizer settles the round.")
        if view.phase is Phase.SENSING or (view.award and set(view.award.tasks) <= view.delivered):
            return hero(Glyph.CLOUD_DONE, Tone.GOOD, _("All delivered"), text)
        return hero(Glyph.HOURGLASS_TOP, Tone.QUIET, _("Measuring has closed"), text)
    sealed = _("No other worker can see it. You will learn here whether you are hired.")
    lost = _(
        "Others offered more for the money, your bid passed the round's cap, or your tasks had "
        "too few bids. It cost you nothing."
    )
    glyph, tone, title, text = {
        Stage.BID: (Glyph.CHECK_CIRCLE, Tone.GOOD, _("Your bid is in"), sealed),
        Stage.AWARDING: (Glyph.HOURGLASS_TOP, Tone.INFO, _("Choosing winners"), sealed),
        Stage.LOST: (Glyph.GROUPS, Tone.QUIET, _("Not hired this time"), lost),
        Stage.CLOSED: (
            Glyph.EVENT_BUSY,
            Tone.QUIET,
            _("Bidding has closed"),
            _("You had no bid in this round"),
        ),
        Stage.CANCELLED: (
            Glyph.CANCEL,
            Tone.QUIET,
            _("Cancelled"),
            _("The organizer cancelled this round"),
        ),
    }[view.stage]
    return hero(glyph, tone, title, text)
