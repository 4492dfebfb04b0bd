"""A settled round's perturbed results: for the organizer at once, for all once she publishes."""

from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.files.results import Publication, PublishedResult, Status
from inception_server.mechanism import rules
from inception_server.mechanism.rules.interface import Rule
from inception_server.store.tables import Campaign, Result, Round, State
from inception_shared.errors import Code, InceptionError


def publish(access: Access, round_id: str) -> None:
    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.SETTLED)
        if round_.published_at is None:
            round_.published_at = access.platform.clock()
            access.audit(session, "round.publish", round_id)


def preview(access: Access, round_id: str) -> Publication:
    """Exactly what is or will be public. Unperturbed results are never stored."""
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        if round_.state is not State.SETTLED:
            raise InceptionError(Code.WRONG_STATE, "A round has results only once it is settled.")
        return _publication(session, round_)


def published(platform: Platform, round_id: str) -> Publication:
    with platform.database.read() as session:
        round_ = session.get(Round, round_id)
        if round_ is None or round_.published_at is None:
            raise InceptionError(Code.NOT_PUBLISHED)
        return _publication(session, round_)


def privacy_statement(epsilon: str, rule: Rule = rules.DEFAULT) -> str:
    return (
        f"{rule.words.method} "
        f"Every single reading is protected by differential privacy at ε = {epsilon}. "
        "This protects the values measured, not who took part or where. Readings that were also "
        f"used to learn workers' skill are not covered in that use. {rule.words.assumptions}"
    )


def _publication(session: Session, round_: Round) -> Publication:
    assert round_.epsilon is not None
    assert round_.ended_at is not None
    results = {r.task_id: r for r in session.scalars(select(Result).filter_by(round_id=round_.id))}
    return Publication(
        round_name=round_.name,
        campaign_name=session.get_one(Campaign, round_.campaign_id).name,
        settled_at=datetime.fromtimestamp(round_.ended_at, UTC),
        confidence=round_.confidence,
        epsilon=float(round_.epsilon),
        statement=privacy_statement(round_.epsilon, rules.find(round_.rule)),
        results=tuple(
            _result(each, results.get(each.task.id)) for each in load_tasks(session, round_)
        ),
    )


def _result(promised: PromisedTask, result: Result | None) -> PublishedResult:
    task = promised.task
    position, value = kinds.denormalize(task, result.coordinates if result else None)
    return PublishedResult(
        task=task,
        status=_status(promised, result),
        position=position,
        value=value,
        guaranteed=result.guaranteed if result else None,
        promised=promised.promise.tolerance,
        typical=result.typical if result else None,
    )


def _status(promised: PromisedTask, result: Result | None) -> Status:
    if result:
        return "published"
    if promised.skip_reason:
        return promised.skip_reason.value
    return "dropped" if promised.dropped else "no_reading"
