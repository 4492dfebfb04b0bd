"""A settled round's perturbed results: for the organizer at once, for all once she publishes."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from pyproj import Geod
from sqlalchemy import Row, func, select
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.files.results import Origin, Publication, PublishedResult, Status
from inception_server.mechanism import rules
from inception_server.mechanism.rules.interface import Rule
from inception_server.store.tables import AuditEntry, Campaign, Result, Round, State
from inception_shared.errors import Code, InceptionError
from inception_shared.geometry import Point
from inception_shared.tasks import Task

COPIES_MAY_REMAIN = (
    "The round is off its public page and off the campaign's map. Copies that people have "
    "downloaded, or that search engines have saved, may remain."
)


def publish(access: Access, round_id: str) -> None:
    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.SETTLED)
        if round_.published_at is None:
            round_.published_at = access.platform.clock()
            access.audit(session, "round.publish", round_id)


def unpublish(access: Access, round_id: str) -> None:
    """The results stay stored, so publishing again shows the same ones and costs no privacy."""
    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.SETTLED)
        if round_.published_at is not None:
            round_.published_at = None
            access.audit(session, "round.unpublish", round_id)


def preview(access: Access, round_id: str) -> Publication:
    """The results that are or will be public, with all that her files say of the places.

    Unperturbed results are never stored.
    """
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        if round_.state is not State.SETTLED:
            raise InceptionError(Code.WRONG_STATE, "A round has results only once it is settled.")
        return replace(_publication(session, round_), listings=places.listings(session, [round_id]))


def published(platform: Platform, round_id: str) -> Publication:
    with platform.database.read() as session:
        round_ = _published_round(session, round_id)
        campaign = session.get_one(Campaign, round_.campaign_id)
        listings = places.public_listings(session, campaign, [round_id])
        return replace(_publication(session, round_), listings=listings)


def revision(platform: Platform, round_id: str) -> Hashable:
    """Cheap, and changes whenever `published` may. Like it, it refuses a round that is not."""
    with platform.database.read() as session:
        round_ = _published_round(session, round_id)
        return round_.name, changes_made(session, round_.campaign_id)


def changes_made(session: Session, campaign_id: str) -> int | None:
    """Each change to a campaign, on any node, adds to its audit log. Workers change no result."""
    entries = select(func.count()).select_from(AuditEntry).filter_by(campaign_id=campaign_id)
    return session.scalar(entries.where(AuditEntry.action.not_like("worker.%")))


def privacy_statement(epsilon: str, rule: Rule = rules.DEFAULT) -> str:
    return (
        f"{rule.words.method} "
        f"Every single reading is protected by differential privacy at ε = {epsilon}. "
        "This protects the values measured, not who took part or where. Readings that were also "
        f"used to learn workers' skill are not covered in that use. {rule.words.assumptions}"
    )


def origin_of(round_: Round) -> Origin:
    assert round_.epsilon is not None
    assert round_.ended_at is not None
    settled_at = datetime.fromtimestamp(round_.ended_at, UTC)
    return Origin(round_.name, settled_at, round_.confidence, float(round_.epsilon))


def results_of(
    session: Session, round_: Round, origin: Origin | None = None
) -> tuple[PublishedResult, ...]:
    query = select(Result.__table__).filter_by(round_id=round_.id)
    rows = {row.task_id: row for row in session.connection().execute(query)}
    tasks = load_tasks(session, round_)
    positions = _positions([each.task for each in tasks], rows)
    return tuple(_result(t, rows.get(t.task.id), positions.get(t.task.id), origin) for t in tasks)


def _published_round(session: Session, round_id: str) -> Round:
    round_ = session.get(Round, round_id)
    if round_ is None or round_.published_at is None:
        raise InceptionError(Code.NOT_PUBLISHED)
    return round_


def _publication(session: Session, round_: Round) -> Publication:
    assert round_.epsilon is not None
    return Publication(
        **vars(origin_of(round_)),
        campaign_name=session.get_one(Campaign, round_.campaign_id).name,
        statement=privacy_statement(round_.epsilon, rules.find(round_.rule)),
        results=results_of(session, round_),
    )


def _result(
    promised: PromisedTask, result: Row[Any] | None, position: Point | None, origin: Origin | None
) -> PublishedResult:
    task = promised.task
    value = kinds.denormalize(task, result.coordinates)[1] if result and not position else None
    return PublishedResult(
        task=task,
        status="published" if result else _why_no_result(promised),
        position=position,
        value=value,
        guaranteed=result.guaranteed if result else None,
        promised=promised.promise.tolerance,
        typical=result.typical if result else None,
        place_id=promised.place_id,
        origin=origin,
    )


def _positions(tasks: Sequence[Task], rows: Mapping[int, Row[Any]]) -> dict[int, Point]:
    """`Task.denormalize_point` for all at once. One by one, it takes most of a large map's time."""
    located = [task for task in tasks if task.id in rows and kinds.is_position(task.kind)]
    offsets_m = [[task.denormalize(c) for c in rows[task.id].coordinates] for task in located]
    lons, lats, _ = Geod(ellps="WGS84").fwd(
        [task.lon for task in located],
        [task.lat for task in located],
        [math.degrees(math.atan2(*each)) for each in offsets_m],
        [math.hypot(*each) for each in offsets_m],
    )
    return {task.id: Point(lat, lon) for task, lat, lon in zip(located, lats, lons, strict=True)}


def _why_no_result(promised: PromisedTask) -> Status:
    if promised.skip_reason:
        return promised.skip_reason.value
    return "dropped" if promised.dropped else "no_reading"
