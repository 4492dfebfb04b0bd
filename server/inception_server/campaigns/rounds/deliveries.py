"""How much each winner has delivered, and the organizer's decisions on those under review."""

from collections import Counter
from itertools import starmap

from attrs import fields_dict, frozen
from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.validation import one_line
from inception_server.store.tables import (
    BidOutcome,
    LateDelivery,
    PartialPolicy,
    RawReading,
    Round,
    State,
    Worker,
)
from inception_shared.errors import Code, InceptionError
from inception_shared.limits import MAX_DOUBTED_SKIP_SHARE
from inception_shared.messages import Delivery

# A round that reopens may get again, in time, what first came late.
STILL_MISSING = ~exists().where(
    RawReading.round_id == LateDelivery.round_id,
    RawReading.worker_id == LateDelivery.worker_id,
    RawReading.task_id == LateDelivery.task_id,
)

NOTHING_TO_ACCEPT = (
    "She has delivered nothing, so she is paid nothing unless she delivers before the round "
    "closes. To give her time, extend the deadline. To pay her anyway, add a correction on the "
    "ledger once the round has ended."
)


@frozen
class StoredAward:
    """A winner's row of `BidOutcome`, without its long token."""

    worker_id: str
    tasks: list[int]
    payment_minor: int
    payment_salt: str
    partial_accepted: bool | None
    decision_note: str = ""


@frozen
class Winner:
    """`delivery` is None where it still needs a decision.

    `delivered` includes the tasks that she `skipped` with a reason. Of those, `doubted` were
    measured by most of the others who went there.
    """

    award: StoredAward
    delivered: int
    delivery: Delivery | None
    skipped: int = 0
    doubted: int = 0


def winners_of(
    session: Session, round_: Round, undecided: PartialPolicy | None = None
) -> list[Winner]:
    """In order of selection. `undecided` stands in for the round's own policy."""
    counts = select(RawReading.worker_id, func.count(), func.count(RawReading.skip_reason))
    totals = session.execute(counts.filter_by(round_id=round_.id).group_by(RawReading.worker_id))
    sent = {worker_id: (delivered, skipped) for worker_id, delivered, skipped in totals}
    any_skipped = any(skipped for _, skipped in sent.values())
    doubted = _doubted_skips(session, round_.id) if any_skipped else Counter()
    rows = session.execute(
        select(*(getattr(BidOutcome, name) for name in fields_dict(StoredAward)))
        .where(BidOutcome.round_id == round_.id, BidOutcome.rank.is_not(None))
        .order_by(BidOutcome.rank)
    )
    policy = undecided or round_.partial_policy
    # A standing rule to reject is about unfinished work. Only a person may reject her reasons.
    may_reject_skips = undecided is not None or round_.ended_at is not None
    winners = []
    for award in starmap(StoredAward, rows.all()):
        delivered, skipped = sent.get(award.worker_id, (0, 0))
        hers = doubted[award.worker_id]
        delivery = _verdict(policy, award, delivered, hers, may_reject_skips=may_reject_skips)
        winners.append(Winner(award, delivered, delivery, skipped, hers))
    return winners


def decide(
    access: Access, round_id: str, worker_id: str, *, accept: bool, note: str = ""
) -> str | None:
    """Accepted, she is paid in full. Rejected, she gets nothing and her readings are not used.

    The decision can be changed until settlement, and lapses if she delivers the rest. Her receipt
    shows the `note`. Gives a warning if the decision will not do what it says.
    """
    with access.write() as session:
        access.lock_round(session, round_id, State.SENSING, State.REVIEWING)
        access.find(session, Worker, worker_id)
        award = session.get(BidOutcome, (round_id, worker_id))
        if award is None or award.rank is None:
            raise InceptionError(Code.NOT_FOUND, f"Worker {worker_id} was not hired in this round.")
        award.partial_accepted = accept
        award.decision_note = one_line(note, "The reason", required=False)
        access.audit(session, "delivery.decide", worker_id, round=round_id, accepted=accept)
        hers = select(RawReading.task_id).filter_by(round_id=round_id, worker_id=worker_id)
        if accept and session.scalar(hers.limit(1)) is None:
            return NOTHING_TO_ACCEPT
    return None


def _doubted_skips(session: Session, round_id: str) -> Counter[str]:
    measured = func.count() - func.count(RawReading.skip_reason)
    mostly_measured = (
        select(RawReading.task_id)
        .filter_by(round_id=round_id)
        .group_by(RawReading.task_id)
        .having(2 * measured > func.count() - 1)  # She is not one of the others.
    )
    skips = select(RawReading.worker_id).filter_by(round_id=round_id)
    skips = skips.where(
        RawReading.skip_reason.is_not(None), RawReading.task_id.in_(mostly_measured)
    )
    return Counter(session.scalars(skips))


def _verdict(
    policy: PartialPolicy,
    award: StoredAward,
    delivered: int,
    doubted: int,
    *,
    may_reject_skips: bool,
) -> Delivery | None:
    if delivered == len(award.tasks):
        if doubted <= MAX_DOUBTED_SKIP_SHARE * delivered:
            return Delivery.COMPLETE
        if policy is PartialPolicy.REJECT and not may_reject_skips:
            policy = PartialPolicy.ASK
    if delivered == 0:
        return Delivery.NONE
    if award.partial_accepted is not None:
        return Delivery.ACCEPTED if award.partial_accepted else Delivery.REJECTED
    return {
        PartialPolicy.ACCEPT: Delivery.ACCEPTED,
        PartialPolicy.REJECT: Delivery.REJECTED,
    }.get(policy)
