"""Recompute stored skills from the prior and the evidence, which fades with time."""

from collections import defaultdict
from decimal import ROUND_CEILING, Context

from attrs import frozen
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.mechanism.skill import estimation
from inception_server.store.tables import (
    AuditEntry,
    Campaign,
    FrozenSkill,
    Prior,
    Round,
    SkillObservation,
    SkillSource,
    State,
    Worker,
    WorkerSkill,
)
from inception_shared.tasks import Kind

# She sees her skill. With all its digits she could work out how far she was from a secret truth.
_SHOWN = Context(prec=2, rounding=ROUND_CEILING)

_DAY_S = 24 * 3600

# The audit log's action for a skill that an organizer sets.
SET_BY_HAND = "worker.skill"

# Where workers' errors, or figures made from them, are stored.
TABLES = [each.__tablename__ for each in (SkillObservation, WorkerSkill, FrozenSkill, AuditEntry)]


@frozen
class Evidence:
    """Her mean error in one round, at what it is worth today."""

    error: float
    readings: int
    samples: float


@frozen
class History:
    """A measure's remembered rounds, and each worker's evidence from them, newest first."""

    ended_at: dict[str, float]
    outings: dict[str, list[Evidence]]


def kind_of(measure: str) -> Kind:
    return Kind(measure.partition(":")[0])


def lock_skills(session: Session, campaign_id: str) -> Campaign:
    """Changes to a campaign's skills take turns. Take a round's lock before this, never after."""
    return session.get_one(Campaign, campaign_id, with_for_update={"key_share": True})


def refresh(session: Session, campaign_id: str, measure: str, now: float) -> History:
    """A skill that the organizer set keeps its figure; only the evidence beside it changes."""
    history = _history(session, lock_skills(session, campaign_id), measure, now)
    prior = session.get_one(Prior, (campaign_id, measure)).error
    may_change = (
        (WorkerSkill.outings > 0)
        | ((WorkerSkill.source != SkillSource.ORGANIZER) & (WorkerSkill.error != prior))
        | WorkerSkill.worker_id.in_(
            select(SkillObservation.worker_id).where(
                SkillObservation.measure == measure, SkillObservation.round_id.in_(history.ended_at)
            )
        )
    )
    stored = session.execute(
        select(WorkerSkill.__table__)
        .join(Worker)
        .where(Worker.campaign_id == campaign_id, WorkerSkill.measure == measure, may_change)
    ).all()
    evidence = [history.outings.get(row.worker_id, []) for row in stored]
    samples = [sum(each.samples for each in hers) for hers in evidence]
    sums = [sum(each.samples * each.error for each in hers) for hers in evidence]
    is_question = kinds.is_question(kind_of(measure))
    estimate = estimation.estimate_wrong_share if is_question else estimation.estimate
    errors = estimate(prior, samples, sums).tolist()
    changes = []
    for row, hers, count, total, error in zip(stored, evidence, samples, sums, errors, strict=True):
        was = row._asdict()
        latest = was | {
            "outings": len(hers),
            "readings": sum(each.readings for each in hers),
            "observed": float(f"{total / count:.2g}") if hers else None,
        }
        if row.source is not SkillSource.ORGANIZER:
            latest["source"] = SkillSource.LEARNED if hers else SkillSource.PRIOR
            latest["error"] = float(_SHOWN.create_decimal(f"{error:.9g}")) if hers else prior
        if latest != was:
            changes.append(latest)
    if changes:
        session.execute(update(WorkerSkill), changes)
    return history


def forget_worker(session: Session, worker: Worker) -> None:
    """She goes back to the priors, in every round. She must not be hired in one that is running."""
    lock_skills(session, worker.campaign_id)
    for table in (SkillObservation, FrozenSkill, WorkerSkill):
        session.execute(delete(table).filter_by(worker_id=worker.id))
    session.add_all(
        WorkerSkill(worker_id=worker.id, measure=p.measure, error=p.error, source=SkillSource.PRIOR)
        for p in session.scalars(select(Prior).filter_by(campaign_id=worker.campaign_id)).all()
    )
    by_hand = select(AuditEntry).filter_by(
        campaign_id=worker.campaign_id, action=SET_BY_HAND, subject=worker.id
    )
    for entry in session.scalars(by_hand):
        entry.details = {"measure": entry.details["measure"]}


def forget_round(session: Session, round_: Round, now: float) -> None:
    """Skills become what the other rounds say, and ended rounds lose the copies that they froze.

    A running round keeps its copies, since its promise rests on them.
    """
    lock_skills(session, round_.campaign_id)
    session.execute(delete(SkillObservation).filter_by(round_id=round_.id))
    for measure in sorted(round_.priors):
        refresh(session, round_.campaign_id, measure, now)
    ended = select(Round.id, Round.priors).filter_by(campaign_id=round_.campaign_id)
    for round_id, priors in session.execute(ended.where(Round.ended_at >= round_.ended_at)).all():
        for measure in priors.keys() & round_.priors.keys():
            frozen_then = update(FrozenSkill).filter_by(round_id=round_id, measure=measure)
            session.execute(frozen_then.values(error=priors[measure]))


def _history(session: Session, campaign: Campaign, measure: str, now: float) -> History:
    settled = session.execute(
        select(Round.id, Round.ended_at, Round.priors)
        .filter_by(campaign_id=campaign.id, state=State.SETTLED)
        .order_by(Round.ended_at.desc(), Round.opened_at.desc(), Round.id)
    )
    rounds = [each for each in settled if measure in each.priors][: estimation.MEMORY_ROUNDS]
    worth = {
        each.id: estimation.freshness(age, (now - (each.ended_at or now)) / _DAY_S)
        for age, each in enumerate(rounds)
    }
    query = select(SkillObservation.__table__).where(
        SkillObservation.measure == measure,
        SkillObservation.round_id.in_([id for id in worth if worth[id]]),
    )
    if not campaign.truth_discovery:
        query = query.where(SkillObservation.calibrated)
    kind = kind_of(measure)
    outings = defaultdict(list)
    for row in sorted(session.execute(query), key=lambda row: -worth[row.round_id]):
        samples = (
            estimation.effective_answers(row.readings)
            if kinds.is_question(kind)
            else estimation.effective_samples(row.readings, kind.axes, calibrated=row.calibrated)
        )
        outings[row.worker_id].append(
            Evidence(row.error, row.readings, samples * worth[row.round_id])
        )
    return History({each.id: each.ended_at or now for each in rounds}, dict(outings))
