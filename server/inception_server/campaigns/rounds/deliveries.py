"""How much each winner has delivered, and the organizer's decisions on partial deliveries."""

from itertools import starmap

from attrs import fields_dict, frozen
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.store.tables import (
    BidOutcome,
    PartialPolicy,
    RawReading,
    Round,
    State,
    Worker,
)
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Delivery


@frozen
class StoredAward:
    """A winner's row of `BidOutcome`, without its long token."""

    worker_id: str
    tasks: list[int]
    payment_minor: int
    payment_salt: str
    partial_accepted: bool | None


@frozen
class Winner:
    """`delivery` is None for a partial delivery that still needs a decision."""

    award: StoredAward
    delivered: int
    delivery: Delivery | None


def winners_of(
    session: Session, round_: Round, undecided: PartialPolicy | None = None
) -> list[Winner]:
    """In order of selection. `undecided` stands in for the round's own policy."""
    counts = select(RawReading.worker_id, func.count()).where(RawReading.round_id == round_.id)
    delivered = dict(session.execute(counts.group_by(RawReading.worker_id)).all())
    rows = session.execute(
        select(*(getattr(BidOutcome, name) for name in fields_dict(StoredAward)))
        .where(BidOutcome.round_id == round_.id, BidOutcome.rank.is_not(None))
        .order_by(BidOutcome.rank)
    )
    policy = undecided or round_.partial_policy
    return [
        Winner(award, count := delivered.get(award.worker_id, 0), _verdict(policy, award, count))
        for award in starmap(StoredAward, rows.all())
    ]


def decide(access: Access, round_id: str, worker_id: str, *, accept: bool) -> None:
    """Accepted, she is paid in full. Rejected, she gets nothing and her readings are not used.

    The decision can be changed until settlement, and lapses if she delivers the rest.
    """
    with access.write() as session:
        access.lock_round(session, round_id, State.SENSING, State.REVIEWING)
        access.find(session, Worker, worker_id)
        award = session.get(BidOutcome, (round_id, worker_id))
        if award is None or award.rank is None:
            raise InceptionError(Code.NOT_FOUND, f"Worker {worker_id} was not hired in this round.")
        award.partial_accepted = accept
        access.audit(session, "delivery.decide", worker_id, round=round_id, accepted=accept)


def _verdict(policy: PartialPolicy, award: StoredAward, delivered: int) -> Delivery | None:
    if delivered == len(award.tasks):
        return Delivery.COMPLETE
    if delivered == 0:
        return Delivery.NONE
    if award.partial_accepted is not None:
        return Delivery.ACCEPTED if award.partial_accepted else Delivery.REJECTED
    return {
        PartialPolicy.ACCEPT: Delivery.ACCEPTED,
        PartialPolicy.REJECT: Delivery.REJECTED,
    }.get(policy)
