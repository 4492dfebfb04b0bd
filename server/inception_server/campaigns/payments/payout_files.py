"""Payout files. A payment goes into one batch only, so that nobody is exported twice."""

from attrs import frozen
from sqlalchemy import delete, func, insert, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import ledger
from inception_server.files.payouts import PAYPAL_MAX_ROWS, Payout, is_paypal_address, paypal_files
from inception_server.store.console_tables import BatchedPayout, PayoutBatch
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
    payouts = ledger.owed(access, round_id)
    if not payouts:
        raise BadInput("There is nothing to export: all that is owed is in a payout file already.")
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
    rows = [{"reference": payout.reference, "batch_id": batch.id} for payout in payouts]
    total_minor = sum(payout.amount_minor for payout in payouts)
    with access.write() as session:
        session.add(batch)
        session.flush()
        try:
            session.execute(insert(BatchedPayout), rows)
        except IntegrityError as error:
            raise BadInput("Someone exported these payments a moment ago.") from error
        access.audit(
            session, "payouts.export", batch.id, entries=len(rows), total_minor=total_minor
        )
    return batch.id


def listing(access: Access) -> list[BatchSummary]:
    """Newest first."""
    query = (
        select(
            PayoutBatch,
            func.count(),
            func.count(LedgerEntry.paid_at),
            func.sum(LedgerEntry.payment_minor),
        )
        .join(BatchedPayout, BatchedPayout.batch_id == PayoutBatch.id)
        .join(LedgerEntry, LedgerEntry.reference == BatchedPayout.reference)
        .where(PayoutBatch.campaign_id == access.campaign_id)
        .group_by(PayoutBatch.id)
        .order_by(PayoutBatch.created_at.desc())
    )
    with access.read(Role.ORGANIZER) as session:
        return [
            BatchSummary(
                id=batch.id,
                for_paypal=batch.for_paypal,
                actor=batch.actor,
                created_at=batch.created_at,
                payments=payments,
                unpaid=payments - paid,
                total_minor=int(total_minor),
            )
            for batch, payments, paid, total_minor in session.execute(query)
        ]


def unpaid(access: Access, batch_id: str) -> list[Payout]:
    """What belongs in the batch's file. A payment marked as paid is never written again."""
    with access.read(Role.ORGANIZER) as session:
        _find(access, session, batch_id)
    entries = ledger.entries(access)
    payouts = [e.payout for e in entries if e.batch_id == batch_id and e.paid_at is None]
    if not payouts:
        raise InceptionError(Code.WRONG_STATE, "Everyone in this payout file is marked as paid.")
    return payouts


def mark_paid(access: Access, batch_id: str) -> None:
    ledger.mark_paid(access, [payout.reference for payout in unpaid(access, batch_id)])


def withdraw(access: Access, batch_id: str) -> None:
    """For a file that was not used. Its unpaid payments can be exported again."""
    still_owed = select(LedgerEntry.reference).filter_by(paid_at=None)
    freed = delete(BatchedPayout).filter_by(batch_id=batch_id)
    freed = freed.where(BatchedPayout.reference.in_(still_owed))
    with access.write() as session:
        _find(access, session, batch_id)
        entries = len(session.scalars(freed.returning(BatchedPayout.reference)).all())
        access.audit(session, "payouts.withdraw", batch_id, entries=entries)


def _find(access: Access, session: Session, batch_id: str) -> PayoutBatch:
    batch = session.get(PayoutBatch, batch_id)
    if batch is None or batch.campaign_id != access.campaign_id:
        raise InceptionError(Code.NOT_FOUND, f"This campaign has no payout file {batch_id!r}.")
    return batch
