"""The tables of payout files, and of all that has happened to a ledger entry since its receipt."""

from enum import StrEnum

from sqlalchemy import CheckConstraint, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from inception_server.store.tables import Base


class EventType(StrEnum):
    CORRECTED = "corrected"
    PAID = "paid"
    UNPAID = "unpaid"  # Undoes a `PAID`.
    WITHDRAWN = "withdrawn"  # Taken out of a payout file.


class LedgerEvent(Base):
    """Never changed or deleted. `number` counts an entry's events from 1.

    A correction has a signed `token`, and its amount may be negative. Any other event is about the
    payment that `reference` names. `actor` is empty for what release 0.1.0 marked as paid.
    """

    __tablename__ = "ledger_events"
    __table_args__ = (
        CheckConstraint(
            "amount_minor > 0 OR (amount_minor < 0 AND type = 'corrected')", name="amount"
        ),
    )

    entry: Mapped[str] = mapped_column(ForeignKey("ledger.reference"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    type: Mapped[EventType]
    amount_minor: Mapped[int]
    reference: Mapped[str]
    reason: Mapped[str]
    token: Mapped[str]
    actor: Mapped[str]
    at: Mapped[float]


class PayoutBatch(Base):
    __tablename__ = "payout_batches"

    id: Mapped[str] = mapped_column(primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    for_paypal: Mapped[bool]
    actor: Mapped[str]
    created_at: Mapped[float]


class BatchedPayout(Base):
    """A row of a payout file. Its primary key is what keeps a payment out of a second batch."""

    __tablename__ = "batched_payouts"
    __table_args__ = (CheckConstraint("amount_minor > 0", name="amount"),)

    reference: Mapped[str] = mapped_column(primary_key=True)
    batch_id: Mapped[str] = mapped_column(ForeignKey("payout_batches.id"), index=True)
    entry: Mapped[str] = mapped_column(ForeignKey("ledger.reference"), index=True)
    amount_minor: Mapped[int]
