"""The position in a link to a web map. No link is ever followed."""

import re
from typing import NamedTuple
from urllib.parse import unquote_plus

from inception_server.files.features import Unusable
from inception_server.files.questions import quoted

_MAX_CHARS = 4_000

_DEGREES = r"[-+]?\d{1,3}(?:\.\d+)?(?![\d.°])"
_LAT, _LON = f"(?P<lat>{_DEGREES})", f"(?P<lon>{_DEGREES})"
_PAIR = f"{_LAT}, *{_LON}"


def _parameters(lat: str, lon: str) -> str:
    return rf"^(?=.*[?&#]{lat}={_LAT})(?=.*[?&#]{lon}={_LON})"


class _Site(NamedTuple):
    """Patterns, the surest first. A pin marks the place, and a view is the middle of the screen."""

    address: str
    pins: tuple[str, ...]
    views: tuple[str, ...] = ()


_SITES = (
    _Site(
        r"(www\.)?google\.[a-z.]+/maps|maps\.google\.",
        (
            # An earlier pin in the link is a place that was looked at before.
            rf"^.*!3d{_LAT}!4d{_LON}",
            rf"[?&](?:q|query|destination|daddr|viewpoint)=(?:loc: ?|[^&@]*@)?{_PAIR}",
            rf"/(?:place|search|dir/[^/]*)/{_PAIR}(?:/?$|/@|/data|\?)",
        ),
        (rf"/@{_PAIR}", rf"[?&](?:ll|center)={_PAIR}"),
    ),
    _Site(
        r"(www\.)?(openstreetmap|osm)\.org",
        (_parameters("mlat", "mlon"), rf"[?&]query={_PAIR}"),
        (rf"[#&]map=[\d.]+/{_LAT}/{_LON}", _parameters("lat", "lon")),
    ),
    _Site(r"maps\.apple\.com", (rf"[?&](?:ll|coordinate|q|daddr)={_PAIR}",), (rf"center={_PAIR}",)),
    _Site(r"(www\.)?bing\.com/maps", (rf"point\.{_LAT}_{_LON}",), (rf"[?&]cp={_LAT}~{_LON}",)),
    _Site(r"(\w+\.)?waze\.com", (rf"[?&](?:ll=|to=ll\.){_PAIR}",)),
    _Site(r"(www\.)?osmand\.net", (rf"[?&]pin={_PAIR}", _parameters("lat", "lon"))),
    # These two put the longitude first.
    _Site(
        r"yandex\.[a-z.]+/maps|maps\.yandex\.",
        (rf"[?&](?:pt|(?:whatshere|poi)\[point\])={_LON},{_LAT}",),
        (rf"[?&]ll={_LON},{_LAT}",),
    ),
    _Site(r"(\w+\.)?mapy\.(cz|com)", (rf"source=coor&id={_LON},{_LAT}",), (_parameters("y", "x"),)),
    _Site(r"goo\.gl/maps|maps\.app\.goo\.gl", ()),
)
_ANY_SITE = re.compile(
    "(?:https?://)?(?:{})".format(
        "|".join(f"(?P<site{i}>{s.address})" for i, s in enumerate(_SITES))
    ),
    re.IGNORECASE,
)
_NAMES_A_PLACE = re.compile(r"/(place|search|dir|node|way|relation|org)/|[?&](q|query|text|id)=")


class LinkedPosition(NamedTuple):
    """`is_rough` says that the link names a place, but gives only the middle of the map."""

    lat: float
    lon: float
    is_rough: bool


def is_map_link(text: str) -> bool:
    return bool(_ANY_SITE.match(text))


def parse_link(text: str) -> LinkedPosition | None:
    """None if the text is no link to a known map."""
    known = _ANY_SITE.match(text)
    if known is None:
        return None
    site = next(one for i, one in enumerate(_SITES) if known[f"site{i}"])
    link = unquote_plus(text[:_MAX_CHARS]).replace("&amp;", "&")
    for pattern in (*site.pins, *site.views):
        if found := re.search(pattern, link):
            is_rough = pattern in site.views and bool(_NAMES_A_PLACE.search(link))
            return LinkedPosition(float(found["lat"]), float(found["lon"]), is_rough)
    raise Unusable(
        f"the link {quoted(text)} has no coordinates in it; open it, and copy the full address "
        "or the coordinates"
    )
