"""A campaign's places. Each keeps its identity and the organizer's own columns across rounds."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Protocol

from attrs import frozen
from sqlalchemy import delete, exists, insert, select, update
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.files.results import Listing
from inception_server.store.tables import Campaign, Role, Round, RoundTask, State, StoredPlace
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, distance_m

# A register's row may be corrected by this much and still be the same place, if its id is the same.
SAME_ID_WITHIN_M = 1000.0

_ID_HEADINGS = {"id", "@id", "fid", "gid", "uid", "uuid", "ref", "objectid", "osm_id", "code"}

_ENDED = (State.SETTLED, State.CANCELLED)


class Listed(Protocol):
    """A place as a file or a request gives it."""

    @property
    def name(self) -> str: ...

    @property
    def lat(self) -> float: ...

    @property
    def lon(self) -> float: ...

    @property
    def columns(self) -> Mapping[str, str]: ...


@frozen(kw_only=True)
class NewPlace:
    """`id` names a place that the campaign has already."""

    name: str
    lat: float
    lon: float
    columns: Mapping[str, str]
    id: str | None = None


@frozen(kw_only=True)
class Columns:
    """Every heading of the organizer's own columns, and those that workers and the public see.

    `samples` holds a value for each heading, which is empty only if the whole column is.
    """

    headings: list[str]
    samples: dict[str, str]
    for_workers: list[str]
    for_public: list[str]


def lock(session: Session, campaign_id: str) -> None:
    """Changes to a campaign's places take turns. Take a round's lock before this, never after."""
    session.get_one(Campaign, campaign_id, with_for_update={"key_share": True})


def store(access: Access, session: Session, places: Sequence[NewPlace]) -> list[str]:
    """Each one's id. A place that the campaign has already keeps its id, and adds these columns."""
    lock(session, access.campaign_id)
    known = _known(session, access.campaign_id)
    by_id = {row.id: row for row in known}
    ids, new, changed = [], [], []
    for place, match in zip(places, _matches(known, places), strict=True):
        if place.id is not None and place.id not in by_id:
            raise BadInput(f"This campaign has no place {place.id[:40]!r}.")
        ids.append(place.id or match or access.platform.new_id("p"))
        row: dict[str, Any] = {
            "id": ids[-1],
            "name": place.name,
            "lat": place.lat,
            "lon": place.lon,
        }
        row["own_columns"] = columns = dict(place.columns)
        if ids[-1] not in by_id:
            new.append({**row, "campaign_id": access.campaign_id})
        elif not place.id and columns and columns != by_id[ids[-1]].own_columns:
            changed.append(row | {"own_columns": by_id[ids[-1]].own_columns | columns})
    if new:
        session.connection().execute(insert(StoredPlace), new)
    if changed:
        session.execute(update(StoredPlace), changed)
    return ids


def forget_unused(session: Session, campaign_id: str) -> None:
    """Her columns may be nobody's business, so a place goes with its last task."""
    lock(session, campaign_id)
    is_used = exists().where(RoundTask.place_id == StoredPlace.id)
    session.execute(delete(StoredPlace).filter_by(campaign_id=campaign_id).where(~is_used))


def in_live_rounds(
    session: Session, campaign_id: str, *, drafts: bool
) -> dict[tuple[str, str], str]:
    """The round that has each place, by the place's id and what is measured there."""
    live = Round.state.not_in(_ENDED if drafts else (*_ENDED, State.DRAFT))
    query = select(RoundTask.place_id, RoundTask.kind, RoundTask.unit, RoundTask.question, Round.id)
    rows = session.execute(query.join(Round).where(Round.campaign_id == campaign_id, live))
    return {(row.place_id, subject(row.kind, row.unit, row.question)): row.id for row in rows}


def subject(kind: str, unit: str, question: str = "") -> str:
    """Two tasks at a place with the same subject would buy the same thing twice."""
    return f"{kind} {unit} {question}"


def identify(session: Session, campaign_id: str, places: Sequence[Listed]) -> list[str | None]:
    """The id of each that the campaign has already."""
    return _matches(_known(session, campaign_id), places)


def columns_of(session: Session, round_id: str) -> dict[str, dict[str, str]]:
    """All the organizer's columns for a round's places, by id. Show them through `only`."""
    ours = StoredPlace.id.in_(select(RoundTask.place_id).filter_by(round_id=round_id))
    return dict(session.execute(select(StoredPlace.id, StoredPlace.own_columns).where(ours)).all())


def listings(session: Session, round_ids: Collection[str]) -> dict[str, Listing]:
    """All that her files say of these rounds' places, by id. It is for her team alone."""
    theirs = select(RoundTask.place_id).where(RoundTask.round_id.in_(round_ids))
    query = select(StoredPlace.__table__).where(StoredPlace.id.in_(theirs))
    rows = session.connection().execute(query)
    return {row.id: Listing(row.own_columns, Point(row.lat, row.lon)) for row in rows}


def public_listings(
    session: Session, campaign: Campaign, round_ids: Collection[str]
) -> dict[str, Listing]:
    """Only the columns that she picked for the public, and never the position in her file."""
    picked = campaign.public_columns
    return {
        place_id: Listing({heading: hers[heading] for heading in picked if heading in hers})
        for place_id, (hers, _) in (listings(session, round_ids) if picked else {}).items()
    }


def only(columns: Mapping[str, str], headings: Iterable[str]) -> dict[str, str]:
    return {heading: columns[heading] for heading in headings if columns.get(heading)}


def columns(access: Access) -> Columns:
    query = select(StoredPlace.own_columns).filter_by(campaign_id=access.campaign_id)
    with access.read() as session:
        campaign = session.get_one(Campaign, access.campaign_id)
        samples: dict[str, str] = {}
        for each in session.scalars(query):
            samples.update((name, text) for name, text in each.items() if not samples.get(name))
        return Columns(
            headings=list(samples),
            samples=samples,
            for_workers=[each for each in campaign.worker_columns if each in samples],
            for_public=[each for each in campaign.public_columns if each in samples],
        )


def share_columns(
    access: Access,
    *,
    for_workers: Collection[str] | None = None,
    for_public: Collection[str] | None = None,
) -> None:
    """The public sees the change at once, and workers in rounds that open from now on.

    A choice that is left out stays as it is.
    """
    access.require(Role.ORGANIZER)
    headings = columns(access).headings
    if unknown := {*(for_workers or ()), *(for_public or ())} - set(headings):
        raise BadInput(f"No place of this campaign has the column {min(unknown)[:60]!r}.")
    with access.write() as session:
        campaign = session.get_one(Campaign, access.campaign_id)
        if for_workers is not None:
            campaign.worker_columns = [each for each in headings if each in for_workers]
        if for_public is not None:
            campaign.public_columns = [each for each in headings if each in for_public]
        shared = {"workers": campaign.worker_columns, "public": campaign.public_columns}
        details = {who: ", ".join(chosen) or "none" for who, chosen in shared.items()}
        access.audit(session, "campaign.columns", access.campaign_id, **details)


def _known(session: Session, campaign_id: str) -> Sequence[Any]:
    query = select(StoredPlace.__table__).filter_by(campaign_id=campaign_id)
    return session.connection().execute(query.order_by(StoredPlace.id)).all()


def _matches(known: Sequence[Any], places: Sequence[Listed]) -> list[str | None]:
    """By name and her own id, or else by name and position. No two get the same place."""
    by_id, by_position = defaultdict(list), defaultdict(list)
    for row in known:
        by_id[row.name, _own_id(row.own_columns)].append(row)
        by_position[row.name, round(row.lat, 6), round(row.lon, 6)].append(row)
    taken: set[str] = set()
    matches: list[str | None] = []
    for place in places:
        position, own_id = Point(place.lat, place.lon), _own_id(place.columns)
        same_id = (
            row
            for row in (by_id.get((place.name, own_id), ()) if own_id else ())
            if distance_m(position, Point(row.lat, row.lon)) <= SAME_ID_WITHIN_M
        )
        same_spot = by_position.get((place.name, round(place.lat, 6), round(place.lon, 6)), ())
        free = (row.id for rows in (same_id, same_spot) for row in rows if row.id not in taken)
        matches.append(next(free, None))
        taken.add(matches[-1] or "")
    return matches


def _own_id(columns: Mapping[str, str]) -> str:
    return next((text for name, text in columns.items() if name.casefold() in _ID_HEADINGS), "")
