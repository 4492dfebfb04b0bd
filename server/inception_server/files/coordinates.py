"""Coordinates as people write them: decimals, degrees and minutes, N and W, two in one cell."""

import re
from typing import Literal, NamedTuple

from inception_server.files._links import parse_link
from inception_server.files.features import Unusable
from inception_server.files.numbers import parse_number, plain_signs
from inception_server.files.questions import Choice, Question, quoted

Axis = Literal["lat", "lon"]

# Two coordinates in degrees, minutes and seconds, spelt out, take about half of this.
_MAX_CHARS = 120

_SIDE_WORDS: dict[tuple[Axis, int], str] = {
    ("lat", 1): "n north nord norte 北緯 北纬 북위 с.ш.",
    ("lat", -1): "s south sud sur sul süd 南緯 南纬 남위 ю.ш.",
    ("lon", 1): "e east est este ost l leste 東経 东经 東經 동경 в.д.",
    ("lon", -1): "w west oeste ouest ovest 西経 西经 西經 서경 з.д.",
}
# Each word's axis and sign.
SIDES = {word: side for side, words in _SIDE_WORDS.items() for word in words.split()}
_SIDE = "|".join(map(re.escape, sorted([*SIDES, "o"], key=len, reverse=True)))
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"""
    (?:(?P<before>{_SIDE})\ ?)? (?P<sign>[+-])?\ ?
    (?P<degrees>{_NUMBER})
    (?:
        (?:\ ?(?:°|deg|d|度|도|:)\ ?|\ |(?<=[0-9])-) (?P<minutes>{_NUMBER})
        (?:
            (?:\ ?(?:'|min|(?P<lettered>m)|分|분|:)\ ?|\ |(?<=[0-9])-) (?P<seconds>{_NUMBER})
            (?:\ ?(?:"|''|sec|秒|초|(?(lettered)s|")))?
        |   (?:\ ?(?:'|min|m|分|분))?
        )
    |   (?:\ ?(?:°|deg|度|도))?
    )
    (?:\ ?(?P<after>{_SIDE}))?
    """,
    re.VERBOSE,
)
_DECIMAL = r"[+-]?[0-9]{1,3}\.[0-9]+"
# ODK's geopoint and KML's tuple: a height, and perhaps an accuracy, after the two coordinates.
_WITH_HEIGHT = re.compile(rf"({_DECIMAL})( |, ?)({_DECIMAL})(?:\2-?[0-9]+(?:\.[0-9]+)?){{1,2}}")
_LABELLED = re.compile(r"(lat|lon|lng)[a-z]* ?[:=] ?(.+?)[ ,;]+(lat|lon|lng)[a-z]* ?[:=] ?(.+)")


class Coordinate(NamedTuple):
    """`axis` is known only where the text itself says it, as with N or W."""

    value: float
    axis: Axis | None = None


def parse_coordinate(
    text: str, decimal: str | None = None, letter_o: str | None = None
) -> Coordinate:
    """Degrees in any usual spelling, or a plain number of any size.

    `letter_o` is "east" or "west". `decimal` is as for `parse_number`.
    """
    number = parse_number(text, decimal)
    if number is not None:
        return Coordinate(number)
    match = _ANGLE.fullmatch(_simplified(text)) if len(text) <= _MAX_CHARS else None
    if match is None or (match["before"] and match["after"]):
        raise Unusable(f"{quoted(text)} is not a coordinate")
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if not all(part.isdigit() for part in written[:-1]):
        raise Unusable(f"{quoted(text)} is not one coordinate")
    # Sixty seconds, exactly, is what rounding makes of 59.97.
    if any(part >= 60 for part in parts[1:-1]) or (len(parts) > 1 and parts[-1] > 60):
        raise Unusable(f"{quoted(text)} has more than 60 minutes or seconds")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    side = match["before"] or match["after"]
    if not side:
        return Coordinate(-degrees if match["sign"] == "-" else degrees)
    axis, sign = SIDES[side_of_o(text, letter_o) if side == "o" else side]
    if match["sign"] and (match["sign"] == "-") != (sign < 0):
        raise Unusable(f"the sign and the letter in {quoted(text)} disagree")
    if degrees > (90 if axis == "lat" else 180):
        raise Unusable(f"{quoted(text)} has too many degrees")
    return Coordinate(sign * degrees, axis)


def parse_pair(text: str, letter_o: str | None = None) -> tuple[Coordinate, Coordinate]:
    """Two coordinates in the order written. They must split in exactly one way."""
    if link := parse_link(text):
        return Coordinate(link.lat, "lat"), Coordinate(link.lon, "lon")
    # Open-data portals put an address above the bracketed position.
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]$", text)
    inner = bracketed[1] if bracketed else text
    pairs = _pairs(_simplified(inner), letter_o) if len(inner) <= _MAX_CHARS else set()
    if len(pairs) != 1:
        problem = "can be read in more than one way" if pairs else "is not a pair of coordinates"
        raise Unusable(f"{quoted(text)} {problem}")
    return pairs.pop()


def _pairs(text: str, letter_o: str | None) -> set[tuple[Coordinate, Coordinate]]:
    if re.fullmatch(r"[+-]?[0-9]+,[0-9]+", text):
        return set()  # As likely one number with a decimal comma.
    if uri := re.fullmatch(rf"geo:({_DECIMAL}),({_DECIMAL})(?:[,;?].*)?", text):
        return {(Coordinate(float(uri[1]), "lat"), Coordinate(float(uri[2]), "lon"))}
    if tall := _WITH_HEIGHT.fullmatch(text):
        return {(Coordinate(float(tall[1])), Coordinate(float(tall[3])))}
    if labelled := _LABELLED.fullmatch(text):
        first, second = (
            Coordinate(
                parse_coordinate(labelled[i + 1], None, letter_o).value,
                "lat" if labelled[i] == "lat" else "lon",
            )
            for i in (1, 3)
        )
        return {(first, second)}
    # From the plainest divider to the faintest. "45,6, 9,2" splits only at the comma and space.
    for divider in (" ?[;/|] ?", " ?, | ,", " ", ",", "(?<=[ns])|(?=[ew])"):
        pairs = set()
        for gap in re.finditer(divider, text):
            halves = text[: gap.start()], text[gap.end() :]
            try:
                first, second = (parse_coordinate(half, None, letter_o) for half in halves)
            except Unusable:
                continue
            # Both halves are written alike, which tells "45 37.6 9 12.3" from "45" and the rest.
            alike = len({len(re.findall(_NUMBER, half)) for half in halves}) == 1
            if (first.axis and second.axis) or (alike and not first.axis and not second.axis):
                pairs.add((first, second))
        if pairs:
            return pairs
    return set()


def _simplified(text: str) -> str:
    return " ".join(plain_signs(text).lower().split())


def side_of_o(text: str, answer: str | None) -> str:
    if answer in ("east", "west"):
        return answer
    raise Question(
        f"The O in {quoted(text)} means east in some languages and west in others. Which is it?",
        "letter_o",
        [Choice("west", "as in Oeste, Ouest or Ovest"), Choice("east", "as in Ost or Oost")],
    )
