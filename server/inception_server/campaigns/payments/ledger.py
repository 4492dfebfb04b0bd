"""What is owed to whom, and each worker's privacy loss. No money moves here."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from attrs import field, frozen
from sqlalchemy import ColumnElement, Subquery, case, delete, func, select, true
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import _journal
from inception_server.campaigns.payments.history import History, Payment, entry_of
from inception_server.campaigns.registry import currency_of
from inception_server.campaigns.validation import one_line
from inception_server.files.payouts import Payout
from inception_server.store.payment_tables import BatchedPayout, EventType, LedgerEvent
from inception_server.store.tables import LedgerEntry, Role, Round, Worker
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Delivery


@frozen(kw_only=True)
class Entry:
    """One winner in one round.

    `payout` has her pay after corrections, and the reference of her first payment. `paid_at` is
    set once anything is paid. What is still owed is in `history`.
    """

    payout: Payout
    round_id: str
    delivery: Delivery
    loss: float
    calibration_readings: int
    paid_at: float | None
    batch_id: str | None
    volunteered: bool = False
    history: History = field()

    @history.default
    def _as_on_the_receipt(self) -> History:
        return History(self.payout.reference, self.payout.amount_minor)

    @property
    def awaits_export(self) -> bool:
        return any(payment.awaits_export for payment in self.history.payments)

    def row(self, payment: Payment) -> Payout:
        """One of her payments, as a payout file lists it."""
        return replace(self.payout, reference=payment.reference, amount_minor=payment.amount_minor)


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
    events = _journal.events(session, LedgerEntry.reference == entry.reference)
    history = History(entry.reference, entry.payment_minor, tuple(events[entry.reference]))
    return Statement(
        receipt=entry.receipt,
        corrections=tuple(event.token for event in history.corrections),
        paid_minor=history.paid_minor,
        paid_at=history.paid_at,
    )


def balances(which: ColumnElement[bool]) -> Subquery:
    """`History.earned_minor` and `owed_minor` of some entries, for sums in the database.

    An overpayment in one round is not set against what she is owed for another.
    """

    def total(type_: EventType) -> ColumnElement[int]:
        return func.sum(case((LedgerEvent.type == type_, LedgerEvent.amount_minor), else_=0))

    earned = LedgerEntry.payment_minor + total(EventType.CORRECTED)
    rest = earned - total(EventType.PAID) + total(EventType.UNPAID)
    return (
        select(
            LedgerEntry.reference,
            LedgerEntry.round_id,
            LedgerEntry.worker_id,
            LedgerEntry.loss,
            earned.label("earned_minor"),
            case((rest > 0, rest), else_=0).label("owed_minor"),
        )
        .outerjoin(LedgerEvent, LedgerEvent.entry == LedgerEntry.reference)
        .where(which)
        .group_by(LedgerEntry.reference)
        .subquery()
    )


def owed_to(session: Session, worker_id: str) -> int:
    """In minor units, over all rounds."""
    hers = balances(LedgerEntry.worker_id == worker_id)
    return int(session.scalar(select(func.sum(hers.c.owed_minor))) or 0)


def count_unpaid(session: Session) -> int:
    """The entries of all campaigns on which anything is owed."""
    return session.scalar(select(func.count()).where(balances(true()).c.owed_minor > 0)) or 0


def round_total(access: Access, round_id: str) -> int:
    """What an ended round costs after corrections, in minor units."""
    with access.read() as session:
        its = balances(_journal.in_round(access, session, round_id))
        return int(session.scalar(select(func.sum(its.c.earned_minor))) or 0)


def entries(access: Access, round_id: str | None = None) -> list[Entry]:
    """Not for viewers, since it holds payout addresses."""
    with access.read(Role.ORGANIZER) as session:
        return load(access, session, _journal.in_round(access, session, round_id))


def find(access: Access, reference: str) -> Entry:
    """By its own reference, or by that of any of its payments."""
    with access.read(Role.ORGANIZER) as session:
        found = load(access, session, _journal.named([reference]))
    if not found:
        raise _journal.unknown(reference)
    return found[0]


def load(access: Access, session: Session, which: ColumnElement[bool]) -> list[Entry]:
    """Oldest first. `which` is a condition on `LedgerEntry`."""
    query = (
        select(
            LedgerEntry.reference,
            LedgerEntry.round_id,
            LedgerEntry.worker_id,
            LedgerEntry.delivery,
            LedgerEntry.loss,
            LedgerEntry.calibration_readings,
            Worker.name,
            Worker.payout_address,
            Round.name.label("round_name"),
            Round.max_payment_minor,
        )
        .join(Worker, Worker.id == LedgerEntry.worker_id)
        .join(Round, Round.id == LedgerEntry.round_id)
        .where(Round.campaign_id == access.campaign_id, which)
        .order_by(LedgerEntry.created_at, LedgerEntry.reference)
    )
    currency = currency_of(session, access.campaign_id)
    rows = session.connection().execute(query).all()
    histories = _journal.histories(access, session, which)  # Second, so that it has all of `rows`.
    found = []
    for row in rows:
        history = histories[row.reference]
        first = history.payments[0] if history.payments else Payment(history.next_reference, 0)
        payout = Payout(
            reference=first.reference,
            worker=row.worker_id,
            name=row.name,
            address=row.payout_address,
            amount_minor=history.earned_minor,
            currency=currency,
            round_name=row.round_name,
        )
        found.append(
            Entry(
                payout=payout,
                round_id=row.round_id,
                delivery=row.delivery,
                loss=row.loss,
                calibration_readings=row.calibration_readings,
                paid_at=history.paid_at,
                batch_id=first.batch_id,
                volunteered=row.max_payment_minor == 0,
                history=history,
            )
        )
    return found


def owed(access: Access, round_id: str | None = None) -> list[Payout]:
    """Unpaid, and in no payout file that was made before (`payout_files`)."""
    return to_export(entries(access, round_id))


def to_export(among: Iterable[Entry]) -> list[Payout]:
    return [
        e.row(payment) for e in among for payment in e.history.payments if payment.awaits_export
    ]


def mark_paid(access: Access, references: Collection[str]) -> None:
    """All or none. A payment that is already marked keeps its date."""
    with access.write() as session:
        histories = _journal.lock(access, session, _journal.named(references))
        _journal.record_paid(access, session, histories, _payments(histories, references))


def mark_unpaid(access: Access, references: Collection[str], reason: str) -> None:
    """Undo `mark_paid`, for all or none. A payment that is not marked stays as it is.

    One from a payout file is unpaid in that file again, unless she is now owed less than that.
    """
    reason = one_line(reason, "The reason")
    with access.write() as session:
        histories = _journal.lock(access, session, _journal.named(references))
        undone = [p for p in _payments(histories, references) if p.paid_at is not None]
        marks = _journal.marks(access, EventType.UNPAID, undone, reason)
        for history in _journal.append(session, histories, marks):
            if history.exported_minor > history.owed_minor:
                hers = [mark.reference for entry, mark in marks if entry == history.entry]
                session.execute(delete(BatchedPayout).where(BatchedPayout.reference.in_(hers)))
        _journal.audit(access, session, "ledger.unpaid", access.campaign_id, undone)


def _payments(histories: dict[str, History], references: Collection[str]) -> list[Payment]:
    found = []
    for reference in sorted(set(references)):
        history = histories.get(entry_of(reference))
        if history is None:
            raise _journal.unknown(reference)
        payments = [payment for payment in history.payments if payment.reference == reference]
        if not payments and reference != history.next_reference:  # Else nothing is owed.
            if not history.corrections:
                raise _journal.unknown(reference)
            raise InceptionError(
                Code.WRONG_STATE,
                f"Nothing was changed: a correction has replaced the payment {reference}. "
                "Look at the ledger again for its new amount and reference.",
            )
        found += payments
    return found
