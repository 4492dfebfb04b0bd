"""Where a position, or a move, lies along a stretch of road."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from inception_shared.geometry import Point, to_local

# Half a wide road, a line drawn by eye on a map, and a phone's error.
CORRIDOR_M = 30.0

# A move at a wider angle than this is on a road that crosses the stretch. A right-angled corner
# that is cut between two fixes still counts.
_MIN_COSINE = math.cos(math.radians(50))

# A phone's error can put it this far beyond a bend. Further on, she has missed the turning.
_PAST_A_BEND_M = 10.0

# Beyond its ends the road is taken to run straight on, but the real stretch wins a tie.
_OVERSHOOT_COST = 0.2


class StretchPosition(NamedTuple):
    """`along_m` is negative before the start and above the length past the end.

    `aside_m` is from the road, and `distance_m` from the stretch; they differ beyond its ends.
    """

    along_m: float
    aside_m: float
    distance_m: float


class _Segment(NamedTuple):
    start: complex
    direction: complex
    before_m: float
    length_m: float


class Stretch:
    """Points are complex numbers here: metres east and north of the start."""

    def __init__(self, path: Sequence[Point]) -> None:
        self._origin = path[0]
        self._segments: list[_Segment] = []
        self.length_m = 0.0
        for start, end in pairwise(map(self._local, path)):
            if length_m := abs(end - start):
                direction = (end - start) / length_m
                self._segments.append(_Segment(start, direction, self.length_m, length_m))
                self.length_m += length_m

    def locate(self, position: Point) -> StretchPosition:
        point = self._local(position)
        spots = (self._beside(segment, point) for segment in self._segments)
        return min(spots, key=lambda spot: spot.distance_m)

    def match(self, start: Point, end: Point, heading: float) -> tuple[float, float] | None:
        """From where to where along the stretch a move went, if it followed it.

        Fixes cannot tell apart the arms of a hairpin or the two sides of a road, but directions
        can. So a segment wins if it lets her keep her `heading`: above zero for start to end,
        below for the other way.
        """
        first, last = self._local(start), self._local(end)
        middle, length_m = (first + last) / 2, abs(last - first)
        matches = []
        for segment in self._segments:
            gained_m = ((last - first) / segment.direction).real
            spot = self._beside(segment, middle)
            past_m = abs(segment.before_m + _ahead_m(segment, middle) - spot.along_m)
            aligned = abs(gained_m) > _MIN_COSINE * length_m
            if aligned and spot.aside_m <= CORRIDOR_M and past_m <= _PAST_A_BEND_M:
                beyond_m = max(0.0, -spot.along_m, spot.along_m - self.length_m)
                cost_m = spot.aside_m + _OVERSHOOT_COST * beyond_m
                cost_m += CORRIDOR_M * (gained_m * heading < 0)
                half_m = math.copysign(length_m / 2, gained_m)
                matches.append((cost_m, spot.along_m - half_m, spot.along_m + half_m))
        return min(matches)[1:] if matches else None

    def _local(self, point: Point) -> complex:
        return complex(*to_local(self._origin, point))

    def _beside(self, segment: _Segment, point: complex) -> StretchPosition:
        relative = (point - segment.start) / segment.direction
        within_m = min(segment.length_m, max(0.0, relative.real))
        runs_on = segment is self._segments[0 if relative.real < 0 else -1]
        ahead_m = relative.real if runs_on else within_m
        return StretchPosition(
            segment.before_m + ahead_m, abs(relative - ahead_m), abs(relative - within_m)
        )


def _ahead_m(segment: _Segment, point: complex) -> float:
    return ((point - segment.start) / segment.direction).real
