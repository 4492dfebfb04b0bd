"""How near each task is to its promise, from the bids, the awards or the readings so far."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from attrs import evolve, frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.deliveries import Winner, winners_of
from inception_server.campaigns.rounds.opening import LOWEST_SHARE_OF_BOUND
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import RawReading, Round, StandingBid, State, Worker
from inception_shared.messages import Delivery
from inception_shared.tasks import Task

# Sums of coverage are floating point, and the auction allows them as much.
_RESIDUE = 1e-9

# Well within both databases' limits on parameters.
_IDS_PER_QUERY = 5000

_BEFORE_AUCTION = (State.BIDDING, State.AWARDING)

# Task ids, by worker.
_Bundles = dict[str, list[int]]


@frozen(kw_only=True)
class TaskCoverage:
    """`workers` are the bidders before the auction, then the hired, then those who delivered.

    `share` is the part of the promise's requirement that they meet, from 0 to 1.
    """

    task: Task
    is_calibration: bool
    dropped: bool
    workers: int
    hired: int
    share: float


def of_round(access: Access, round_id: str) -> list[TaskCoverage]:
    """It uses no price. Until the auction it assumes the lowest ε, not the one drawn."""
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        tasks = load_tasks(session, round_)
        winners = winners_of(session, round_)
        awarded = {each.award.worker_id: each.award.tasks for each in winners}
        if round_.state in _BEFORE_AUCTION:
            bundles = _bids(session, round_)
        elif round_.state is State.OVER_BUDGET:
            bundles = awarded
        else:
            bundles = _deliveries(session, round_, winners)
        shares = _shares(round_, tasks, bundles, RoundSkills.load(session, round_))
    workers, hired = (
        np.bincount(_task_indexes(each), minlength=len(tasks)).tolist()
        for each in (bundles, awarded)
    )
    # In whole tenths, rounded down, so that a task that falls short never shows as covered.
    tenths = (np.floor(10 * shares * (1 + _RESIDUE)).clip(max=10) / 10).tolist()
    return [
        TaskCoverage(
            task=each.task,
            is_calibration=each.truth is not None,
            dropped=each.dropped,
            workers=workers[index],
            hired=hired[index],
            share=tenths[index],
        )
        for index, each in enumerate(tasks)
    ]


def _bids(session: Session, round_: Round) -> _Bundles:
    bids = select(StandingBid.worker_id, StandingBid.tasks).filter_by(round_id=round_.id)
    active = bids.join(Worker).where(Worker.left_at.is_(None), Worker.revoked_at.is_(None))
    return dict(session.connection().execute(active).all())


def _deliveries(session: Session, round_: Round, winners: Sequence[Winner]) -> _Bundles:
    """Those that may be used. Readings are looked up only for who has delivered a part."""
    bundles = {w.award.worker_id: w.award.tasks for w in winners if w.delivery is Delivery.COMPLETE}
    partial = [w.award.worker_id for w in winners if w.delivery in (None, Delivery.ACCEPTED)]
    readings = select(RawReading.worker_id, RawReading.task_id).filter_by(round_id=round_.id)
    for start in range(0, len(partial), _IDS_PER_QUERY):
        some = RawReading.worker_id.in_(partial[start : start + _IDS_PER_QUERY])
        for worker, task_id in session.connection().execute(readings.where(some)):
            bundles.setdefault(worker, []).append(task_id)
    return bundles


def _shares(
    round_: Round, tasks: Sequence[PromisedTask], bundles: _Bundles, skills: RoundSkills
) -> Floats:
    shares = np.zeros(len(tasks))
    if not bundles:
        return shares
    indexes = _task_indexes(bundles)
    sizes = [len(bundle) for bundle in bundles.values()]
    groups: dict[tuple[Promise, str], int] = {}
    group_of = np.array(
        [groups.setdefault((t.promise, t.task.measure), len(groups)) for t in tasks]
    )
    errors = {
        measure: np.repeat([skills.of(worker, measure) for worker in bundles], sizes)
        for measure in {measure for _, measure in groups}
    }
    for (promise, measure), group in groups.items():
        if round_.state in _BEFORE_AUCTION:
            lowest = float(LOWEST_SHARE_OF_BOUND) * float(round_.epsilon_bound)
            promise = evolve(promise, epsilon=lowest)
        ours = group_of[indexes] == group
        covered = promise.coverage(errors[measure][ours]) / promise.requirement
        np.add.at(shares, indexes[ours], covered)
    return shares


def _task_indexes(bundles: _Bundles) -> Integers:
    return np.fromiter(chain.from_iterable(bundles.values()), dtype=np.int64) - 1
