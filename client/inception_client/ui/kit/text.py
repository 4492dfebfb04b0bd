"""Text in any script. Nothing here reads markup, so whatever a name holds is shown as it is."""

# mypy: allow-subclassing-any

from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from kivy import kivy_data_dir
from kivy.core.text import Label as CoreLabel
from kivy.graphics import Color, PopMatrix, PushMatrix, Rectangle, Rotate
from kivy.metrics import dp, sp
from kivy.uix.widget import Widget

from inception_client.ui.kit import theme
from inception_client.ui.kit.fonts import Fonts
from inception_client.ui.kit.glyphs import ICON_FONT, Glyph
from inception_client.ui.kit.runs import Run, runs
from inception_client.ui.kit.theme import Colour, Style

_KIVY_FONTS = Path(kivy_data_dir) / "fonts"
_FONTS = Fonts(
    regular=str(_KIVY_FONTS / "Roboto-Regular.ttf"),
    bold=str(_KIVY_FONTS / "Roboto-Bold.ttf"),
    spare=str(_KIVY_FONTS / "DejaVuSans.ttf"),
)

# What the app's own sentences use beyond ASCII. Roboto has them, so they need no search.
_IN_ROBOTO = str.maketrans("", "", "ε·’“”…–−×±²°\u00a0")


class ScriptLabel(CoreLabel):
    """Kivy draws a label in one font and one direction. This draws each run in its own."""

    def get_extents(self, text: str) -> tuple[int, int]:
        if _is_plain(text):
            width, height = super().get_extents(text)
            return width, height
        pens = self._pens(text)
        width = sum(renderer.get_extents(run.text)[0] for run, renderer in pens)
        depth = max([-self.get_descent(), *(-renderer.get_descent() for _, renderer in pens)])
        return width, self._ascent(pens) + depth

    def _render_text(self, text: str, x: int, y: int) -> None:
        if _is_plain(text):
            super()._render_text(text, x, y)
            return
        pens = self._pens(text)
        baseline = y + self._ascent(pens)
        for run, renderer in pens:
            self._surface.render(renderer, run.text, x, baseline - renderer.get_ascent())
            x += renderer.get_extents(run.text)[0]

    def _pens(self, text: str) -> list[tuple[Run, Any]]:
        size = self.options["font_size"]
        return [
            (run, _renderer(run.font, run.script, run.right_to_left, size))
            for run in _runs(text, self.options["bold"])
        ]

    def _ascent(self, pens: list[tuple[Run, Any]]) -> int:
        return int(max([self.get_ascent(), *(renderer.get_ascent() for _, renderer in pens)]))


class _RunRenderer(CoreLabel):
    """SDL keeps the script and direction in the open font, and sets them only when it draws."""

    def _get_font_id(self) -> str:
        options = self.options
        return f"{super()._get_font_id()}|{options['font_script_name']}|{options['font_direction']}"

    def prime(self) -> None:
        self._size = (1, 1)
        self._render_begin()
        self._render_text(" ", 0, 0)


def _is_plain(text: str) -> bool:
    rest = text.translate(_IN_ROBOTO)
    return rest.isascii() and rest.isprintable()


@lru_cache(maxsize=2048)
def _runs(text: str, bold: bool) -> list[Run]:
    return runs(text, _FONTS, bold)


@cache
def _renderer(font: str, script: str, right_to_left: bool, size: float) -> _RunRenderer:
    renderer = _RunRenderer(
        font_name=font,
        font_size=size,
        font_script_name=script,
        font_direction="rtl" if right_to_left else "ltr",
        font_hinting="light",
    )
    renderer.prime()
    return renderer


def _label(text: str, style: Style, **options: object) -> ScriptLabel:
    size = round(sp(style.size_sp))
    return ScriptLabel(text=text, font_size=size, bold=style.bold, font_hinting="light", **options)


@lru_cache(maxsize=512)
def line_texture(text: str, style: Style) -> Any:
    """One line in white, to be tinted where it is drawn."""
    label = _label(text, style)
    label.refresh()
    label.texture.bind()  # Draws it now, while the label still exists.
    return label.texture


@lru_cache(maxsize=512)
def line_width(text: str, style: Style) -> int:
    return _label(text, style).get_extents(text)[0]


@cache
def glyph_texture(glyph: Glyph, size_px: int) -> Any:
    label = CoreLabel(text=str(glyph), font_name=ICON_FONT, font_size=size_px, font_hinting=None)
    label.refresh()
    label.texture.bind()
    return label.texture


def stamp(texture: Any, colour: Colour, x: float, y: float) -> None:
    """Draw it centred, on whole pixels, into the canvas that is open."""
    Color(*colour)
    corner = round(x - texture.width / 2), round(y - texture.height / 2)
    Rectangle(texture=texture, pos=corner, size=texture.size)


class Text(Widget):
    """As wide as it is given, and as tall as it needs. With a function, it follows its value.

    `one_line` cuts it short with dots, and `hug` makes it only as wide as its words.
    """

    width: float

    def __init__(
        self,
        words: str | Callable[[], str],
        style: Style = theme.BODY,
        colour: Colour | None = None,
        *,
        align: str = "left",
        one_line: bool = False,
        hug: bool = False,
    ) -> None:
        super().__init__(size_hint=(None if hug else 1, None), size=(0, 0))
        self._words = words
        self._style, self._align, self._one_line, self._hug = style, align, one_line, hug
        self.text = words() if callable(words) else words
        with self.canvas:
            self._colour = Color(*(colour or style.colour))
            self._picture = Rectangle(size=(0, 0))
        self.fbind("pos", self._place)
        if not hug:
            self.fbind("width", self._draw)
        self._draw()

    def follow(self) -> None:
        if callable(self._words):
            self.show(self._words())

    def show(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self._draw()

    def _draw(self, *_: object) -> None:
        if not self.text or not (self._hug or self.width > dp(8)):
            self.height, self._picture.size = 0, (0, 0)
            return
        self._drawn = _label(
            self.text,
            self._style,
            text_size=(None if self._hug else int(self.width), None),
            halign=self._align,
            shorten=self._one_line,
            shorten_from="right",
            split_str="",
            line_height=1.0 if self._hug or self._one_line else 1.1,
        )
        self._drawn.refresh()
        texture = self._drawn.texture
        self._picture.texture, self._picture.size = texture, texture.size
        self.height = texture.height
        if self._hug:
            self.width = texture.width

    def _place(self, *_: object) -> None:
        self._picture.pos = round(self.x), round(self.y)


class Icon(Widget):
    """`ground` puts it on a disc. `turned` turns it clockwise."""

    def __init__(
        self, glyph: Glyph, colour: Colour, size_dp: float = 24, ground: Colour | None = None
    ) -> None:
        side = round(dp(size_dp * (1.8 if ground else 1)))
        super().__init__(size_hint=(None, None), size=(side, side))
        self._layers = [(glyph_texture(glyph, round(dp(size_dp))), colour)]
        if ground:
            self._layers.insert(0, (disc_texture(side), ground))
        self.turn_deg = 0.0
        self.fbind("pos", self._draw)
        self._draw()

    def turned(self, degrees: float) -> "Icon":
        self.turn_deg = degrees
        self._draw()
        return self

    def _draw(self, *_: object) -> None:
        self.canvas.clear()
        with self.canvas:
            PushMatrix()
            Rotate(angle=-self.turn_deg, origin=self.center)
            for texture, colour in self._layers:
                stamp(texture, colour, *self.center)
            PopMatrix()


def disc_texture(diameter_px: float) -> Any:
    """The icon font's circle fills 20 parts of its 24. Even sizes keep discs concentric."""
    return glyph_texture(Glyph.CIRCLE, 2 * round(diameter_px * 12 / 20))
