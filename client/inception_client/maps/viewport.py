"""Web Mercator, and the part of it that a map shows. The world is the unit square, y southwards."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from attrs import evolve, frozen

from inception_shared.geometry import MEAN_EARTH_RADIUS_M, Point

MIN_ZOOM = 1.0

# About 8 cm to a pixel, finer than any phone's position.
MAX_ZOOM = 21.0

# Fitting one point would zoom in for ever. This shows a few streets.
_CLOSEST_FIT_ZOOM = 17.5

# Where the square ends. Positions nearer a pole are drawn on its edge.
_MAX_LAT = 85.05112878

MapPoint = tuple[float, float]


class Tile(NamedTuple):
    zoom: int
    x: int
    y: int


def project(point: Point) -> MapPoint:
    lat = math.radians(min(_MAX_LAT, max(-_MAX_LAT, point.lat)))
    return (point.lon / 360 + 0.5) % 1, 0.5 - math.asinh(math.tan(lat)) / math.tau


def unproject(spot: MapPoint) -> Point:
    lat = math.degrees(math.atan(math.sinh((0.5 - spot[1]) * math.tau)))
    return Point(lat, (spot[0] % 1 - 0.5) * 360)


@frozen(kw_only=True)
class Viewport:
    """Pixels count from the bottom left. `tile_px` is a tile's side at a whole zoom."""

    centre: MapPoint = (0.5, 0.5)
    zoom: float = MIN_ZOOM
    width: float = 1.0
    height: float = 1.0
    tile_px: float = 256.0

    @property
    def world_px(self) -> float:
        return self.tile_px * math.pow(2, self.zoom)

    @property
    def metres_per_px(self) -> float:
        shrink = math.cos(math.radians(unproject(self.centre).lat))
        return math.tau * MEAN_EARTH_RADIUS_M * shrink / self.world_px

    def to_pixels(self, spot: MapPoint) -> tuple[float, float]:
        """The short way round, so that nothing jumps at 180°."""
        world_px = self.world_px
        return (
            self.width / 2 + math.remainder(spot[0] - self.centre[0], 1) * world_px,
            self.height / 2 - (spot[1] - self.centre[1]) * world_px,
        )

    def to_spot(self, x: float, y: float) -> MapPoint:
        return (
            (self.centre[0] + (x - self.width / 2) / self.world_px) % 1,
            min(1.0, max(0.0, self.centre[1] - (y - self.height / 2) / self.world_px)),
        )

    def dragged(self, dx: float, dy: float) -> "Viewport":
        return evolve(self, centre=self.to_spot(self.width / 2 - dx, self.height / 2 - dy))

    def zoomed(self, steps: float, x: float, y: float) -> "Viewport":
        """What lies at the pixel (`x`, `y`) stays there."""
        zoom = min(MAX_ZOOM, max(MIN_ZOOM, self.zoom + steps))
        about = evolve(self, centre=self.to_spot(x, y), zoom=zoom)
        return about.dragged(x - self.width / 2, y - self.height / 2)

    def fitted(self, spots: Sequence[MapPoint], margin_px: float) -> "Viewport":
        first_x = spots[0][0]
        xs = [first_x + math.remainder(x - first_x, 1) for x, _ in spots]
        ys = [y for _, y in spots]
        share = max(
            (max(xs) - min(xs)) / max(self.width / 3, self.width - 2 * margin_px),
            (max(ys) - min(ys)) / max(self.height / 3, self.height - 2 * margin_px),
        )
        zoom = -math.log2(share * self.tile_px) if share else math.inf
        return evolve(
            self,
            centre=((max(xs) + min(xs)) / 2 % 1, (max(ys) + min(ys)) / 2),
            zoom=min(_CLOSEST_FIT_ZOOM, max(MIN_ZOOM, zoom)),
        )

    def squares(self, level: int, spare: int = 0) -> Iterator[tuple[Tile, float, float]]:
        """The squares of a 2^`level` grid in view, each with the pixel of its bottom left."""
        count = 2**level
        side_px = self.world_px / count
        left = self.centre[0] * count - self.width / 2 / side_px
        top = self.centre[1] * count - self.height / 2 / side_px
        columns = range(math.floor(left) - spare, math.ceil(left + self.width / side_px) + spare)
        last_row = min(count, math.ceil(top + self.height / side_px) + spare)
        for y in range(max(0, math.floor(top) - spare), last_row):
            for x in columns:
                corner = (x - left) * side_px, self.height - (y + 1 - top) * side_px
                yield Tile(level, x % count, y), *corner
