"""From features in a file's own coordinates to points and lines on WGS 84."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, islice, pairwise
from typing import TYPE_CHECKING, NamedTuple

from inception_server.files.features import MAX_LINE_POINTS, XY, Collector, Feature, Unusable
from inception_server.files.plausibility import middle, polar_warning, spelt
from inception_server.files.questions import Choice, Question
from inception_shared.geometry import Point

if TYPE_CHECKING:
    from inception_server.files.projection import Projection


class Located(NamedTuple):
    feature: Feature
    position: Point
    path: tuple[Point, ...]
    true_position: Point | None


def projection_of(code: str | None) -> "Projection | None":
    """None for WGS 84. pyproj is loaded only for a file that names another system."""
    if not code or code == "EPSG:4326":
        return None
    from inception_server.files.projection import load

    projection = load(code)
    return None if projection.is_wgs84 else projection


def locate(collector: Collector, projection: "Projection | None") -> list[Located]:
    """Features that lie nowhere on Earth go to the collector's bad rows."""
    features = collector.features
    _check_units(collector, projection)
    rings = [
        [*f.shape.rings, *f.shape.holes, [f.truth.position] if f.truth.position else []]
        for f in features
    ]
    positions: dict[str | None, list[XY]] = {}
    for feature, of_feature in zip(features, rings, strict=True):
        own = positions.setdefault(collector.row_systems.get(feature.where), [])
        own.extend(xy for ring in of_feature for xy in ring)
    points = {
        code: _converted(some, projection_of(code) if code else projection)
        for code, some in positions.items()
    }
    located = []
    for feature, of_feature in zip(features, rings, strict=True):
        own_points = points[collector.row_systems.get(feature.where)]
        converted = [list(islice(own_points, len(ring))) for ring in of_feature]
        try:
            for ring in converted:
                for point in ring:
                    _check_on_earth(point, projection)
            located.append(_place(feature, converted[:-1], next(iter(converted[-1]), None)))
        except Unusable as reason:
            collector.bad_rows.append((feature.where, str(reason)))
    return located


def doubt_about_axes(
    located: Sequence[Located], projection: "Projection | None"
) -> tuple[str | None, bool]:
    """A warning if the places lie in an unlikely part of the world, and whether a swap helps."""
    points = [one.position for one in located]
    here = middle(points)
    if projection is None or projection.covers(here):
        polar = None if projection and projection.is_projected else polar_warning(points)
        return polar, polar is not None
    warning = (
        f"The places lie around {spelt(here)}, outside the area of {projection.name}, "
        f"which is {projection.area()}."
    )
    firsts = [_first(one.feature) for one in located]
    swapped = middle(projection.points([xy[::-1] for xy in firsts]))
    if projection.covers(swapped):
        return f"{warning} With the axes swapped, they lie around {spelt(swapped)}.", True
    for other in projection.in_other_units():
        if other.covers(there := middle(other.points(firsts))):
            warning += f" In the units of {other.name}, they lie around {spelt(there)}."
    return f"{warning} Check the coordinate system.", False


def doubt_about_x(located: Sequence[Located], projection: "Projection | None") -> str | None:
    """A warning if the system calls its northing X, and the places fit it either way round."""
    if projection is None or not projection.is_northing_first:
        return None
    swapped = middle(projection.points([_first(one.feature)[::-1] for one in located]))
    if not projection.covers(swapped):
        return None
    return (
        f"X was read as the easting, which puts the places around "
        f"{spelt(middle([one.position for one in located]))}. But officially X is the northing in "
        f"{projection.name}, and with the axes swapped they lie around {spelt(swapped)}."
    )


def _converted(positions: Sequence[XY], projection: "Projection | None") -> Iterator[Point]:
    return iter(projection.points(positions) if projection else (Point(y, x) for x, y in positions))


def _first(feature: Feature) -> XY:
    return feature.shape.rings[0][0]


def _check_units(collector: Collector, projection: "Projection | None") -> None:
    """Asks when most of the file is out of range. A few such rows are typing errors instead."""
    features = [feature for feature in collector.features if _first(feature) != (0, 0)]

    def mostly(some: list[Feature]) -> str | None:
        if len(some) <= len(features) / 2:
            return None
        x, y = _first(some[0])
        return f"{some[0].where} has {x:.12g} for longitude and {y:.12g} for latitude"

    if projection and projection.is_projected:
        if mostly([f for f in features if max(map(abs, _first(f))) <= 180]):
            raise Question(
                f"The coordinates look like degrees, but {projection.name} is not in degrees. "
                "Which coordinate system is the file in?",
                "crs",
                [Choice("EPSG:4326", "latitude and longitude, as from a GPS")],
            )
    elif example := mostly([f for f in features if max(map(abs, _first(f))) > 360]):
        raise Question(
            f"The coordinates are not degrees: {example}. They look like projected metres or "
            "feet, or like degrees that lost their decimal mark. Which coordinate system is the "
            "file in? Its publisher gives a code, such as EPSG:25832.",
            "crs",
        )
    elif example := mostly(
        [f for f in features if abs(_first(f)[0]) <= 90 < abs(_first(f)[1]) <= 180]
    ):
        swap = collector.options.swap
        raise Question(
            f"Latitude and longitude seem to be swapped: {example}, and no latitude is beyond 90.",
            "swap",
            [Choice(not swap, "read them as the file has them" if swap else "swap them")],
        )


def _check_on_earth(point: Point, projection: "Projection | None") -> None:
    if not all(map(math.isfinite, point)):
        raise Unusable(
            f"it lies outside {projection.name}"
            if projection
            else "its coordinates are not numbers"
        )
    if abs(point.lat) > 90:
        raise Unusable(f"its latitude, {point.lat:.12g}, is not between -90 and 90")
    if abs(point.lon) > 180:
        raise Unusable(f"its longitude, {point.lon:.12g}, is not between -180 and 180")


def _place(feature: Feature, rings: list[list[Point]], true_position: Point | None) -> Located:
    if feature.shape.kind == "point":
        return Located(feature, rings[0][0], (), true_position)
    if feature.shape.kind == "area":
        return Located(feature, _centre(rings, len(feature.shape.rings)), (), true_position)
    path = tuple(point for point, _ in groupby(rings[0]))
    if len(path) < 2:
        raise Unusable("its line has no length")
    if len(path) > MAX_LINE_POINTS:
        raise Unusable(f"its line has more than {MAX_LINE_POINTS:,} points, which is the limit")
    return Located(feature, path[0], path, true_position)


def _centre(rings: Sequence[Sequence[Point]], outlines: int) -> Point:
    """The centre of area, where the rings after the first `outlines` are holes.

    It is worked out in degrees from the first corner. Stretching a plane does not move a centre
    of area, so this is exact as far as the area is small enough to be flat.
    """
    origin = rings[0][0]
    flat = [[(_wrap(p.lon - origin.lon), p.lat - origin.lat) for p in ring] for ring in rings]
    area = moment_x = moment_y = 0.0
    for index, ring in enumerate(flat):
        edges = [(a, b, a[0] * b[1] - b[0] * a[1]) for a, b in pairwise([*ring, ring[0]])]
        signed = sum(cross for _, _, cross in edges)
        # Files wind their rings either way.
        sign = math.copysign(1, signed) * (1 if index < outlines else -1)
        area += sign * signed
        moment_x += sign * sum((a[0] + b[0]) * cross for a, b, cross in edges)
        moment_y += sign * sum((a[1] + b[1]) * cross for a, b, cross in edges)
    xs, ys = zip(*(corner for ring in flat[:outlines] for corner in ring), strict=True)
    x, y = (moment_x / (3 * area), moment_y / (3 * area)) if area > 0 else (math.inf, math.inf)
    if not (min(xs) <= x <= max(xs) and min(ys) <= y <= max(ys)):
        # The outline has no area, or crosses itself.
        x, y = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
    return Point(origin.lat + y, _wrap(origin.lon + x))


def _wrap(degrees: float) -> float:
    return math.remainder(degrees, 360)
