"""Files of places, kept in the database between the steps that turn them into a round."""

from collections.abc import Mapping, Sequence

from attrs import frozen
from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.files.places import Place
from inception_server.files.unpacking import check_size
from inception_server.store.console_tables import Upload
from inception_server.store.tables import Role
from inception_shared.errors import Code, InceptionError
from inception_shared.geometry import Point
from inception_shared.limits import MAX_TEXT_CHARS

# A file may have columns that are nobody's business, so it does not stay for long.
KEPT_S = 7 * 24 * 3600


@frozen(kw_only=True)
class UploadSummary:
    id: str
    filename: str
    created_at: float


@frozen(kw_only=True)
class Confirmed:
    """`settings` are where the planner starts, and `replaces` the draft that is being changed."""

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
        upload = _find(access, session, upload_id)
        return upload.filename, upload.content


def confirm(access: Access, upload_id: str, places: Sequence[Place]) -> None:
    with access.write() as session:
        _find(access, session, upload_id).confirmed = _packed(places, {})


def confirmed(access: Access, upload_id: str) -> Confirmed | None:
    with access.read(Role.ORGANIZER) as session:
        upload = _find(access, session, upload_id)
        if not upload.confirmed:
            return None
        return Confirmed(
            filename=upload.filename,
            places=[
                Place(name, lat, lon, tuple(Point(*p) for p in path), true and Point(*true), *rest)
                for name, lat, lon, path, true, *rest in upload.confirmed["places"]
            ],
            settings=upload.confirmed["settings"],
            replaces=upload.replaces,
        )


def discard(access: Access, upload_id: str) -> None:
    with access.write() as session:
        session.delete(_find(access, session, upload_id))


def unfinished(access: Access) -> list[UploadSummary]:
    """Newest first. Looking also deletes those that have lain for too long."""
    is_stale = Upload.created_at <= access.platform.clock() - KEPT_S
    query = select(Upload).filter_by(campaign_id=access.campaign_id, replaces=None).where(~is_stale)
    with access.read(Role.ORGANIZER) as session:
        found = session.scalars(query.order_by(Upload.created_at.desc())).all()
        any_stale = session.scalar(select(exists().where(is_stale)))
    if any_stale:
        with access.write() as session:
            session.execute(delete(Upload).where(is_stale))
    return [UploadSummary(id=u.id, filename=u.filename, created_at=u.created_at) for u in found]


def _add(access: Access, session: Session, filename: str, upload: Upload) -> str:
    upload.id = access.platform.new_id("u")
    upload.campaign_id = access.campaign_id
    # Cut from the front, since the ending helps to tell the format.
    upload.filename = "".join(filter(str.isprintable, filename))[-MAX_TEXT_CHARS:] or "Places"
    upload.created_at = access.platform.clock()
    session.add(upload)
    return upload.id


def _find(access: Access, session: Session, upload_id: str) -> Upload:
    upload = session.get(Upload, upload_id)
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
        for p in places
    ]
    return {"places": rows, "settings": dict(settings)}
