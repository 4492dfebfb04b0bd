"""Well-known binary, in the ISO form of GeoPackage and the extended form of PostGIS.

GEOS is not used: it follows nested collections without limit, so a file could end the process.
"""

import io
import math
import struct

from inception_server.files.features import XY, Shape, Unusable, check_count, check_points, point

_MAX_NESTING = 8

# PostGIS sets these bits of the type. ISO adds 1000 for a height, and 2000 for a measure.
_HEIGHT, _MEASURE, _SRID = 1 << 31, 1 << 30, 1 << 29

# Multipoint, multiline, multipolygon and collection; then the compound curve, multicurve and
# multisurface, which ArcGIS and QGIS also use for shapes with only straight sides.
_COLLECTIONS = (4, 5, 6, 7, 9, 11, 12)
_ARC, _CURVED_POLYGON = 8, 10


def parse_wkb(data: bytes) -> tuple[list[Shape], str | None]:
    """The shapes, and the coordinate system if the data names one."""
    reader = _Reader(data)
    try:
        return reader.shapes(0), f"EPSG:{reader.srid}" if reader.srid else None
    except (struct.error, KeyError) as error:
        raise Unusable("its geometry (WKB) is damaged or cut short") from error


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._stream = io.BytesIO(data)
        self._order = "<"
        self.srid = 0

    def shapes(self, depth: int) -> list[Shape]:
        self._order = {b"\x00": ">", b"\x01": "<"}[self._stream.read(1)]
        code = self._integer()
        if code & _SRID:
            self.srid = self._integer()
        extras, kind = divmod(code & 0xFFFF, 1000)
        axes = 2 + (extras.bit_count() or (code & (_HEIGHT | _MEASURE)).bit_count())
        if kind == 1:
            return [point(xy) for xy in self._points(1, axes) if not math.isnan(xy[0])]
        if kind == 2:
            line = self._points(self._integer(), axes)
            return [Shape("line", [line])] if line else []
        if kind == 3:
            rings = [self._points(self._integer(), axes) for _ in self._parts()]
        elif kind == _CURVED_POLYGON and depth < _MAX_NESTING:
            sides = [self.shapes(depth + 1) for _ in self._parts()]
            rings = [[xy for shape in side for xy in shape.rings[0]] for side in sides]
        elif kind in _COLLECTIONS and depth < _MAX_NESTING:
            return [shape for _ in self._parts() for shape in self.shapes(depth + 1)]
        elif kind == _ARC:
            raise Unusable("its geometry has arcs; export it with straight segments")
        else:
            raise Unusable("its geometry is not a point, a line or a polygon")
        return [Shape("area", rings[:1], rings[1:])] if rings else []

    def _integer(self) -> int:
        return int(struct.unpack(self._order + "I", self._stream.read(4))[0])

    def _parts(self) -> range:
        check_count(count := self._integer())
        return range(count)

    def _points(self, count: int, axes: int) -> list[XY]:
        check_points(count)
        numbers = struct.unpack(
            f"{self._order}{count * axes}d", self._stream.read(8 * count * axes)
        )
        return list(zip(numbers[::axes], numbers[1::axes], strict=True))
