"""What a ledger entry's events add up to: her pay, and the payments that it is made in.

An entry that was never corrected has one payment, under the entry's own reference. From its first
correction on, whatever changes the amount still to export gives that amount a new reference
(`ENTRY-1`, `ENTRY-2`). So a reference always stands for one amount, and marking it as paid from an
old page or listing can never record another.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import dropwhile

from attrs import field, frozen

from inception_server.store.payment_tables import EventType

# An entry's reference has 27 characters, and PayPal takes 30.
MAX_VERSION = 99


@frozen(kw_only=True)
class Event:
    """See `LedgerEvent`."""

    type: EventType
    amount_minor: int
    reference: str = ""
    reason: str = ""
    token: str = ""
    actor: str
    at: float


@frozen
class Payment:
    """An amount that is paid, or in a payout file, or still to export."""

    reference: str
    amount_minor: int
    batch_id: str | None = None
    paid_at: float | None = None

    @property
    def awaits_export(self) -> bool:
        return self.paid_at is None and self.batch_id is None


@frozen(slots=False)
class History:
    """`exported` holds the entry's rows in payout files, by reference."""

    entry: str
    receipt_minor: int
    events: tuple[Event, ...] = ()
    exported: Mapping[str, Payment] = field(factory=dict)

    @property
    def corrections(self) -> list[Event]:
        return [event for event in self.events if event.type is EventType.CORRECTED]

    @cached_property
    def earned_minor(self) -> int:
        return self.receipt_minor + sum(event.amount_minor for event in self.corrections)

    @property
    def paid_minor(self) -> int:
        return sum(payment.amount_minor for payment in self._paid.values())

    @property
    def paid_at(self) -> float | None:
        """Of the latest payment that stands."""
        return max((p.paid_at for p in self._paid.values() if p.paid_at), default=None)

    @property
    def owed_minor(self) -> int:
        return max(0, self.earned_minor - self.paid_minor)

    @property
    def overpaid_minor(self) -> int:
        return max(0, self.paid_minor - self.earned_minor)

    @property
    def exported_minor(self) -> int:
        """In payout files and not yet paid. It is never more than `owed_minor`."""
        return sum(p.amount_minor for p in self.exported.values() if p.reference not in self._paid)

    @property
    def version(self) -> int:
        since = dropwhile(lambda event: event.type is not EventType.CORRECTED, self.events)
        return sum(event.type is not EventType.PAID for event in since)

    @property
    def next_reference(self) -> str:
        return f"{self.entry}-{version}" if (version := self.version) else self.entry

    @cached_property
    def payments(self) -> list[Payment]:
        """Oldest first."""
        made = sorted(
            {**self.exported, **self._paid}.values(),
            key=lambda payment: (len(payment.reference), payment.reference),
        )
        rest_minor = self.earned_minor - sum(payment.amount_minor for payment in made)
        return [*made, Payment(self.next_reference, rest_minor)] if rest_minor > 0 else made

    @cached_property
    def _paid(self) -> dict[str, Payment]:
        paid = {}
        for event in self.events:
            if event.type is EventType.PAID:
                row = self.exported.get(event.reference)
                paid[event.reference] = Payment(
                    event.reference, event.amount_minor, row.batch_id if row else None, event.at
                )
            elif event.type is EventType.UNPAID:
                del paid[event.reference]
        return paid


def entry_of(reference: str) -> str:
    """The reference of the entry that a payment belongs to."""
    return "-".join(reference.split("-")[:2])
