"""South and west, where a table gives them in a heading or a column of their own, not by a sign."""

import re

from inception_server.files.coordinates import SIDES, Axis, side_of_o
from inception_server.files.features import Collector
from inception_server.files.headings import is_plain_word, meaning_of, words_of
from inception_server.files.questions import quoted
from inception_server.files.tables import Table

_SIDES = {"".join(words_of(word)): side for word, side in SIDES.items() if "." not in word}
_LETTERS = {axis: {w for w, side in SIDES.items() if side[0] == axis} for axis in ("lat", "lon")}
_LETTERS["lon"].add("o")
_UNITS = ({"min", "mins", "minutes"}, {"sec", "secs", "seconds"})


def parts_of(table: Table, lat: int, lon: int) -> tuple[list[int], list[int]]:
    """Each coordinate's column, and those with its minutes, seconds and N or W."""
    both = []
    for column in (lat, lon):
        parts = [column]
        for unit in _UNITS:
            heading = "".join(table.header[parts[-1] + 1 : parts[-1] + 2])
            if not unit.isdisjoint(words_of(heading)) and "." not in table.example(parts[-1]):
                parts.append(parts[-1] + 1)
        both.append(parts)

    def has_letters(column: int, axis: str) -> bool:
        cells = {row.cell(column).lower() for row in table.rows} - {""}
        return bool(cells) and cells <= _LETTERS[axis]

    axes = dict(zip(("lat", "lon"), both, strict=True))
    # A lone column of N and S may be the side of a street, unless its heading says otherwise.
    beside = all(has_letters(parts[-1] + 1, axis) for axis, parts in axes.items())
    for axis, parts in axes.items():
        headed = (c for c, heading in enumerate(table.header) if _heads_letters(heading, axis))
        parts += [parts[-1] + 1] if beside else [c for c in headed if has_letters(c, axis)][:1]
    return both[0], both[1]


def _heads_letters(heading: str, axis: str) -> bool:
    meaning = meaning_of(heading)
    if meaning and meaning.role == axis:
        return not meaning.is_true
    return heading.lower().startswith(("hemis", "hémis", "emisfer"))


def signs_in_headings(table: Table, lat: int, lon: int, collector: Collector) -> list[int]:
    """Under "Longitude (°W)", 76.1 is -76.1. Under "lon_w", the w may mean anything."""
    return [_sign(table, lat, lon, "lat", collector), _sign(table, lon, lat, "lon", collector)]


def _sign(table: Table, column: int, other: int, axis: Axis, collector: Collector) -> int:
    heading, other_words = table.header[column], _words(table.header[other])
    words = _words(heading)
    meaning = meaning_of(heading)
    sides = [w for w in words if _SIDES.get(w, ("",))[0] == axis or (w, axis) == ("o", "lon")]
    if meaning is None or meaning.role != axis or len(sides) != 1 or sides[0] in other_words:
        return 1
    (word,) = sides
    if word != "o" and _SIDES[word][1] > 0:
        return 1
    negatives = [row.cell(column)[0] in "-−–" for row in table.rows if row.cell(column)]
    if all(negatives) or any(re.search("[NSEWO]", row.cell(column)) for row in table.rows[:5]):
        return 1  # The cells say it themselves.

    side = "south" if axis == "lat" else "west"
    is_alone = all(is_plain_word(w) for w in words if w != word)
    is_marked = len(word) > 1 or re.search(
        rf"(?:[°º]|deg(?:rees?)?)[ _]?{word}\b|[(\[]{word}[)\]]", heading, re.IGNORECASE
    )
    # As in "Lat N, Long W".
    is_paired = any(len(w) == 1 and _SIDES.get(w, (axis,))[0] != axis for w in other_words)
    # "south_lat" beside "north_lat" is the edge of a box.
    has_twin = any(
        c != column and (m := meaning_of(h)) and m.role == axis and _SIDES.keys() & _words(h)
        for c, h in enumerate(table.header)
    )
    if is_alone and (is_marked or is_paired) and not has_twin:
        if word == "o" and side_of_o(heading, collector.options.letter_o) == "east":
            return 1
        collector.notes.append(f"Read {quoted(heading)} as degrees {side}.")
        if any(negatives):
            collector.warnings.append(
                f"Only some numbers under {quoted(heading)} have a minus sign. All were read as "
                f"{side}."
            )
        return -1
    if (is_alone or len(word) > 1) and not any(negatives):
        collector.warnings.append(
            f"The numbers under {quoted(heading)} were read as they are. If the heading means "
            f"that they are degrees {side}, give them a minus sign or head them "
            f'"{axis} (°{side[0].upper()})".'
        )
    return 1


def _words(heading: str) -> list[str]:
    """Without the s of a possessive, or of degrees, minutes and seconds."""
    units = r"['’]s\b|(?<![a-z])[dg°]\W{0,2}m\W{0,2}s(?![a-z])"
    return words_of(re.sub(units, " ", heading, flags=re.IGNORECASE))
