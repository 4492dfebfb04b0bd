"""Places from GeoJSON (RFC 7946), also with the older `crs` member or one feature a line.

A uMap backup and the JSON of ArcGIS are near enough to be read here too.
"""

import json
import re
from functools import partial
from typing import Any

from inception_server.files.coordinates import parse_coordinate
from inception_server.files.decoding import FORMATS_ADVICE, decode
from inception_server.files.features import (
    MAX_PLACES,
    XY,
    Collector,
    Shape,
    Unusable,
    check_count,
    check_points,
    point,
    wound_area,
)
from inception_server.files.questions import quoted
from inception_server.files.readers.attributes import add_features
from inception_shared.errors import BadInput

# RFC 7946 advises against nesting collections at all.
_MAX_NESTING = 8

# Those that open no position: the feature, its properties, its geometry and the rings in that.
_BRACKETS_PER_FEATURE = 8

_ARCGIS_SHAPES = {"x", "points", "paths", "rings"}

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")

_CAUSES = {
    "Expecting property name": "a name in double quotes is expected",
    "Expecting ',' delimiter": "a comma or a closing bracket is missing",
    "Expecting ':' delimiter": "a colon is missing",
    "Expecting value": "a value is expected",
    "Unterminated string": "a quotation mark is never closed",
    "Illegal trailing comma": "there is a comma too many",
    "Invalid \\": "a backslash must be doubled",
}


class _Number(str):
    """A JSON number, with the digits that the file gave it."""

    __slots__ = ()


def read_geojson(data: bytes, collector: Collector) -> None:
    text, notes = decode(data, collector.options.encoding)
    collector.notes.extend(notes)
    # Counted before parsing, which takes twenty times the text's size in memory.
    check_count(len(re.findall(r'"type"\s*:\s*"Feature"', text)))
    check_points(text.count("[") + text.count("{") - _BRACKETS_PER_FEATURE * MAX_PLACES)
    features = [feature for one in _documents(text) for feature in _features(one, collector)]
    check_count(len(features))
    shapes = [partial(_feature_shapes, feature) for feature in features]
    add_features([_properties(feature) for feature in features], shapes, collector)


def _feature_shapes(feature: Any) -> list[Shape]:
    if isinstance(feature, dict) and ("geometry" in feature or _type(feature) == "feature"):
        return shapes_of(feature.get("geometry"))
    return shapes_of(feature)


def shapes_of(geometry: Any, depth: int = 0) -> list[Shape]:
    """The shapes of a GeoJSON geometry whose numbers are still text."""
    if geometry is None:
        return []
    kind = _type(geometry)
    if not kind and isinstance(geometry, dict) and geometry.keys() & _ARCGIS_SHAPES:
        return _arcgis_shapes(geometry)
    if kind == "geometrycollection" and depth < _MAX_NESTING:
        members = _array(geometry.get("geometries"))
        return [shape for member in members for shape in shapes_of(member, depth + 1)]
    single = kind.removeprefix("multi")
    if single not in ("point", "linestring", "polygon"):
        raise Unusable(f"its geometry, {quoted(kind or _text(geometry))}, is not one of GeoJSON's")
    coordinates = _array(geometry.get("coordinates"))
    parts = coordinates if single != kind or not coordinates else [coordinates]
    check_count(len(parts))
    if single == "point":
        return [point(_xy(part)) for part in parts]
    if single == "linestring":
        return [Shape("line", [_ring(part)]) for part in parts]
    polygons = [[_ring(ring) for ring in _array(part)] for part in parts]
    return [Shape("area", rings[:1], rings[1:]) for rings in polygons]


def _arcgis_shapes(geometry: dict[str, Any]) -> list[Shape]:
    if "rings" in geometry:
        return [wound_area([_ring(ring) for ring in _array(geometry["rings"])])]
    if "paths" in geometry:
        return shapes_of({"type": "MultiLineString", "coordinates": geometry["paths"]})
    if "points" in geometry:
        return shapes_of({"type": "MultiPoint", "coordinates": geometry["points"]})
    return (
        [] if geometry["x"] in (None, "NaN") else [point(_xy([geometry["x"], geometry.get("y")]))]
    )


def _arcgis_features(document: dict[str, Any], collector: Collector) -> list[Any]:
    if "transform" in document:
        raise BadInput("The file is ArcGIS JSON in screen units. Ask for GeoJSON (f=geojson).")
    features = [one if isinstance(one, dict) else {} for one in document["features"]]
    for holder in (document, *(one.get("geometry") for one in features)):
        system = holder.get("spatialReference") if isinstance(holder, dict) else None
        if isinstance(system, dict):
            code = _text(system.get("latestWkid") or system.get("wkid"))
            # Esri's own codes have six digits.
            authority = "ESRI" if len(code) > 5 else "EPSG"
            _declare(f"{authority}:{code}" if code else _text(system.get("wkt")), collector)
    if document.get("exceededTransferLimit") is True:
        collector.warnings.append("The file says that ArcGIS sent only the first of its features.")
    return [{"geometry": f.get("geometry"), "properties": f.get("attributes")} for f in features]


def _declare(crs: str, collector: Collector) -> None:
    if collector.declared_crs not in (None, crs):
        raise BadInput("The file's collections are in different coordinate systems.")
    collector.declared_crs = crs


def _umap_features(layers: Any, collector: Collector) -> list[Any]:
    """The backup's own geometry is only the middle of the map."""
    features = []
    for layer in layers if isinstance(layers, list) else ():
        if isinstance(layer, dict):
            if re.search(
                r"'remoteData': \{[^}]*'url': '[^']",
                str(layer.get("_umap_options") or layer.get("properties")),
            ):
                collector.warnings.append("A layer's places are at an address, which is not read.")
            if isinstance(layer.get("features"), list):
                features += layer["features"]
            features += _umap_features(layer.get("layers"), collector)
    return features


def _documents(text: str) -> list[Any]:
    # Numbers stay text, since files have coordinates as either and ids must keep their digits.
    decoder = json.JSONDecoder(
        parse_int=_Number,
        parse_float=_Number,
        parse_constant=_Number,
        strict=False,
        object_pairs_hook=_object,
    )
    documents: list[Any] = []
    end = 0
    try:
        while (start := _skip_space(text, end)) < len(text):
            document, end = decoder.raw_decode(text, start)
            documents.append(document)
            check_count(len(documents))
    except json.JSONDecodeError as error:
        raise BadInput(_syntax_message(text, error)) from error
    except RecursionError as error:
        raise BadInput("The JSON is nested too deeply to be GeoJSON.") from error
    return documents


def _skip_space(text: str, start: int) -> int:
    space = _BETWEEN_DOCUMENTS.match(text, start)
    return space.end() if space else start


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key in ("features", "geometry", "coordinates"):
            if sum(name == key for name, _ in pairs) > 1:
                raise BadInput(f'One object has "{key}" twice, and one of them would be lost.')
    return members


def _syntax_message(text: str, error: json.JSONDecodeError) -> str:
    rest = text[error.pos : error.pos + 30].strip()
    cause = next(
        (ours for start, ours in _CAUSES.items() if error.msg.startswith(start)), error.msg
    )
    if not rest:
        cause = "it ends too early, as if cut short"
    elif rest[0] in "]}" and text[: error.pos].rstrip().endswith(","):
        cause = _CAUSES["Illegal trailing comma"]
    else:
        cause += f" at {quoted(rest.splitlines()[0])}"
    return f"The file is not valid JSON: line {error.lineno}, column {error.colno}: {cause}."


def _features(document: Any, collector: Collector) -> list[Any]:
    if isinstance(document, list) and all(map(_type, document)):
        return [feature for member in document for feature in _features(member, collector)]
    kind = _type(document)
    if isinstance(document, dict) and document.get("crs"):
        _declare(_crs(document["crs"]), collector)
    if kind == "umap":
        return _umap_features(document.get("layers"), collector)
    if not kind and isinstance(document, dict) and isinstance(document.get("features"), list):
        first = next(iter(document["features"]), None)
        if (
            isinstance(first, dict)
            and not _type(first)
            and first.keys() & {"attributes", "geometry"}
        ):
            return _arcgis_features(document, collector)
    if kind == "featurecollection":
        if not isinstance(features := document.get("features"), list):
            raise BadInput('The FeatureCollection has no list of "features".')
        return features
    if kind == "feature" or (kind and document.keys() & {"coordinates", "geometries"}):
        return [document]
    raise BadInput(f"The file is JSON, but not GeoJSON. {FORMATS_ADVICE}")


def _crs(member: Any) -> str:
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict):
        return _text(properties.get("name") or properties.get("code") or properties.get("href"))
    return _text(member)


def _properties(feature: Any) -> dict[str, str]:
    if not isinstance(feature, dict):
        return {}
    given = feature.get("properties")
    properties = {"id": feature["id"]} if "id" in feature else {}
    if isinstance(given, dict):
        if "id" in properties and "id" in given:
            own = properties.pop("id")
            properties = {} if own == given["id"] else {"feature id": own}
        properties.update(given)
    try:
        return {
            key: str(value) if isinstance(value, str) else "" if value is None else _json(value)
            for key, value in properties.items()
        }
    except RecursionError as error:
        raise BadInput("The JSON is nested too deeply to be GeoJSON.") from error


def _json(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_json, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_json(k)}: {_json(v)}' for k, v in value.items())}}}"
    return value if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)


def _type(member: Any) -> str:
    return _text(member.get("type")).strip().lower() if isinstance(member, dict) else ""


def _text(value: Any) -> str:
    return str(value) if isinstance(value, str | bool) else ""


def _array(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise Unusable("its coordinates are missing, or not nested as its type needs")
    return value


def _ring(positions: Any) -> list[XY]:
    return [_xy(position) for position in _array(positions)]


def _xy(position: Any) -> XY:
    if len(_array(position)) < 2 or not all(isinstance(number, str) for number in position[:2]):
        raise Unusable("a position is not two numbers")
    # A fourth number is rare, and is what [9,205, 45,626] with decimal commas turns into.
    if len(position) > 3 and all(_text(number).lstrip("-").isdigit() for number in position):
        raise Unusable("a position seems to be written with decimal commas")
    return parse_coordinate(position[0]).value, parse_coordinate(position[1]).value
