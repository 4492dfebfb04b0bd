"""Correct a worker's pay for an ended round, and pay for work that came after it had closed."""

from collections.abc import Collection

from attrs import frozen
from sqlalchemy import ColumnElement, Select, func, select, tuple_
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import _journal, ledger
from inception_server.campaigns.payments.history import Event, History, entry_of
from inception_server.campaigns.registry import currency_of
from inception_server.campaigns.validation import one_line
from inception_server.store.payment_tables import EventType
from inception_server.store.tables import BidOutcome, LateDelivery, LedgerEntry, Role
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.limits import MAX_PRICE_MINOR
from inception_shared.messages import Correction

LATE_WORK_REASON = "Your work came after the round had closed. It is paid as awarded."


@frozen(kw_only=True)
class LateWork:
    """A winner whose work came late, and whose pay is less than she was awarded."""

    entry: ledger.Entry
    late_tasks: int
    tasks: int
    awarded_minor: int

    @property
    def missing_minor(self) -> int:
        return self.awarded_minor - self.entry.history.earned_minor


def correct(
    access: Access, reference: str, amount_minor: int, reason: str, *, number: int | None = None
) -> None:
    """Add to her pay, or take from it. She is sent the amount and the reason, signed.

    `number` says which of the entry's corrections this is, from 1. With it, a repeat changes
    nothing, and of two people who correct the same mistake at once, only one does.
    """
    reason = one_line(reason, "The reason")
    if not amount_minor:
        raise BadInput("A correction needs an amount other than 0.")
    with access.write() as session:
        history = _locked(access, session, [reference])[0]
        earlier = [(each.amount_minor, each.reason) for each in history.corrections]
        if number not in (None, len(earlier) + 1):
            if dict(enumerate(earlier, start=1)).get(number or 0) == (amount_minor, reason):
                return
            raise InceptionError(
                Code.WRONG_STATE,
                f"Nothing was changed: the entry's next correction is number {len(earlier) + 1}, "
                f"not {number}. Someone may just have corrected it, so look at it again.",
            )
        _add(access, session, history, amount_minor, reason)


def late_work(access: Access, round_id: str | None = None) -> list[LateWork]:
    with access.read(Role.ORGANIZER) as session:
        return _late_work(access, session, _journal.in_round(access, session, round_id))


def count_late(access: Access, round_id: str) -> int:
    """The length of `late_work` in one query. Viewers may ask."""
    with access.read() as session:
        late = _underpaid_and_late(_journal.in_round(access, session, round_id)).subquery()
        return session.scalar(select(func.count()).select_from(late)) or 0


def pay_late(access: Access, references: Collection[str]) -> int:
    """Correct each one's pay up to her award, all or none. Gives the total that was added."""
    with access.write() as session:
        histories = _locked(access, session, references)
        which = _journal.named(references)
        late = _late_work(access, session, which)
        missing = {each.entry.history.entry: each.missing_minor for each in late}
        came_late = set(session.scalars(select(LedgerEntry.reference).where(which, _came_late())))
        for history in histories:
            if history.entry not in came_late:
                raise BadInput(f"None of the work for {history.entry} came late.")
            if history.entry in missing:
                _add(access, session, history, missing[history.entry], LATE_WORK_REASON)
        return sum(missing.get(history.entry, 0) for history in histories)


def _locked(access: Access, session: Session, references: Collection[str]) -> list[History]:
    histories = _journal.lock(access, session, _journal.named(references))
    if unknown := [each for each in references if entry_of(each) not in histories]:
        raise _journal.unknown(unknown[0])
    return [histories[entry] for entry in sorted(set(map(entry_of, references)))]


def _add(
    access: Access, session: Session, history: History, amount_minor: int, reason: str
) -> None:
    money = currency_of(session, access.campaign_id).format
    earned_minor = history.earned_minor + amount_minor
    if earned_minor < 0:
        raise BadInput(
            f"Her pay for this round is {money(history.earned_minor)}, and cannot fall below zero."
        )
    if earned_minor > MAX_PRICE_MINOR:
        raise BadInput(f"Her pay for a round can be at most {money(MAX_PRICE_MINOR)}.")
    # A file may be at the bank already, so its rows never change.
    if history.exported_minor > max(0, earned_minor - history.paid_minor):
        files = sorted({p.batch_id for p in history.payments if p.batch_id and p.paid_at is None})
        raise InceptionError(
            Code.WRONG_STATE,
            f"Nothing was changed: {money(history.exported_minor)} for her is in the payout file "
            f"{' and '.join(files)}. Mark it as paid if you have paid from it, or else withdraw "
            "it. Then reduce her pay.",
        )
    entry = session.get_one(LedgerEntry, history.entry)
    token = access.platform.sign(
        Correction,
        round=entry.round_id,
        worker=entry.worker_id,
        amount_minor=amount_minor,
        reason=reason,
    )
    event = Event(
        type=EventType.CORRECTED,
        amount_minor=amount_minor,
        reason=reason,
        token=token,
        actor=access.actor,
        at=access.platform.clock(),
    )
    _journal.append(session, {history.entry: history}, [(history.entry, event)])
    # Without the reason, which may be personal: viewers read the log.
    access.audit(
        session, "ledger.correct", entry.worker_id, round=entry.round_id, amount_minor=amount_minor
    )


def _late_work(access: Access, session: Session, which: ColumnElement[bool]) -> list[LateWork]:
    which = which & _journal.in_campaign(access)
    late = {row.reference: row for row in session.execute(_underpaid_and_late(which))}
    return [
        LateWork(
            entry=entry,
            late_tasks=row.late_tasks,
            tasks=len(row.tasks),
            awarded_minor=row.payment_minor,
        )
        for entry in ledger.load(access, session, which & _came_late())
        if (row := late.get(entry.history.entry))
    ]


def _came_late() -> ColumnElement[bool]:
    late = select(LateDelivery.round_id, LateDelivery.worker_id)
    return tuple_(LedgerEntry.round_id, LedgerEntry.worker_id).in_(late)


def _underpaid_and_late(which: ColumnElement[bool]) -> Select[str, list[int], int, int]:
    pay = ledger.balances(which & _came_late())
    hers = {"round_id": pay.c.round_id, "worker_id": pay.c.worker_id}
    late_tasks = select(func.count()).select_from(LateDelivery).filter_by(**hers).scalar_subquery()
    return (
        select(
            pay.c.reference,
            BidOutcome.tasks,
            BidOutcome.payment_minor,
            late_tasks.label("late_tasks"),
        )
        .where(BidOutcome.round_id == pay.c.round_id, BidOutcome.worker_id == pay.c.worker_id)
        .where(pay.c.earned_minor < BidOutcome.payment_minor)
    )
