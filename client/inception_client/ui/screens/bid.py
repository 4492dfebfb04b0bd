"""The bid form: two prices, with a preview of the payment and the privacy loss."""

from inception_client.bidding import BidPreview, Risk, preview_bid
from inception_client.kinds import is_ridden, needs_sensors
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, notice
from inception_client.ui.kit.controls import Field, Look, button, icon_button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Live, Part, Row
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens.notices import sensor_notice
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_client.ui.shell import Shell, body, footer
from inception_shared.errors import BadInput, Code
from inception_shared.limits import MAX_PRICE_MINOR
from inception_shared.messages import Offer, Phase


def explain_epsilon(shell: Shell) -> None:
    shell.tell(
        _("What is ε?"),
        _(
            "ε (epsilon) measures how much a published result can give away about one reading of "
            "yours. At 0 it gives away nothing, and the higher it is, the more it can.\n\n"
            "It adds up over your readings and rounds. The organizer promises a bound now, and "
            "your receipt shows the exact figure.\n\n"
            "It does not hide your readings from the organizer, or that you took part."
        ),
    )


class BidScreen(RoundScreenBase):
    def __init__(self, shell: Shell, view: RoundView, tasks: tuple[int, ...]) -> None:
        super().__init__(shell, view)
        self._tasks = tasks
        self._kinds = {view.task(task).kind for task in tasks}
        currency, earlier = self.terms.currency, view.offer
        self._work = Field(
            _("Price for your work"),
            currency.decimal(earlier.sensing_price_minor) if earlier else "",
            unit=currency.code,
            note=_("Your time and travel, for all the tasks together."),
        )
        self._privacy = Field(
            _("Price for your privacy"),
            currency.decimal(earlier.privacy_price_minor) if earlier else "",
            hint="0",
            unit=_("{currency} per ε", currency=currency.code),
            note=_(
                "ε measures how much the results can reveal about one reading. This price is "
                "multiplied by the round's ε, at most {bound}, once for all the tasks.",
                bound=self.terms.epsilon_bound,
            ),
        )
        honesty = _(
            "Bid what it really costs you. If you are hired, the other bids set your pay, and it "
            "is never below yours. Asking more only risks the job. Asking less risks a loss."
        )
        compared = _(
            "In this round your readings are also compared with other workers', to learn each "
            "one's accuracy. ε does not cover that use."
        )
        about = icon_button(Glyph.INFO, _("What is ε?"), lambda: explain_epsilon(shell))
        self.hold(
            [
                self.bar(
                    _("Bid on {tasks}", tasks=wording.tasks(len(tasks))), self.deadline, about
                ),
                body(
                    sensor_notice(self.session),
                    notice(Tone.INFO, honesty),
                    notice(Tone.WARNING, compared) if self.terms.truth_discovery else None,
                    card(self._work, self._privacy, gap=16),
                    Live(self._preview, self._figures, gap=12),
                    self._accuracy(),
                    card(*self.named(tasks)),
                ),
                footer(Row(Live(self._preview, self._total), button(_("Send bid"), self._send))),
            ]
        )

    def needs(self) -> tuple[bool, bool]:
        """Motion too, to learn before she bids on a road whether this phone can measure one."""
        return True, any(map(is_ridden, self._kinds))

    def is_obsolete(self) -> bool:
        return super().is_obsolete() or self.view.phase is not Phase.BIDDING

    def _price_minor(self, field: Field) -> int:
        """Raises `BadInput` in her language. An empty field is 0."""
        currency = self.terms.currency
        try:
            price_minor = currency.parse(field.value.replace("\u066b", ".") or "0")
        except BadInput as error:
            example = currency.decimal(1250)
            words = _("Write an amount like {example}, with no thousands mark.", example=example)
            raise BadInput(words) from error
        if price_minor > MAX_PRICE_MINOR:
            raise BadInput(wording.error(Code.PRICE_TOO_LARGE) or "")
        return price_minor

    def _offer(self) -> Offer:
        return Offer(
            tasks=self._tasks,
            sensing_price_minor=self._price_minor(self._work),
            privacy_price_minor=self._price_minor(self._privacy),
        )

    def _preview(self) -> BidPreview:
        try:
            offer = self._offer()
        except BadInput:  # She is still typing.
            offer = Offer(tasks=self._tasks, sensing_price_minor=0, privacy_price_minor=0)
        return preview_bid(
            self.view, offer, self.session.rounds.values(), self.session.privacy_limit
        )

    def _total(self, preview: BidPreview) -> list[Part]:
        price = self.terms.currency.format(preview.highest_price_minor)
        passes_cap = preview.highest_price_minor > self.terms.max_payment_minor
        return [
            Text(_("You ask at most"), theme.NOTE),
            Text(
                price if preview.highest_price_minor else "–",
                theme.TITLE,
                Tone.BAD.ink if passes_cap else None,
                one_line=True,
            ),
        ]

    def _figures(self, preview: BidPreview) -> list[Part]:
        return [
            *(notice(Tone.WARNING, self._risk_text(risk, preview)) for risk in preview.risks),
            card(
                Fact(_("The most you can be paid"), self._cap),
                Fact(_("ε for one reading, at most"), self.terms.epsilon_bound),
                Fact(_("ε for these tasks, at most"), wording.number(preview.bundle_loss)),
                Fact(_("Your total ε after them, at most"), wording.number(preview.total_loss)),
            ),
        ]

    def _accuracy(self) -> Part:
        """How her readings are used beyond the results, and where that has got her so far."""
        feed = self.session.memberships[self.key[0]].feed
        kinds = {task.measure: task.kind for task in map(self.view.task, self._tasks)}
        skills = [skill for skill in (feed.skills if feed else ()) if skill.measure in kinds]
        use = _(
            "Some readings may be compared with a known value, to learn how accurate you are. "
            "ε does not cover that use."
        )
        return card(
            Text(_("Your typical error"), theme.STRONG),
            *(Fact(*wording.skill(skill, kinds[skill.measure])) for skill in skills),
            Text(use, theme.NOTE),
        )

    @property
    def _cap(self) -> str:
        return self.terms.currency.format(self.terms.max_payment_minor)

    def _risk_text(self, risk: Risk, preview: BidPreview) -> str:
        return {
            Risk.OVER_CAP: _(
                "This round pays at most {cap}, so this bid will lose.", cap=self._cap
            ),
            Risk.MAY_PASS_CAP: _(
                "If ε turns out high, your bid passes the round's cap of {cap} and loses.",
                cap=self._cap,
            ),
            Risk.OVER_PRIVACY_LIMIT: _(
                "Your total ε could reach {total}, past your limit of {limit}. Fewer tasks cost "
                "less privacy.",
                total=wording.number(preview.total_loss),
                limit=wording.number(self.session.privacy_limit or 0),
            ),
        }[risk]

    def _send(self) -> None:
        if not self._work.value:
            self._work.complain(_("Type your price."))
        for field in (self._work, self._privacy):
            try:
                self._price_minor(field)
            except BadInput as error:
                field.complain(str(error))
        if faulty := next((field for field in (self._work, self._privacy) if field.error), None):
            faulty.reveal()
        elif warnings := self._warnings():
            text = "\n\n".join(warnings)
            self.shell.confirm(_("Send this bid?"), text, _("Send anyway"), self._place, Look.TONAL)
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
        if self.shell.attempt(lambda: self.session.worker.bid(*self.key, self._offer())):
            self.shell.pop()
