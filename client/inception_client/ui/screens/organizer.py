"""What the organizer says about a round: notices, instructions, contact and places' details."""

from inception_client.rounds import RoundView
from inception_client.session import Session
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import card, heading
from inception_client.ui.kit.controls import Look, Tappable, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.round_base import RoundScreenBase, details_line
from inception_client.ui.shell import Shell, body
from inception_shared.tasks import Task


def instruction_cards(view: RoundView) -> list[Part]:
    terms = view.announcement
    said = {_("Instructions"): terms.instructions, _("Whom to ask"): terms.contact}
    parts = [
        Column(Text(title, theme.STRONG), Text(text), gap=4) for title, text in said.items() if text
    ]
    return [card(*parts)] if parts else []


def new_notices(session: Session, view: RoundView) -> Part:
    """A line about those that she has not read, if there are any."""
    count = len(view.notices) - session.drafts.notices_read(view) if view.notices else 0
    if count <= 0:
        return None
    title = ngettext("{count} new notice", "{count} new notices", count)
    return _line(Tone.WARNING, title, view.notices[-1].text)


def organizer_link(screen: RoundScreenBase) -> Part:
    """Takes no room if the organizer has said nothing."""

    def build(_version: int) -> list[Part]:
        view = screen.view
        latest = view.notices[-1].text if view.notices else ""
        start = screen.terms.instructions or latest or screen.terms.contact
        if not start:
            return []
        line = new_notices(screen.session, view) or _line(Tone.INFO, _("From the organizer"), start)
        link = Tappable(
            line,
            action=lambda: screen.shell.push(OrganizerScreen(screen.shell, screen.view)),
            radius=14,
        )
        return [Column(link, pad=(theme.GUTTER, 2), widest=theme.READING_WIDTH)]

    return Live(lambda: screen.session.version, build)


def details_link(shell: Shell, task: Task) -> Part:
    """The start of what the organizer knows of a place, which opens to show it all."""

    def show() -> None:
        facts = [Column(Text(name, theme.NOTE), Text(text), gap=2) for name, text in task.details]
        close = button(_("OK"), shell.dismiss, Look.TONAL)
        shell.show_sheet(task.name, Column(*facts, gap=10), close)

    if not task.details:
        return None
    link = Tappable(_line(Tone.INFO, _("Details"), details_line(task)), action=show, radius=14)
    return Column(link, pad=(theme.GUTTER, 4), widest=theme.READING_WIDTH)


def _line(tone: Tone, title: str, text: str) -> Row:
    start = Text(" ".join(text.split()), theme.NOTE, theme.INK, one_line=True)
    return Row(
        Icon(Glyph.INFO, tone.ink, 20),
        Column(Text(title, theme.LABEL, tone.ink), start),
        Icon(Glyph.CHEVRON_RIGHT, tone.ink, 20),
        gap=10,
        pad=(12, 6),
        fill=tone.tint,
        radius=14,
    )


class OrganizerScreen(RoundScreenBase):
    def __init__(self, shell: Shell, view: RoundView) -> None:
        super().__init__(shell, view)
        self._shown = 0
        page = Live(lambda: self.view.notices, self._page, gap=12)
        self.hold([self.bar(_("From the organizer"), view.name), body(page)])

    def _page(self, _notices: object) -> list[Part]:
        self._shown = len(self.view.notices)
        notices = [
            card(Text(wording.moment(each.time), theme.NOTE), Text(each.text), gap=4)
            for each in reversed(self.view.notices)
        ]
        about = instruction_cards(self.view)
        return [
            heading(_("Notices")) if notices else None,
            *notices,
            heading(_("About this round")) if notices and about else None,
            *about,
        ]

    def go_back(self) -> None:
        self.shell.attempt(
            lambda: self.session.drafts.keep_notices_read(self.view, self._shown), send=False
        )
        super().go_back()
