"""A geometry in a table's cell: well-known text or binary, GeoJSON, or as ODK and Kobo write it."""

import json
import re

from inception_server.files.columns import ODK_POINT, WKB
from inception_server.files.features import Shape, Unusable, point
from inception_server.files.questions import quoted
from inception_server.files.readers._wkb import parse_wkb
from inception_server.files.readers.geojson import shapes_of

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[-+]?\d+)?"
_TUPLE = re.compile(rf"(?<![\d.])({_NUMBER}) ({_NUMBER})(?: {_NUMBER}){{0,2}}")
_TAGGED = re.compile(r"((?:MULTI)?(?:POINT|LINESTRING|POLYGON)) ?Z?M? ?(\([^A-DF-Z]*\))")


def parse_geometry(text: str) -> tuple[list[Shape], str | None]:
    """The shapes, and the coordinate system if the text names one."""
    try:
        if WKB.match(text):
            return parse_wkb(bytes.fromhex(text.removeprefix("\\x").removeprefix("0x")))
        if re.match(r"-?\d", text):
            return [_odk_shape(text)], None
        if text.startswith("{"):
            return shapes_of(json.loads(text, parse_int=str, parse_float=str)), None
        wkt = " ".join(text.upper().split())
        srid = re.match(r"SRID=(\d{1,9}); ?", wkt)
        return _shapes(wkt[srid.end() if srid else 0 :]), srid and f"EPSG:{srid[1]}"
    except (ValueError, RecursionError) as error:
        raise Unusable(f"{quoted(text)} is not a point, a line or a polygon") from error


def _odk_shape(text: str) -> Shape:
    """Latitude, longitude, height and accuracy, between semicolons. An area ends where it began."""
    ring = []
    for part in text.rstrip("; ").split(";"):
        if not (found := ODK_POINT.fullmatch(part.strip())):
            raise ValueError(part)
        ring.append((float(found[2]), float(found[1])))
    if len(ring) == 1:
        return point(ring[0])
    return Shape("area" if len(ring) > 3 and ring[0] == ring[-1] else "line", [ring])


def _shapes(wkt: str) -> list[Shape]:
    if re.fullmatch(r"[A-Z ]+ EMPTY", wkt):
        return []
    if collection := re.fullmatch(r"GEOMETRYCOLLECTION ?Z?M? ?\((.*)\)", wkt):
        members = re.split(r", ?(?=[A-Z])", collection[1])
        return [shape for member in members for shape in _simple(member.strip())]
    return _simple(wkt)


def _simple(wkt: str) -> list[Shape]:
    """With square brackets for its round ones, the text is GeoJSON's array of coordinates."""
    tagged = _TAGGED.fullmatch(wkt)
    if tagged is None:
        raise ValueError(wkt)
    kind, body = tagged.groups()
    if kind == "MULTIPOINT":  # Its points come with brackets of their own or without.
        body = f"({re.sub('[()]', '', body)})"
    arrays = json.loads(_TUPLE.sub(r'["\1","\2"]', body).replace("(", "[").replace(")", "]"))
    if kind == "POINT":
        (arrays,) = arrays
    return shapes_of({"type": kind, "coordinates": arrays})
