"""Close bidding, run the auction, and release the awards if the budget allows.

The auction and the signing take long, so they hold no lock. What they give is stored by one write,
which checks the round's state again. If two nodes do the work, the second stores nothing.

Most bids of a large round lose, and a losing award commits to nothing. So only its facts are
stored, and `signed_award` makes the same token from them whenever she asks.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any

from attrs import frozen
from sqlalchemy import bindparam, delete, exists, insert, literal, select, update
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
from inception_shared.signing import digest
from inception_shared.wire import seal

# Awards that come later than this share of the sensing time push its deadline back by the delay.
LATE_SHARE = 0.1

PROGRESS_EVERY_S = 0.5

# Of the progress shown. The rest is for signing the winners' awards.
_AUCTION_SHARE = 0.8

_OFFER = (StandingBid.tasks, StandingBid.sensing_price_minor, StandingBid.privacy_price_minor)
_GONE = Worker.revoked_at.is_not(None) | Worker.left_at.is_not(None)


@frozen
class _Win:
    """A winner's row of `BidOutcome`, with the offer that it answers."""

    worker_id: str
    offer: Offer
    payment_salt: str
    rank: int
    tasks: Sequence[int]
    payment_minor: int


def offer_of(bid: Any) -> Offer:
    """From a `StandingBid`, or a row with its columns."""
    return Offer(
        tasks=tuple(bid.tasks),
        sensing_price_minor=bid.sensing_price_minor,
        privacy_price_minor=bid.privacy_price_minor,
    )


def load_offers(session: Session, round_id: str) -> tuple[dict[str, Offer], set[str]]:
    """Every bid by worker id, and the bidders who have since left or been revoked."""
    query = select(StandingBid.worker_id, *_OFFER).filter_by(round_id=round_id)
    bids = session.connection().execute(query).all()
    offers = {
        worker_id: Offer(
            tasks=tuple(tasks), sensing_price_minor=sensing, privacy_price_minor=privacy
        )
        for worker_id, tasks, sensing, privacy in bids
    }
    campaign_id = session.get_one(Round, round_id).campaign_id
    gone = session.scalars(select(Worker.id).filter_by(campaign_id=campaign_id).where(_GONE))
    return offers, {worker_id for worker_id in gone if worker_id in offers}


def signed_award(
    platform: Platform, round_: Round, bid: StandingBid | None, outcome: BidOutcome | None
) -> str | None:
    """Her award, once it is released. It never changes: an Ed25519 signature has no randomness."""
    if bid is None or outcome is None:
        return None
    if outcome.token or round_.awarded_at is None or round_.awarded_sensing_ends is None:
        return outcome.token
    loss = Award(
        server=platform.key.fingerprint,
        round=round_.id,
        id=digest(f"{round_.id}|{bid.worker_id}|{round_.awarded_at}")[:22],
        time=round_.awarded_at,
        worker=bid.worker_id,
        offer=offer_of(bid),
        won=False,
        tasks=(),
        sensing_ends=round_.awarded_sensing_ends,
        payment_commitment=None,
        loss_reason=outcome.loss_reason,
    )
    return seal(loss, platform.key)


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
    wins = [
        _Win(
            each.worker_id, offers[each.worker_id], new_salt(), rank, each.tasks, each.payment_minor
        )
        for rank, each in enumerate(hiring.hires, start=1)
    ]
    # Signed whatever the budget, since that can change until the write.
    sensing_ends = _sensing_deadline(round_, access.platform.clock())
    tokens = []
    for win in wins:
        tokens.append(_sign(access.platform, round_id, win, sensing_ends))
        progress(_AUCTION_SHARE + (1 - _AUCTION_SHARE) * len(tokens) / len(wins))

    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.AWARDING)
        holds.refuse_if_held(round_)
        total_minor = sum(hired.payment_minor for hired in hiring.hires)
        affordable = _affordable(round_, total_minor)
        _store_wins(session, round_id, wins, tokens if affordable else [None] * len(wins))
        _store_losses(session, round_id, hiring.loss_reasons | dict.fromkeys(gone, LossReason.LEFT))
        if hiring.dropped:
            session.execute(
                update(RoundTask),
                [{"round_id": round_id, "id": task, "dropped": True} for task in hiring.dropped],
            )
        round_.pricing_progress = 1.0
        counts = {"bids": len(offers), "winners": len(wins), "dropped": len(hiring.dropped)}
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
        wins = _held_wins(session, round_.id)
    total_minor = sum(win.payment_minor for win in wins)
    if not wins or not _affordable(round_, total_minor):
        return
    sensing_ends = _sensing_deadline(round_, access.platform.clock())
    tokens = [
        {"hers": win.worker_id, "token": _sign(access.platform, round_.id, win, sensing_ends)}
        for win in wins
    ]
    with access.write() as session:
        round_ = access.find(session, Round, round_.id, lock=True)
        if round_.state is not State.OVER_BUDGET or not _affordable(round_, total_minor):
            return
        if _has_lost_a_winner(session, round_.id):
            _award_again(session, round_)
        elif _still_held(session, round_.id, wins[0]):
            hers = update(BidOutcome).filter_by(round_id=round_.id, worker_id=bindparam("hers"))
            session.connection().execute(hers, tokens)
            _start_sensing(access, session, round_, sensing_ends, total_minor)


def _has_lost_a_winner(session: Session, round_id: str) -> bool:
    winners = select(BidOutcome.worker_id).filter_by(round_id=round_id).where(BidOutcome.rank > 0)
    return (
        session.scalar(select(Worker.id).where(Worker.id.in_(winners), _GONE).limit(1)) is not None
    )


def _still_held(session: Session, round_id: str, win: _Win) -> bool:
    """False if the auction ran again while these were signed, since that draws new salts."""
    hers = select(BidOutcome.payment_salt).filter_by(round_id=round_id, worker_id=win.worker_id)
    return session.scalar(hers) == win.payment_salt


def _award_again(session: Session, round_: Round) -> None:
    """No award has gone out, so nobody sees a change."""
    session.execute(delete(BidOutcome).filter_by(round_id=round_.id))
    session.execute(update(RoundTask).filter_by(round_id=round_.id).values(dropped=False))
    round_.pricing_progress = 0.0
    round_.state, round_.decide_by = State.AWARDING, None


def _held_wins(session: Session, round_id: str) -> list[_Win]:
    won = (BidOutcome.payment_salt, BidOutcome.rank, BidOutcome.tasks, BidOutcome.payment_minor)
    query = select(BidOutcome.worker_id, *won).filter_by(round_id=round_id)
    rows = session.execute(query.where(BidOutcome.rank > 0))
    offers, _ = load_offers(session, round_id)
    return [_Win(offer=offers[row.worker_id], **row._asdict()) for row in rows]


def _affordable(round_: Round, total_minor: int) -> bool:
    return round_.budget_minor is None or total_minor <= round_.budget_minor


def _sensing_deadline(round_: Round, now: float) -> float:
    delay_s = now - round_.bidding_ends
    late = delay_s > LATE_SHARE * (round_.sensing_ends - round_.bidding_ends)
    return round_.sensing_ends + delay_s if late else round_.sensing_ends


def _sign(platform: Platform, round_id: str, win: _Win, sensing_ends: float) -> str:
    return platform.sign(
        Award,
        round=round_id,
        worker=win.worker_id,
        offer=win.offer,
        won=True,
        tasks=tuple(win.tasks),
        sensing_ends=sensing_ends,
        payment_commitment=commit_payment(round_id, win.payment_minor, win.payment_salt),
    )


def _store_wins(
    session: Session, round_id: str, wins: Sequence[_Win], tokens: Sequence[str | None]
) -> None:
    rows = [
        {
            "round_id": round_id,
            "worker_id": win.worker_id,
            "rank": win.rank,
            "tasks": win.tasks,
            "payment_minor": win.payment_minor,
            "payment_salt": win.payment_salt,
            "token": token,
        }
        for win, token in zip(wins, tokens, strict=True)
    ]
    if rows:  # In the order of the table's key, which is quickest.
        session.connection().execute(insert(BidOutcome), sorted(rows, key=itemgetter("worker_id")))


def _store_losses(session: Session, round_id: str, reasons: Mapping[str, LossReason]) -> None:
    """After the wins. Nearly all lose on price, and the database makes their rows by itself."""
    alike = {"round_id": round_id, "tasks": [], "payment_minor": 0, "payment_salt": ""}
    unusual = [
        {"worker_id": worker_id, "loss_reason": reason.value, **alike}
        for worker_id, reason in reasons.items()
        if reason is not LossReason.PRICE
    ]
    if unusual:
        session.connection().execute(insert(BidOutcome), unusual)
    usual = alike | {"loss_reason": LossReason.PRICE.value}
    constants = (literal(value, BidOutcome.__table__.c[name].type) for name, value in usual.items())
    is_answered = exists().where(
        BidOutcome.round_id == round_id, BidOutcome.worker_id == StandingBid.worker_id
    )
    rest = select(StandingBid.worker_id, *constants).where(StandingBid.round_id == round_id)
    session.connection().execute(
        insert(BidOutcome).from_select(["worker_id", *usual], rest.where(~is_answered))
    )


def _start_sensing(
    access: Access, session: Session, round_: Round, sensing_ends: float, total_minor: int
) -> None:
    round_.sensing_ends = max(round_.sensing_ends, sensing_ends)  # It may have been extended since.
    round_.state, round_.decide_by = State.SENSING, None
    round_.awarded_at, round_.awarded_sensing_ends = access.platform.clock(), sensing_ends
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
