"""Trial seats: how a newcomer, or a worker with a bad record, gets hired and measured again.

A seat is a secret offer to one worker, fixed when the round opens: so much a task, whatever her
skill. She is hired if she wins the auction or bids no more than the offer.

Truthful: she is paid the higher of the offer and her critical payment, which is the highest price
at which she is hired. Her price moves neither, and leaving tasks out raises neither.
Sound: the auction runs as if there were no seats, so its winners cover every task without her, and
her readings keep the weight of her frozen skill, which may be none.
"""

import math
import random
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile
from statistics import median

from attrs import frozen
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from inception_server.campaigns.skill.estimates import History
from inception_server.campaigns.tasks import PromisedTask
from inception_server.store.tables import (
    BidOutcome,
    FrozenSkill,
    Round,
    SkillSource,
    Worker,
    WorkerSkill,
)

# Seats for each winner of the round before: the most that trials add to a round's hires.
SEATS_PER_WINNER = 0.05

# No seat is spent on a worker who has let so many rounds pass without a bid.
ABSENT_ROUNDS = 3


@frozen
class TrialOffer:
    tasks: list[int]
    amount_minor: int


def offer_for(
    rates: Mapping[str, float],
    bundle: Sequence[PromisedTask],
    dropped: Collection[int],
    max_payment_minor: int,
) -> TrialOffer:
    """What her seats, with these `rates` by measure, offer for a bundle.

    Any task that will be done counts. If only calibration tasks did, being hired would tell.
    """
    tasks = [e.task for e in bundle if e.task.measure in rates and e.task.id not in dropped]
    amount_minor = math.ceil(sum(rates[task.measure] for task in tasks))
    return TrialOffer([task.id for task in tasks], min(amount_minor, max_payment_minor))


def deal_seats(
    session: Session, round_: Round, measure: str, history: History, randomness: random.Random
) -> None:
    """For a round that can measure its workers, once its skills are frozen."""
    if not history.outings:
        return  # Nobody has a record yet, so nobody is at a disadvantage.
    past = _Past.load(session, measure, history)
    if not past.last_rates:
        return  # Only volunteers have worked so far, so there is no usual rate to offer.
    members = session.execute(
        select(Worker.id, Worker.enrolled_at, FrozenSkill.error, WorkerSkill.source)
        .join(WorkerSkill)
        .join(FrozenSkill, FrozenSkill.worker_id == Worker.id)
        .where(FrozenSkill.round_id == round_.id, FrozenSkill.measure == measure)
        .where(WorkerSkill.measure == measure, Worker.left_at.is_(None))
        .where(Worker.revoked_at.is_(None))
        .order_by(Worker.id)
    ).all()
    rivals = [each.error for each in members if each.id in past.last_rates]
    usual_skill = median(rivals or [round_.priors[measure]])
    queue = {}
    for worker_id, enrolled_at, error, source in members:
        evidence = history.outings.get(worker_id, [])
        if source is SkillSource.ORGANIZER or (evidence and error < usual_skill):
            continue
        newer_rounds = sum(ended_at > enrolled_at for ended_at in history.ended_at.values())
        idle_rounds = past.hired.get(worker_id, newer_rounds)
        # Each poor round in a row doubles her wait, so those who stay bad cost ever less.
        poor = len(list(takewhile(lambda each: each.error > usual_skill, evidence)))
        is_due = worker_id not in past.hired or idle_rounds >= 2**poor
        if is_due and (worker_id in past.bid_lately or newer_rounds < ABSENT_ROUNDS):
            # Seats go round in turn, and first to those who have only just come or lost out.
            queue[worker_id] = past.unused_seats[worker_id], idle_rounds, randomness.random()
    seats = max(1, math.floor(SEATS_PER_WINNER * len(past.last_rates)))
    if chosen := sorted(queue, key=queue.__getitem__)[:seats]:
        session.execute(
            update(FrozenSkill)
            .filter_by(round_id=round_.id, measure=measure)
            .where(FrozenSkill.worker_id.in_(chosen))
            .values(trial_rate_minor=median(past.last_rates.values()))
        )


@frozen
class _Past:
    """By worker: how many rounds ago she was last `hired`, and her seats since.

    `last_rates` holds each winner's payment a task, in the last round that paid anyone.
    """

    bid_lately: set[str]
    hired: dict[str, int]
    unused_seats: Counter[str]
    last_rates: dict[str, float]

    @classmethod
    def load(cls, session: Session, measure: str, history: History) -> "_Past":
        ages = {round_id: age for age, round_id in enumerate(history.ended_at)}
        outcomes = select(BidOutcome.worker_id, BidOutcome.round_id)
        bids = session.execute(outcomes.where(BidOutcome.round_id.in_(list(ages)[:ABSENT_ROUNDS])))
        hires = session.execute(
            outcomes.add_columns(BidOutcome.payment_minor).where(
                BidOutcome.round_id.in_(ages), BidOutcome.rank.is_not(None)
            )
        )
        oldest_first = sorted(hires, key=lambda each: -ages[each.round_id])
        hired = {each.worker_id: ages[each.round_id] for each in oldest_first}
        seats = session.execute(
            select(FrozenSkill.worker_id, FrozenSkill.round_id)
            .where(FrozenSkill.round_id.in_(ages), FrozenSkill.measure == measure)
            .where(FrozenSkill.trial_rate_minor.is_not(None))
        )
        last_paid = next((e.round_id for e in reversed(oldest_first) if e.payment_minor), None)
        winners = session.execute(
            select(BidOutcome.worker_id, BidOutcome.payment_minor, BidOutcome.tasks).where(
                BidOutcome.round_id == last_paid, BidOutcome.rank.is_not(None)
            )
        )
        return cls(
            bid_lately={each.worker_id for each in bids},
            hired=hired,
            unused_seats=Counter(w for w, id in seats if ages[id] < hired.get(w, math.inf)),
            last_rates={worker: payment / len(tasks) for worker, payment, tasks in winners},
        )
