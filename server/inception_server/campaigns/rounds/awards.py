"""Close bidding, run the auction, and release the awards if the budget allows.

The auction and the signing take long, so they hold no lock. What they give is stored by one write,
which checks the round's state again. If two nodes do the work, the second stores nothing.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

from attrs import frozen
from sqlalchemy import bindparam, delete, insert, select, update
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import holds, schedule
from inception_server.campaigns.rounds.drafts import check_budget
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import load_tasks
from inception_server.store.tables import (
    BidOutcome,
    Role,
    Round,
    RoundTask,
    StandingBid,
    State,
    Worker,
)
from inception_shared.commitments import commit_payment, new_salt
from inception_shared.messages import Award, LossReason, Offer

# Awards that come later than this share of the sensing time push its deadline back by the delay.
LATE_SHARE = 0.1

PROGRESS_EVERY_S = 0.5

# Of the progress shown. In a large round, signing the awards takes about as long as the auction.
_AUCTION_SHARE = 0.5

_OFFER = (StandingBid.tasks, StandingBid.sensing_price_minor, StandingBid.privacy_price_minor)
_GONE = Worker.revoked_at.is_not(None) | Worker.left_at.is_not(None)


@frozen
class _Outcome:
    """A row of `BidOutcome`, with the offer that it answers."""

    worker_id: str
    offer: Offer
    payment_salt: str
    rank: int | None = None
    tasks: Sequence[int] = ()
    payment_minor: int = 0
    loss_reason: str | None = None


def offer_of(bid: Any) -> Offer:
    """From a `StandingBid`, or a row with its columns."""
    return Offer(
        tasks=tuple(bid.tasks),
        sensing_price_minor=bid.sensing_price_minor,
        privacy_price_minor=bid.privacy_price_minor,
    )


def load_offers(session: Session, round_id: str) -> tuple[dict[str, Offer], set[str]]:
    """Every bid by worker id, and the bidders who have since left or been revoked."""
    bids = session.execute(
        select(StandingBid.worker_id, *_OFFER, _GONE.label("gone"))
        .join(Worker)
        .where(StandingBid.round_id == round_id)
    ).all()
    offers = {bid.worker_id: offer_of(bid) for bid in bids}
    return offers, {bid.worker_id for bid in bids if bid.gone}


def close_bidding(access: Access, round_id: str, *, if_due: bool = False) -> None:
    """From here on the bids cannot change. The auction itself is left to `award`."""
    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.BIDDING)
        holds.refuse_if_held(round_)
        if if_due and access.platform.clock() < round_.bidding_ends:
            return
        round_.bidding_ends = min(round_.bidding_ends, access.platform.clock())
        round_.state = State.AWARDING
        access.audit(session, "round.close_bidding", round_id)


def award(access: Access, round_id: str) -> None:
    """Gives up, with `WRONG_STATE`, soon after the round is cancelled or another node finishes."""
    from inception_server.campaigns.rounds.pricing import (
        hire,  # Loads SciPy, which little else needs.
    )

    with access.read(Role.ORGANIZER) as session:
        round_ = access.find(session, Round, round_id)
        if round_.state is not State.AWARDING or round_.epsilon is None:
            return
        offers, gone = load_offers(session, round_id)
        tasks, skills = load_tasks(session, round_), RoundSkills.load(session, round_)
    progress = _progress_recorder(access, round_id)
    hiring = hire(
        tasks,
        {worker_id: offer for worker_id, offer in offers.items() if worker_id not in gone},
        skills,
        round_.epsilon,
        round_.max_payment_minor,
        lambda priced, winners: progress(_AUCTION_SHARE * priced / max(winners, 1)),
        spare_workers=round_.spare_workers,
        keep_short_tasks=round_.keep_short_tasks,
    )
    won = {
        hired.worker_id: (rank, hired.tasks, hired.payment_minor)
        for rank, hired in enumerate(hiring.hires, start=1)
    }
    lost = hiring.loss_reasons | dict.fromkeys(gone, LossReason.LEFT)
    outcomes = [
        _Outcome(worker_id, offers[worker_id], new_salt(), *won[worker_id])
        if worker_id in won
        else _Outcome(worker_id, offers[worker_id], new_salt(), loss_reason=lost[worker_id].value)
        for worker_id in sorted(offers)
    ]
    # Signed whatever the budget, since that can change until the write.
    sensing_ends = _sensing_deadline(round_, access.platform.clock())
    tokens = []
    for outcome in outcomes:
        tokens.append(_sign(access.platform, round_id, outcome, sensing_ends))
        progress(_AUCTION_SHARE + (1 - _AUCTION_SHARE) * len(tokens) / len(outcomes))

    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.AWARDING)
        holds.refuse_if_held(round_)
        total_minor = sum(hired.payment_minor for hired in hiring.hires)
        affordable = _affordable(round_, total_minor)
        _store(session, round_id, outcomes, tokens if affordable else [None] * len(outcomes))
        if hiring.dropped:
            session.execute(
                update(RoundTask),
                [{"round_id": round_id, "id": task, "dropped": True} for task in hiring.dropped],
            )
        round_.pricing_progress = 1.0
        counts = {"bids": len(offers), "winners": len(won), "dropped": len(hiring.dropped)}
        access.audit(session, "round.auction", round_id, **counts)
        if affordable:
            _start_sensing(access, session, round_, sensing_ends, total_minor)
        else:
            round_.state = State.OVER_BUDGET
            round_.decide_by = access.platform.clock() + schedule.DECISION_S
            access.audit(session, "round.over_budget", round_id)


def set_budget(access: Access, round_id: str, budget_minor: int | None) -> None:
    """None lifts the limit. Held awards go out as soon as the budget covers them.

    If a winner has left or been revoked meanwhile, the auction runs again without her.
    """
    check_budget(budget_minor)
    before_release = (State.DRAFT, State.BIDDING, State.AWARDING, State.OVER_BUDGET)
    with access.write() as session:
        round_ = access.lock_round(session, round_id, *before_release)
        holds.refuse_if_held(round_)
        round_.budget_minor = budget_minor
        access.audit(session, "round.budget", round_id, budget_minor=budget_minor)
    if round_.state is State.OVER_BUDGET:
        _release_if_affordable(access, round_)


def _release_if_affordable(access: Access, round_: Round) -> None:
    with access.read() as session:
        outcomes = _held_outcomes(session, round_.id)
    total_minor = sum(outcome.payment_minor for outcome in outcomes)
    if not outcomes or not _affordable(round_, total_minor):
        return
    sensing_ends = _sensing_deadline(round_, access.platform.clock())
    tokens = [
        {"hers": each.worker_id, "token": _sign(access.platform, round_.id, each, sensing_ends)}
        for each in outcomes
    ]
    with access.write() as session:
        round_ = access.find(session, Round, round_.id, lock=True)
        if round_.state is not State.OVER_BUDGET or not _affordable(round_, total_minor):
            return
        if _has_lost_a_winner(session, round_.id):
            _award_again(session, round_)
        elif _still_held(session, round_.id, outcomes[0]):
            hers = update(BidOutcome).filter_by(round_id=round_.id, worker_id=bindparam("hers"))
            session.connection().execute(hers, tokens)
            _start_sensing(access, session, round_, sensing_ends, total_minor)


def _has_lost_a_winner(session: Session, round_id: str) -> bool:
    winners = select(BidOutcome.worker_id).filter_by(round_id=round_id).where(BidOutcome.rank > 0)
    return (
        session.scalar(select(Worker.id).where(Worker.id.in_(winners), _GONE).limit(1)) is not None
    )


def _still_held(session: Session, round_id: str, outcome: _Outcome) -> bool:
    """False if the auction ran again while these were signed, since that draws new salts."""
    hers = select(BidOutcome.payment_salt).filter_by(round_id=round_id, worker_id=outcome.worker_id)
    return session.scalar(hers) == outcome.payment_salt


def _award_again(session: Session, round_: Round) -> None:
    """No award has gone out, so nobody sees a change."""
    session.execute(delete(BidOutcome).filter_by(round_id=round_.id))
    session.execute(update(RoundTask).filter_by(round_id=round_.id).values(dropped=False))
    round_.pricing_progress = 0.0
    round_.state, round_.decide_by = State.AWARDING, None


def _held_outcomes(session: Session, round_id: str) -> list[_Outcome]:
    offers, _ = load_offers(session, round_id)
    rest = (BidOutcome.payment_salt, BidOutcome.rank, BidOutcome.tasks, BidOutcome.payment_minor)
    query = select(BidOutcome.worker_id, BidOutcome.loss_reason, *rest)
    rows = session.execute(query.filter_by(round_id=round_id))
    return [_Outcome(offer=offers[row.worker_id], **row._asdict()) for row in rows]


def _affordable(round_: Round, total_minor: int) -> bool:
    return round_.budget_minor is None or total_minor <= round_.budget_minor


def _sensing_deadline(round_: Round, now: float) -> float:
    delay_s = now - round_.bidding_ends
    late = delay_s > LATE_SHARE * (round_.sensing_ends - round_.bidding_ends)
    return round_.sensing_ends + delay_s if late else round_.sensing_ends


def _sign(platform: Platform, round_id: str, outcome: _Outcome, sensing_ends: float) -> str:
    won = outcome.rank is not None
    return platform.sign(
        Award,
        round=round_id,
        worker=outcome.worker_id,
        offer=outcome.offer,
        won=won,
        tasks=tuple(outcome.tasks),
        sensing_ends=sensing_ends,
        payment_commitment=(
            commit_payment(round_id, outcome.payment_minor, outcome.payment_salt) if won else None
        ),
        loss_reason=outcome.loss_reason,
    )


def _store(
    session: Session, round_id: str, outcomes: Sequence[_Outcome], tokens: Sequence[str | None]
) -> None:
    rows = [
        {
            "round_id": round_id,
            "worker_id": outcome.worker_id,
            "rank": outcome.rank,
            "tasks": outcome.tasks,
            "payment_minor": outcome.payment_minor,
            "payment_salt": outcome.payment_salt,
            "loss_reason": outcome.loss_reason,
            "token": token,
        }
        for outcome, token in zip(outcomes, tokens, strict=True)
    ]
    if rows:
        session.connection().execute(insert(BidOutcome), rows)


def _start_sensing(
    access: Access, session: Session, round_: Round, sensing_ends: float, total_minor: int
) -> None:
    round_.sensing_ends = max(round_.sensing_ends, sensing_ends)  # It may have been extended since.
    round_.state, round_.decide_by = State.SENSING, None
    access.audit(session, "round.award", round_.id, total_minor=total_minor)


def _progress_recorder(access: Access, round_id: str) -> Callable[[float], None]:
    """Progress is stored, so that whichever node the organizer asks can tell her."""
    last_stored = time.monotonic()

    def record(share: float) -> None:
        nonlocal last_stored
        if time.monotonic() - last_stored >= PROGRESS_EVERY_S:
            with access.write() as session:
                round_ = access.lock_round(session, round_id, State.AWARDING)
                round_.pricing_progress = max(round_.pricing_progress, share)
            last_stored = time.monotonic()

    return record
