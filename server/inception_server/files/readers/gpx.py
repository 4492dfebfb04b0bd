"""Places from GPX: each waypoint is a place, and each route or track a stretch of road."""

from xml.etree.ElementTree import Element

from inception_server.files.coordinates import parse_coordinate
from inception_server.files.features import XY, Collector, Shape, Unusable, check_count, point
from inception_server.files.questions import quoted
from inception_server.files.readers.attributes import of_properties, to_xy
from inception_server.files.readers.markup import text_of

_KINDS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


def read_gpx(root: Element, collector: Collector) -> None:
    elements = [element for element in root.iter() if element.tag in _KINDS]
    check_count(len(elements))
    attributes, rows = of_properties([_properties(element) for element in elements], collector)
    seen = dict.fromkeys(_KINDS, 0)
    for element, row in zip(elements, rows, strict=True):
        seen[element.tag] += 1
        name = attributes.name(row)
        where = f"{_KINDS[element.tag]} {seen[element.tag]}{f' ({quoted(name)})' if name else ''}"
        with collector.row(where):
            attributes.add(collector, where, row, _shapes(element))


def _properties(element: Element) -> dict[str, str]:
    properties = {}
    for child in element:
        if child.tag == "link":
            properties["link"] = child.get("href", "")
        elif len(child) == 0 and child.tag not in ("rtept", "trkseg", "extensions"):
            properties[child.tag] = text_of(child)
    for child in element.iterfind("extensions//*"):
        if len(child) == 0:
            properties.setdefault(child.tag, text_of(child))
    return properties


def _shapes(element: Element) -> list[Shape]:
    if element.tag == "wpt":
        return [point(_xy(element))]
    lines = [element.findall("rtept"), *(part.findall("trkpt") for part in element.iter("trkseg"))]
    return [Shape("line", [[_xy(one) for one in line]]) for line in lines if line]


def _xy(element: Element) -> XY:
    given = {name.lower(): value for name, value in element.attrib.items()}
    if missing := [axis for axis in ("lat", "lon") if not given.get(axis)]:
        raise Unusable(f"it has no {missing[0]}")
    return to_xy(parse_coordinate(given["lat"]), parse_coordinate(given["lon"]))
