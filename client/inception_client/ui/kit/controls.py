"""Input widgets: buttons, toggles and text fields. Every tap target is at least 48 dp."""

# mypy: allow-subclassing-any

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, TypeVar

from kivy.graphics import Color, RoundedRectangle
from kivy.metrics import dp, sp
from kivy.uix.textinput import TextInput

from inception_client.ui.kit import theme
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row
from inception_client.ui.kit.scroller import Scroller, is_scrolling
from inception_client.ui.kit.text import Icon, ScriptLabel, Text, line_texture
from inception_client.ui.kit.theme import Colour, Tone
from inception_shared.limits import MAX_TEXT_CHARS

T = TypeVar("T")
Action = Callable[[], object]


class Tappable(Row):
    """A row that darkens under a finger. With no action it is shown, but does nothing."""

    def __init__(self, *parts: Part, action: Action | None, **options: Any) -> None:
        super().__init__(*parts, **{"least_height": theme.TARGET, **options})
        self.action = action
        self.is_pressed = False
        self._radius = dp(options.get("radius", 0))

    def on_touch_down(self, touch: Any) -> bool:
        if touch.is_mouse_scrolling or not self.collide_point(*touch.pos):
            return False
        if not super().on_touch_down(touch) and self.action:
            touch.grab(self)
            self._press(True)
        return True

    def on_touch_move(self, touch: Any) -> bool:
        if touch.grab_current is self and (
            is_scrolling(touch) or not self.collide_point(*touch.pos)
        ):
            touch.ungrab(self)
            self._press(False)
        return False

    def on_touch_up(self, touch: Any) -> bool:
        if touch.grab_current is not self:
            return False
        touch.ungrab(self)
        self._press(False)
        # A second finger may have closed the screen meanwhile.
        if self.action and self.get_root_window() and not is_scrolling(touch):
            self.action()
        return True

    def _press(self, is_pressed: bool) -> None:
        self.is_pressed = is_pressed
        self.canvas.after.clear()
        if is_pressed:
            with self.canvas.after:
                Color(*theme.faded(theme.INK, 0.1))
                RoundedRectangle(pos=self.pos, size=self.size, radius=[self._radius])


class Look(Enum):
    """A button's ink and its ground."""

    FILLED = (theme.WHITE, theme.PRIMARY)
    TONAL = Tone.INFO.value
    PLAIN = (theme.PRIMARY, None)
    DANGER = Tone.BAD.value
    RAISED = (theme.INK, theme.WHITE)


def button(
    text: str, action: Action | None, look: Look = Look.FILLED, height_dp: float = theme.TARGET
) -> Tappable:
    ink, ground = look.value if action else Tone.QUIET.value
    style = theme.STRONG if height_dp >= theme.TARGET else theme.LABEL
    return Tappable(
        Text(text, style, ink, align="center"),
        action=action,
        fill=ground,
        radius=height_dp / 2,
        pad=(12, 4),
        least_height=height_dp,
    )


def icon_button(glyph: Glyph, name: str, action: Action, look: Look | None = None) -> Tappable:
    """`name` says in words what the icon means."""
    ink, ground = look.value if look else (theme.INK, None)
    made = Tappable(Icon(glyph, ink), action=action, fill=ground, radius=24, pad=(12, 12))
    made.text = name
    return made.hugging()


def list_row(
    glyph: Glyph, title: str, note: str, action: Action | None, end: Part = None, **options: Any
) -> Tappable:
    return Tappable(
        Icon(glyph, theme.PRIMARY, 22, ground=Tone.INFO.tint),
        Column(Text(title, theme.STRONG), Text(note, theme.NOTE), gap=2),
        end or (Icon(Glyph.CHEVRON_RIGHT, theme.MUTED) if action else None),
        action=action,
        **{"gap": 12, "pad": (14, 12), "fill": theme.WHITE, "radius": 16, **options},
    )


def toggle(is_on: bool) -> Icon:
    if is_on:
        return Icon(Glyph.TOGGLE_ON, theme.PRIMARY, 48)
    return Icon(Glyph.TOGGLE_OFF, theme.OUTLINE, 48)


def segments(
    choices: Mapping[T, str],
    chosen: Callable[[], T],
    choose: Callable[[T], object],
    height_dp: float = theme.TARGET,
) -> Live[T]:
    def segment(value: T, is_chosen: bool) -> Tappable:
        ink = theme.WHITE if is_chosen else theme.INK
        return Tappable(
            Text(choices[value], theme.LABEL, ink, align="center"),
            action=lambda: choose(value),
            fill=theme.PRIMARY if is_chosen else None,
            radius=height_dp / 2,
            least_height=height_dp,
        )

    def build(current: T) -> list[Part]:
        parts = [segment(value, value == current) for value in choices]
        return [Row(*parts, fill=Tone.QUIET.tint, radius=height_dp / 2)]

    return Live(chosen, build)


class Entry(TextInput):
    """One line. The keyboard is the full one: Kivy's numeric one may lack a comma and a minus."""

    def __init__(self, text: str, hint: str, longest: int) -> None:
        self._longest = longest
        super().__init__(
            text=text,
            hint_text=hint,
            multiline=False,
            write_tab=False,
            input_type="text",
            keyboard_suggestions=False,
            font_size=round(sp(theme.BODY.size_sp)),
            background_color=theme.CLEAR,
            foreground_color=theme.INK,
            hint_text_color=theme.faded(theme.MUTED, 0.8),
            cursor_color=theme.PRIMARY,
            cursor_width=dp(2),
            selection_color=theme.faded(theme.PRIMARY, 0.25),
            size_hint_y=None,
            height=max(dp(theme.TARGET), sp(32)),
        )
        self.fbind("minimum_height", self._centre_line)
        self._centre_line()

    def insert_text(self, substring: str, from_undo: bool = False) -> None:
        printable = "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in substring)
        super().insert_text(printable[: max(0, self._longest - len(self.text))], from_undo)

    def _centre_line(self, *_: object) -> None:
        self.padding = [0, max(0, (self.height - self.line_height) // 2), 0, 0]

    # Kivy's own two draw and measure in one font, which leaves a name in another script as boxes.

    def _create_line_label(self, text: str, hint: bool = False) -> Any:
        if text.isascii():
            return super()._create_line_label(text, hint)
        return line_texture(text[:MAX_TEXT_CHARS], theme.BODY)

    def _get_text_width(self, text: str, *rest: object) -> int:
        if text.isascii():
            return int(super()._get_text_width(text, *rest))
        return ScriptLabel(font_size=self.font_size).get_extents(text)[0]


class Field(Column):
    """A labelled entry, with a note under it that gives way to an error.

    With `is_compact`, the label stands inside the empty entry.
    """

    def __init__(
        self,
        label: str,
        text: str = "",
        *,
        hint: str = "",
        unit: str = "",
        note: str = "",
        longest: int = MAX_TEXT_CHARS,
        submit: Action | None = None,
        is_compact: bool = False,
    ) -> None:
        self.label = label
        self.error = ""
        self.entry = Entry(text, label if is_compact else hint, longest)
        self.entry.fbind("text", lambda *_: self.complain(""))
        if submit:
            self.entry.fbind("on_text_validate", lambda *_: submit())
        unit_text = Text(unit[:16], theme.BODY, theme.MUTED, hug=True) if unit else None
        inside = Row(self.entry, unit_text, gap=8, pad=(14, 0), fill=theme.WHITE, radius=10.5)
        self._border = Column(inside, pad=(1.5, 1.5), fill=theme.OUTLINE, radius=12)

        def under(error: str) -> list[Part]:
            return [Text(error, theme.NOTE, Tone.BAD.ink) if error else Text(note, theme.NOTE)]

        above = None if is_compact else Text(label, theme.STRONG)
        super().__init__(above, self._border, Live(lambda: self.error, under), gap=6)

    @property
    def value(self) -> str:
        return str(self.entry.text).strip()

    def complain(self, error: str) -> None:
        self.error = error

    def reveal(self) -> None:
        """Scroll until it is in view."""
        holder = self.parent
        while holder is not None and not isinstance(holder, Scroller):
            holder = None if holder.parent is holder else holder.parent
        if holder is not None and holder.viewport_size[1] > holder.height:
            holder.scroll_to(self, padding=dp(32), animate=False)

    def follow(self) -> None:
        focused: Colour = theme.PRIMARY if self.entry.focus else theme.OUTLINE
        colour = Tone.BAD.ink if self.error else focused
        if self._border.fill.rgba != list(colour):
            self._border.fill.rgba = colour
