"""The server's own address, its source of map tiles, and the service that looks addresses up."""

from enum import StrEnum
from urllib.parse import urlsplit

from attrs import frozen
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from inception_server.campaigns.platform import Platform, setting_or_create
from inception_server.store.tables import Setting
from inception_shared.errors import BadInput
from inception_shared.invites import server_url
from inception_shared.messages import TileSource

TILE_SETTINGS = ("tile_url", "tile_attribution")

OPENSTREETMAP = TileSource(
    url="https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    attribution="© OpenStreetMap contributors",
)


class GeocoderKind(StrEnum):
    NOMINATIM = "nominatim"
    PHOTON = "photon"


@frozen
class Geocoder:
    """A service that finds the position of a street address."""

    kind: GeocoderKind
    url: str

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc


NOMINATIM = Geocoder(GeocoderKind.NOMINATIM, "https://nominatim.openstreetmap.org")
PHOTON = Geocoder(GeocoderKind.PHOTON, "https://photon.komoot.io")


@frozen
class ServerAddress:
    """What an invite says of the server. `certificate` is the one to pin, if it is its own."""

    url: str
    certificate: str | None


def set_address(
    platform: Platform, listening_url: str, public_url: str | None = None, pin: str | None = None
) -> None:
    """A public address outlives restarts that do not repeat it, until an empty one is given."""
    values = {"listening_url": listening_url, "pinned_certificate": pin or ""}
    if public_url is not None:
        values["public_url"] = public_url and server_url(public_url)
    _store(platform, values)


def set_address_if_none(platform: Platform, listening_url: str) -> None:
    """For a server that runs only briefly, perhaps on a real server's database."""
    setting_or_create(platform.database, "listening_url", listening_url)


def server_address(platform: Platform) -> ServerAddress | None:
    """None until a server has started on this database."""
    with platform.database.read() as session:
        url = _url(session)
        return ServerAddress(url, certificate(session)) if url else None


def address(session: Session) -> str:
    """The address that invites carry."""
    url = _url(session)
    if url is None:
        raise BadInput("An invite carries the server's address, so start `inception serve` first.")
    return url


def results_url(session: Session, round_id: str) -> str | None:
    """A round's public page. None until a server has started on this database."""
    url = _url(session)
    return url and f"{url}/results/{round_id}"


def certificate(session: Session) -> str | None:
    """The fingerprint that invites pin, if the server at that address uses its own certificate."""
    return _get(session, "pinned_certificate") or None


def set_tiles(platform: Platform, source: TileSource | None) -> None:
    if source and not all(part in source.url for part in ("://", "{z}", "{x}", "{y}")):
        raise BadInput("A tile address looks like https://HOST/{z}/{x}/{y}.png.")
    values = (source.url, source.attribution) if source else ("", "")
    _store(platform, dict(zip(TILE_SETTINGS, values, strict=True)))


def tiles(session: Session) -> TileSource | None:
    """None until a source is set, so that nothing reaches a tile server unasked."""
    return tile_source(*(_get(session, name) for name in TILE_SETTINGS))


def tile_source(url: str | None, attribution: str | None) -> TileSource | None:
    return TileSource(url=url, attribution=attribution or "") if url else None


def set_geocoder(platform: Platform, service: Geocoder | None) -> None:
    kind, url = (service.kind, server_url(service.url)) if service else ("", "")
    # The documentation of each shows its address with the path that geopy adds.
    url = url.removesuffix("/search" if kind is GeocoderKind.NOMINATIM else "/api")
    _store(platform, {"geocoder_kind": kind, "geocoder_url": url})


def geocoder(session: Session) -> Geocoder | None:
    """None until an administrator chooses one. There is no default to fall back on."""
    kind, url = _get(session, "geocoder_kind"), _get(session, "geocoder_url")
    return Geocoder(GeocoderKind(kind), url) if kind and url else None


def _url(session: Session) -> str | None:
    return _get(session, "public_url") or _get(session, "listening_url")


def _store(platform: Platform, values: dict[str, str]) -> None:
    """In one statement, since several nodes may start at once."""
    insert = sqlite.insert(Setting) if platform.database.is_sqlite else postgresql.insert(Setting)
    rows = [{"name": name, "value": value} for name, value in sorted(values.items())]
    replace = {"value": insert.excluded.value}
    with platform.database.write() as session:
        session.execute(
            insert.values(rows).on_conflict_do_update(index_elements=["name"], set_=replace)
        )


def _get(session: Session, name: str) -> str | None:
    setting = session.get(Setting, name)
    return setting.value if setting else None
