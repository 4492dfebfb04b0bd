"""Choosing the tasks to bid on."""

from collections import Counter

from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.controls import button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.bid import BidScreen
from inception_client.ui.screens.round_base import RoundScreenBase
from inception_client.ui.screens.task_browser import TaskBrowser
from inception_client.ui.shell import footer
from inception_shared.limits import MAX_BUNDLE_TASKS
from inception_shared.tasks import Task


def needing_people(count: int) -> str:
    return ngettext("{count} task needs people", "{count} tasks need people", count)


def _badges(view: RoundView, short: frozenset[int] | None) -> dict[int, Glyph]:
    """A task of her bid may have enough people only because of her, so it keeps a sign."""
    if short is None:
        return {}
    badges = dict.fromkeys(short, Glyph.GROUPS)
    for task in view.visits(view.offer.tasks if view.offer else ()):
        badges.setdefault(task.id, Glyph.CHECK)
    return badges


def _badge_words(badge: Glyph) -> str:
    return _("Needs people") if badge is Glyph.GROUPS else _("Counts on you")


class BundleChooser(Column):
    """Each tick is saved, so a killed app loses none."""

    def __init__(self, screen: RoundScreenBase) -> None:
        self._screen, self._drafts = screen, screen.session.drafts
        self._chosen = self._drafts.bundle(screen.view)
        self._questions = Counter(task.asked_at for task in screen.terms.tasks)
        self._latest = ""
        self._short: frozenset[int] | None = None
        self._badges: dict[int, Glyph] = {}
        browser = TaskBrowser(
            screen,
            screen.view.visits(),
            ticked=lambda: self._chosen,
            on_task=self._toggle,
            row_end=self._tick_box,
            row_state=lambda task: task.id in self._chosen,
            badges=lambda: self._badges,
            badge_words=_badge_words,
        )
        summary = Live(lambda: (len(self._chosen), self._latest), self._summary)
        legend = Live(lambda: self._short, self._legend, gap=4)
        super().__init__(browser, footer(legend, summary), grow=True)

    def follow(self) -> None:
        if (
            short := self._screen.session.background.shortages.get(self._screen.key)
        ) is not self._short:
            self._short, self._badges = short, _badges(self._screen.view, short)

    def _legend(self, short: frozenset[int] | None) -> list[Part]:
        lines = {}
        if short:
            lines[Glyph.GROUPS] = needing_people(len(short))
        if Glyph.CHECK in self._badges.values():
            lines[Glyph.CHECK] = _("Enough people, counting you")
        elif short is not None and self._screen.view.bid_elsewhere:
            lines[Glyph.SMARTPHONE] = _("Your old phone's tasks already count you")
        return [
            Row(Icon(glyph, Tone.WARNING.ink, 20), Text(words, theme.NOTE, theme.INK), gap=8)
            for glyph, words in lines.items()
        ]

    def _toggle(self, task: Task) -> None:
        shell, chosen = self._screen.shell, self._chosen ^ {task.id}
        if sum(1 + self._questions[each] for each in chosen) > MAX_BUNDLE_TASKS:
            shell.toast(_("Choose from 1 to {most} tasks.", most=len(self._chosen)))
        elif shell.attempt(lambda: self._drafts.keep_bundle(self._screen.view, chosen), send=False):
            self._chosen, self._latest = chosen, task.name if task.id in chosen else ""

    def _tick_box(self, task: Task) -> Part:
        if task.id in self._chosen:
            return Icon(Glyph.CHECK_BOX, Tone.GOOD.ink, 28)
        return Icon(Glyph.CHECK_BOX_OUTLINE_BLANK, theme.OUTLINE, 28)

    def _summary(self, state: tuple[int, str]) -> list[Part]:
        count, latest = state
        terms = self._screen.terms
        title = ngettext("{count} task chosen", "{count} tasks chosen", count)
        note = _(
            "Pays up to {amount}", amount=wording.money(terms.currency, terms.max_payment_minor)
        )
        onward = _("Set price")
        if self._screen.view.is_volunteer:
            note, onward = _("For volunteers"), _("Continue")
        words = Column(
            Text(title if count else _("Tap tasks to choose"), theme.STRONG),
            Text(_("Added: {name}", name=latest) if latest else note, theme.NOTE, one_line=True),
            gap=2,
        )
        words.size_hint_x = 1.6
        return [Row(words, button(onward, self._price if count else None), gap=8)]

    def _price(self) -> None:
        shell, view = self._screen.shell, self._screen.view
        shell.push(BidScreen(shell, view, view.with_questions(self._chosen)))
