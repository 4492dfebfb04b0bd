"""The two prices of a bid: for her work, and the most that her privacy is worth to her."""

from inception_client.bidding import privacy_price, privacy_worth
from inception_client.drafts import Drafts
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit.blocks import notice
from inception_client.ui.kit.controls import Field
from inception_client.ui.kit.layout import Column, Live, Part
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_shared.errors import BadInput, Code
from inception_shared.limits import MAX_PRICE_MINOR
from inception_shared.money import AmbiguousAmount, WrongCurrency


class PriceForm(Column):
    def __init__(self, view: RoundView, drafts: Drafts) -> None:
        currency = self._currency = view.announcement.currency
        self._bound = view.announcement.epsilon_bound
        self._work = Field(
            _("Price for your work"),
            wording.typed_amount(currency, view.offer.sensing_price_minor) if view.offer else "",
            unit=currency.code,
            note=_("Your time and travel, for all the tasks together."),
        )
        self._privacy = Field(
            _("Your privacy is worth at most"),
            wording.typed_amount(currency, drafts.worth_minor(view)) if view.offer else "",
            hint="0",
            unit=currency.code,
            note=_(
                "For this whole round. You ask all of it if the results give away as much as "
                "they may, and less if they give away less."
            ),
        )
        rounding = Live(self.worth_minor, self._rounding)
        super().__init__(self._work, self._privacy, rounding, gap=16)

    def prices_minor(self) -> tuple[int, int]:
        """As a bid holds them. What is not an amount, as while she types, counts as 0."""
        return self._typed_minor(self._work), privacy_price(self.worth_minor(), self._bound)

    def worth_minor(self) -> int:
        return self._typed_minor(self._privacy)

    def validate(self) -> bool:
        """Show her what is wrong, if anything is."""
        fields = (self._work, self._privacy)
        if not self._work.value:
            self._work.complain(_("Type your price."))
        for field in fields:
            try:
                self._parse(field)
            except BadInput as error:
                field.complain(str(error))
        if faulty := next((field for field in fields if field.error), None):
            faulty.reveal()
        return faulty is None

    def _rounding(self, worth_minor: int) -> list[Part]:
        asked_minor = privacy_worth(privacy_price(worth_minor, self._bound), self._bound)
        words = _(
            "This round's prices go in steps, so it is rounded down to {amount}.",
            amount=wording.money(self._currency, asked_minor),
        )
        return [] if asked_minor == worth_minor else [notice(Tone.QUIET, words)]

    def _typed_minor(self, field: Field) -> int:
        try:
            return self._parse(field)
        except BadInput:
            return 0

    def _parse(self, field: Field) -> int:
        """Raises `BadInput` in her language. An empty field is 0."""
        currency = self._currency
        try:
            amount_minor = currency.parse(field.value.replace("\u066b", ".") or "0")
        except AmbiguousAmount as error:
            words = _(
                "This can be read in two ways. Write {large} if you mean the large amount, or "
                "{small} for the small one.",
                large=error.large,
                small=error.small,
            )
            raise BadInput(words) from error
        except WrongCurrency as error:
            words = _(
                "This round pays in {code}, not {symbol}.", code=currency.code, symbol=error.symbol
            )
            raise BadInput(words) from error
        except BadInput as error:
            example = wording.typed_amount(currency, 1250)
            words = _("Write an amount like {example}, with no thousands mark.", example=example)
            raise BadInput(words) from error
        price_minor = privacy_price(amount_minor, self._bound) if field is self._privacy else 0
        if max(amount_minor, price_minor) > MAX_PRICE_MINOR:
            raise BadInput(wording.error(Code.PRICE_TOO_LARGE) or "")
        return amount_minor
