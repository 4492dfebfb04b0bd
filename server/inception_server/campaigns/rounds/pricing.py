"""From a round's bids to the auction's arrays, and from its outcome to whole money."""

import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np
from attrs import field, frozen
from scipy.sparse import csr_array

from inception_server.campaigns.rounds.coverage import (
    newcomer_coverage,
    of_bundles,
    requirements_of,
)
from inception_server.campaigns.skill import trials
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import PromisedTask, answerable, with_visits
from inception_server.mechanism.arrays import Flags, Floats
from inception_server.mechanism.auction.requirements import within_reach
from inception_server.mechanism.auction.selection import RESIDUE, run_auction
from inception_shared.messages import LossReason, Offer
from inception_shared.money import virtual_price

_log = logging.getLogger(__name__)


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
    bundles: dict[str, Sequence[int]] = {worker: offers[worker].tasks for worker in workers}
    if any(each.task.asked_at for each in tasks):
        bundles = {worker: answerable(tasks, bundle) for worker, bundle in bundles.items()}
    coverage, requirements = _coverage(tasks, bundles, skills), requirements_of(tasks)
    prices, cap = _prices([offers[worker] for worker in workers], epsilon), float(max_payment_minor)
    if spare_workers or keep_short_tasks:
        spare = spare_workers * newcomer_coverage(tasks, skills)
        requirements = within_reach(
            prices <= cap, coverage, requirements, spare, keep_short=keep_short_tasks
        )
    _drop_stranded_questions(tasks, prices <= cap, coverage, requirements)
    started_s = time.perf_counter()
    outcome = run_auction(prices, coverage, requirements, cap, progress)
    seconds = round(time.perf_counter() - started_s, 3)
    _log.info("Ran an auction", extra={"fields": {"seconds": seconds}})
    dropped = {tasks[column].task.id for column in outcome.dropped}
    coverage.data[np.isin(coverage.indices, outcome.dropped)] = 0
    coverage.eliminate_zeros()
    starts = coverage.indptr.tolist()

    def exact_price(worker: str) -> Fraction:
        offer = offers[worker]
        return virtual_price(offer.sensing_price_minor, offer.privacy_price_minor, epsilon)

    hires = {}
    for row, payment in zip(outcome.winners.tolist(), outcome.payments.tolist(), strict=True):
        # Except on trial, she is not sent to a task on which her reading would have no weight.
        to_do = (coverage.indices[starts[row] : starts[row + 1]] + 1).tolist()
        # Rounded up, but not for a double's last bit, and never to less than her exact price.
        payment_minor = max(math.ceil(round(payment, 7)), math.ceil(exact_price(workers[row])))
        hires[workers[row]] = Hire(workers[row], with_visits(tasks, to_do), payment_minor)
    for worker, price in zip(workers, prices.tolist(), strict=True):
        if price == max_payment_minor == 0:
            if to_do := set(bundles[worker]) - dropped:
                hires[worker] = Hire(worker, with_visits(tasks, to_do), 0)
        elif rates := skills.trial_rates.get(worker):
            bundle = [tasks[task_id - 1] for task_id in bundles[worker]]
            trial = trials.offer_for(rates, bundle, dropped, max_payment_minor)
            if trial.tasks and exact_price(worker) <= trial.amount_minor:
                won = hires.get(worker, Hire(worker, [], 0))
                to_do = with_visits(tasks, [*won.tasks, *trial.tasks])
                hires[worker] = Hire(worker, to_do, max(won.payment_minor, trial.amount_minor))
    loss_reasons = {}
    for row, worker in enumerate(workers):
        if worker in hires:
            continue
        if dropped.issuperset(offers[worker].tasks):
            loss_reasons[worker] = LossReason.TASKS_DROPPED
        else:
            is_useful = starts[row] < starts[row + 1]
            loss_reasons[worker] = LossReason.PRICE if is_useful else LossReason.SKILL
    return Hiring(list(hires.values()), sorted(dropped), loss_reasons)


def _prices(offers: Sequence[Offer], epsilon: str) -> Floats:
    """The double nearest to each `virtual_price`, without the cost of a fraction for each bid."""
    top, bottom = Fraction(epsilon).as_integer_ratio()
    return np.array(
        [(o.sensing_price_minor * bottom + o.privacy_price_minor * top) / bottom for o in offers]
    )


def _drop_stranded_questions(
    tasks: Sequence[PromisedTask], admitted: Flags, coverage: csr_array, requirements: Floats
) -> None:
    """Takes all coverage from the questions at tasks that the auction will drop."""
    is_short = admitted.astype(np.float64) @ coverage < requirements * (1 - RESIDUE / 2)
    is_stranded = np.array([bool(e.task.asked_at and is_short[e.task.asked_at - 1]) for e in tasks])
    coverage.data[is_stranded[coverage.indices]] = 0
    coverage.eliminate_zeros()


def _coverage(
    tasks: Sequence[PromisedTask], bundles: Mapping[str, Sequence[int]], skills: RoundSkills
) -> csr_array:
    """A row for each bidder and a column for each task."""
    columns, amounts = of_bundles(tasks, bundles, skills)
    starts = np.cumsum([0, *map(len, bundles.values())])
    coverage = csr_array((amounts, columns, starts), shape=(len(bundles), len(tasks)))
    coverage.sort_indices()
    return coverage
