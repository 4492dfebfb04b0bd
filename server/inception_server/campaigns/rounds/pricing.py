"""From a round's bids to the auction's arrays, and from its outcome to whole money."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve, field, frozen
from scipy.sparse import csr_array

from inception_server.campaigns.rounds.coverage import newcomer_coverage
from inception_server.campaigns.skill import trials
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import PromisedTask, answerable, with_visits
from inception_server.mechanism.arrays import Flags, Floats
from inception_server.mechanism.auction.requirements import within_reach
from inception_server.mechanism.auction.selection import RESIDUE, run_auction
from inception_shared.messages import LossReason, Offer
from inception_shared.money import virtual_price


@frozen
class Hire:
    worker_id: str
    tasks: list[int]
    payment_minor: int


@frozen
class Hiring:
    hires: list[Hire]  # In order of selection, and then those on trial.
    dropped: list[int]
    loss_reasons: dict[str, LossReason] = field(factory=dict)


def hire(
    tasks: Sequence[PromisedTask],
    offers: dict[str, Offer],
    skills: RoundSkills,
    epsilon: str,
    max_payment_minor: int,
    progress: Callable[[int, int], None] | None = None,
    *,
    spare_workers: int = 0,
    keep_short_tasks: bool = False,
) -> Hiring:
    """With a cap of 0, all who ask for nothing are hired for all of their tasks that are kept.

    A question counts only in a bundle with the task at which it is asked. It is dropped with that
    task, and whoever is hired for it is sent to that task too.
    """
    workers = sorted(offers)  # Ties go to the lower row, and so to the lower id.
    prices = [
        virtual_price(offers[w].sensing_price_minor, offers[w].privacy_price_minor, epsilon)
        for w in workers
    ]
    bundles = {worker: answerable(tasks, offers[worker].tasks) for worker in workers}
    coverage = _coverage(tasks, list(bundles.items()), skills)
    requirements = np.array([each.promise.requirement for each in tasks])
    float_prices, cap = np.array(prices, dtype=float), float(max_payment_minor)
    if spare_workers or keep_short_tasks:
        spare = spare_workers * newcomer_coverage(tasks, skills)
        requirements = within_reach(
            float_prices <= cap, coverage, requirements, spare, keep_short=keep_short_tasks
        )
    _drop_stranded_questions(tasks, float_prices <= cap, coverage, requirements)
    outcome = run_auction(float_prices, coverage, requirements, cap, progress)
    dropped = {tasks[column].task.id for column in outcome.dropped}

    def useful_tasks(row: int) -> list[int]:
        columns = coverage.indices[coverage.indptr[row] : coverage.indptr[row + 1]]
        return sorted({tasks[column].task.id for column in columns} - dropped)

    hires = {}
    for row, payment in zip(outcome.winners.tolist(), outcome.payments.tolist(), strict=True):
        # Except on trial, she is not sent to a task on which her reading would have no weight.
        to_do = useful_tasks(row)
        # Rounded up, but not for a double's last bit, and never to less than her exact price.
        payment_minor = max(math.ceil(round(payment, 7)), math.ceil(prices[row]))
        hires[workers[row]] = Hire(workers[row], to_do, payment_minor)
    for worker, price in zip(workers, prices, strict=True):
        if price == max_payment_minor == 0:
            if to_do := sorted(set(bundles[worker]) - dropped):
                hires[worker] = Hire(worker, to_do, 0)
        elif rates := skills.trial_rates.get(worker):
            bundle = [tasks[task_id - 1] for task_id in bundles[worker]]
            trial = trials.offer_for(rates, bundle, dropped, max_payment_minor)
            if trial.tasks and price <= trial.amount_minor:
                won = hires.get(worker, Hire(worker, [], 0))
                to_do = sorted({*won.tasks, *trial.tasks})
                hires[worker] = Hire(worker, to_do, max(won.payment_minor, trial.amount_minor))
    loss_reasons = {}
    for row, worker in enumerate(workers):
        if dropped.issuperset(offers[worker].tasks):
            loss_reasons[worker] = LossReason.TASKS_DROPPED
        elif worker not in hires:
            loss_reasons[worker] = LossReason.PRICE if useful_tasks(row) else LossReason.SKILL
    sent = [evolve(each, tasks=with_visits(tasks, each.tasks)) for each in hires.values()]
    return Hiring(sent, sorted(dropped), loss_reasons)


def _drop_stranded_questions(
    tasks: Sequence[PromisedTask], admitted: Flags, coverage: csr_array, requirements: Floats
) -> None:
    """Takes all coverage from the questions at tasks that the auction will drop."""
    is_short = admitted.astype(np.float64) @ coverage < requirements * (1 - RESIDUE / 2)
    is_stranded = np.array([bool(e.task.asked_at and is_short[e.task.asked_at - 1]) for e in tasks])
    coverage.data[is_stranded[coverage.indices]] = 0
    coverage.eliminate_zeros()


def _coverage(
    tasks: Sequence[PromisedTask], bundles: Sequence[tuple[str, Sequence[int]]], skills: RoundSkills
) -> csr_array:
    """A row for each bidder and a column for each task, with no stored zero."""
    groups: dict[object, int] = {}
    group_of = [groups.setdefault(each.promise, len(groups)) for each in tasks]
    measure_of = [each.task.measure for each in tasks]
    entries: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    for row, (worker, bundle) in enumerate(bundles):
        for task_id in bundle:
            column = task_id - 1
            entries[group_of[column]].append((row, column, skills.of(worker, measure_of[column])))
    tables = [np.empty((0, 3))]
    for group in entries.values():
        table = np.array(group)
        table[:, 2] = tasks[group[0][1]].promise.coverage(table[:, 2])
        tables.append(table[table[:, 2] > 0])
    rows, columns, values = np.concatenate(tables).T
    return csr_array(
        (values, (rows.astype(np.int64), columns.astype(np.int64))),
        shape=(len(bundles), len(tasks)),
    )
