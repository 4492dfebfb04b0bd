"""List a campaign's workers, and revoke one."""

from collections import defaultdict
from collections.abc import Collection

from attrs import frozen
from sqlalchemy import ColumnElement, func, select, update
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import ledger
from inception_server.campaigns.workers import invites
from inception_server.store.tables import LedgerEntry, Worker, WorkerKey, WorkerSkill


@frozen(kw_only=True)
class WorkerSummary:
    id: str
    name: str
    status: str  # active, left or revoked
    enrolled_at: float
    skills: dict[str, float]
    earned_minor: int
    owed_minor: int
    loss: float


def names(access: Access, only: Collection[str] | None = None) -> dict[str, str]:
    """By id, in the order of `listing`, at a small part of its cost."""
    query = select(Worker.id, Worker.name).where(_among(access, only))
    with access.read() as session:
        rows = session.connection().execute(query.order_by(Worker.enrolled_at, Worker.id))
        return dict(rows.all())


def listing(access: Access, only: Collection[str] | None = None) -> list[WorkerSummary]:
    """`only` holds some workers' ids."""
    ours = _among(access, only)
    entries = ledger.balances(LedgerEntry.worker_id.in_(select(Worker.id).where(ours)))
    totals = (
        select(
            Worker,
            func.sum(entries.c.earned_minor),
            func.sum(entries.c.owed_minor),
            func.sum(entries.c.loss),
        )
        .outerjoin(entries, entries.c.worker_id == Worker.id)
        .where(ours)
        .group_by(Worker.id)
        .order_by(Worker.enrolled_at, Worker.id)
    )
    with access.read() as session:
        skills: dict[str, dict[str, float]] = defaultdict(dict)
        for skill in session.scalars(select(WorkerSkill).join(Worker).where(ours)):
            skills[skill.worker_id][skill.measure] = skill.error
        return [
            WorkerSummary(
                id=worker.id,
                name=worker.name,
                status="revoked" if worker.revoked_at else "left" if worker.left_at else "active",
                enrolled_at=worker.enrolled_at,
                skills=skills[worker.id],
                earned_minor=int(earned or 0),
                owed_minor=int(owed or 0),
                loss=loss or 0.0,
            )
            for worker, earned, owed, loss in session.execute(totals)
        ]


def revoke(access: Access, worker_id: str) -> None:
    """Her key stops working and her open bids lose. What she has earned stays owed."""
    now = access.platform.clock()
    with access.write() as session:
        # Invites are locked before workers everywhere, so that the two cannot deadlock.
        access.find(session, Worker, worker_id)
        invites.cancel_moves(session, worker_id, now)
        session.flush()
        access.find(session, Worker, worker_id, lock=True).revoked_at = now
        revoke_keys(session, worker_id, now)
        access.audit(session, "worker.revoke", worker_id)


def revoke_keys(session: Session, worker_id: str, now: float) -> None:
    session.execute(
        update(WorkerKey).filter_by(worker_id=worker_id, revoked_at=None).values(revoked_at=now)
    )


def _among(access: Access, only: Collection[str] | None) -> ColumnElement[bool]:
    ours = Worker.campaign_id == access.campaign_id
    return ours if only is None else ours & Worker.id.in_(only)
