"""GCJ-02 and BD-09, the shifted latitudes and longitudes that maps of China must use.

The shifts have no official description. These are the formulas in common use, good to a few metres.
"""

import math
import re

from inception_shared.geometry import Point

GCJ02, BD09 = "GCJ-02", "BD-09"
OFFSETS = {GCJ02: "up to 700 m", BD09: "about 1 km"}

# The systems' names, and the maps whose coordinates are in them.
_NAMES = {
    BD09: re.compile(
        r"(?<![a-z])bd[-_ ]?(09|lat|ln?g|lon)|(lat|ln?g|lon)[-_ ]bd\b|baidu|百度", re.IGNORECASE
    ),
    GCJ02: re.compile(
        r"gcj|(?<![a-z])(amap|gaode)(?![a-z])|火星坐标|国测局|高德|腾讯", re.IGNORECASE
    ),
}

# The Krasovsky ellipsoid.
_RADIUS_M = 6_378_245.0
_ECCENTRICITY_2 = 0.006693421622965943


def system_named_in(text: str) -> str | None:
    return next((system for system, pattern in _NAMES.items() if pattern.search(text)), None)


def is_near_china(point: Point) -> bool:
    return 17 < point.lat < 54 and 73 < point.lon < 136


def to_wgs84(point: Point, system: str) -> Point:
    """Nothing is shifted outside China."""
    if not is_near_china(point):
        return point
    shifted = guess = _from_baidu(point) if system == BD09 else point
    # The shift changes so slowly that each round gains two digits.
    for _ in range(3):
        north, east = _shift(guess)
        guess = Point(shifted.lat - north, shifted.lon - east)
    return guess


def _from_baidu(point: Point) -> Point:
    x, y = point.lon - 0.0065, point.lat - 0.006
    radius = math.hypot(x, y) - 2e-5 * math.sin(math.radians(3000 * y))
    angle = math.atan2(y, x) - 3e-6 * math.cos(math.radians(3000 * x))
    return Point(radius * math.sin(angle), radius * math.cos(angle))


def _shift(point: Point) -> tuple[float, float]:
    """What GCJ-02 adds to a latitude and a longitude."""
    x, y = point.lon - 105, point.lat - 35

    def waves(along: float, *sizes_and_lengths: tuple[float, float]) -> float:
        return 2 / 3 * sum(size * math.sin(math.pi * along / n) for size, n in sizes_and_lengths)

    shared = 0.1 * x * y + waves(x, (20, 1 / 6), (20, 1 / 2))
    north_m = shared - 100 + 2 * x + 3 * y + 0.2 * y * y + 0.2 * math.sqrt(abs(x))
    north_m += waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    east_m = shared + 300 + x + 2 * y + 0.1 * x * x + 0.1 * math.sqrt(abs(x))
    east_m += waves(x, (20, 1), (40, 3), (150, 12), (300, 30))
    lat = math.radians(point.lat)
    flattened = 1 - _ECCENTRICITY_2 * math.sin(lat) ** 2
    meridian_m = _RADIUS_M * (1 - _ECCENTRICITY_2) / flattened**1.5
    parallel_m = _RADIUS_M * math.cos(lat) / math.sqrt(flattened)
    return math.degrees(north_m / meridian_m), math.degrees(east_m / parallel_m)
