"""The campaign's one map: each place's best result among the rounds that are published."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal

from attrs import frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import publication
from inception_server.files.results import Listing, Publication, PublishedResult
from inception_server.mechanism import rules
from inception_server.store.tables import Campaign, Round, State
from inception_shared.errors import Code, InceptionError
from inception_shared.geometry import to_local

_NOBODY_WENT = ("no_reading", "dropped")


@frozen(kw_only=True)
class SettledRound:
    id: str
    name: str
    ended_at: float | None
    published: bool


def settled_rounds(access: Access) -> list[SettledRound]:
    """Those that are on the map, or could be. Oldest first."""
    with access.read() as session:
        return [
            SettledRound(
                id=r.id, name=r.name, ended_at=r.ended_at, published=r.published_at is not None
            )
            for r in _settled(session, access.campaign_id)
        ]


def preview(access: Access) -> Publication:
    """The public map's results, with all that her files say of the places."""
    with access.read() as session:
        rounds = [r for r in _settled(session, access.campaign_id) if r.published_at is not None]
        if not rounds:
            raise InceptionError(Code.WRONG_STATE, "The map is empty until you publish a round.")
        campaign = session.get_one(Campaign, access.campaign_id)
        return _map(session, campaign, rounds, places.listings(session, [r.id for r in rounds]))


def published(platform: Platform, campaign_id: str) -> Publication:
    """A campaign with nothing published looks exactly like a missing one."""
    with platform.database.read() as session:
        rounds = _published_rounds(session, campaign_id)
        campaign = session.get_one(Campaign, campaign_id)
        listings = places.public_listings(session, campaign, [r.id for r in rounds])
        return _map(session, campaign, rounds, listings)


def revision(platform: Platform, campaign_id: str) -> Hashable:
    """Cheap, and changes whenever `published` may. Like it, it refuses an empty map."""
    with platform.database.read() as session:
        rounds = tuple(each.id for each in _published_rounds(session, campaign_id))
        return rounds, publication.changes_made(session, campaign_id)


def best_results(rounds: Iterable[Sequence[PublishedResult]]) -> tuple[PublishedResult, ...]:
    """For each place and subject, the smallest guarantee, and the newer of equals.

    `rounds` come oldest first. A round that found a place gone withdraws all its older results,
    since nobody should be sent to a defibrillator that was taken down.
    """
    best: dict[str, dict[str, PublishedResult]] = defaultdict(dict)
    for results in rounds:
        seen = {each.place_id for each in results if each.points}
        for result in results:
            if result.status == "not_there" and result.place_id not in seen:
                best[result.place_id].clear()
        for result in results:
            task, known = result.task, best[result.place_id]
            subject = places.subject(task.kind, task.unit, task.question)
            if subject not in known or _replaces(result, known[subject]):
                known[subject] = result
    return tuple(result for known in best.values() for result in known.values())


def _replaces(newer: PublishedResult, older: PublishedResult) -> bool:
    if newer.guaranteed is not None:
        return older.guaranteed is None or newer.guaranteed <= older.guaranteed
    if older.guaranteed is None:
        # That nobody went says less than what those who went have said.
        return newer.status not in _NOBODY_WENT or older.status in _NOBODY_WENT
    if newer.status == "outside_square" and older.position is not None:
        offsets_m = to_local(newer.task.position, older.position)
        return all(newer.task.low <= each <= newer.task.high for each in offsets_m)
    return False


def _settled(session: Session, campaign_id: str) -> Sequence[Round]:
    query = select(Round).filter_by(campaign_id=campaign_id, state=State.SETTLED)
    return session.scalars(query.order_by(Round.ended_at, Round.created_at, Round.id)).all()


def _published_rounds(session: Session, campaign_id: str) -> list[Round]:
    rounds = [each for each in _settled(session, campaign_id) if each.published_at is not None]
    if not rounds:
        raise InceptionError(Code.NOT_PUBLISHED, "No map is published at this address.")
    return rounds


def _map(
    session: Session, campaign: Campaign, rounds: Sequence[Round], listings: Mapping[str, Listing]
) -> Publication:
    origins = [publication.origin_of(each) for each in rounds]
    epsilons = defaultdict(list)
    for each in rounds:
        epsilons[each.rule].append(str(each.epsilon))
    return Publication(
        round_name="",
        campaign_name=campaign.name,
        settled_at=origins[-1].settled_at,
        confidence=min(each.confidence for each in origins),
        epsilon=max(each.epsilon for each in origins),
        statement="\n\n".join(
            publication.privacy_statement(max(used, key=Decimal), rules.find(rule))
            for rule, used in epsilons.items()
        ),
        results=best_results(
            publication.results_of(session, round_, origin)
            for round_, origin in zip(rounds, origins, strict=True)
        ),
        listings=listings,
    )
