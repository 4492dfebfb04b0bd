"""The campaign screen: the worker's details, her estimated accuracy, and leaving."""

from urllib.parse import urlsplit

from inception_client.kinds import kind_of_measure
from inception_client.rounds import Stage
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card, heading, notice
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Live, Part
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens.join import detail_fields, what_is_shared
from inception_client.ui.screens.notices import connection_notice
from inception_client.ui.shell import Screen, Shell, body
from inception_client.worker import Membership, MembershipState
from inception_shared.messages import Feed


def campaign_name(membership: Membership) -> str:
    return membership.campaign_name or _host(membership)


def _host(membership: Membership) -> str:
    return urlsplit(membership.server_url).hostname or ""


class CampaignScreen(Screen):
    def __init__(self, shell: Shell, membership: str) -> None:
        super().__init__(shell)
        self._id = membership
        self.hold(
            [
                self.bar(campaign_name(self._membership), _host(self._membership)),
                body(
                    connection_notice(self.session, membership),
                    Live(lambda: self._membership.feed, _accuracy, gap=12),
                    Live(lambda: self._is_in, self._details, gap=12),
                    heading(_("Your data")),
                    what_is_shared(_host(self._membership)),
                    Live(lambda: self._is_in, self._way_out, gap=12),
                ),
            ]
        )

    @property
    def _membership(self) -> Membership:
        return self.session.memberships[self._id]

    @property
    def _is_in(self) -> bool:
        return self._membership.state in (MembershipState.JOINING, MembershipState.MEMBER)

    def is_obsolete(self) -> bool:
        return self._id not in self.session.memberships

    def _details(self, is_in: bool) -> list[Part]:
        if not is_in:
            return []
        name, payout = detail_fields(self._membership.name, self._membership.payout_address)

        def save() -> None:
            change = self.session.worker.change_details
            if self.shell.attempt(lambda: change(self._id, name.value, payout.value)):
                self.shell.toast(_("Saved"))

        return [
            heading(_("For the organizer")),
            card(name, payout, button(_("Save details"), save, Look.TONAL)),
        ]

    def _way_out(self, is_in: bool) -> list[Part]:
        if is_in:
            return [button(_("Leave this campaign"), self._ask_to_leave, Look.DANGER)]
        return [
            notice(Tone.QUIET, _("You are not in this campaign."), glyph=Glyph.LOGOUT),
            button(_("Delete from this phone"), self._ask_to_forget, Look.DANGER),
        ]

    def _ask_to_leave(self) -> None:
        text = _("Your open bids will lose. Your receipts stay, and those still due will arrive.")
        if self._has_round_at(Stage.WORKING):
            text += "\n\n" + _(
                "You still have tasks to measure, and may not be paid for the round."
            )

        def leave() -> None:
            if self.shell.attempt(lambda: self.session.worker.leave(self._id)):
                self.shell.show_tab()

        self.shell.confirm(_("Leave this campaign?"), text, _("Leave"), leave)

    def _ask_to_forget(self) -> None:
        text = _(
            "Its key and receipts will be gone for good, and your totals will no longer count "
            "it. Export your receipts first, under Earnings."
        )
        unsent = any(item.membership == self._id for item in self.session.waiting)
        if unsent or self._has_round_at(Stage.WORKING, Stage.SETTLING):
            text += "\n\n" + _("A message is still unsent, or a receipt is still due.")

        def forget() -> None:
            if self.shell.attempt(lambda: self.session.forget(self._id)):
                self.shell.show_tab()

        self.shell.confirm(_("Delete this campaign?"), text, _("Delete"), forget)

    def _has_round_at(self, *stages: Stage) -> bool:
        views = self.session.rounds.values()
        return any(view.membership == self._id and view.stage in stages for view in views)


def _accuracy(feed: Feed | None) -> list[Part]:
    facts = [
        Fact(*wording.skill(skill, kind))
        for skill in (feed.skills if feed else ())
        if (kind := kind_of_measure(skill.measure))
    ]
    if not facts:
        return []
    note = _(
        "Your typical error, as the organizer has it. The smaller it is, the more your readings "
        "count and the likelier you are to be hired. It is assumed until it has been learnt from "
        "your readings."
    )
    return [heading(_("Your accuracy")), card(*facts, Text(note, theme.NOTE))]
