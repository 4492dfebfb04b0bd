"""Many rounds of one campaign, quickly: bids and readings go straight into the database.

Opening, the auction, settlement, noise and learning are the server's own.
"""

import random

import attrs
from sqlalchemy import insert, select

from inception_server.campaigns import registry
from inception_server.campaigns.rounds import awards, deadlines, drafts, opening, settlement
from inception_server.campaigns.skill import skills
from inception_server.campaigns.tasks import load_tasks
from inception_server.store.tables import BidOutcome, RawReading, Round, StandingBid, State, Worker
from inception_shared.geometry import Point, from_local
from inception_shared.signing import SigningKey, digest
from inception_shared.tasks import clamp
from tests.rig import HOUR, place


def surveyed(number=1, east_m=0.0, **changes):
    """A calibration task, whose truth is so far east of the organizer's position."""
    spec = place(number, **changes)
    return attrs.evolve(spec, true_position=from_local(Point(spec.lat, spec.lon), east_m, 0))


def off_by(error):
    """A worker who is so far off on each axis, on every task."""
    return lambda each: [t + error / each.task.span for t in each.truth or [0.5] * each.task.axes]


class Field:
    def __init__(self, platform, seed=0):
        key = SigningKey.load(digest(str(seed)))  # It decides where calibration squares lie.
        self.platform = attrs.evolve(platform, key=key, randomness=random.Random(seed))
        self.access = registry.create(self.platform, "test", f"Field {seed}", "EUR")

    def enrol(self, *worker_ids):
        with self.access.write() as session:
            workers = [
                Worker(
                    id=worker_id,
                    campaign_id=self.access.campaign_id,
                    name="",
                    payout_address="",
                    enrolled_at=self.platform.clock(),
                )
                for worker_id in worker_ids
            ]
            session.add_all(workers)
            session.flush()
            for worker in workers:
                skills.start_at_priors(session, worker)

    def draft(self, tasks=None, **terms):
        now = self.platform.clock()
        spec = drafts.RoundSpec(
            name="Round",
            tasks=tasks or [place(1), surveyed(2)],
            confidence=0.9,
            epsilon_bound=8,
            epsilon=8,
            max_payment_minor=1000,
            bidding_ends=now + HOUR,
            sensing_ends=now + 2 * HOUR,
        )
        return drafts.create(self.access, attrs.evolve(spec, **terms))

    def open(self, tasks=None, **terms):
        round_id = self.draft(tasks, **terms)
        opening.open_round(self.access, round_id)
        return round_id

    def tasks(self, round_id):
        with self.access.read() as session:
            return load_tasks(session, session.get_one(Round, round_id))

    def frozen(self, round_id):
        with self.access.read() as session:
            return skills.RoundSkills.load(session, session.get_one(Round, round_id))

    def auction(self, round_id, prices, bundles=None):
        """Each winner's tasks and payment. With no `bundles`, everyone bids on everything."""
        bundles = bundles or dict.fromkeys(prices, tuple(e.task.id for e in self.tasks(round_id)))
        bid = {"round_id": round_id, "privacy_price_minor": 0}
        with self.access.write() as session:
            session.execute(
                insert(StandingBid),
                [
                    {**bid, "worker_id": worker, "tasks": bundles[worker], "sensing_price_minor": p}
                    for worker, p in prices.items()
                ],
            )
        awards.close_bidding(self.access, round_id)
        deadlines.take_step(self.access, round_id, State.AWARDING)  # A server may get there first.
        query = select(BidOutcome.worker_id, BidOutcome.tasks, BidOutcome.payment_minor)
        query = query.filter_by(round_id=round_id).where(BidOutcome.rank.is_not(None))
        with self.access.read() as session:
            return {row.worker_id: row for row in session.execute(query.order_by(BidOutcome.rank))}

    def deliver(self, round_id, winners, readers):
        """`readers[worker](promised_task)` is her normalized reading."""
        tasks = self.tasks(round_id)
        rows = [
            {
                "round_id": round_id,
                "worker_id": worker,
                "task_id": task_id,
                "coordinates": [clamp(float(x)) for x in readers[worker](tasks[task_id - 1])],
                "quality": {},
            }
            for worker, award in winners.items()
            for task_id in award.tasks
        ]
        if rows:
            with self.access.write() as session:
                session.execute(insert(RawReading), rows)

    def settle(self, round_id):
        self.platform.clock.now += HOUR / 2
        settlement.settle(self.access, round_id)

    def play(self, prices, readers, tasks=None, **terms):
        """A whole round. Gives its winners."""
        round_id = self.open(tasks, **terms)
        winners = self.auction(round_id, prices)
        self.deliver(round_id, winners, readers)
        self.settle(round_id)
        return winners

    def skill(self, worker_id, measure="place"):
        hers = skills.summaries(self.access, worker_id)[worker_id]
        return next(each for each in hers if each.measure == measure)
