"""GPX 1.0 and 1.1 tracks."""

import re
from collections import Counter
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, ParseError

from attrs import evolve
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from inception_client.sensors.interface import Fix
from inception_client.sensors.replay.recording import (
    METRES_PER_HDOP,
    Recording,
    none_if_negative,
    number,
    position,
)
from inception_shared.errors import BadInput


def looks_like_gpx(text: str) -> bool:
    return re.search(r"<(\w+:)?gpx[\s>]", text) is not None


def read_gpx(text: str) -> Recording:
    try:
        root = fromstring(text.lstrip())
    except ParseError as error:
        raise BadInput(f"The GPX is damaged or cut short: {error}.") from error
    except DefusedXmlException as error:
        raise BadInput("The GPX declares XML entities, which no track needs.") from error
    points = [element for element in root.iter() if _name(element) == "trkpt"]
    if not points:
        return Recording((), ("The GPX has no track. Waypoints and routes are not a recording.",))

    found = [_fix(point, index) for index, point in enumerate(points, 1)]
    fixes = [fix for fix in found if fix]
    left_out = Counter({"a track point with no position": len(found) - len(fixes)})
    timed = [evolve(fix, time_s=fix.utc) for fix in fixes if fix.utc is not None]
    if fixes and not timed:
        return Recording.of(fixes, left_out, ["The track has no times: took one point a second."])
    left_out["a track point with no time"] = len(fixes) - len(timed)
    return Recording.of(timed, left_out)


def _fix(point: Element, index: int) -> Fix | None:
    """Speed and accuracy are extensions, which each app puts in a namespace of its own."""
    parts = {_name(part): (part.text or "").strip() for part in point.iter()}
    try:
        place = position(number(point.get("lat")), number(point.get("lon")))
        hdop = none_if_negative(number(parts.get("hdop")))
        accuracy_m = none_if_negative(number(parts.get("accuracy") or parts.get("hacc")))
        speed_mps = none_if_negative(number(parts.get("speed")))
        time = datetime.fromisoformat(parts["time"]) if parts.get("time") else None
    except ValueError as error:
        raise BadInput(f"Track point {index} cannot be read: {error}.") from error
    if place is None or parts.get("fix") == "none":
        return None
    return Fix(
        time_s=float(index),
        position=place,
        accuracy_m=accuracy_m or (hdop * METRES_PER_HDOP if hdop else None),
        speed_mps=speed_mps,
        utc=time.replace(tzinfo=time.tzinfo or UTC).timestamp() if time else None,
        satellite=parts.get("src", "").lower() != "network",
    )


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()
