"""Display widgets: cards, notices, chips, labelled values and the progress ring."""

# mypy: allow-subclassing-any

import math
from collections.abc import Callable, Sequence

from kivy.graphics import Color, SmoothLine
from kivy.metrics import dp
from kivy.uix.widget import Widget

from inception_client.ui.kit import theme
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Part, Row, space
from inception_client.ui.kit.text import Icon, Text, line_texture, line_width, stamp
from inception_client.ui.kit.theme import Tone

_ICONS = {
    Tone.INFO: Glyph.INFO,
    Tone.GOOD: Glyph.CHECK_CIRCLE,
    Tone.WARNING: Glyph.WARNING,
    Tone.BAD: Glyph.ERROR,
    Tone.QUIET: Glyph.INFO,
}


def card(*parts: Part, gap: float = 12) -> Column:
    return Column(*parts, gap=gap, pad=(16, 16), fill=theme.WHITE, radius=16)


def heading(text: str) -> Column:
    return Column(space(8), Text(text, theme.LABEL), pad=(4, 0))


def notice(tone: Tone, text: str, *buttons: Part, glyph: Glyph | None = None) -> Column:
    words = Row(
        Icon(glyph or _ICONS[tone], tone.ink, 20), Text(text, theme.NOTE, theme.INK), gap=10
    )
    actions = Row(*buttons, gap=8) if any(buttons) else None
    return Column(words, actions, gap=8, pad=(14, 12), fill=tone.tint, radius=14)


def chip(tone: Tone, text: str) -> Row:
    label = Text(text, theme.TINY._replace(bold=True), tone.ink, hug=True)
    return Row(label, pad=(10, 5), fill=tone.tint, radius=12).hugging()


class Fact(Row):
    """A name and its value, which takes the width that it needs and leaves the rest to the name."""

    def __init__(self, name: str, value: str | Callable[[], str]) -> None:
        self._name = Text(name, theme.BODY, theme.MUTED)
        self._value = Text(value, theme.STRONG, align="right")
        super().__init__(self._name, self._value, gap=12, align=1)

    def follow(self) -> None:
        before = self._value.text
        self._value.follow()
        if self._value.text != before:
            self.do_layout()

    def _arrange(self, parts: Sequence[Widget]) -> None:
        needed = line_width(self._value.text, theme.STRONG) + dp(10)
        self._value.size_hint_x = min(0.6, needed / max(1, self.width - self._gap))
        self._name.size_hint_x = 1 - self._value.size_hint_x
        super()._arrange(parts)


def point(glyph: Glyph, title: str, text: str) -> Row:
    """One item of an explanation."""
    words = Column(Text(title, theme.STRONG), Text(text, theme.NOTE), gap=3)
    return Row(Icon(glyph, theme.PRIMARY), words, gap=14, align=1)


def hero(glyph: Glyph, tone: Tone, title: str, text: str | Callable[[], str] = "") -> Column:
    """What an empty, waiting or finished screen opens with."""
    return Column(
        Icon(glyph, tone.ink, 40, ground=tone.tint),
        Text(title, theme.HEADLINE, align="center"),
        Text(text, theme.BODY, theme.MUTED, align="center"),
        gap=10,
        pad=(8, 12),
        align=0.5,
    )


class Ring(Widget):
    """Progress from 0 to 1, with the percentage inside."""

    def __init__(self, progress: Callable[[], float]) -> None:
        super().__init__(size_hint=(None, None), size=(dp(168), dp(168)))
        self._progress = progress
        self.percent = 0
        self.fbind("pos", self._draw)

    def follow(self) -> None:
        if (percent := math.floor(100 * self._progress())) != self.percent:
            self.percent = percent
            self._draw()

    def _draw(self, *_: object) -> None:
        circle = (*self.center, self.width / 2 - dp(8))
        self.canvas.clear()
        with self.canvas:
            Color(*theme.HAIRLINE)
            SmoothLine(circle=circle, width=dp(6))
            if self.percent:
                Color(*theme.PRIMARY)
                SmoothLine(circle=(*circle, 0, 3.6 * self.percent), width=dp(6))
            stamp(line_texture(f"{self.percent}%", theme.DISPLAY), theme.INK, *self.center)
