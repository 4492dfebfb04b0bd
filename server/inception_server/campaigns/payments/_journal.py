"""Read, lock and add to ledger entries' histories. `which` is a condition on `LedgerEntry`."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from attrs import asdict, evolve, fields
from sqlalchemy import ColumnElement, bindparam, insert, select, true, update
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments.history import (
    MAX_VERSION,
    Event,
    History,
    Payment,
    entry_of,
)
from inception_server.files.payouts import Payout
from inception_server.store.payment_tables import BatchedPayout, EventType, LedgerEvent
from inception_server.store.tables import LedgerEntry, Round, Worker
from inception_shared.errors import Code, InceptionError

# Databases limit a query's parameters. Past this, the whole campaign is read.
_MAX_NAMED = 1000


def named(references: Collection[str]) -> ColumnElement[bool]:
    """Selects at least the entries that these payments belong to."""
    if len(references) > _MAX_NAMED:
        return true()
    return LedgerEntry.reference.in_({entry_of(each) for each in references if each.isprintable()})


def in_round(access: Access, session: Session, round_id: str | None) -> ColumnElement[bool]:
    if round_id is None:
        return true()
    return LedgerEntry.round_id == access.find(session, Round, round_id).id


def in_campaign(access: Access) -> ColumnElement[bool]:
    return LedgerEntry.round_id.in_(select(Round.id).filter_by(campaign_id=access.campaign_id))


def unknown(reference: str) -> InceptionError:
    return InceptionError(Code.NOT_FOUND, f"The ledger has no entry {reference!r}.")


def events(session: Session, which: ColumnElement[bool]) -> defaultdict[str, list[Event]]:
    names = [each.name for each in fields(Event)]
    query = (
        select(LedgerEvent.entry, *(LedgerEvent.__table__.c[name] for name in names))
        .join(LedgerEntry, LedgerEntry.reference == LedgerEvent.entry)
        .where(which)
        .order_by(LedgerEvent.number)
    )
    found = defaultdict(list)
    for entry, *values in session.connection().execute(query):
        found[entry].append(Event(**dict(zip(names, values, strict=True))))
    return found


def histories(access: Access, session: Session, which: ColumnElement[bool]) -> dict[str, History]:
    """By the entry's reference."""
    which = which & in_campaign(access)
    rows = session.connection().execute
    receipts = rows(select(LedgerEntry.reference, LedgerEntry.payment_minor).where(which)).all()
    happened = events(session, which)
    exported: dict[str, dict[str, Payment]] = defaultdict(dict)
    in_files = select(
        BatchedPayout.entry,
        BatchedPayout.reference,
        BatchedPayout.amount_minor,
        BatchedPayout.batch_id,
    )
    for entry, reference, amount_minor, batch_id in rows(in_files.join(LedgerEntry).where(which)):
        exported[entry][reference] = Payment(reference, amount_minor, batch_id)
    return {
        entry: History(entry, receipt_minor, tuple(happened[entry]), exported[entry])
        for entry, receipt_minor in receipts
    }


def lock(access: Access, session: Session, which: ColumnElement[bool]) -> dict[str, History]:
    """Histories that nobody else can add to until the commit.

    A worker's row is the lock on her pay. They are taken in order, so two organizers cannot
    deadlock. An entry that is written while this waits is left out, since it is not locked.
    """
    workers = (
        select(LedgerEntry.reference)
        .join(Worker, Worker.id == LedgerEntry.worker_id)
        .where(Worker.campaign_id == access.campaign_id, which)
        .order_by(Worker.id)
        .with_for_update(key_share=True, of=Worker)
    )
    locked = set(session.scalars(workers))
    return {key: each for key, each in histories(access, session, which).items() if key in locked}


def marks(
    access: Access, type_: EventType, payments: Sequence[Payment], reason: str = ""
) -> list[tuple[str, Event]]:
    """An event for each payment, as `append` takes them."""
    alike = Event(
        type=type_, amount_minor=0, reason=reason, actor=access.actor, at=access.platform.clock()
    )
    return [
        (entry_of(p.reference), evolve(alike, reference=p.reference, amount_minor=p.amount_minor))
        for p in payments
    ]


def append(
    session: Session, locked: Mapping[str, History], new: Sequence[tuple[str, Event]]
) -> list[History]:
    """Store each event under its entry, and tell those workers' phones to look.

    Gives the histories that changed, as they are now.
    """
    changed: dict[str, History] = {}
    rows = []
    for entry, each in new:
        before = changed.get(entry, locked[entry])
        after = changed[entry] = evolve(before, events=(*before.events, each))
        if after.version > MAX_VERSION:
            raise InceptionError(
                Code.WRONG_STATE,
                f"The entry {entry} has been changed {MAX_VERSION} times, which is the most.",
            )
        rows.append({"entry": entry, "number": len(after.events), **asdict(each, recurse=False)})
    if rows:
        session.connection().execute(insert(LedgerEvent), rows)
        owner = select(LedgerEntry.worker_id).filter_by(reference=bindparam("entry"))
        session.connection().execute(
            update(Worker)
            .where(Worker.id == owner.scalar_subquery())
            .values(payments_revision=Worker.payments_revision + 1),
            [{"entry": entry} for entry in changed],
        )
    return list(changed.values())


def record_paid(
    access: Access, session: Session, locked: Mapping[str, History], payments: Sequence[Payment]
) -> None:
    unpaid = [payment for payment in payments if payment.paid_at is None]
    append(session, locked, marks(access, EventType.PAID, unpaid))
    audit(access, session, "ledger.paid", access.campaign_id, unpaid)


def audit(
    access: Access, session: Session, action: str, subject: str, rows: Sequence[Payment | Payout]
) -> None:
    """Nothing is logged for a repeat that changed nothing."""
    if rows:
        total_minor = sum(row.amount_minor for row in rows)
        access.audit(session, action, subject, entries=len(rows), total_minor=total_minor)
