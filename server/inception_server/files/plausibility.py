"""Warnings about valid coordinates that are probably not what the organizer meant."""

from collections import Counter
from collections.abc import Sequence
from statistics import median_low

from inception_server.files.questions import counted, listed
from inception_shared.geometry import Point, distance_m

# Swapping puts the eastern Americas south of the first, and India north of the second.
_ANTARCTIC_LAT = -60
_HIGH_ARCTIC_LAT = 72

# A stray place is this far from the middle, and this many times farther than most.
_STRAY_M = 100_000
_STRAY_RATIO = 20

# When more of the places than this are far away, they are another town and no mistake.
_STRAY_SHARE = 0.02


def spelt(point: Point) -> str:
    north, east = "N" if point.lat >= 0 else "S", "E" if point.lon >= 0 else "W"
    return f"{abs(point.lat):.2f}° {north}, {abs(point.lon):.2f}° {east}"


def middle(points: Sequence[Point]) -> Point:
    """The median of each axis. Each is one of the values, so it holds across 180° too."""
    return Point(median_low(p.lat for p in points), median_low(p.lon for p in points))


def polar_warning(points: Sequence[Point]) -> str | None:
    """If the places lie where hardly anybody lives, and swapped they would not."""
    here = middle(points)
    is_polar, would_be_polar = (not _ANTARCTIC_LAT < lat < _HIGH_ARCTIC_LAT for lat in here)
    if not is_polar or would_be_polar:
        return None
    return (
        f"The places lie in {'Antarctica' if here.lat < 0 else 'the high Arctic'}, around "
        f"{spelt(here)}. Latitude and longitude may be swapped: the other way round, they lie "
        f"around {spelt(Point(here.lon, here.lat))}."
    )


def stray_warnings(points: Sequence[Point], wheres: Sequence[str]) -> list[str]:
    centre = middle(points)
    distances = [distance_m(centre, point) for point in points]
    limit_m = max(_STRAY_M, _STRAY_RATIO * median_low(distances))
    zero: list[str] = []
    swapped: list[str] = []
    far: list[str] = []
    for point, distance, where in zip(points, distances, wheres, strict=True):
        if point == (0, 0):
            zero.append(where)
        elif distance > limit_m and len(points) > 2:
            fits = abs(point.lon) <= 90 and distance_m(centre, Point(*point[::-1])) <= limit_m
            (swapped if fits else far).append(where)
    if len(far) > max(1, _STRAY_SHARE * len(points)):
        far.clear()
    return [
        f"{problem}: {listed(rows)}."
        for problem, rows in {
            "At latitude 0 and longitude 0, which usually stands for a missing position": zero,
            "Far from the other places, and near them with the two coordinates swapped": swapped,
            f"More than {limit_m / 1000:,.0f} km from the middle of the other places": far,
        }.items()
        if rows
    ]


def repeat_note(positions: Sequence[object], wheres: Sequence[str]) -> str | None:
    counts = Counter(positions)
    if len(counts) == len(positions):
        return None
    commonest = counts.most_common(1)[0][0]
    sharing = [where for where, one in zip(wheres, positions, strict=True) if one == commonest]
    distinct = "1 position is" if len(counts) == 1 else f"{len(counts):,} positions are"
    return (
        f"Only {distinct} distinct among the {counted(len(positions), 'place')}; all are kept. "
        f"For example, these share one: {listed(sharing[:3])}."
    )


def rounding_note(points: Sequence[Point]) -> str | None:
    if len(points) < 3 or any(round(degrees, 2) != degrees for p in points for degrees in p):
        return None
    return (
        "No coordinate has more than two decimals, so a place may be 500 m from its position. "
        "Were they rounded when the file was saved?"
    )
