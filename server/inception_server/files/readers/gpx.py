"""Places from GPX: each waypoint is a place, and each route or track a stretch of road."""

import re
from xml.etree.ElementTree import Element

from inception_server.files.coordinates import parse_coordinate
from inception_server.files.features import XY, Collector, Shape, Unusable, check_count, point
from inception_server.files.questions import listed, quoted
from inception_server.files.readers.attributes import of_properties, to_xy
from inception_server.files.readers.markup import text_of
from inception_shared.errors import BadInput

_KINDS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


def read_gpx(root: Element, collector: Collector) -> None:
    seen = dict.fromkeys(_KINDS, 0)
    elements, wheres, empty = [], [], []
    for element in (one for one in root.iter() if one.tag in _KINDS):
        seen[element.tag] += 1
        where = f"{_KINDS[element.tag]} {seen[element.tag]}"
        if element.tag == "wpt" or any(_lines(element)):
            elements.append(element)
            wheres.append(where)
        else:
            name = text_of(element.find("name"))
            empty.append(f"{where} ({quoted(name)})" if name else where)
    check_count(len(elements))
    if empty and not elements:
        raise BadInput(f"The file has no places: there are no points in {listed(empty)}.")

    attributes, rows = of_properties([_properties(element) for element in elements], collector)
    # Many loggers name the file, and leave its one track without a name.
    is_alone = sum(element.tag != "wpt" for element in elements) == 1
    title = text_of(root.find("metadata/name")) or text_of(root.find("name"))
    shortened = []
    for element, where, row in zip(elements, wheres, rows, strict=True):
        name = attributes.name(row)
        if not collector.options.name_column:
            name = _name(element) or name or (title if is_alone and element.tag != "wpt" else "")
        where += f" ({quoted(name)})" if name else ""
        with collector.row(where):
            shapes = _shapes(element)
            if element.tag != "wpt" and shapes[0].kind == "point":
                shortened.append(where)
            collector.add(
                where, name, shapes, attributes.truth(row), columns=attributes.columns(row)
            )
    for what, some in {
        "Skipped as empty, with no points": empty,
        "A track or route of one point was taken as a point": shortened,
    }.items():
        if some:
            collector.notes.append(f"{what}: {listed(some)}.")


def _name(element: Element) -> str:
    """Its own name, a line's from its points, or failing those the start of a description."""
    for path in ("name", "extensions//name", "extensions//title", "extensions//label"):
        if name := text_of(element.find(path)):
            return name
    if element.tag != "wpt":
        ends = _lines(element)[0][0], _lines(element)[-1][-1]
        names = [text_of(element.find("trkseg/extensions//name"))]
        if not names[0]:
            names = [text_of(end.find("name")) for end in ends]
        # Garmin numbers the points of a track.
        if all(re.search(r"[^\W\d]", name) for name in names):
            return " – ".join(dict.fromkeys(names))
    texts = (text_of(element.find(tag)) for tag in ("desc", "cmt"))
    return next((text.splitlines()[0] for text in texts if text and text[0] != "<"), "")


def _properties(element: Element) -> dict[str, str]:
    properties = {}
    for child in element:
        if child.tag == "link":
            properties["link"] = child.get("href", "")
        elif len(child) == 0 and child.tag not in ("rtept", "trkpt", "trkseg", "extensions"):
            properties[child.tag] = text_of(child)
    for child in element.iterfind("extensions//*"):
        if len(child) == 0:
            properties.setdefault(child.tag, text_of(child))
    return properties


def _lines(element: Element) -> list[list[Element]]:
    """Some programs leave out the segment around a track's points."""
    holders = [element, *element.findall("trkseg")]
    lines = ([one for one in holder if one.tag in ("rtept", "trkpt")] for holder in holders)
    return [line for line in lines if line]


def _shapes(element: Element) -> list[Shape]:
    if element.tag == "wpt":
        return [point(_xy(element))]
    lines = [[_xy(one) for one in line] for line in _lines(element)]
    # A logger that is paused and resumed on the spot leaves a segment that goes nowhere.
    moving = [Shape("line", [line]) for line in lines if len(set(line)) > 1]
    return moving or [point(xy) for xy in dict.fromkeys(line[0] for line in lines)]


def _xy(element: Element) -> XY:
    given = {name.lower(): value for name, value in element.attrib.items()}
    if missing := [axis for axis in ("lat", "lon") if not given.get(axis)]:
        raise Unusable(f"it has no {missing[0]}")
    return to_xy(parse_coordinate(given["lat"]), parse_coordinate(given["lon"]))
