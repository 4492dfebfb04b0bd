"""A position that a service offers for an address: how exact it is, and the square it needs."""

import math
import re
from collections.abc import Sequence
from enum import IntEnum

from attrs import frozen

from inception_server.files.headings import words_of
from inception_shared.geometry import Point, to_local
from inception_shared.tasks import DEFAULT_SIDE_M

# A service often gives one short piece of a street, so its outline is trusted only above this.
MIN_STREET_SIDE_M = 300.0

# Nobody should have to search more. A vote takes this square at any tolerance from 10 m.
MAX_SIDE_M = 1000.0


class Level(IntEnum):
    """The more exact, the greater."""

    AREA = 0  # A town, a district or a postcode.
    STREET = 1
    OTHER_HOUSE = 2  # Its number or its street is not the one that was asked for.
    HOUSE = 3


@frozen(kw_only=True)
class Candidate:
    """`label` is the service's own text. `side_m` is None where the usual square will do."""

    label: str
    lat: float
    lon: float
    level: Level
    side_m: float | None

    @property
    def position(self) -> Point:
        return Point(self.lat, self.lon)


def house_level(address: str, house_number: str, label: str) -> Level:
    """Services offer what is nearly the same as readily as what was asked for."""
    has_number = not set(_numbers(house_number)).isdisjoint(_numbers(address))
    street = next((part for part in address.split(",") if re.search(r"[^\W\d]{3}", part)), "")
    found = "".join(words_of(label))
    # As parts of words, so that "Hauptstr." is in "Hauptstraße".
    has_street = all(w in found for w in re.findall(r"[^\W\d]{3,}", " ".join(words_of(street))))
    return Level.HOUSE if has_number and has_street else Level.OTHER_HOUSE


def side_m(level: Level, position: Point, corners: Sequence[Point]) -> float | None:
    """A street's square covers its outline, and the houses along it."""
    if level is Level.HOUSE:
        return None
    if level is Level.AREA:
        return MAX_SIDE_M
    reach_m = max((abs(m) for corner in corners for m in to_local(position, corner)), default=0)
    covering_m = 100 * math.ceil((2 * reach_m + DEFAULT_SIDE_M) / 100)
    return min(max(covering_m, MIN_STREET_SIDE_M), MAX_SIDE_M)


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", text)]
