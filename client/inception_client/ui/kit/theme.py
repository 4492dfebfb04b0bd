"""Colours, type and sizes. Every text colour has 4.5:1 or more on its ground, for sunlight."""

from enum import Enum
from typing import NamedTuple

Colour = tuple[float, float, float, float]


def _rgb(code: int, alpha: float = 1.0) -> Colour:
    return (code >> 16) / 255, (code >> 8 & 255) / 255, (code & 255) / 255, alpha


PRIMARY = _rgb(0x0B5C8A)
INK = _rgb(0x14202B)
MUTED = _rgb(0x4A5866)
WHITE = _rgb(0xFFFFFF)
PAGE = _rgb(0xF3F6F9)
HAIRLINE = _rgb(0xDAE1E8)
OUTLINE = _rgb(0x77858F)
LAND = _rgb(0xE9EEE9)
GRID = _rgb(0xD5DDD6)
POSITION = _rgb(0x1A6FE8)
SCRIM = _rgb(0x0A141E, 0.5)
CLEAR = _rgb(0, 0.0)

# Sizes in dp.
TARGET = 48
GUTTER = 16
READING_WIDTH = 600


class Tone(Enum):
    """A text colour, and the tint that it stands on."""

    INFO = (PRIMARY, _rgb(0xDFEEF8))
    GOOD = (_rgb(0x14663A), _rgb(0xDDF3E4))
    WARNING = (_rgb(0x7A4A00), _rgb(0xFFEFD0))
    BAD = (_rgb(0xA8231B), _rgb(0xFCE5E2))
    QUIET = (MUTED, _rgb(0xE6EBF0))

    def __init__(self, ink: Colour, tint: Colour) -> None:
        self.ink = ink
        self.tint = tint


class Style(NamedTuple):
    size_sp: float
    bold: bool = False
    colour: Colour = INK


DISPLAY = Style(34, bold=True)
HEADLINE = Style(22, bold=True)
TITLE = Style(19, bold=True)
STRONG = Style(16, bold=True)
BODY = Style(16)
NOTE = Style(14, colour=MUTED)
LABEL = Style(14, bold=True, colour=MUTED)
TINY = Style(12, colour=MUTED)


def faded(colour: Colour, alpha: float) -> Colour:
    return (*colour[:3], alpha)
