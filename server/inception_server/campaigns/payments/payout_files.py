"""Payout files. A payment goes into one batch only, so that nobody is exported twice."""

from collections.abc import Iterable

from attrs import frozen
from sqlalchemy import ColumnElement, bindparam, case, delete, func, insert, select
from sqlalchemy.orm import Session, aliased

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import _journal, ledger
from inception_server.campaigns.payments.history import History, Payment, entry_of
from inception_server.files.payouts import (
    PAYPAL_MAX_ROWS,
    Payout,
    is_paypal_address,
    payouts_csv,
    paypal_files,
)
from inception_server.store.payment_tables import BatchedPayout, EventType, LedgerEvent, PayoutBatch
from inception_server.store.tables import LedgerEntry, Role
from inception_shared.errors import BadInput, Code, InceptionError


@frozen(kw_only=True)
class BatchSummary:
    id: str
    for_paypal: bool
    actor: str
    created_at: float
    payments: int
    unpaid: int
    total_minor: int


def create(access: Access, *, for_paypal: bool, round_id: str | None = None) -> str:
    """Of all that is owed and in no batch. PayPal's takes only those whom one file can reach."""
    with access.write() as session:
        which = _journal.in_round(access, session, round_id)
        locked = _journal.lock(access, session, which)
        entries = ledger.load(access, session, which)
        payouts = ledger.to_export(each for each in entries if each.history.entry in locked)
        if not payouts:
            raise BadInput(
                "There is nothing to export: all that is owed is in a payout file already."
            )
        if for_paypal:
            reachable = [payout for payout in payouts if is_paypal_address(payout.address)]
            payouts = reachable[:PAYPAL_MAX_ROWS] or payouts
            paypal_files(payouts)  # Refuses now what could not be downloaded later.
        batch = PayoutBatch(
            id=access.platform.new_id("b"),
            campaign_id=access.campaign_id,
            for_paypal=for_paypal,
            actor=access.actor,
            created_at=access.platform.clock(),
        )
        session.add(batch)
        session.flush()
        rows = [
            {
                "reference": p.reference,
                "entry": entry_of(p.reference),
                "amount_minor": p.amount_minor,
            }
            for p in payouts
        ]
        session.connection().execute(insert(BatchedPayout).values(batch_id=batch.id), rows)
        _journal.audit(access, session, "payouts.export", batch.id, payouts)
    return batch.id


def listing(access: Access) -> list[BatchSummary]:
    """Newest first. A file that was withdrawn whole is left out."""
    with access.read(Role.ORGANIZER) as session:
        return _summaries(session, PayoutBatch.campaign_id == access.campaign_id)


def summary(access: Access, batch_id: str) -> BatchSummary:
    with access.read(Role.ORGANIZER) as session:
        found = _summaries(session, PayoutBatch.id == _find(access, session, batch_id).id)
    if not found:
        raise _withdrawn()
    return found[0]


def unpaid(access: Access, batch_id: str) -> list[Payout]:
    """What belongs in the batch's file. A payment marked as paid is never written again."""
    with access.read(Role.ORGANIZER) as session:
        entries = ledger.load(access, session, _in_file(access, session, batch_id))
    _require_unpaid(_rows((entry.history for entry in entries), batch_id))
    return [e.row(p) for e in entries for p in _rows([e.history], batch_id) if p.paid_at is None]


def content(
    access: Access, batch_id: str, *, for_paypal: bool, decimal_comma: bool = False
) -> bytes:
    """The file itself, of its `unpaid` rows. Only PayPal's format has `decimal_comma`."""
    payouts = unpaid(access, batch_id)
    if not for_paypal:
        return payouts_csv(payouts)
    first, *more = paypal_files(payouts, decimal_comma=decimal_comma)
    if more:
        raise BadInput("This payout file is too long for PayPal. Withdraw it and export again.")
    return first


def mark_paid(access: Access, batch_id: str) -> None:
    with access.write() as session:
        locked = _journal.lock(access, session, _in_file(access, session, batch_id))
        rows = _rows(locked.values(), batch_id)
        _require_unpaid(rows)
        _journal.record_paid(access, session, locked, rows)


def mark_unpaid(access: Access, batch_id: str, reason: str) -> None:
    """See `ledger.mark_unpaid`."""
    with access.read(Role.ORGANIZER) as session:
        histories = _journal.histories(access, session, _in_file(access, session, batch_id))
    references = [row.reference for row in _rows(histories.values(), batch_id)]
    if not references:
        raise _withdrawn()
    ledger.mark_unpaid(access, references, reason)


def withdraw(access: Access, batch_id: str) -> None:
    """For a file that was not used. Its unpaid payments can be exported again."""
    with access.write() as session:
        locked = _journal.lock(access, session, _in_file(access, session, batch_id))
        freed = [row for row in _rows(locked.values(), batch_id) if row.paid_at is None]
        if freed:
            session.connection().execute(
                delete(BatchedPayout).filter_by(reference=bindparam("freed")),
                [{"freed": row.reference} for row in freed],
            )
        _journal.append(session, locked, _journal.marks(access, EventType.WITHDRAWN, freed))
        _journal.audit(access, session, "payouts.withdraw", batch_id, freed)


def _summaries(session: Session, which: ColumnElement[bool]) -> list[BatchSummary]:
    sign = case((LedgerEvent.type == EventType.PAID, 1), (LedgerEvent.type == EventType.UNPAID, -1))
    is_paid = select(func.coalesce(func.sum(sign), 0)).where(
        LedgerEvent.entry == BatchedPayout.entry, LedgerEvent.reference == BatchedPayout.reference
    )
    query = (
        select(
            PayoutBatch,
            func.count(),
            func.sum(is_paid.scalar_subquery()),
            func.sum(BatchedPayout.amount_minor),
        )
        .join(BatchedPayout, BatchedPayout.batch_id == PayoutBatch.id)
        .where(which)
        .group_by(PayoutBatch.id)
        .order_by(PayoutBatch.created_at.desc())
    )
    return [
        BatchSummary(
            id=batch.id,
            for_paypal=batch.for_paypal,
            actor=batch.actor,
            created_at=batch.created_at,
            payments=payments,
            unpaid=payments - int(paid),
            total_minor=int(total_minor),
        )
        for batch, payments, paid, total_minor in session.execute(query)
    ]


def _rows(histories: Iterable[History], batch_id: str) -> list[Payment]:
    return [p for history in histories for p in history.payments if p.batch_id == batch_id]


def _require_unpaid(rows: list[Payment]) -> None:
    if not rows:
        raise _withdrawn()
    if all(row.paid_at is not None for row in rows):
        raise InceptionError(Code.WRONG_STATE, "Everyone in this payout file is marked as paid.")


def _withdrawn() -> InceptionError:
    return InceptionError(Code.WRONG_STATE, "This payout file was withdrawn. Do not pay from it.")


def _in_file(access: Access, session: Session, batch_id: str) -> ColumnElement[bool]:
    row = aliased(BatchedPayout)
    its = select(row.entry).where(row.batch_id == _find(access, session, batch_id).id)
    return LedgerEntry.reference.in_(its)


def _find(access: Access, session: Session, batch_id: str) -> PayoutBatch:
    batch = session.get(PayoutBatch, batch_id)
    if batch is None or batch.campaign_id != access.campaign_id:
        raise InceptionError(Code.NOT_FOUND, f"This campaign has no payout file {batch_id!r}.")
    return batch
