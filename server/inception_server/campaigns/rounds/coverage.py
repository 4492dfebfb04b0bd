"""How near each task is to its promise, from the bids, the awards or the readings so far."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain

import numpy as np
from attrs import evolve, frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.deliveries import Winner, winners_of
from inception_server.campaigns.rounds.opening import LOWEST_SHARE_OF_BOUND
from inception_server.campaigns.skill.skills import RoundSkills, are_shown_to
from inception_server.campaigns.tasks import PromisedTask, answerable, load_tasks
from inception_server.mechanism import rules
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import RawReading, Round, StandingBid, State, Worker
from inception_shared.tasks import Task

# Sums of coverage are floating point, and the auction allows them as much.
_RESIDUE = 1e-9

# Well within both databases' limits on parameters.
_IDS_PER_QUERY = 5000

_BEFORE_AUCTION = (State.BIDDING, State.AWARDING)

# Task ids, by worker.
_Bundles = Mapping[str, Sequence[int]]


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
            bundles = _bids(session, round_, tasks)
        elif round_.state is State.OVER_BUDGET:
            bundles = awarded
        else:
            bundles = _deliveries(session, round_, winners)
        shares = _shares(_as_known(round_, tasks), bundles, RoundSkills.load(session, round_))
        if not are_shown_to(access):  # A part share can give a lone worker's skill away.
            at_priors = _shares(_as_known(round_, tasks), bundles, RoundSkills({}, round_.priors))
            shares = np.where(shares * (1 + _RESIDUE) >= 1, 1, at_priors.clip(max=0.9))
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


def short_tasks(session: Session, round_: Round) -> list[int] | None:
    """The tasks that need more bids: for the promise, or for spare workers once all have that.

    A question's need shows on the task at which it is asked.
    Workers see this, so it uses no price and not the exact ε. None where it would give ε away.
    """
    if not rules.find(round_.rule).takes_epsilon:
        return None
    tasks, skills = (
        _as_known(round_, load_tasks(session, round_)),
        RoundSkills.load(session, round_),
    )
    shares = _shares(tasks, _bids(session, round_, tasks), skills) * (1 + _RESIDUE)
    needed = np.ones(len(tasks))
    if (shares >= needed).all():
        needed += round_.spare_workers * newcomer_coverage(tasks, skills) / requirements_of(tasks)
    short = (tasks[index].task for index in np.flatnonzero(shares < needed))
    return sorted({task.asked_at or task.id for task in short})


def newcomer_coverage(tasks: Sequence[PromisedTask], skills: RoundSkills) -> Floats:
    """What a worker of the prior skill adds to each task."""

    @cache
    def coverage(promise: Promise, measure: str) -> float:
        return float(promise.coverage([skills.of("", measure)])[0])

    return np.array([coverage(each.promise, each.task.measure) for each in tasks])


def of_bundles(
    tasks: Sequence[PromisedTask], bundles: _Bundles, skills: RoundSkills
) -> tuple[Integers, Floats]:
    """For each task of each bundle in turn, its index and what that worker adds to it."""
    indexes = _task_indexes(bundles)
    owners = np.repeat(np.arange(len(bundles)), [len(bundle) for bundle in bundles.values()])
    groups: dict[tuple[Promise, str], int] = {}
    group_of = [groups.setdefault((t.promise, t.task.measure), len(groups)) for t in tasks]
    errors = {
        measure: np.array([skills.of(worker, measure) for worker in bundles])
        for measure in {measure for _, measure in groups}
    }
    entry_groups = np.array(group_of, np.int64)[indexes]
    ends = np.bincount(entry_groups, minlength=len(groups)).cumsum()
    members = np.split(np.argsort(entry_groups, kind="stable"), ends)[:-1]
    amounts = np.zeros(len(indexes))
    for (promise, measure), entries in zip(groups, members, strict=True):
        if len(entries):
            amounts[entries] = promise.coverage(errors[measure][owners[entries]])
    return indexes, amounts


def requirements_of(tasks: Sequence[PromisedTask]) -> Floats:
    requirement = cache(lambda promise: promise.requirement)
    return np.array([requirement(each.promise) for each in tasks])


def _as_known(round_: Round, tasks: list[PromisedTask]) -> list[PromisedTask]:
    """Until the auction, promises are taken at the lowest ε that can be drawn."""
    if round_.state not in _BEFORE_AUCTION:
        return tasks
    lowest = float(LOWEST_SHARE_OF_BOUND) * float(round_.epsilon_bound)
    at_lowest = {promise: evolve(promise, epsilon=lowest) for promise in {t.promise for t in tasks}}
    return [evolve(each, promise=at_lowest[each.promise]) for each in tasks]


def _bids(session: Session, round_: Round, tasks: Sequence[PromisedTask]) -> _Bundles:
    bids = select(StandingBid.worker_id, StandingBid.tasks).filter_by(round_id=round_.id)
    active = bids.join(Worker).where(Worker.left_at.is_(None), Worker.revoked_at.is_(None))
    return {worker: answerable(tasks, ids) for worker, ids in session.connection().execute(active)}


def _deliveries(session: Session, round_: Round, winners: Sequence[Winner]) -> _Bundles:
    """Those that may be used. Readings are looked up only for who has measured a part."""
    usable = [w for w in winners if w.delivery is None or w.delivery.is_paid]
    is_whole = {w.award.worker_id: w.delivered - w.skipped == len(w.award.tasks) for w in usable}
    bundles = {w.award.worker_id: w.award.tasks for w in usable if is_whole[w.award.worker_id]}
    partial = [worker for worker in is_whole if worker not in bundles]
    readings = select(RawReading.worker_id, RawReading.task_id)
    readings = readings.filter_by(round_id=round_.id, skip_reason=None)
    for start in range(0, len(partial), _IDS_PER_QUERY):
        some = RawReading.worker_id.in_(partial[start : start + _IDS_PER_QUERY])
        for worker, task_id in session.connection().execute(readings.where(some)):
            bundles.setdefault(worker, []).append(task_id)
    return bundles


def _shares(tasks: Sequence[PromisedTask], bundles: _Bundles, skills: RoundSkills) -> Floats:
    indexes, amounts = of_bundles(tasks, bundles, skills)
    shares = np.zeros(len(tasks))
    np.add.at(shares, indexes, amounts / requirements_of(tasks)[indexes])
    return shares


def _task_indexes(bundles: _Bundles) -> Integers:
    return np.fromiter(chain.from_iterable(bundles.values()), dtype=np.int64) - 1
