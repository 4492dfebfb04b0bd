"""Joining a campaign: the invite, then her consent."""

import re
from urllib.parse import urlsplit

from inception_client import server_address
from inception_client.connection import require_encryption
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import card, hero, point
from inception_client.ui.kit.controls import Field, Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Part
from inception_client.ui.kit.text import Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.shell import Screen, Shell, body, footer
from inception_shared.errors import BadInput
from inception_shared.invites import Invite

# A whole chat message around the link, and still a line that the entry can draw.
_LONGEST_PASTE = 1_000


def open_link(shell: Shell, text: str) -> None:
    """Show the consent screen for the invite in `text`, or say why there is none."""
    try:
        invite = _read_invite(text)
    except BadInput as error:
        shell.tell(_("This link cannot be used"), str(error))
        return
    worker, has_moved = shell.session.worker, False

    def note_address() -> None:
        nonlocal has_moved
        has_moved = server_address.note(worker.profile, invite)

    def ask_consent() -> None:
        shell.push(ConsentScreen(shell, invite))

    if not shell.attempt(note_address):
        return
    is_new = worker.membership_for(invite) is None
    if has_moved:
        shell.show_tab()
        words = _(
            "This invite has a new address for a server that you use. If the old one has stopped "
            "answering, the app moves over by itself. You need not join again."
        )
        another = button(_("It is for another campaign"), ask_consent, Look.PLAIN)
        done = button(_("OK"), shell.dismiss, Look.TONAL)
        shell.show_sheet(_("A new address"), Text(words), done, another if is_new else None)
    elif is_new:
        ask_consent()
    else:
        shell.show_tab()
        shell.toast(_("You have already joined this campaign."))


def _read_invite(text: str) -> Invite:
    """Raises `BadInput` in her language."""
    try:
        invite = Invite.parse(text)
    except BadInput as error:
        if re.search("inception://join|/join#", text, re.IGNORECASE):
            damaged = _("This invite is cut short or damaged. Copy the whole link again.")
            raise BadInput(damaged) from error
        other = _("This is not an INCEPTION invite. Paste the whole link that you got.")
        raise BadInput(other) from error
    try:
        require_encryption(invite)
    except BadInput as error:
        unsafe = _(
            "This invite's server does not use HTTPS, so others could read your bids and "
            "positions. Ask the organizer for an invite that begins with https."
        )
        raise BadInput(unsafe) from error
    return invite


def detail_fields(name: str = "", payout_address: str = "") -> tuple[Field, Field]:
    return (
        Field(_("Your name"), name, hint=_("Optional")),
        Field(
            _("Where to pay you"),
            payout_address,
            hint=_("Optional"),
            note=_("Such as a PayPal address. The organizer pays you, not this app."),
        ),
    )


def what_is_shared(host: str) -> Part:
    return card(
        point(
            Glyph.SMARTPHONE,
            _("What leaves your phone"),
            _(
                "The details that you type, your bids, and one reading for each task, with its "
                "time and accuracy. You see each reading first. Your route never leaves."
            ),
        ),
        point(
            Glyph.VISIBILITY,
            _("Who sees it"),
            _(
                "The organizer, and whoever runs {host}. They see your exact readings and which "
                "tasks you chose, so they can tell where you have been. They also use your "
                "readings to learn how accurate you are.",
                host=host,
            ),
        ),
        point(
            Glyph.PUBLIC,
            _("What the public sees"),
            _(
                "Only results blended from many workers, with random noise added to hide your "
                "part. Never your name."
            ),
        ),
        point(
            Glyph.MAP,
            _("Maps"),
            _(
                "If the campaign has an online map, its host sees which areas you look at. "
                "You can turn that off in Settings."
            ),
        ),
        gap=16,
    )


class JoinScreen(Screen):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._link = Field(
            _("Invite link"), hint="https://…", longest=_LONGEST_PASTE, submit=self._go_on
        )
        scan = _(
            "Point your phone's camera app at the organizer's QR code, or paste the link here."
        )
        self.hold(
            [
                self.bar(_("Join a campaign")),
                body(
                    hero(Glyph.QR_CODE_SCANNER, Tone.INFO, _("Open your invite"), scan),
                    self._link,
                    button(_("Paste"), self._paste, Look.TONAL),
                ),
                footer(button(_("Continue"), self._go_on)),
            ]
        )

    def _paste(self) -> None:
        from kivy.core.clipboard import Clipboard  # On a desktop, importing it starts programs.

        if pasted := Clipboard.paste():
            self._open(pasted)
        else:
            self._link.complain(_("Nothing is copied yet. Copy the link first."))

    def _go_on(self) -> None:
        self._open(self._link.value)

    def _open(self, text: str) -> None:
        try:
            _read_invite(text)
        except BadInput as error:
            self._link.complain(str(error))
        else:
            open_link(self.shell, text)


class ConsentScreen(Screen):
    def __init__(self, shell: Shell, invite: Invite) -> None:
        super().__init__(shell)
        host = urlsplit(invite.server_url).hostname or ""
        self.hold(
            [
                self.bar(_("Before you join")),
                body(
                    Text(invite.campaign_name or host, theme.HEADLINE),
                    what_is_shared(host),
                    Text(_("You can leave at any time. What you sent by then stays."), theme.NOTE),
                ),
                footer(button(_("I agree"), lambda: shell.push(DetailsScreen(shell, invite)))),
            ]
        )


class DetailsScreen(Screen):
    """Nothing is sent, and no server is contacted, until she joins here."""

    def __init__(self, shell: Shell, invite: Invite) -> None:
        super().__init__(shell)
        name, payout = detail_fields()

        def join() -> None:
            if shell.attempt(lambda: self.session.worker.join(invite, name.value, payout.value)):
                shell.show_tab()

        later = _("Only the organizer sees these. You can add or change them later.")
        self.hold(
            [
                self.bar(_("Your details"), invite.campaign_name),
                body(card(name, payout), Text(later, theme.NOTE)),
                footer(button(_("Join"), join)),
            ]
        )
