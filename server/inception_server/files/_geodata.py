"""Points and lines with their fields, written as GeoJSON, KML and WKT."""

import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from inception_server.files.spreadsheets import Cell
from inception_shared.geometry import Point

# About a centimetre.
_DEGREE_DECIMALS = 7

# GDAL gives every KML layer these fields, and loses a column that has the name of one.
KML_OWN_FIELDS = (
    "id",
    "description",
    "snippet",
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
)


class Record(NamedTuple):
    """`points` is nothing, a point or a line."""

    id: int
    fields: Mapping[str, Cell]
    points: Sequence[Point]


def rounded(number: float, decimals: int = _DEGREE_DECIMALS) -> float:
    return round(float(number), decimals) + 0.0  # Adding zero turns -0.0 into 0.0.


def geojson_bytes(about: Mapping[str, Cell], records: Iterable[Record]) -> bytes:
    features = [
        {
            "type": "Feature",
            "id": record.id,
            "geometry": _geojson_geometry(record.points),
            "properties": record.fields,
        }
        for record in records
    ]
    collection = {"type": "FeatureCollection", **about, "features": features}
    text = json.dumps(collection, ensure_ascii=False, allow_nan=False)
    # The same JSON, and safe to put inside a page's script element.
    return (text.replace("<", "\\u003c") + "\n").encode()


def wkt(points: Sequence[Point]) -> str | None:
    if not points:
        return None
    parts = [f"({_joined(part, ' ', ', ')})" for part in _cut_at_180(points)]
    if len(parts) > 1:
        return f"MULTILINESTRING ({', '.join(parts)})"
    return f"{'POINT' if len(points) == 1 else 'LINESTRING'} {parts[0]}"


def kml_bytes(
    title: str, description: str, types: Mapping[str, str], records: Iterable[tuple[Record, str]]
) -> bytes:
    """Each record has a field `name`, and comes with the text of its balloon."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = title
    SubElement(document, "description").text = _balloon(description)
    style = SubElement(document, "Style", id="result")
    SubElement(SubElement(style, "LineStyle"), "width").text = "4"
    # A balloon is HTML. The default one would show the name and the fields unescaped.
    SubElement(SubElement(style, "BalloonStyle"), "text").text = "$[description]"
    schema = SubElement(document, "Schema", name="results", id="results")
    for name, kml_type in types.items():
        if name != "name":
            SubElement(schema, "SimpleField", name=name, type=kml_type)
    document.extend([_placemark(record, summary) for record, summary in records])
    indent(root, " ")
    xml: bytes = tostring(root, "utf-8", xml_declaration=True)
    return xml + b"\n"


def _balloon(text: str) -> str:
    """Google Earth would put a field, unescaped, in the place of `$[its name]`."""
    return html.escape(text).replace("$[", "&#36;[")


def _placemark(record: Record, summary: str) -> Element:
    fields, points = dict(record.fields), record.points
    name = str(fields.pop("name"))
    placemark = Element("Placemark")
    SubElement(placemark, "name").text = name
    SubElement(placemark, "description").text = _balloon(f"{name}. {summary}")
    SubElement(placemark, "styleUrl").text = "#result"
    data = SubElement(SubElement(placemark, "ExtendedData"), "SchemaData", schemaUrl="#results")
    for field, value in fields.items():
        if value is not None:
            SubElement(data, "SimpleData", name=field).text = str(value)
    if points:
        geometry = SubElement(placemark, "Point" if len(points) == 1 else "LineString")
        if len(points) > 1:
            SubElement(geometry, "tessellate").text = "1"
        SubElement(geometry, "coordinates").text = _joined(points, ",", " ")
    return placemark


def _cut_at_180(line: Sequence[Point]) -> list[list[Point]]:
    """A map would otherwise draw a road in Fiji all the way round the world."""
    parts = [[line[0]]]
    for start, end in pairwise(line):
        if abs(end.lon - start.lon) > 180:
            edge = math.copysign(180, start.lon)
            width = end.lon + 2 * edge - start.lon
            share = (edge - start.lon) / width if width else 0
            lat = rounded(start.lat + share * (end.lat - start.lat))
            parts[-1].append(Point(lat, edge))
            parts.append([Point(lat, -edge)])
        parts[-1].append(end)
    return parts


def _geojson_geometry(points: Sequence[Point]) -> dict[str, object] | None:
    if not points:
        return None
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0][::-1]}
    parts = [[point[::-1] for point in part] for part in _cut_at_180(points)]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _decimal(number: Cell) -> str:
    return f"{Decimal(repr(number)):f}"


def _joined(points: Sequence[Point], within: str, between: str) -> str:
    return between.join(f"{_decimal(lon)}{within}{_decimal(lat)}" for lat, lon in points)
