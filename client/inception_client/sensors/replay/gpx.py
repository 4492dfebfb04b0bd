"""GPX 1.0 and 1.1 tracks."""

import io
import math
import re
from collections import Counter
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from inception_client.sensors.interface import Fix
from inception_client.sensors.replay.recording import (
    ACCURACY_NAMES,
    METRES_PER_HDOP,
    NETWORK_SOURCES,
    Recording,
    letters,
    none_if_negative,
    number,
    on_one_clock,
    position,
    seconds,
    utc_of,
)
from inception_shared.errors import BadInput

# GPX has no place for an accuracy, so these apps write theirs as `hdop`, divided by this much.
_METRES_PER_HDOP_BY_CREATOR = {"osmand": 1.0, "locus": 1.0, "osmtracker": 4.0}


def looks_like_gpx(text: str) -> bool:
    return re.search(r"<(\w+:)?gpx[\s>]", text) is not None


def read_gpx(text: str) -> Recording:
    left_out: Counter[str] = Counter()
    notes: list[str] = []
    creator, points = _parse(text, left_out, notes)
    if not points:
        return Recording((), ("The GPX has no track. Waypoints and routes are not a recording.",))
    metres_per_hdop = next(
        (metres for app, metres in _METRES_PER_HDOP_BY_CREATOR.items() if app in creator),
        METRES_PER_HDOP,
    )
    fixes = []
    for point in points:
        try:
            if fix := _fix(point, metres_per_hdop):
                fixes.append(fix)
            else:
                left_out["a track point with no position"] += 1
        except ValueError:
            left_out["a track point whose position or accuracy is not a number"] += 1
    return Recording.of(on_one_clock(fixes, left_out, notes), left_out, notes)


def _parse(text: str, left_out: Counter[str], notes: list[str]) -> tuple[str, list[Element]]:
    """The creator and the track points. A logger that is killed leaves its file unfinished."""
    creator, points = "", []
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if (event, _name(element.tag)) == ("start", "gpx"):
                creator = letters(element.get("creator", ""))
            elif (event, _name(element.tag)) == ("end", "trkpt"):
                points.append(element)
    except ParseError as error:
        damage = f"The GPX is damaged or cut short: {error}."
        if len(points) < 2:
            raise BadInput(damage) from error
        notes.append(damage)
        begun = len(re.findall(r"<(?:\w+:)?trkpt\b", text))
        left_out["a track point at or after the damage"] = begun - len(points)
    except DefusedXmlException as error:
        raise BadInput("The GPX declares XML entities, which no track needs.") from error
    return creator, points


def _fix(point: Element, metres_per_hdop: float) -> Fix | None:
    """Speed and accuracy are extensions: elements or attributes, in each app's own namespace."""
    parts = {_name(key): value for part in point.iter() for key, value in part.items()}
    parts |= {_name(part.tag): text for part in point.iter() if (text := (part.text or "").strip())}
    place = position(number(point.get("lat")), number(point.get("lon")))
    if place is None or parts.get("fix") == "none":
        return None
    claims_m = (_amount(parts.get(name), "m") for name in ACCURACY_NAMES)
    hdop_m = (_amount(parts.get("hdop"), "m") or 0) * metres_per_hdop
    try:
        speed_mps = _amount(parts.get("speed"), "m/s")
    except ValueError:
        speed_mps = None  # The positions show movement too.
    time_s = seconds(parts.get("time"))
    return Fix(
        time_s=math.nan if time_s is None else time_s,
        position=place,
        accuracy_m=next(filter(None, claims_m), hdop_m or None),
        speed_mps=speed_mps,
        utc=utc_of(time_s),
        satellite=letters(parts.get("src", "")) not in NETWORK_SOURCES,
    )


def _amount(text: str | None, unit: str) -> float | None:
    return none_if_negative(number(text and text.removesuffix(unit)))


def _name(tag: str) -> str:
    return letters(tag.rpartition("}")[2])
