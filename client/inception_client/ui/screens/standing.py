"""The headline of a round in which she has nothing to do: what has happened, and what is next."""

from inception_client.bidding import Risk, cap_risk
from inception_client.outbox import Status
from inception_client.rounds import RoundView, Stage
from inception_client.ui import wording
from inception_client.ui.kit.blocks import hero
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Part
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_shared.messages import LossReason, Phase


def headline(view: RoundView) -> Part:
    unsent = sum(item.status is Status.WAITING for item in view.sent)
    match view.stage:
        case Stage.BID:
            return _bid(view, is_unsent=unsent > 0)
        case Stage.AWARDING:
            return _awarding(view)
        case Stage.SETTLING:
            return _settling(view, unsent)
        case Stage.LOST:
            title = _("No tasks this time") if view.is_volunteer else _("Not hired this time")
            return hero(Glyph.GROUPS, Tone.QUIET, title, _why_lost(view))
        case Stage.CLOSED if view.is_volunteer:
            words = _("Signing up has closed"), _("You did not sign up for this round")
            return hero(Glyph.EVENT_BUSY, Tone.QUIET, *words)
        case Stage.CLOSED:
            words = _("Bidding has closed"), _("You had no bid in this round")
            return hero(Glyph.EVENT_BUSY, Tone.QUIET, *words)
        case _:
            words = _("Cancelled"), _("The organizer cancelled this round")
            return hero(Glyph.CANCEL, Tone.QUIET, *words)


def _bid(view: RoundView, is_unsent: bool) -> Part:
    closes = wording.moment(view.schedule.bidding_ends)
    if is_unsent:
        title = (
            _("Your sign-up is in the outbox")
            if view.is_volunteer
            else _("Your bid is in the outbox")
        )
        text = _("It counts only if it reaches the server by {time}.", time=closes)
        return hero(Glyph.CLOUD_UPLOAD, Tone.WARNING, title, text)
    if view.is_volunteer:
        title = _("You are signed up")
        text = _("Your tasks appear here when signing up closes, by {time}.", time=closes)
    else:
        title = _("Your bid is in")
        text = _(
            "No other worker can see it. Bidding closes by {time}, and then you learn here whether "
            "you are hired.",
            time=closes,
        )
    if view.bid_elsewhere:
        text = _(
            "It came from your old phone and still counts. It stays sealed, so this phone cannot "
            "show it. Press Change to replace it, or withdraw it."
        )
    return hero(Glyph.CHECK_CIRCLE, Tone.GOOD, title, text)


def _awarding(view: RoundView) -> Part:
    if decide_by := view.schedule.decide_by:
        title = _("Waiting for the organizer")
        text = _(
            "The organizer has until {time} to go ahead with this round. If not, it is cancelled.",
            time=wording.moment(decide_by),
        )
    elif view.is_volunteer:
        title, text = _("Sharing out tasks"), _("Yours will appear here.")
    else:
        title, text = _("Choosing winners"), _("You will learn here whether you are hired.")
    return hero(Glyph.HOURGLASS_TOP, Tone.INFO, title, text)


def _settling(view: RoundView, unsent: int) -> Part:
    schedule = view.schedule
    send_by = wording.moment(schedule.sending_ends)
    if unsent:
        title = ngettext(
            "{count} reading is in the outbox", "{count} readings are in the outbox", unsent
        )
        text = _(
            "Open the app where there is a connection, before {time}. It is sent even if that "
            "is too late.",
            time=send_by,
        )
        return hero(Glyph.CLOUD_UPLOAD, Tone.WARNING, title, text)
    if schedule.decide_by:
        text = _(
            "The organizer has until {time} to check the round's deliveries. Any that are "
            "undecided by then are accepted, and your receipt arrives.",
            time=wording.moment(schedule.decide_by),
        )
    elif view.takes_readings and not view.is_all_delivered:
        text = _("What you have measured can be sent until {time}.", time=send_by)
    elif view.takes_readings:
        text = _(
            "The others have until {time} to send theirs. Your receipt arrives here.", time=send_by
        )
    else:
        text = _("Your receipt arrives here when the organizer settles the round.")
    if view.phase is Phase.SENSING or view.is_all_delivered:
        return hero(Glyph.CLOUD_DONE, Tone.GOOD, _("All delivered"), text)
    return hero(Glyph.HOURGLASS_TOP, Tone.QUIET, _("Measuring has closed"), text)


def _why_lost(view: RoundView) -> str:
    if view.award is None:
        return _("You applied from your old phone, so the details stay sealed from this one.")
    terms = view.announcement
    reasons: dict[str | None, str] = {
        LossReason.TASKS_DROPPED: _(
            "Too few people offered to do your tasks, so they were dropped."
        ),
        LossReason.SKILL: _(
            "Your readings, as accurate as the organizer takes them to be, would not have helped "
            "on these tasks."
        ),
        LossReason.LEFT: _("You had left the campaign, or the organizer had removed this phone."),
    }
    known = reasons.get(view.award.loss_reason)
    if view.is_volunteer:
        return known or _("The round did not need you for these tasks. Thank you for offering.")
    outbid = _("Others offered more for the money.")
    unknown = _("Others may have offered more for the money, or your tasks had too few bids.")
    cause = known or (outbid if view.award.loss_reason == LossReason.PRICE else unknown)
    cap = wording.money(terms.currency, terms.max_payment_minor)
    risk = cap_risk(terms, view.award.offer)
    if risk is Risk.OVER_CAP:
        too_dear = _("You asked more than this round pays, which is at most {cap}.", cap=cap)
        cause = f"{too_dear} {known}" if known else too_dear
    elif risk:
        may_pass = _(
            "With the price of your privacy, your bid may have passed the round's cap of {cap}.",
            cap=cap,
        )
        if view.award.loss_reason == LossReason.PRICE:
            cause = _("If not, others offered more for the money.")
        cause = f"{may_pass} {cause}"
    return _("{cause} It cost you nothing.", cause=cause)
