"""Files of places, kept in the database between the steps that turn them into a round."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from attrs import frozen
from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.files.places import Place
from inception_server.files.unpacking import check_size
from inception_server.store.address_tables import CachedAddress
from inception_server.store.console_tables import Upload
from inception_server.store.tables import Role
from inception_shared.errors import Code, InceptionError
from inception_shared.geometry import Point
from inception_shared.limits import MAX_TEXT_CHARS

# A file may have columns that are nobody's business, so it does not stay for long.
KEPT_S = 7 * 24 * 3600

# The most that a vote takes: the side of a square, as a multiple of the tolerance.
MAX_SIDE_PER_TOLERANCE = 100


@dataclass(frozen=True, kw_only=True)
class RoughPlace(Place):
    """A place whose position is so rough that its square should be `side_m` wide."""

    side_m: float


def square_side_m(place: Place, usual_m: float, tolerance: float) -> float:
    """The side of this place's square, in a round whose other squares are `usual_m` wide."""
    if not isinstance(place, RoughPlace):
        return usual_m
    return max(usual_m, min(place.side_m, MAX_SIDE_PER_TOLERANCE * tolerance))


@frozen(kw_only=True)
class UploadSummary:
    id: str
    filename: str
    created_at: float


@frozen(kw_only=True)
class Confirmed:
    """`settings` are where the planner starts, and `replaces` the draft that is being changed.

    Some of `places` may be a `RoughPlace`: see `square_side_m`.
    """

    filename: str
    places: list[Place]
    settings: dict[str, str]
    replaces: str | None


def store(access: Access, filename: str, content: bytes) -> str:
    check_size(content)
    with access.write() as session:
        return _add(access, session, filename, Upload(content=content))


def store_draft(
    access: Access, round_id: str, name: str, places: Sequence[Place], settings: Mapping[str, str]
) -> str:
    """A draft's places, confirmed already, so that its plan can be changed."""
    upload = Upload(content=b"", confirmed=_packed(places, settings), replaces=round_id)
    with access.write() as session:
        session.execute(delete(Upload).filter_by(campaign_id=access.campaign_id, replaces=round_id))
        return _add(access, session, name, upload)


def content(access: Access, upload_id: str) -> tuple[str, bytes]:
    """The file's name and bytes."""
    with access.read(Role.ORGANIZER) as session:
        upload = find(access, session, upload_id)
        return upload.filename, upload.content


def confirm(access: Access, upload_id: str, places: Sequence[Place]) -> None:
    with access.write() as session:
        find(access, session, upload_id).confirmed = _packed(places, {})


def confirmed(access: Access, upload_id: str) -> Confirmed | None:
    with access.read(Role.ORGANIZER) as session:
        upload = find(access, session, upload_id)
        if not upload.confirmed:
            return None
        return Confirmed(
            filename=upload.filename,
            places=[_unpacked(*row) for row in upload.confirmed["places"]],
            settings=upload.confirmed["settings"],
            replaces=upload.replaces,
        )


def discard(access: Access, upload_id: str) -> None:
    with access.write() as session:
        session.delete(find(access, session, upload_id))


def unfinished(access: Access) -> list[UploadSummary]:
    """Newest first. Looking also deletes uploads and cached addresses that are too old."""
    now = access.platform.clock()
    is_stale, is_expired = Upload.created_at <= now - KEPT_S, CachedAddress.expires_at <= now
    query = select(Upload).filter_by(campaign_id=access.campaign_id, replaces=None).where(~is_stale)
    with access.read(Role.ORGANIZER) as session:
        found = session.scalars(query.order_by(Upload.created_at.desc())).all()
        any_stale = session.scalar(select(exists().where(is_stale) | exists().where(is_expired)))
    if any_stale:
        with access.write() as session:
            session.execute(delete(Upload).where(is_stale))
            session.execute(delete(CachedAddress).where(is_expired))
    return [UploadSummary(id=u.id, filename=u.filename, created_at=u.created_at) for u in found]


def _add(access: Access, session: Session, filename: str, upload: Upload) -> str:
    upload.id = access.platform.new_id("u")
    upload.campaign_id = access.campaign_id
    # Cut from the front, since the ending helps to tell the format.
    upload.filename = "".join(filter(str.isprintable, filename))[-MAX_TEXT_CHARS:] or "Places"
    upload.created_at = access.platform.clock()
    session.add(upload)
    return upload.id


def find(access: Access, session: Session, upload_id: str, *, lock: bool = False) -> Upload:
    upload = session.get(Upload, upload_id, with_for_update=lock)
    oldest = access.platform.clock() - KEPT_S
    if upload is None or upload.campaign_id != access.campaign_id or upload.created_at <= oldest:
        raise InceptionError(
            Code.NOT_FOUND,
            "These places are no longer here: they became a round, were discarded, or lay for "
            "over a week.",
        )
    return upload


def _packed(places: Sequence[Place], settings: Mapping[str, str]) -> dict[str, object]:
    rows = [
        (p.name, p.lat, p.lon, p.path, p.true_position, p.true_value, dict(p.columns))
        + ((p.side_m,) if isinstance(p, RoughPlace) else ())
        for p in places
    ]
    return {"places": rows, "settings": dict(settings)}


def _unpacked(name: str, lat: float, lon: float, path: Any, true: Any, *rest: Any) -> Place:
    """`rest` is the true value, the columns and a rough place's side, as far as they were kept."""
    place = Place(name, lat, lon, tuple(Point(*p) for p in path), true and Point(*true), *rest[:2])
    return RoughPlace(**vars(place), side_m=rest[2]) if rest[2:] else place
