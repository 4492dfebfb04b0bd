"""The outbox screen: messages that wait to be sent, and refused ones with the reason."""

from functools import partial

from inception_client.outbox import HeldBack, Item, Status, UnknownMessage
from inception_client.session import Session
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import card, chip, hero
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Live, Part, Row
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.campaign import campaign_name
from inception_client.ui.screens.notices import connection_notice, late_remedy
from inception_client.ui.shell import Screen, Shell, body
from inception_shared.errors import Code
from inception_shared.messages import Bid, Departure, Details, Enrolment, Reading, Skip, Withdrawal

# A day's work offline can be hundreds of readings, and drawing them all would stall the screen.
_MOST_SHOWN = 30


def describe(session: Session, item: Item) -> str:
    message = item.message
    view = session.rounds.get((item.membership, message.round or ""))
    if isinstance(message, Reading) and view:
        return _("Your reading of “{task}”", task=view.task(message.task).name)
    if isinstance(message, Skip) and view:
        return _("Why you could not measure “{task}”", task=view.task(message.task).name)
    if isinstance(message, Bid) and view and view.is_volunteer:
        return _("Your sign-up")
    return {
        Enrolment: _("Your request to join"),
        Details: _("Your change of details"),
        Departure: _("Your notice of leaving"),
        Bid: _("Your bid"),
        Withdrawal: _("Your withdrawal"),
        Reading: _("Your reading"),
        Skip: _("Why you could not measure"),
        UnknownMessage: _("A message from a newer version"),
    }[type(message)]


def why_refused(session: Session, item: Item) -> str:
    view = session.rounds.get((item.membership, item.message.round or ""))
    reason = wording.refusal(item.refusal) if item.refusal else ""
    if view and view.is_volunteer and item.was_refused_as(Code.BIDDING_CLOSED):
        return _("Signing up had closed.")
    if view and item.was_refused_as(Code.SENSING_CLOSED):
        return f"{reason} {late_remedy(view)}"
    return reason


class OutboxScreen(Screen):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        content = Live(lambda: self.session.outbox, self._content, gap=10)
        self.hold([self.bar(_("Outbox")), body(content)])

    def _content(self, items: list[Item]) -> list[Part]:
        if not items:
            text = _("With no connection, your bids and readings wait here and go by themselves.")
            return [hero(Glyph.CLOUD_DONE, Tone.GOOD, _("Everything is sent"), text)]
        waiting = [item for item in self.session.waiting if not item.held_back]
        held_up = dict.fromkeys(item.membership for item in waiting)
        refused_first = sorted(items, key=lambda item: item.refusal is None)
        hidden = len(items) - _MOST_SHOWN
        more = ngettext("and {count} more", "and {count} more", hidden) if hidden > 0 else ""
        return [
            *(connection_notice(self.session, membership) for membership in held_up),
            button(_("Try now"), self._try_now, Look.TONAL) if waiting else None,
            *map(self._item, refused_first[:_MOST_SHOWN]),
            Text(more, theme.NOTE, align="center"),
        ]

    def _try_now(self) -> None:
        self.session.background.nudge()
        self.shell.toast(_("Trying to send"))

    def _item(self, item: Item) -> Part:
        if item.status is Status.REFUSED:
            status = chip(Tone.BAD, _("Refused"))
        else:
            status = chip(Tone.WARNING, _("On hold") if item.held_back else _("Will retry"))
        campaign = campaign_name(self.session.memberships[item.membership])
        parts: list[Part] = [
            Row(Text(describe(self.session, item), theme.STRONG), status, gap=8, align=1),
            Text(f"{wording.moment(item.message.time)} · {campaign}", theme.NOTE, one_line=True),
        ]
        if item.held_back:
            remedy = {
                HeldBack.APP: _("It is kept. Update the app to send it."),
                HeldBack.SERVER: _("It is kept, and goes once the organizer updates the server."),
            }[item.held_back]
            parts.append(Text(remedy, theme.BODY))
        if item.refusal:
            attempt, session = self.shell.attempt, self.session
            dismiss = button(
                _("Dismiss"), partial(attempt, lambda: session.dismiss(item)), Look.PLAIN
            )
            again = partial(attempt, lambda: session.send_again(item))
            # An old bid sent again would overwrite a newer one.
            is_safe = isinstance(item.message, Reading | Skip | Enrolment)
            parts += [
                Text(why_refused(session, item), theme.BODY, Tone.BAD.ink),
                Row(
                    dismiss, button(_("Send again"), again, Look.TONAL) if is_safe else None, gap=8
                ),
            ]
        return card(*parts, gap=6)
