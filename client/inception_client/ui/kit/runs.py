"""Cut a line into runs of one font and one direction, in the order in which they are drawn.

The order follows Unicode's bidirectional algorithm for text with no explicit embeddings.
"""

import unicodedata
from itertools import groupby
from typing import NamedTuple

from inception_client.ui.kit.fonts import Fonts, covers, script_of

# ISO 15924 tags, without which HarfBuzz does not join or reorder these scripts' letters.
_SHAPED = {
    "ARABIC": "Arab",
    "BENGALI": "Beng",
    "DEVANAGARI": "Deva",
    "GUJARATI": "Gujr",
    "GURMUKHI": "Guru",
    "HANGUL": "Hang",
    "HEBREW": "Hebr",
    "KANNADA": "Knda",
    "KHMER": "Khmr",
    "LAO": "Laoo",
    "MALAYALAM": "Mlym",
    "MYANMAR": "Mymr",
    "NKO": "Nkoo",
    "ORIYA": "Orya",
    "SINHALA": "Sinh",
    "SYRIAC": "Syrc",
    "TAMIL": "Taml",
    "TELUGU": "Telu",
    "THAANA": "Thaa",
    "THAI": "Thai",
    "TIBETAN": "Tibt",
}
_UNSHAPED = "Latn"
_JOINERS = "\u200c\u200d"
_STAND_IN = "□"


class Run(NamedTuple):
    text: str
    font: str
    script: str
    right_to_left: bool


def runs(line: str, fonts: Fonts, bold: bool) -> list[Run]:
    """From left to right. Within each, the characters stay in the order in which they are read."""
    line = "".join(filter(_is_drawn, unicodedata.normalize("NFC", line)))
    marked: list[tuple[str, str, str, int]] = []
    for character, level in zip(line, _levels(line), strict=True):
        if marked and _joins_previous(character, marked[-1][1]):
            marked.append((character, *marked[-1][1:]))
            continue
        if fonts.for_character(character, bold) is None:
            character = _STAND_IN
        if character not in _JOINERS and (font := fonts.for_character(character, bold)):
            marked.append((character, font, _SHAPED.get(script_of(character), _UNSHAPED), level))
    pieces = [
        (level, Run("".join(mark[0] for mark in marks), font, script, level == 1))
        for (font, script, level), marks in groupby(marked, key=lambda mark: mark[1:])
    ]
    for lowest in (2, 1):
        groups = groupby(pieces, key=lambda piece: piece[0] >= lowest)
        pieces = [each for flips, group in groups for each in list(group)[:: -1 if flips else 1]]
    return [run for _, run in pieces]


def _is_drawn(character: str) -> bool:
    """Controls and direction overrides are left out, so that a name cannot scramble a sentence."""
    invisible = unicodedata.category(character) in ("Cc", "Cf", "Cs")
    return character in _JOINERS or not (invisible or "\ufe00" <= character <= "\ufe0f")


def _joins_previous(character: str, font: str) -> bool:
    is_mark = unicodedata.category(character)[0] == "M"
    return (is_mark or character in _JOINERS) and covers(font, character)


def _levels(line: str) -> list[int]:
    """0 is left to right, 1 right to left, and 2 left to right inside right to left."""
    kinds = [unicodedata.bidirectional(character).replace("AL", "R") for character in line]
    if "R" not in kinds:
        return [0] * len(line)
    base = last_letter = next(kind for kind in kinds if kind in ("L", "R"))
    for index, kind in enumerate(kinds):
        before, after = kinds[index - 1 : index], kinds[index + 1 : index + 2]
        if kind in ("L", "R"):
            last_letter = kind
        elif kind in ("EN", "AN"):
            kinds[index] = "L" if last_letter == "L" else "number"
        elif before == ["number"] and kind in ("CS", "ES") and after in (["EN"], ["AN"]):
            kinds[index] = "number"
        elif before and kind == "NSM":
            kinds[index] = before[0]
    sides = [{"L": "L", "R": "R", "number": "R"}.get(kind) for kind in kinds]
    levels = []
    for index, kind in enumerate(kinds):
        earlier = next(filter(None, sides[index::-1]), base)
        later = next(filter(None, sides[index:]), base)
        if kind == "number":
            levels.append(2)
        elif (earlier if earlier == later else base) == "R":
            levels.append(1)
        else:
            levels.append(2 if base == "R" else 0)
    return levels
