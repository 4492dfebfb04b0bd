"""What is owed to whom, and each worker's privacy loss. No money moves here."""

from collections.abc import Collection

from attrs import frozen
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.registry import currency_of
from inception_server.files.payouts import Payout
from inception_server.store.console_tables import BatchedPayout
from inception_server.store.tables import LedgerEntry, Role, Round, Worker
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Delivery


@frozen(kw_only=True)
class Entry:
    payout: Payout
    round_id: str
    delivery: Delivery
    loss: float
    calibration_readings: int
    paid_at: float | None
    batch_id: str | None

    @property
    def awaits_export(self) -> bool:
        return bool(self.payout.amount_minor) and self.paid_at is None and self.batch_id is None


@frozen(kw_only=True)
class Statement:
    """What a worker's phone is told of her pay in one round. See `messages.Standing`."""

    receipt: str | None = None
    corrections: tuple[str, ...] = ()
    paid_minor: int | None = None
    paid_at: float | None = None


def statement(session: Session, round_id: str, worker_id: str) -> Statement:
    entry = session.scalar(select(LedgerEntry).filter_by(round_id=round_id, worker_id=worker_id))
    if entry is None:
        return Statement()
    paid_minor = 0 if entry.paid_at is None else entry.payment_minor
    return Statement(receipt=entry.receipt, paid_minor=paid_minor, paid_at=entry.paid_at)


def owed_to(session: Session, worker_id: str) -> int:
    """In minor units, over all rounds."""
    unpaid = select(func.sum(LedgerEntry.payment_minor)).filter_by(worker_id=worker_id)
    return int(session.scalar(unpaid.where(LedgerEntry.paid_at.is_(None))) or 0)


def entries(access: Access, round_id: str | None = None) -> list[Entry]:
    """Not for viewers, since it holds payout addresses."""
    query = (
        select(
            *(column for column in LedgerEntry.__table__.c if column.name != "receipt"),
            Worker.name,
            Worker.payout_address,
            Round.name.label("round_name"),
            BatchedPayout.batch_id,
        )
        .select_from(LedgerEntry)
        .join(Worker, Worker.id == LedgerEntry.worker_id)
        .join(Round, Round.id == LedgerEntry.round_id)
        .outerjoin(BatchedPayout, BatchedPayout.reference == LedgerEntry.reference)
        .where(Round.campaign_id == access.campaign_id)
        .order_by(LedgerEntry.created_at, LedgerEntry.reference)
    )
    with access.read(Role.ORGANIZER) as session:
        if round_id is not None:
            query = query.where(Round.id == access.find(session, Round, round_id).id)
        currency = currency_of(session, access.campaign_id)
        return [
            Entry(
                payout=Payout(
                    reference=entry.reference,
                    worker=entry.worker_id,
                    name=entry.name,
                    address=entry.payout_address,
                    amount_minor=entry.payment_minor,
                    currency=currency,
                    round_name=entry.round_name,
                ),
                round_id=entry.round_id,
                delivery=entry.delivery,
                loss=entry.loss,
                calibration_readings=entry.calibration_readings,
                paid_at=entry.paid_at,
                batch_id=entry.batch_id,
            )
            for entry in session.connection().execute(query)
        ]


def owed(access: Access, round_id: str | None = None) -> list[Payout]:
    """Unpaid, and in no payout file that was made before (`payout_files`)."""
    return [entry.payout for entry in entries(access, round_id) if entry.awaits_export]


def mark_paid(access: Access, references: Collection[str]) -> None:
    """All or none. An entry that is already marked keeps its date."""
    unpaid = []
    with access.write() as session:
        for reference in sorted(set(references)):
            entry = session.get(LedgerEntry, reference, with_for_update=True)
            worker = session.get(Worker, entry.worker_id) if entry else None
            if entry is None or worker is None or worker.campaign_id != access.campaign_id:
                raise InceptionError(Code.NOT_FOUND, f"The ledger has no entry {reference!r}.")
            if entry.paid_at is None:
                unpaid.append(entry)
        for entry in unpaid:
            entry.paid_at = access.platform.clock()
        total_minor = sum(entry.payment_minor for entry in unpaid)
        access.audit(
            session, "ledger.paid", access.campaign_id, entries=len(unpaid), total_minor=total_minor
        )
