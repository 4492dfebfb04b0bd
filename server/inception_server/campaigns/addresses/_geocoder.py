"""One request to Nominatim or Photon, through geopy."""

from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import Any, assert_never

from geopy import Location, Nominatim, Photon, exc
from geopy.adapters import RequestsAdapter
from requests.utils import get_environ_proxies

from inception_server.campaigns.addresses import candidates
from inception_server.campaigns.addresses.candidates import Candidate, Level
from inception_server.campaigns.settings import Geocoder, GeocoderKind
from inception_shared.geometry import Point
from inception_shared.invites import is_loopback

# To connect, and again to answer. A console thread waits meanwhile.
TIMEOUT_S = 5

_MAX_CANDIDATES = 5
_MAX_LABEL_CHARS = 300

# What reading a reply of another shape raises, in geopy or here.
_MISSHAPEN = (exc.GeocoderParseError, LookupError, TypeError, ValueError, AttributeError)


class ServiceFailure(Exception):
    """The text follows the service's name in a sentence. `wait_s` is the least pause."""

    def __init__(self, problem: str, wait_s: float = 0) -> None:
        super().__init__(problem)
        self.wait_s = wait_s


def search(service: Geocoder, address: str) -> list[Candidate]:
    """The likeliest first."""
    try:
        return _search(service, address)
    except exc.GeocoderRateLimited as error:
        raise ServiceFailure("asks for a pause", error.retry_after or 60) from error
    except (exc.GeocoderInsufficientPrivileges, exc.GeocoderAuthenticationFailure) as error:
        raise ServiceFailure("refuses this server's requests", 600) from error
    except (exc.GeocoderUnavailable, exc.GeocoderTimedOut) as error:
        raise ServiceFailure("does not answer") from error
    except _MISSHAPEN as error:
        if isinstance(error, exc.GeocoderQueryError):  # Also a ValueError.
            raise ServiceFailure("cannot read an address") from error
        raise ServiceFailure(f"does not answer as {service.kind.title()} does") from error
    except exc.GeopyError as error:
        raise ServiceFailure("answers with an error, or has moved") from error


def _search(service: Geocoder, address: str) -> list[Candidate]:
    scheme, _, domain = service.url.partition("://")
    options = {
        "scheme": scheme,
        "domain": domain,
        "timeout": TIMEOUT_S,
        "user_agent": f"INCEPTION/{version('inception-mcs')} (crowd sensing; address lookup)",
        # By itself geopy ignores NO_PROXY, and repeats a failed request at once.
        "proxies": {} if is_loopback(service.url) else get_environ_proxies(service.url),
        "adapter_factory": partial(RequestsAdapter, max_retries=0),
    }
    match service.kind:
        case GeocoderKind.NOMINATIM:
            client, read, wanted = Nominatim(**options), _from_nominatim, {"addressdetails": True}
        case GeocoderKind.PHOTON:
            client, read, wanted = Photon(**options), _from_photon, {}
        case _:
            assert_never(service.kind)
    with client:
        client.adapter.session.max_redirects = 0  # She agreed to this host, and to no other.
        found = client.geocode(address, exactly_one=False, limit=_MAX_CANDIDATES, **wanted)
    return [read(address, each) for each in (found or [])[:_MAX_CANDIDATES]]


def _from_nominatim(address: str, found: Location) -> Candidate:
    parts, box = found.raw.get("address", {}), found.raw.get("boundingbox", [])
    corners = list(zip(box[:2], box[2:], strict=True))  # South, north, west, east.
    is_on_street = "road" in parts or found.raw.get("class") == "highway"
    return _candidate(
        address, found, found.address, parts.get("house_number"), is_on_street, corners
    )


def _from_photon(address: str, found: Location) -> Candidate:
    parts = found.raw["properties"]
    box = parts.get("extent", [])
    corners = list(zip(box[1::2], box[::2], strict=True))  # West, north, east, south.
    is_on_street = "street" in parts or parts.get("osm_key") == "highway"
    # geopy's own label has the street twice.
    names = ("name", "street", "housenumber", "postcode", "city", "state", "country")
    label = ", ".join(parts[name] for name in names if parts.get(name))
    return _candidate(address, found, label, parts.get("housenumber"), is_on_street, corners)


def _candidate(
    address: str,
    found: Location,
    label: str,
    house_number: str | None,
    is_on_street: bool,
    corners: Sequence[tuple[Any, Any]],
) -> Candidate:
    label = "".join(c if c.isprintable() else " " for c in label[:_MAX_LABEL_CHARS])
    if house_number:
        level = candidates.house_level(address, house_number, label)
    else:
        level = Level.STREET if is_on_street else Level.AREA
    position = Point(found.latitude, found.longitude)
    if position == (0, 0):
        raise ValueError("geopy makes this of a reply with no coordinates.")
    outline = [Point(float(lat), float(lon)) for lat, lon in corners]
    side_m = candidates.side_m(level, position, outline)
    return Candidate(label=label, lat=position.lat, lon=position.lon, level=level, side_m=side_m)
