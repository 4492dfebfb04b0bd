"""A receipt, what has become of her pay since, and the checks that the phone made."""

from functools import partial

from inception_client.receipts import Check, Verdict
from inception_client.rounds import RoundView
from inception_client.totals import asked_minor
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, chip, heading, notice
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Part, Row, hairline
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.campaign import campaign_name
from inception_client.ui.screens.export import export
from inception_client.ui.screens.notices import late_notice, payout_notice
from inception_client.ui.screens.privacy import explain_epsilon, protection
from inception_client.ui.shell import Shell
from inception_shared.limits import MAX_TEXT_CHARS
from inception_shared.messages import Delivery, Receipt

# They are about the award, and a tick beside them would mislead where nothing is paid.
_ABOUT_PAY = (Check.PAYMENT_COMMITMENT, Check.COVERS_BID, Check.PAID_IN_FULL)


def receipt_parts(shell: Shell, view: RoundView, verdict: Verdict) -> list[Part]:
    alarm, receipt = None, verdict.receipt
    if not verdict.verified:
        words = _(
            "This receipt failed a check. {reason} Export it and show the organizer.",
            reason=wording.check(verdict.failed[0], passed=False),
        )
        alarm = notice(Tone.BAD, words)
    has_pay = receipt is not None and receipt.payment_minor > 0
    checks = [_check(check, passed=False) for check in verdict.failed]
    checks += [_check(c, passed=True) for c in verdict.passed if has_pay or c not in _ABOUT_PAY]
    return [
        alarm,
        _summary(shell, view, verdict, receipt) if receipt else None,
        late_notice(view),
        *_payment(shell, view),
        *_corrections(view),
        _results_button(shell, view.results_url) if view.results_url else None,
        _privacy(shell, view, receipt) if receipt else None,
        heading(_("Checked on this phone")),
        card(*checks, gap=10),
        button(_("Export receipts"), lambda: export(shell), Look.TONAL),
    ]


def pay_status(view: RoundView) -> tuple[Tone, str]:
    """Of a round with a receipt, in a word or two."""
    paid_minor = view.standing.paid_minor if view.standing else None
    if not view.earned_minor:
        return (Tone.GOOD, _("Thank you")) if view.is_volunteer else (Tone.WARNING, _("No pay"))
    if paid_minor is None:
        return Tone.GOOD, _("Receipt ready")
    if paid_minor >= view.earned_minor:
        return Tone.GOOD, _("Paid")
    return Tone.INFO, _("Partly paid") if paid_minor else _("Payment to come")


def _summary(shell: Shell, view: RoundView, verdict: Verdict, receipt: Receipt) -> Part:
    money, asked = partial(wording.money, view.announcement.currency), asked_minor(view, receipt)
    amount_minor = view.earned_minor if verdict.verified else receipt.payment_minor
    badge = (
        chip(Tone.GOOD, _("Verified")) if verdict.verified else chip(Tone.BAD, _("Check failed"))
    )
    if amount_minor:
        title = Text(money(amount_minor), theme.DISPLAY, align="center")
    elif view.is_volunteer:
        title = Text(_("Thank you"), theme.DISPLAY, align="center")
    else:
        title = Text(_("You were not paid"), theme.HEADLINE, align="center")
    lines = [_outcome(view, receipt)]
    if receipt.note:
        lines.append(_("The organizer wrote: “{note}”", note=receipt.note[:MAX_TEXT_CHARS]))
    if receipt.cancelled:
        lines.append(_("The round was cancelled, and nothing is published."))
    if not amount_minor and not view.is_volunteer:
        lines.append(_whom_to_ask(shell, view))
    figures = [
        hairline(),
        Fact(_("Your bid came to"), money(asked)),
        Fact(_("Your gain"), money(amount_minor - asked)) if amount_minor >= asked else None,
    ]
    return card(
        Column(badge, title, gap=8, align=0.5),
        *(Text(line, theme.NOTE, theme.INK, align="center") for line in lines),
        *(figures if amount_minor and not view.is_volunteer else ()),
        gap=10,
    )


def _outcome(view: RoundView, receipt: Receipt) -> str:
    if receipt.delivery is Delivery.NONE:
        return _("No reading of yours arrived in time.")
    if receipt.delivery is Delivery.REJECTED and view.is_all_delivered:
        return _(
            "You gave reasons for tasks that most others measured. The organizer did not accept "
            "that, so your work was not used."
        )
    if receipt.delivery is Delivery.REJECTED:
        return _(
            "Only part of your tasks arrived in time. The organizer did not accept that, so your "
            "work was not used."
        )
    if view.is_volunteer:
        return _("You volunteered for {tasks}.", tasks=wording.tasks(len(view.delivered)))
    if not receipt.payment_minor:
        return _("You and others offered to work for nothing, so the auction set no pay.")
    if view.corrections:
        return ""
    if receipt.delivery is Delivery.ACCEPTED and not view.is_all_delivered:
        return _("You did part of the tasks, and are paid in full.")
    return ""


def _whom_to_ask(shell: Shell, view: RoundView) -> str:
    if contact := view.announcement.contact[:MAX_TEXT_CHARS]:
        return _("If something is wrong, ask: {contact}", contact=contact)
    campaign = campaign_name(shell.session.memberships[view.membership])
    return _("If something is wrong, ask the organizer of {campaign}.", campaign=campaign)


def _payment(shell: Shell, view: RoundView) -> list[Part]:
    standing, money = view.standing, partial(wording.money, view.announcement.currency)
    paid_minor = (standing and standing.paid_minor) or 0
    if not (view.earned_minor or paid_minor):
        return []
    due_minor = view.earned_minor - paid_minor
    facts = []
    if standing and standing.paid_minor is not None:
        facts = [
            Fact(_("Marked as paid"), money(paid_minor)) if paid_minor else None,
            Fact(_("Date"), wording.moment(standing.paid_at))
            if paid_minor and standing.paid_at
            else None,
            Fact(_("Still to be paid"), money(due_minor)) if due_minor > 0 else None,
            Fact(_("Paid too much"), money(-due_minor)) if due_minor < 0 else None,
        ]
    note = _("The organizer pays you, not this app. {ask}", ask=_whom_to_ask(shell, view))
    return [
        card(*facts, Text(note, theme.NOTE), gap=10),
        payout_notice(shell, view.membership) if due_minor > 0 else None,
    ]


def _corrections(view: RoundView) -> list[Part]:
    if not view.corrections:
        return []
    money, receipt = (
        partial(wording.money, view.announcement.currency),
        view.verdict and view.verdict.receipt,
    )
    parts = [Fact(_("On the receipt"), money(receipt.payment_minor)) if receipt else None]
    for token, each in view.corrections.items():
        sign = "+" if each.amount_minor > 0 else "−"
        is_listed = view.standing is not None and token in view.standing.corrections
        forgotten = _("The server no longer lists this one. Show it to the organizer.")
        parts += [
            hairline(),
            Fact(wording.moment(each.time), sign + money(abs(each.amount_minor))),
            Text(each.reason[:MAX_TEXT_CHARS], theme.NOTE, theme.INK),
            None if is_listed else notice(Tone.WARNING, forgotten),
        ]
    return [heading(_("Corrections, signed by the server")), card(*parts, gap=8)]


def _results_button(shell: Shell, url: str) -> Part:
    def show() -> None:
        if not shell.session.device.open_in_browser(url):
            shell.tell(_("No browser was found"), _("The results are at {url}", url=url))

    return button(_("See the published results"), show, Look.TONAL)


def _privacy(shell: Shell, view: RoundView, receipt: Receipt) -> Part:
    used = ngettext(
        "Spent on {count} reading", "Spent on {count} readings in all", len(receipt.losses)
    )
    unused = [
        Text(_("No reading of yours was used"), theme.STRONG),
        Text(
            _("ε counts only what published results can give away about your readings."), theme.NOTE
        ),
    ]
    return card(
        *(protection(float(receipt.epsilon)) if receipt.losses else unused),
        Fact(_("Exact ε, per reading"), wording.exact(receipt.epsilon)),
        Fact(_("Promised at most"), wording.exact(view.announcement.epsilon_bound)),
        Fact(used, wording.number(receipt.loss)) if receipt.losses else None,
        button(_("What is ε?"), lambda: explain_epsilon(shell), Look.PLAIN),
        gap=10,
    )


def _check(check: Check, passed: bool) -> Part:
    glyph, tone = (Glyph.CHECK_CIRCLE, Tone.GOOD) if passed else (Glyph.CANCEL, Tone.BAD)
    words = Text(wording.check(check, passed), theme.NOTE, theme.INK if passed else tone.ink)
    return Row(Icon(glyph, tone.ink, 20), words, gap=10)
