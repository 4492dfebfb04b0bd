"""The frame around the screens: tabs, the back stack, dialogs, and the update timer."""

# mypy: allow-subclassing-any

import logging
import sqlite3
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

from kivy.clock import Clock
from kivy.metrics import dp
from kivy.uix.relativelayout import RelativeLayout
from kivy.uix.widget import Widget

from inception_client.session import Session
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.controls import Action, Entry, Look, Tappable, button, icon_button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import (
    Column,
    Live,
    Part,
    Row,
    follow,
    hairline,
    space,
)
from inception_client.ui.kit.scroller import Scroller
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.kit.tile_textures import TileTextures
from inception_client.ui.language import _
from inception_shared.errors import InceptionError

# Quick enough that typing and progress feel live. A beat with no news draws nothing.
BEAT_S = 0.1

_TOAST_S = 3.0

_log = logging.getLogger(__name__)


class Screen(Column):
    """A screen builds itself once. What can change is in `Live` parts, which follow the session."""

    def __init__(self, shell: "Shell") -> None:
        super().__init__(grow=True)
        self.shell = shell
        self.session = shell.session

    def needs(self) -> tuple[bool, bool]:
        """Whether position, and motion, should be sensed while it shows."""
        return False, False

    def watched_round(self) -> tuple[str, str] | None:
        """The round whose shortage of people it shows."""
        return None

    def is_obsolete(self) -> bool:
        """True once what it is about has gone, and then it is closed."""
        return False

    def go_back(self) -> None:
        self.shell.pop()

    def leave(self) -> None:
        """Called when it is closed or covered."""

    def bar(
        self,
        title: str | Callable[[], str],
        subtitle: str | Callable[[], str] = "",
        end: Part = None,
    ) -> Row:
        """The top bar. A tab's has a large title and no way back."""
        if self.shell.is_tab(self):
            words = Text(title, theme.HEADLINE._replace(size_sp=26), one_line=True)
            inside = Row(words, end, pad=(4, 0), least_height=64)
            return Row(Column(inside, widest=theme.READING_WIDTH), pad=(theme.GUTTER, 0))
        words = Column(
            Text(title, theme.TITLE, one_line=True), Text(subtitle, theme.NOTE, one_line=True)
        )
        back = icon_button(Glyph.ARROW_BACK, _("Back"), self.go_back)
        return Row(
            back, words, end or Row(pad=(4, 0)).hugging(), gap=4, pad=(4, 4), least_height=60
        )


def body(*parts: Part) -> Scroller:
    """What scrolls between the bars."""
    return Scroller(Column(*parts, gap=12, pad=(theme.GUTTER, 12), widest=theme.READING_WIDTH))


def footer(*parts: Part) -> Column:
    """The main action, always within reach of a thumb."""
    inside = Column(*parts, gap=8, pad=(theme.GUTTER, 12), widest=theme.READING_WIDTH)
    return Column(hairline(), inside, fill=theme.WHITE)


class Tab(NamedTuple):
    glyph: Glyph
    title: str
    screen: type[Screen]
    badge: Callable[[], int] = int


class Shell(RelativeLayout):
    """The whole app as one widget. `on_link` is given each link that the phone opens it with."""

    def __init__(
        self, session: Session, tabs: Sequence[Tab], on_link: Callable[["Shell", str], None]
    ) -> None:
        super().__init__()
        self.session = session
        self.textures = TileTextures(session.tiles)
        self.dialog: Widget | None = None
        self.companions: list[Widget] = []  # Widgets outside it that follow the same beat.
        self._tabs, self._on_link = tabs, on_link
        self._stack: list[Screen] = []
        self._awaited: list[tuple[Future[Any], Callable[[Future[Any]], None]]] = []
        self._toast: Widget | None = None
        self._hide_toast = Clock.create_trigger(lambda _: self._drop_toast(), _TOAST_S)
        self.update_soon = Clock.create_trigger(self.update, -1)
        self._tab_bar = Live(self._watch_tabs, self._build_tabs)
        self._frame = Column(grow=True)
        self.add_widget(Column(grow=True, fill=theme.PAGE))
        holder = Widget()  # Not a layout, so that the frame keeps the size that `_inset` gives it.
        holder.add_widget(self._frame)
        self.add_widget(holder)
        self.fbind("size", self._inset)
        self.show_tab(tabs[0].screen)
        self._beat = Clock.schedule_interval(self.update, BEAT_S)

    def close(self) -> None:
        for event in (self._beat, self.update_soon, self._hide_toast):
            event.cancel()
        self._let_go()
        self.session.close()

    @property
    def screen(self) -> Screen:
        return self._stack[-1]

    def update(self, *_: object) -> None:
        try:
            self.session.refresh()
        except sqlite3.Error:  # What is on the screen stays, and the next beat tries again.
            _log.exception("The profile could not be read")
        if link := self.session.device.take_link():
            self._on_link(self, link)
        for entry in [entry for entry in self._awaited if entry[0].done()]:
            self._awaited.remove(entry)
            entry[1](entry[0])
        while self.screen.is_obsolete():
            self._let_go()
            self._stack.pop()
            self._hold()
        self._inset()
        self.session.locator.need(*self.screen.needs())
        self.session.locator.poll()
        self.session.background.watch(self.screen.watched_round())
        for widget in (self._frame, *self.companions):
            follow(widget)
        self.textures.refresh()

    def is_tab(self, screen: Screen) -> bool:
        return any(type(screen) is tab.screen for tab in self._tabs)

    def show_tab(self, screen: type[Screen] | None = None) -> None:
        """Close all that is open. With no screen, the first tab."""
        self._navigate([(screen or self._tabs[0].screen)(self)])

    def push(self, screen: Screen) -> None:
        self._navigate([*self._stack, screen])

    def pop(self) -> None:
        self._navigate(self._stack[:-1])

    def back(self) -> bool:
        """The phone's back button. False where there is nothing to go back to."""
        if self.dialog:
            self.dismiss()
        elif len(self._stack) > 1:
            self.screen.go_back()
        elif type(self.screen) is not self._tabs[0].screen:
            self.show_tab()
        else:
            return False
        return True

    def attempt(self, action: Action, *, send: bool = True) -> bool:
        """Write to the profile, or say why not. `send` has the outbox tried at once."""
        try:
            action()
            self.session.refresh()
        except InceptionError as error:
            self.tell(_("That did not work"), wording.error(error.code) or str(error))
        except (sqlite3.Error, OSError):
            _log.exception("The profile could not be written")
            self.tell(_("Not saved"), _("Your phone's storage may be full. Free some and retry."))
        else:
            if send:
                self.session.background.nudge()
            self.update_soon()
            return True
        return False

    def when_done(self, future: Future[Any], then: Callable[[Future[Any]], None]) -> None:
        """`then` is called on the screen's own thread."""
        self._awaited.append((future, then))

    def toast(self, text: str) -> None:
        self._drop_toast()
        words = Text(text, theme.NOTE, theme.WHITE)
        bubble = Column(words, pad=(16, 14), fill=theme.INK, radius=12)
        self._toast = Column(bubble, pad=(theme.GUTTER, 0), widest=theme.READING_WIDTH)
        self._toast.y = self._frame.y + dp(88)
        self.add_widget(self._toast)
        self._hide_toast()

    def tell(self, title: str, text: str) -> None:
        self.show_sheet(title, Text(text), button(_("OK"), self.dismiss, Look.TONAL))

    def confirm(
        self, title: str, text: str, verb: str, action: Action, look: Look = Look.DANGER
    ) -> None:
        def agree() -> None:
            self.dismiss()
            action()

        cancel = button(_("Not now"), self.dismiss, Look.PLAIN)
        self.show_sheet(title, Text(text), Column(button(verb, agree, look), cancel, gap=4))

    def show_sheet(self, title: str, *parts: Part) -> None:
        self.dismiss()
        self._unfocus()
        self._drop_toast()
        content = Column(Text(title, theme.TITLE), *parts, gap=16, pad=(22, 20))
        self.dialog = _Dialog(content, self.dismiss)
        self.add_widget(self.dialog)

    def dismiss(self) -> None:
        if self.dialog:
            self.remove_widget(self.dialog)
            self.dialog = None

    def _navigate(self, stack: list[Screen]) -> None:
        if self._stack:
            self._let_go()
        self._stack = stack
        self._drop_toast()
        self._hold()
        self.update_soon()

    def _let_go(self) -> None:
        self.dismiss()
        self._unfocus()
        self.screen.leave()

    def _unfocus(self) -> None:
        for widget in self._frame.walk(restrict=True):
            if isinstance(widget, Entry):
                widget.focus = False

    def _hold(self) -> None:
        self._frame.hold([self.screen, self._tab_bar if len(self._stack) == 1 else None])

    def _inset(self, *_: object) -> None:
        left, top, right, bottom = self.session.device.insets()
        self._frame.pos = left, bottom
        self._frame.size = self.width - left - right, self.height - top - bottom

    def _drop_toast(self) -> None:
        self._hide_toast.cancel()
        if self._toast:
            self.remove_widget(self._toast)
            self._toast = None

    def _watch_tabs(self) -> list[tuple[bool, int]]:
        current = type(self._stack[0]) if self._stack else None
        return [(tab.screen is current, tab.badge()) for tab in self._tabs]

    def _build_tabs(self, states: list[tuple[bool, int]]) -> list[Part]:
        tabs = [self._tab(tab, *state) for tab, state in zip(self._tabs, states, strict=True)]
        return [hairline(), Column(Row(*tabs), widest=theme.READING_WIDTH, fill=theme.WHITE)]

    def _tab(self, tab: Tab, is_current: bool, badge: int) -> Tappable:
        ink = theme.PRIMARY if is_current else theme.MUTED
        count = Text(str(badge), theme.LABEL, Tone.WARNING.ink, hug=True) if badge else None
        tint = Tone.WARNING.tint if badge else Tone.INFO.tint if is_current else None
        icon = Icon(tab.glyph, Tone.WARNING.ink if badge else ink)
        pill = Row(icon, count, gap=4, pad=(12 if badge else 18, 3), fill=tint, radius=15)
        style = theme.TINY._replace(bold=is_current)
        label = Text(tab.title, style, ink, align="center", one_line=True)
        return Tappable(
            Column(pill.hugging(), label, gap=3, align=0.5),
            action=lambda: self.show_tab(tab.screen),
            least_height=64,
        )


class _Dialog(Column):
    """A sheet over a scrim. It takes every touch, and one outside the sheet closes it."""

    def __init__(self, content: Column, dismiss: Action) -> None:
        self._content, self._dismiss = content, dismiss
        self._scroller = Scroller(content)
        self._scroller.size_hint_y = None
        self._sheet = Column(self._scroller, fill=theme.WHITE, radius=24)
        super().__init__(
            space(), self._sheet, space(), pad=(20, 0), widest=420, fill=theme.SCRIM, grow=True
        )
        content.fbind("height", self._fit)
        self.fbind("height", self._fit)

    def _fit(self, *_: object) -> None:
        self._scroller.height = max(1, min(self._content.height, self.height - dp(96)))

    def on_touch_down(self, touch: Any) -> bool:
        if self._sheet.collide_point(*touch.pos):
            super().on_touch_down(touch)
        elif self.collide_point(*touch.pos):
            self._dismiss()
        return bool(self.collide_point(*touch.pos))
