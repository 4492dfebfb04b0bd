"""A round's published results as GeoJSON, CSV, KML and xlsx.

Every task is listed with its status. Only a published one has a geometry or a value, so that the
organizer's rough position can never pass for a result. Nothing here knows about workers.
"""

import html
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from itertools import pairwise
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from inception_server import kinds
from inception_server.files.spreadsheets import Cell, csv_bytes, writable, xlsx_bytes
from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from inception_shared.tasks import Kind, Task

Status = Literal[
    "published", "no_reading", "dropped", "not_there", "outside_square", "no_access", "no_signal"
]

MEDIA_TYPES = {
    "geojson": "application/geo+json",
    "csv": "text/csv; charset=utf-8",
    "kml": "application/vnd.google-earth.kml+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

# About a centimetre.
_DEGREE_DECIMALS = 7

WHY_NO_RESULT = {
    "no_reading": "No result: no reading was used.",
    "dropped": "No result: the bids could not cover this task.",
    "not_there": "No result: most who went say that it is not there.",
    "outside_square": "No result: most who went say that it lies outside the search square.",
    "no_access": "No result: most who went could not get to it.",
    "no_signal": "No result: most who went had no usable signal.",
}

# Each field's type in KML, and its meaning.
_FIELDS = {
    "task": ("int", "The task's number in the round."),
    "name": ("string", "The name that the organizer gave it."),
    "kind": ("string", f"One of: {', '.join(Kind)}."),
    "status": ("string", f"published, or why there is no result: {', '.join(WHY_NO_RESULT)}."),
    "value": ("double", "The result, with noise. A place's result is its position instead."),
    "unit": ("string", "The unit of value, guaranteed, promised and typical."),
    "guaranteed": ("double", "The result is within this of the truth, at the round's confidence."),
    "promised": ("double", "The accuracy that the round was planned for."),
    "typical": ("double", "An estimate of the usual error. It is not a guarantee."),
    "confidence": ("double", "The probability with which the guarantee holds."),
    "epsilon": ("double", "The most privacy that one reading lost (ε)."),
}


@dataclass(frozen=True)
class PublishedResult:
    """`position` (a place) and `value` (the other kinds) are perturbed. Errors are in `task.unit`.

    `guaranteed` is a radius for a place, and a ± otherwise. `typical` is an estimate.
    """

    task: Task
    status: Status
    position: Point | None
    value: float | None
    guaranteed: float | None
    promised: float
    typical: float | None

    def __post_init__(self) -> None:
        result = self.position if kinds.is_position(self.task.kind) else self.value
        if self.status == "published" and result is None:
            raise ValueError(f"Task {self.task.id} is published without a result")


@dataclass(frozen=True)
class Publication:
    """`statement` is the privacy statement. A `settled_at` with no time zone is in UTC."""

    round_name: str
    campaign_name: str
    settled_at: datetime
    confidence: float
    epsilon: float
    statement: str
    results: tuple[PublishedResult, ...]


def export_results(publication: Publication, format: str) -> bytes:
    """`format` is a key of `MEDIA_TYPES`."""
    writers: dict[str, Callable[[Publication], bytes]] = {
        "geojson": _geojson,
        "csv": lambda publication: csv_bytes(_table(publication)),
        "kml": _kml,
        "xlsx": _xlsx,
    }
    if format not in writers:
        raise BadInput(f"{format!r} is not a format for results. Use {', '.join(writers)}.")
    return writers[format](publication)


def _about(publication: Publication) -> dict[str, str | float]:
    settled = publication.settled_at.replace(tzinfo=publication.settled_at.tzinfo or UTC)
    return {
        "campaign": writable(publication.campaign_name),
        "round": writable(publication.round_name),
        "settled_at": settled.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "confidence": publication.confidence,
        "epsilon": publication.epsilon,
        "statement": writable(publication.statement),
    }


def _fields(publication: Publication, result: PublishedResult) -> dict[str, Cell]:
    task, published = result.task, result.status == "published"
    value = result.value if published and not kinds.is_position(task.kind) else None
    return {
        "task": task.id,
        "name": writable(task.name),
        "kind": str(task.kind),
        "status": result.status,
        # A millionth of the range is far below the noise.
        "value": None if value is None else _round(value, 6 - math.floor(math.log10(task.span))),
        "unit": writable(task.unit),
        "guaranteed": _significant(result.guaranteed, 4, ROUND_CEILING) if published else None,
        "promised": float(result.promised),
        "typical": _significant(result.typical, 2, ROUND_HALF_EVEN) if published else None,
        "confidence": float(publication.confidence),
        "epsilon": float(publication.epsilon),
    }


def _round(number: float, decimals: int = _DEGREE_DECIMALS) -> float:
    return round(float(number), decimals) + 0.0  # Adding zero turns -0.0 into 0.0.


def _significant(number: float | None, digits: int, rounding: str) -> float | None:
    if number is None or not math.isfinite(number):
        return None
    return float(Context(digits, rounding).create_decimal(repr(float(number))))


def _points(result: PublishedResult) -> list[Point]:
    """Nothing, the one point of a result, or its line."""
    if result.status != "published":
        return []
    if kinds.is_position(result.task.kind) and result.position is not None:
        points: Sequence[Point] = [result.position]
    else:
        points = result.task.path or [result.task.position]
    return [Point(_round(lat), _round(lon)) for lat, lon in points]


def _cut_at_180(line: Sequence[Point]) -> list[list[Point]]:
    """A map would otherwise draw a road in Fiji all the way round the world."""
    parts = [[line[0]]]
    for start, end in pairwise(line):
        if abs(end.lon - start.lon) > 180:
            edge = math.copysign(180, start.lon)
            width = end.lon + 2 * edge - start.lon
            share = (edge - start.lon) / width if width else 0
            lat = _round(start.lat + share * (end.lat - start.lat))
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


def _geojson(publication: Publication) -> bytes:
    features = [
        {
            "type": "Feature",
            "id": result.task.id,
            "geometry": _geojson_geometry(_points(result)),
            "properties": _fields(publication, result),
        }
        for result in publication.results
    ]
    collection = {"type": "FeatureCollection", **_about(publication), "features": features}
    text = json.dumps(collection, ensure_ascii=False, allow_nan=False)
    # The same JSON, and safe to put inside a page's script element.
    return (text.replace("<", "\\u003c") + "\n").encode()


def _decimal(number: Cell) -> str:
    return f"{Decimal(repr(number)):f}"


def _joined(points: Sequence[Point], within: str, between: str) -> str:
    return between.join(f"{_decimal(lon)}{within}{_decimal(lat)}" for lat, lon in points)


def _wkt(points: Sequence[Point]) -> str | None:
    if not points:
        return None
    parts = [f"({_joined(part, ' ', ', ')})" for part in _cut_at_180(points)]
    if len(parts) > 1:
        return f"MULTILINESTRING ({', '.join(parts)})"
    return f"{'POINT' if len(points) == 1 else 'LINESTRING'} {parts[0]}"


def _table(publication: Publication) -> list[list[Cell]]:
    """GDAL, and so QGIS, takes a column called WKT for the geometry without being told."""
    names = list(_FIELDS)
    rows: list[list[Cell]] = [[*names[:4], "lat", "lon", *names[4:], "WKT"]]
    for result in publication.results:
        cells, points = list(_fields(publication, result).values()), _points(result)
        rows.append(
            [*cells[:4], *(points[0] if points else (None, None)), *cells[4:], _wkt(points)]
        )
    return rows


def _xlsx(publication: Publication) -> bytes:
    about: list[Sequence[Cell]] = [("About", "This round"), *_about(publication).items()]
    columns: list[Sequence[Cell]] = [
        ("Column", "Meaning"),
        *((name, meaning) for name, (_, meaning) in _FIELDS.items()),
        ("lat, lon", "WGS 84. A place's result, a number's site, or the start of a stretch."),
        ("WKT", "The same point, or the whole stretch, for a GIS."),
    ]
    return xlsx_bytes({"Results": _table(publication), "About": about, "Columns": columns})


def _kml(publication: Publication) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    about = _about(publication)
    SubElement(document, "name").text = f"{about['campaign']}: {about['round']}"
    SubElement(document, "description").text = html.escape(
        f"Settled at {about['settled_at']}. {about['statement']}"
    )
    style = SubElement(document, "Style", id="result")
    SubElement(SubElement(style, "LineStyle"), "width").text = "4"
    # A balloon is HTML. The default one would show the name and the fields unescaped.
    SubElement(SubElement(style, "BalloonStyle"), "text").text = "$[description]"
    schema = SubElement(document, "Schema", name="results", id="results")
    for name, (kml_type, _) in _FIELDS.items():
        if name != "name":
            SubElement(schema, "SimpleField", name=name, type=kml_type)
    for result in publication.results:
        document.append(_placemark(publication, result))
    indent(root, " ")
    xml: bytes = tostring(root, "utf-8", xml_declaration=True)
    return xml + b"\n"


def _placemark(publication: Publication, result: PublishedResult) -> Element:
    fields, points = _fields(publication, result), _points(result)
    name = str(fields.pop("name"))
    placemark = Element("Placemark")
    SubElement(placemark, "name").text = name
    summary = WHY_NO_RESULT.get(result.status) or _summary(fields, publication.confidence)
    SubElement(placemark, "description").text = html.escape(f"{name}. {summary}")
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


def _summary(fields: dict[str, Cell], confidence: float) -> str:
    unit, sentences = fields["unit"], []
    if fields["value"] is not None:
        sentences.append(f"{fields['value']:g} {unit}.")
    if fields["guaranteed"] is not None:
        within = f"Within {fields['guaranteed']:g} {unit} of the truth"
        sentences.append(f"{within}, {confidence * 100:g}% of the time.")
    return " ".join(sentences)
