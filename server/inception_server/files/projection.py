"""From a file's coordinate system to WGS 84."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from pyproj import CRS, Transformer
from pyproj.database import CRSInfo, query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from inception_server.files import _china
from inception_server.files.features import XY
from inception_server.files.questions import Question, quoted
from inception_shared.geometry import Point

# Only codes and plain definitions: a PROJ string could name files on the server.
_CODE = re.compile(r"(?:.*?\b(EPSG|ESRI|IGNF|OGC)(?:[:/][\d.]*[:/]|[: ] ?|))?(\w{1,30})", re.ASCII)
_DEFINITION = re.compile(r"(PROJ|GEOG|GEOD|COMPD_|COMPOUND)(CS|CRS) ?\[")
_OWN_CODE = re.compile(r'(?:AUTHORITY|ID)\["(EPSG|ESRI)", ?"?(\d+)"?\]\s*\]$')
_PLAIN_KEYWORD = re.compile(
    "PROJCS|GEOGCS|DATUM|SPHEROID|TOWGS84|PRIMEM|UNIT|PROJECTION|PARAMETER|AXIS|AUTHORITY"
    "|VERTCS|VDATUM|COMPD_CS|VERT_CS|VERT_DATUM|EAST|NORTH|WEST|SOUTH|UP"
)
_MAX_DEFINITION_CHARS = 10_000

# A zone is used well beyond its edge: Spain puts three UTM zones in one. A grid that was made for
# one state or country is not, and feet taken for metres may move a place by little more than 1°.
_ZONE_MARGIN_DEG = 4.0
_GRID_MARGIN_DEG = 0.5

_UTM_ZONE = re.compile(r"\b(?:UTM|MGA|AMG) zone (\d+)([NS]?)")


@lru_cache(maxsize=128)
def load(code: str) -> "Projection":
    return Projection(code)


class Projection:
    """`code` is one such as EPSG:25832, GCJ-02 or BD-09, or the text of a .prj file."""

    def __init__(self, code: str) -> None:
        code = code.strip()
        self._shifted = None if _DEFINITION.match(code) else _china.system_named_in(code[:200])
        try:
            self._crs = _crs_of("EPSG:4326" if self._shifted else code)
            if not (self._crs.is_projected or self._crs.is_geographic):
                raise ProjError(code)
            self._transformer = Transformer.from_crs(self._crs, "EPSG:4326", always_xy=True)
        except (ProjError, UnicodeError) as error:
            raise Question(
                f"{quoted(code)} is not the code of a known coordinate system for maps. "
                "Which one is the file in? Codes look like EPSG:25832.",
                "crs",
            ) from error
        self.code: str = self._shifted or self._crs.srs
        if self._shifted:
            self.name = f"{self.code} ({_china.OFFSETS[self._shifted]} from WGS 84)"
        elif _CODE.fullmatch(self.code):
            self.name = f"{self.code} ({self._crs.name})"
        else:
            self.name = f"the file's own system, {quoted(self._crs.name)}"
        self.is_projected: bool = self._crs.is_projected
        self.is_wgs84 = not self._shifted and self._crs.equals("EPSG:4326", ignore_axis_order=True)
        self.is_northing_first = self.is_projected and self._crs.axis_info[0].direction == "north"
        zone = _UTM_ZONE.search(self._crs.name)
        # The number, and whether it is south. Australia's zones have no letter.
        self.zone = (int(zone[1]), zone[2] != "N") if zone else None

    def points(self, positions: Sequence[XY]) -> list[Point]:
        """A position that cannot be converted comes back infinite."""
        if self._shifted:
            return [_china.to_wgs84(Point(y, x), self._shifted) for x, y in positions]
        if not positions:
            return []
        xs, ys = [x for x, _ in positions], [y for _, y in positions]
        lons, lats = self._transformer.transform(xs, ys)
        return list(map(Point, lats, lons))

    def covers(self, point: Point) -> bool:
        """Whether the system is meant for use at this point."""
        if self._shifted:
            return _china.is_near_china(point)
        area = self._crs.area_of_use
        if area is None:
            return True
        width = (area.east - area.west) % 360 or 360
        is_zone = self.zone or re.search(r"Kr[uü]e?ger|Monte Mario|GK", self._crs.name)
        margin = _ZONE_MARGIN_DEG if is_zone or not self.is_projected else _GRID_MARGIN_DEG
        return bool(
            area.south - margin <= point.lat <= area.north + margin
            and (point.lon - area.west + margin) % 360 <= width + 2 * margin
        )

    def area(self) -> str:
        """Where the system is meant for use, for a message."""
        area = None if self._shifted else self._crs.area_of_use
        if area is None:
            return "China" if self._shifted else "not known"
        return (
            f"latitude {area.south:g} to {area.north:g}, longitude {area.west:g} to {area.east:g}"
        )

    def in_zone(self, zone: tuple[int, bool]) -> str | None:
        """The code of another UTM zone on the same datum, if there is one."""
        start = self._crs.name.partition(" zone ")[0]
        return _code_named(f"{start} zone {zone[0]}{'NS'[zone[1]] if 'UTM' in start else ''}")

    def in_other_units(self) -> list["Projection"]:
        """The same grid in metres if this is in feet, and the other way round."""
        bare = re.sub(r" \((ftUS|ft|m)\)$", "", self._crs.name)
        names = {bare + unit for unit in ("", " (m)", " (ftUS)", " (ft)")} - {self._crs.name}
        return [load(code) for name in sorted(names) if (code := _code_named(name))]

    def has_datum_shift(self) -> bool:
        """Where PROJ knows no way from the datum to WGS 84, it takes the two to be the same."""
        is_modern = re.search("GRS.?(19)?80|WGS.?(19)?84|CGCS", str(self._crs.ellipsoid))
        return bool(is_modern) or "Ballpark" not in self._transformer.description

    def accuracy_m(self, position: XY) -> float | None:
        """How good PROJ says that the conversion is at this position, if it knows."""
        self._transformer.transform(*position)
        try:
            accuracy = self._transformer.get_last_used_operation().accuracy
        except ProjError:
            accuracy = self._transformer.accuracy  # There was only one way to convert.
        return float(accuracy) if accuracy >= 0 else None


def _crs_of(code: str) -> CRS:
    if _DEFINITION.match(code) and len(code) <= _MAX_DEFINITION_CHARS:
        if own := _OWN_CODE.search(code):
            with suppress(ProjError):
                return CRS.from_authority(own[1], own[2])
        return _defined(code)
    match = _CODE.fullmatch(code.upper().replace("WGS 84", "WGS84")[:200])
    if match is None:
        raise ProjError(code)
    named = {"WGS84": ("EPSG", "4326"), "CRS84": ("OGC", "CRS84")}
    return CRS.from_authority(*named.get(match[2], (match[1] or "EPSG", match[2])))


def _defined(wkt: str) -> CRS:
    """By its code where it has one, which brings its area and the best way to convert."""
    keywords = re.findall(r"\b[^\W\d]\w*", re.sub(r'"[^"]*"', "", wkt))
    has_proj_string = re.search(r'[=“”]|"\s*PROJ[ -]', wkt, re.IGNORECASE)
    if has_proj_string or not all(map(_PLAIN_KEYWORD.fullmatch, keywords)):
        raise ProjError(wkt)
    crs = CRS.from_wkt(wkt)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    known = crs.to_authority()
    return CRS.from_authority(*known) if known else crs


def _code_named(name: str) -> str | None:
    found = (info for info in _projected_systems() if info.name == name)
    return next((f"EPSG:{info.code}" for info in found), None)


@lru_cache(maxsize=1)
def _projected_systems() -> list[CRSInfo]:
    return query_crs_info("EPSG", PJType.PROJECTED_CRS)
