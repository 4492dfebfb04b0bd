"""Section 5.1's BPE-Greedy auction: rank workers once by price / gain, and hire down the list.

As the paper words it, everyone is hired until all tasks are covered, even a worker whose own tasks
already are. `skip_idle` passes over such workers, which makes a stronger baseline.

A task *closes* at the rank whose worker completes it. A worker is hired if she ranks no later than
the closing, without her, of the last task (with `skip_idle`: the last of her own tasks). Her
critical payment is therefore the price that ties her with the worker at that rank.
"""

import numpy as np

from inception_server.evaluation.instances import Market
from inception_server.mechanism.auction.selection import Outcome


def run_bpe_greedy(market: Market, *, skip_idle: bool = False) -> Outcome:
    if not market.runnable:
        raise ValueError("A task depends on one worker, whose critical payment is infinite.")
    useful = market.coverage.copy()
    useful.data = np.minimum(useful.data, market.requirements[useful.indices])
    gains = useful.sum(axis=1)
    with np.errstate(divide="ignore"):
        ratios = market.prices / gains
    order = np.argsort(ratios, kind="stable")

    by_task = market.coverage[order].tocsc()
    by_task.sort_indices()
    needed = np.zeros(len(order), np.bool_)  # By rank, as is `rivals`.
    rivals = np.zeros(len(order), np.int64)
    last_closing = 0
    for task, requirement in enumerate(market.requirements):
        entries = slice(by_task.indptr[task], by_task.indptr[task + 1])
        ranks, coverage = by_task.indices[entries], by_task.data[entries]
        running = coverage.cumsum()
        count = int(running.searchsorted(requirement)) + 1
        helpers = ranks[:count]
        closings_without = ranks[running.searchsorted(requirement + coverage[:count])]
        needed[helpers] = True
        rivals[helpers] = np.maximum(rivals[helpers], closings_without)
        last_closing = max(last_closing, int(helpers[-1]))

    if skip_idle:
        hired = np.flatnonzero(needed)
    else:
        hired = np.arange(last_closing + 1)
        rivals = np.maximum(rivals, last_closing)
    winners = order[hired]
    return Outcome(winners, gains[winners] * ratios[order[rivals[hired]]], np.empty(0, np.int64))
