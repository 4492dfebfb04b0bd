"""Running totals of money and privacy, and every receipt."""

from inception_client.receipts import Verdict
from inception_client.rounds import RoundView
from inception_client.totals import Totals, totals
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, heading, hero, notice
from inception_client.ui.kit.controls import Look, button, list_row
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.campaign import campaign_name
from inception_client.ui.screens.export import export
from inception_client.ui.screens.privacy import explain_epsilon
from inception_client.ui.screens.receipt import pay_status
from inception_client.ui.screens.round import RoundScreen
from inception_client.ui.shell import Screen, Shell, body

# Receipts are drawn this many at a time, so that a year of them opens as quickly as a week.
_PAGE = 20


class EarningsScreen(Screen):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._shown = _PAGE
        content = Live(lambda: (self.session.version, self._shown), self._content, gap=10)
        self.hold([self.bar(_("Earnings")), body(content)])

    def _content(self, _state: object) -> list[Part]:
        views = list(reversed(self.session.rounds.values()))
        paid = [(view, view.verdict) for view in views if view.verdict]
        paid.sort(key=lambda each: -each[0].announcement.sensing_ends)
        sums = totals(views)
        if not paid:
            text = _("Your pay and your receipts appear here after your first round.")
            return [
                hero(Glyph.RECEIPT_LONG, Tone.QUIET, _("No receipts yet"), text),
                self._privacy(sums),
            ]
        amounts = [wording.money(currency, minor) for currency, minor in sums.earned_minor.items()]
        left_out = ngettext(
            "{count} receipt failed a check. Its pay is not counted here.",
            "{count} receipts failed a check. Their pay is not counted here.",
            sums.unverified,
        )
        return [
            Column(
                Text(_("Earned in all"), theme.BODY, theme.WHITE),
                Text("\n".join(amounts) or "0", theme.DISPLAY, theme.WHITE),
                gap=4,
                pad=(18, 16),
                fill=theme.PRIMARY,
                radius=20,
            )
            if amounts or sums.unverified
            else None,
            notice(Tone.BAD, left_out) if sums.unverified else None,
            self._privacy(sums),
            heading(_("Receipts")),
            *(self._receipt(*each) for each in paid[: self._shown]),
            button(_("Show more"), self._more, Look.PLAIN) if len(paid) > self._shown else None,
            button(_("Export receipts"), lambda: export(self.shell), Look.TONAL),
        ]

    def _more(self) -> None:
        self._shown += _PAGE

    def _privacy(self, sums: Totals) -> Part:
        limit = self.session.privacy_limit
        is_over = limit is not None and sums.loss > limit
        at_stake = Fact(_("In open rounds, at most"), wording.number(sums.loss_at_stake))
        return card(
            Fact(_("Privacy spent, in ε"), wording.number(sums.loss)),
            at_stake if sums.loss_at_stake else None,
            Fact(_("Your limit"), _("Not set") if limit is None else wording.number(limit)),
            notice(Tone.WARNING, _("You are past your limit.")) if is_over else None,
            Text(
                _("The higher it is, the more published results can give away about you."),
                theme.NOTE,
            ),
            button(_("What is ε?"), lambda: explain_epsilon(self.shell), Look.PLAIN),
            gap=10,
        )

    def _receipt(self, view: RoundView, verdict: Verdict) -> Part:
        campaign = campaign_name(self.session.memberships[view.membership])
        status = pay_status(view)[1] if verdict.verified else ""
        if verdict.verified:
            amount = wording.money(view.announcement.currency, view.earned_minor)
            end = Text(amount, theme.STRONG, hug=True) if view.earned_minor else None
        else:
            end = Text(_("Check failed"), theme.LABEL, Tone.BAD.ink, hug=True)
        return list_row(
            Glyph.RECEIPT_LONG,
            view.name,
            f"{status} · {campaign}" if status else campaign,
            lambda: self.shell.push(RoundScreen(self.shell, view)),
            end,
        )
