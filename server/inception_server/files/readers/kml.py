"""Places from KML, as Google Earth, My Maps and GDAL write it."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from xml.etree.ElementTree import Element

from inception_server.files.features import XY, Collector, Shape, Unusable, check_count, point
from inception_server.files.numbers import parse_number
from inception_server.files.questions import counted, listed, quoted
from inception_server.files.readers.attributes import add_features
from inception_server.files.readers.markup import parse_xml, text_of

_OWN_TAGS = ("name", "address", "phonenumber", "description")


def read_kmz(members: dict[str, bytes], collector: Collector) -> None:
    """Every KML file in the archive is read, since the first may only link to the others."""
    if len(members) > 1:
        collector.notes.append(f"Read all of {listed([quoted(name) for name in members])}.")
    roots, placemarks = [], 0
    for content in members.values():
        roots.append(parse_xml(content, collector))
        check_count(placemarks := placemarks + len(roots[-1].findall(".//placemark")))
    read_kml(roots, collector, list(members))


def read_kml(roots: Sequence[Element], collector: Collector, packed: Sequence[str] = ()) -> None:
    """`packed` names the files that a link may point to and that are read anyway."""
    placemarks = [placemark for root in roots for placemark in root.iter("placemark")]
    shapes = [partial(_shapes, placemark) for placemark in placemarks]
    add_features([_properties(one) for one in placemarks], shapes, collector, "placemark")

    links = [text_of(one.find(".//href")) for root in roots for one in root.iter("networklink")]
    if outside := [quoted(link) for link in links if link not in packed]:
        collector.warnings.append(
            f"Links are not followed, so the places behind {listed(outside)} are missing. "
            "Export the map with its data, not as a network link."
        )
    overlays = sum(
        e.tag in ("groundoverlay", "photooverlay") for root in roots for e in root.iter()
    )
    if overlays:
        collector.notes.append(f"Passed over {counted(overlays, 'picture')} laid on the map.")


def _properties(placemark: Element) -> dict[str, str]:
    properties = {tag: text for tag in _OWN_TAGS if (text := text_of(placemark.find(tag)))}
    for data in placemark.iter():
        if data.tag in ("data", "simpledata"):
            value = data.find("value") if data.tag == "data" else data
            key, text = data.get("name", ""), text_of(value)
            if properties.setdefault(key, text) != text and text:
                properties[f"{key} (2)"] = text
    return properties


def _shapes(placemark: Element) -> list[Shape]:
    return list(_parts(placemark))


def _parts(parent: Element) -> Iterator[Shape]:
    for element in parent:
        if element.tag in ("multigeometry", "multitrack"):
            yield from _parts(element)
        elif element.tag == "point":
            if len(ring := _ring(element)) > 1:
                raise Unusable("its point has more than one position")
            yield from map(point, ring)
        elif element.tag == "linestring":
            yield Shape("line", [_ring(element)])
        elif element.tag == "linearring":
            yield Shape("area", [_ring(element)])
        elif element.tag == "polygon":
            outlines, holes = (
                [_ring(ring) for ring in element.iterfind(f"{side}boundaryis/linearring")]
                for side in ("outer", "inner")
            )
            yield Shape("area", outlines, holes)
        elif element.tag == "track":
            yield Shape("line", [[_xy(text_of(one).split()) for one in element.iter("coord")]])
        elif element.tag == "model":
            axes = ("longitude", "latitude")
            yield point(_xy([text_of(element.find(f"location/{axis}")) for axis in axes]))


def _ring(geometry: Element) -> list[XY]:
    # The standard allows no space inside a tuple, but Google Earth does, so files have it.
    text = re.sub(" ?, ?", ",", " ".join(text_of(geometry.find("coordinates")).split()))
    return [_xy(one.rstrip(",").split(",")) for one in text.split()]


def _xy(parts: Sequence[str]) -> XY:
    if len(parts) in (2, 3):
        x, y = parse_number(parts[0]), parse_number(parts[1])
        if x is not None and y is not None:
            return x, y
    raise Unusable(f"{quoted(','.join(parts))} is not longitude,latitude with decimal points")
