"""Restore a backup, and hold the rounds that were under way in it."""

import random
import time
from collections.abc import Callable
from pathlib import Path

from attrs import frozen
from sqlalchemy import URL, Connection, delete, insert, select, update
from sqlalchemy.orm import Session

from inception_server.campaigns.payments import ledger
from inception_server.campaigns.platform import random_id
from inception_server.campaigns.rounds import holds
from inception_server.store import backups, copying, replacing, schema, startup
from inception_server.store.console_tables import Login, Upload
from inception_server.store.database import explained, name_of
from inception_server.store.tables import (
    AuditEntry,
    BidOutcome,
    Campaign,
    LedgerEntry,
    Round,
    RoundTask,
    Setting,
    State,
)
from inception_shared.errors import BadInput


@frozen(kw_only=True)
class Restored:
    """`kept` is the copy of what was replaced. `unpaid` counts the payments not marked as paid."""

    made_at: float | None
    kept: Path | None
    holds: list[holds.Hold]
    unpaid: int


def restore(
    file: Path, url: URL, keep_in: Path, clock: Callable[[], float] = time.time
) -> Restored:
    held: list[holds.Hold] = []
    unpaid = 0
    with backups.opened(file) as backup, explained(f"Nothing was restored to {name_of(url)}"):

        def check(present: Connection) -> None:
            _refuse_to_go_back(present, backup.connection)

        def fill(session: Session) -> None:
            nonlocal unpaid
            copying.copy(backup.connection, session.connection(), backup.revision)
            schema.upgrade(session.connection())
            held.extend(_hold_rounds(session, clock()))
            unpaid = ledger.count_unpaid(session)
            _renumber_drafts(session)
            _record(session, clock(), backup.made_at)

        kept = replacing.replace(url, keep_in, check, fill)
    return Restored(made_at=backup.made_at, kept=kept, holds=held, unpaid=unpaid)


def _refuse_to_go_back(present: Connection, backup: Connection) -> None:
    """Where the database that is replaced can still be read, there is no need to ask anyone."""
    hired = select(BidOutcome.round_id).where(BidOutcome.rank > 0, BidOutcome.token.is_not(None))
    concluded = (Round.state == State.SETTLED) | Round.id.in_(select(LedgerEntry.round_id))
    for which, step, harm in (
        (
            concluded,
            "settled",
            "those results and payments, and drawing the results again would break the privacy "
            "promised to workers",
        ),
        (Round.id.in_(hired), "hired workers for", "the record of what they will be owed"),
    ):
        rounds = select(Round.id, Round.name).where(which)
        backed_up = set(backup.scalars(rounds))
        if lost := [name for id, name in present.execute(rounds) if id not in backed_up]:
            names = ", ".join(f"“{name}”" for name in sorted(lost))
            raise BadInput(
                f"Nothing was restored: the database has {step} {names}, and the backup has not. "
                f"Restoring would lose {harm}. Use a later backup, or restore into an empty "
                "folder or database and cancel what is on hold there."
            )


def _hold_rounds(session: Session, now: float) -> list[holds.Hold]:
    query = select(Round).where(Round.state.in_(holds.UNDER_WAY)).order_by(Round.created_at)
    rounds = session.scalars(query).all()
    for round_ in rounds:
        round_.held_since = now
        if round_.state is State.BIDDING:
            delay_s = max(0.0, now + holds.GRACE_S - round_.bidding_ends)
            round_.bidding_ends += delay_s
            round_.sensing_ends += delay_s
        elif round_.state is State.SENSING:
            round_.sensing_ends = max(round_.sensing_ends, now + holds.GRACE_S)
    return [hold for round_ in rounds if (hold := holds.hold_on(round_))]


def _renumber_drafts(session: Session) -> None:
    """A draft may have been opened since, and phones keep the first announcement under each id."""
    for draft in session.execute(select(Round.__table__).filter_by(state=State.DRAFT)).all():
        new_id = random_id("r", random.SystemRandom())
        session.execute(insert(Round), {**draft._asdict(), "id": new_id})
        session.execute(update(RoundTask).filter_by(round_id=draft.id).values(round_id=new_id))
        session.execute(update(Upload).filter_by(replaces=draft.id).values(replaces=new_id))
        session.execute(delete(Round).filter_by(id=draft.id))


def _record(session: Session, now: float, made_at: float | None) -> None:
    # Phones that see this change offer again what was acknowledged to them.
    session.merge(Setting(name="restored_at", value=repr(now)))
    session.execute(delete(Setting).filter_by(name=startup.MOVED_TO))
    session.execute(delete(Login))  # Some were signed out since, perhaps for a good reason.
    for campaign_id in session.scalars(select(Campaign.id)).all():
        session.add(
            AuditEntry(
                campaign_id=campaign_id,
                at=now,
                actor="command line",
                action="server.restore",
                subject=campaign_id,
                details={"backup_made_at": made_at},
            )
        )
