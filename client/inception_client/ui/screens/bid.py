"""The last step before she bids or signs up: her prices, the deadlines and the privacy loss."""

from inception_client.bidding import BidPreview, Risk, cap_risk, preview_bid
from inception_client.kinds import is_ridden, needs_sensors
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, notice
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.layout import Live, Part, Row
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens.notices import payout_notice, sensor_notice
from inception_client.ui.screens.organizer import instruction_cards
from inception_client.ui.screens.prices import PriceForm
from inception_client.ui.screens.privacy import privacy_card
from inception_client.ui.screens.round_base import RoundScreenBase, work_deadlines
from inception_client.ui.shell import Shell, body, footer
from inception_shared.errors import Code
from inception_shared.messages import Offer, Phase


class BidScreen(RoundScreenBase):
    def __init__(self, shell: Shell, view: RoundView, tasks: tuple[int, ...]) -> None:
        super().__init__(shell, view)
        self._tasks = tasks
        self._kinds = {view.task(task).kind for task in tasks}
        self._prices = None if view.is_volunteer else PriceForm(view, self.session.drafts)
        compared = _(
            "In this round your readings are also compared with other workers', to learn each "
            "one's accuracy. The privacy protection does not cover that use."
        )
        deadlines = Live(lambda: self.view.schedule, lambda _now: work_deadlines(self.view), gap=8)
        visits = wording.tasks(len(view.visits(tasks)))
        if self._prices:
            title = _("Bid on {tasks}", tasks=visits)
            honesty = _(
                "Bid what it really costs you. The other bids set your pay, and it is never below "
                "yours. Asking more only risks the job. Asking less risks a loss."
            )
            pay = [
                payout_notice(shell, view.membership),
                card(self._prices),
                notice(Tone.INFO, honesty),
                card(
                    Fact(_("You ask at most"), self._highest),
                    Fact(_("The round pays at most"), self._cap),
                ),
            ]
            send = Row(Live(self._offer, self._least), button(_("Send bid"), self._send), gap=8)
        else:
            title, pay = _("Sign up for {tasks}", tasks=visits), []
            send = button(_("Sign up"), self._send)
        self.hold(
            [
                self.bar(title, self.deadline),
                body(
                    sensor_notice(self.session),
                    *instruction_cards(view),
                    self._questions(),
                    card(deadlines),
                    *pay,
                    Live(self._preview, self._risks, gap=12),
                    privacy_card(shell, view, self._offer()),
                    notice(Tone.WARNING, compared) if self.terms.truth_discovery else None,
                    self._accuracy(),
                    card(*self.named(tasks)),
                ),
                footer(send),
            ]
        )

    def needs(self) -> tuple[bool, bool]:
        """Motion too, to learn before she bids on a road whether this phone can measure one."""
        return True, any(map(is_ridden, self._kinds))

    def is_obsolete(self) -> bool:
        return super().is_obsolete() or self.view.phase is not Phase.BIDDING

    def _offer(self) -> Offer:
        work_minor, privacy_minor = self._prices.prices_minor() if self._prices else (0, 0)
        return Offer(
            tasks=self._tasks, sensing_price_minor=work_minor, privacy_price_minor=privacy_minor
        )

    def _preview(self) -> BidPreview:
        return preview_bid(
            self.view, self._offer(), self.session.rounds.values(), self.session.privacy_limit
        )

    def _highest(self) -> str:
        highest_minor = self._preview().highest_price_minor
        return wording.money(self.terms.currency, highest_minor) if highest_minor else "–"

    def _least(self, offer: Offer) -> list[Part]:
        """An organizer may fix ε as low as she likes, so only the price of the work is sure."""
        if cap_risk(self.terms, offer) is Risk.OVER_CAP:
            return [Text(_("More than the round pays"), theme.STRONG, Tone.BAD.ink)]
        least_minor = offer.sensing_price_minor
        return [
            Text(_("If hired, at least"), theme.NOTE),
            Text(
                wording.money(self.terms.currency, least_minor) if least_minor else "–",
                theme.TITLE,
                one_line=True,
            ),
        ]

    def _risks(self, preview: BidPreview) -> list[Part]:
        return [notice(Tone.WARNING, self._risk_text(risk, preview)) for risk in preview.risks]

    def _questions(self) -> Part:
        asked = dict.fromkeys(t.question for t in map(self.view.task, self._tasks) if t.question)
        if not asked:
            return None
        cost = _("Each answer is a reading of its own, and counts in your privacy total.")
        title = Text(_("What you will be asked there"), theme.STRONG)
        return card(title, *map(Text, asked), Text(cost, theme.NOTE), gap=4)

    def _accuracy(self) -> Part:
        """How her readings are used beyond the results, and where that has got her so far."""
        feed = self.session.memberships[self.key[0]].feed
        kinds = {task.measure: task.kind for task in map(self.view.task, self._tasks)}
        skills = [skill for skill in (feed.skills if feed else ()) if skill.measure in kinds]
        use = _(
            "Some readings may be compared with a known value, to learn how accurate you are. "
            "The privacy protection does not cover that use."
        )
        return card(
            Text(_("Your typical error"), theme.STRONG),
            *(Fact(*wording.skill(skill, kinds[skill.measure])) for skill in skills),
            Text(use, theme.NOTE),
        )

    @property
    def _cap(self) -> str:
        return wording.money(self.terms.currency, self.terms.max_payment_minor)

    def _risk_text(self, risk: Risk, preview: BidPreview) -> str:
        return {
            Risk.OVER_CAP: _(
                "This round pays at most {cap}, so this bid will lose.", cap=self._cap
            ),
            Risk.MAY_PASS_CAP: _(
                "With the full price of your privacy, your bid passes the round's cap of {cap}, "
                "so it may lose.",
                cap=self._cap,
            ),
            Risk.OVER_PRIVACY_LIMIT: _(
                "The privacy that you have spent could reach {total}, past your limit of {limit}. "
                "Fewer tasks cost less privacy.",
                total=wording.number(preview.total_loss),
                limit=wording.number(self.session.privacy_limit or 0),
            ),
        }[risk]

    def _send(self) -> None:
        if self._prices and not self._prices.validate():
            return
        if warnings := self._warnings():
            title = _("Send this bid?") if self._prices else _("Sign up?")
            self.shell.confirm(
                title, "\n\n".join(warnings), _("Send anyway"), self._place, Look.TONAL
            )
        else:
            self._place()

    def _warnings(self) -> list[str]:
        preview, locator = self._preview(), self.session.locator
        warnings = [self._risk_text(risk, preview) for risk in preview.risks]
        if locator.problem and any(map(needs_sensors, self._kinds)):
            warnings.append(wording.problem(locator.problem))
        if locator.fix and locator.fix.mock and not self.terms.allow_mock:
            warnings.append(wording.error(Code.MOCK_LOCATION) or "")
        return warnings

    def _place(self) -> None:
        def place() -> None:
            if self._prices:
                self.session.drafts.keep_worth(self.view, self._prices.worth_minor())
            self.session.worker.bid(*self.key, self._offer())

        if self.shell.attempt(place):
            self.shell.pop()
