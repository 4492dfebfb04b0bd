"""The home screen: each campaign, with the status of its rounds."""

from functools import partial

from inception_client.rounds import RoundView, Stage
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import card, chip, hero, notice, point
from inception_client.ui.kit.controls import Look, Tappable, button, icon_button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row, space
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.campaign import CampaignScreen, campaign_name
from inception_client.ui.screens.join import JoinScreen
from inception_client.ui.screens.notices import connection_notice
from inception_client.ui.screens.organizer import new_notices
from inception_client.ui.screens.receipt import pay_status
from inception_client.ui.screens.round import RoundScreen
from inception_client.ui.screens.round_base import deadline
from inception_client.ui.shell import Screen, Shell, body, footer
from inception_client.worker import Membership, MembershipState
from inception_shared.messages import Phase

# Older rounds that paid her are under Earnings, and the others hold nothing for her.
_ENDED_ROUNDS_SHOWN = 2


class HomeScreen(Screen):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.hold([Live(lambda: bool(self.session.memberships), self._page, grow=True)])

    def _join(self) -> None:
        self.shell.push(JoinScreen(self.shell))

    def _page(self, has_joined: bool) -> list[Part]:
        if not has_joined:
            return [body(*_welcome()), footer(button(_("Join a campaign"), self._join))]
        add = icon_button(Glyph.ADD, _("Join a campaign"), self._join, Look.TONAL)
        campaigns = Live(lambda: self.session.version, self._campaigns, gap=20)
        return [self.bar(_("Rounds"), end=add), body(campaigns)]

    def _campaigns(self, _version: int) -> list[Part]:
        memberships = reversed(self.session.memberships.values())
        return [
            Column(*self._campaign(each), gap=8)
            for each in sorted(memberships, key=lambda each: each.state is MembershipState.LEFT)
        ]

    def _campaign(self, membership: Membership) -> list[Part]:
        title = Tappable(
            Icon(Glyph.GROUPS, theme.PRIMARY),
            Text(campaign_name(membership), theme.STRONG, one_line=True),
            Icon(Glyph.CHEVRON_RIGHT, theme.MUTED),
            action=lambda: self.shell.push(CampaignScreen(self.shell, membership.id)),
            gap=10,
            pad=(4, 0),
            radius=12,
        )
        views = [v for v in reversed(self.session.rounds.values()) if v.membership == membership.id]
        if membership.state is MembershipState.LEFT:
            views = [view for view in views if view.award]
        skipped = self._skipped(membership)
        views = [view for view in views if view.id not in skipped]
        current = [view for view in views if not view.stage.is_over]
        ended = [view for view in views if view.stage.is_over][:_ENDED_ROUNDS_SHOWN]
        return [
            title,
            connection_notice(self.session, membership.id),
            self._standing(membership, has_rounds=bool(views or skipped)),
            *map(self._round, current),
            *(_update_card(self.session.rounds.get((membership.id, each))) for each in skipped),
            *map(self._round, ended),
        ]

    def _skipped(self, membership: Membership) -> list[str]:
        """The rounds that need an update, newest first, less those that are of no use to her."""
        entries = membership.feed.rounds if membership.feed else ()
        ended = {each.round for each in entries if each.phase in (Phase.SETTLED, Phase.CANCELLED)}
        has_left = membership.state is MembershipState.LEFT
        return [
            round_id
            for owner, round_id in reversed(self.session.needs_update)
            if owner == membership.id
            and ((owner, round_id) in self.session.rounds or not (has_left or round_id in ended))
        ]

    def _standing(self, membership: Membership, has_rounds: bool) -> Part:
        if membership.refusal:
            forget = partial(self.shell.attempt, lambda: self.session.forget(membership.id))
            remove = button(_("Remove"), forget, Look.RAISED)
            return notice(Tone.BAD, wording.refusal(membership.refusal), remove)
        if membership.state is MembershipState.LEFT:
            return notice(Tone.QUIET, _("You have left this campaign."), glyph=Glyph.LOGOUT)
        if membership.feed is None:
            waiting = _("Joining. This finishes by itself once the server is reached.")
            return notice(Tone.INFO, waiting, glyph=Glyph.HOURGLASS_TOP)
        if has_rounds:
            return None
        return card(
            point(
                Glyph.SCHEDULE,
                _("You are in. No round is open yet."),
                _("Rounds appear here when the organizer announces them."),
            )
        )

    def _round(self, view: RoundView) -> Part:
        tone, status, note = _summary(view)
        left = Text(lambda: deadline(self.session, view), theme.NOTE, align="right", one_line=True)
        words = Column(
            Row(chip(tone, status), left, gap=8),
            Text(view.name, theme.TITLE),
            Text(note, theme.NOTE),
            new_notices(self.session, view),
            gap=6,
        )
        return Tappable(
            words,
            action=lambda: self.shell.push(RoundScreen(self.shell, view)),
            pad=(16, 14),
            fill=theme.WHITE,
            radius=16,
        )


def _update_card(last_known: RoundView | None) -> Part:
    name = last_known.name if last_known else _("A new round")
    note = _("This round needs a newer version of the app. Your other rounds work as usual.")
    return card(
        Row(chip(Tone.WARNING, _("Update the app")), space()),
        Text(name, theme.TITLE),
        Text(note, theme.NOTE),
        gap=6,
    )


def _summary(view: RoundView) -> tuple[Tone, str, str]:
    terms, money = view.announcement, partial(wording.money, view.announcement.currency)
    if view.verdict and view.verdict.verified:
        if view.earned_minor:
            return *pay_status(view), _("You earned {amount}", amount=money(view.earned_minor))
        return *pay_status(view), _("Your receipt is ready")
    offered = wording.tasks(len(view.visits()))
    hers = wording.tasks(len(view.visits(view.offer.tasks if view.offer else ())))
    on_offer = _(
        "{tasks} · pays up to {amount}",
        tasks=offered,
        amount=money(terms.max_payment_minor),
    )
    bid_on = _("You bid on {tasks}", tasks=hers)
    left = len(view.visits(task.id for task in view.to_measure))
    to_do = ngettext("{count} task to measure", "{count} tasks to measure", left)
    if view.bid_elsewhere:
        bid_on = _("Sent from your old phone")
    waiting = _("Nothing more to do")
    if view.takes_readings and not view.is_all_delivered:
        waiting = _("Send your work by {time}", time=wording.moment(view.schedule.sending_ends))
    elif view.late:
        waiting = _("Some of your work came late")
    summaries = {
        Stage.OPEN: (Tone.INFO, _("Open for bids"), on_offer),
        Stage.BID: (Tone.INFO, _("Bid placed"), bid_on),
        Stage.AWARDING: (Tone.QUIET, _("Choosing winners"), bid_on),
        Stage.CLOSED: (Tone.QUIET, _("Closed"), _("You had no bid in this round")),
        Stage.LOST: (Tone.QUIET, _("Not hired"), bid_on),
        Stage.WORKING: (Tone.GOOD, _("You are hired"), to_do),
        Stage.SETTLING: (Tone.QUIET, _("Receipt to come"), waiting),
        Stage.RECEIPT: (Tone.BAD, _("Check failed"), _("Something is wrong with the receipt")),
        Stage.CANCELLED: (Tone.QUIET, _("Cancelled"), _("The organizer cancelled this round")),
    }
    if view.is_volunteer:
        chosen = bid_on
        if view.offer:
            chosen = _("You chose {tasks}", tasks=hers)
        summaries |= {
            Stage.OPEN: (Tone.INFO, _("Volunteers wanted"), offered),
            Stage.BID: (Tone.INFO, _("Signed up"), chosen),
            Stage.AWARDING: (Tone.QUIET, _("Sharing out tasks"), chosen),
            Stage.CLOSED: (Tone.QUIET, _("Closed"), _("You did not sign up for this round")),
            Stage.LOST: (Tone.QUIET, _("No tasks for you"), chosen),
            Stage.WORKING: (Tone.GOOD, _("Ready to measure"), to_do),
        }
    return summaries[view.stage]


def _welcome() -> list[Part]:
    return [
        hero(Glyph.PLACE, Tone.INFO, _("Measure nearby, get paid")),
        card(
            point(
                Glyph.QR_CODE_SCANNER,
                _("Join with an invite"),
                _("An organizer gives you a QR code or a link."),
            ),
            point(
                Glyph.PAYMENTS,
                _("Name your price"),
                _("Choose tasks on the map, and say what they would cost you."),
            ),
            point(
                Glyph.VERIFIED,
                _("Measure, and get a receipt"),
                _("Your phone checks that the organizer kept every promise."),
            ),
            gap=18,
        ),
    ]
