"""The reverse auction: Algorithms 2 and 3, with a cap, dropped tasks and ties.

Promise: no lie about price or bundle raises a worker's profit, and each winner is paid at least
her price and at most the cap. Her payment is the highest price at which she would still have won.

Assumes: the cap and the requirements depend on no bid, and a worker cannot choose her coverage.
"""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from queue import SimpleQueue

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from inception_server.mechanism.arrays import Flags, Floats, Integers
from inception_server.mechanism.auction import kernel

# Ten coverages of 0.1 must meet a requirement of 1, though in floating point they fall short. So a
# residual below this part of its requirement counts as 0. A task is judged coverable with half of
# that slack; the other half outweighs the rounding of two million bids, added in any order.
RESIDUE = 1e-9

# Up to this size the kernel runs as plain Python: a second or two at worst, against ten for a first
# compile. It covers 150 bids of 24 tasks each. The size is bids × (bundle entries + 5 × bids),
# since each bid may win and need a rerun, in which a bid costs about as much as five entries.
UNCOMPILED_SIZE = 700_000

# Enough parts for a smooth progress bar and for threads to finish together.
PRICING_PARTS = 100

_WITHOUT_NUMBA = (
    "Numba is not available on this computer, so auctions of more than a few hundred bids will "
    "be slow. Their results are the same."
)

Replay = Callable[[kernel.Market, kernel.Script, kernel.Run, Integers, Floats], None]


@frozen(eq=False)
class Outcome:
    """Rows in order of selection, their unrounded payments, and the tasks left out."""

    winners: Integers
    payments: Floats
    dropped: Integers


def run_auction(
    prices: Floats,
    coverage: csr_array,
    requirements: Floats,
    max_payment: float,
    progress: Callable[[int, int], None] | None = None,
    *,
    compiled: bool = False,
) -> Outcome:
    """Chooses and pays winners among virtual `prices[row]` with `coverage[row, task]`.

    Ties go to the lower row. `progress(priced, winners)` is called on the caller's thread, from
    when the winners are known until all are priced; what it raises ends the auction. Calls share
    no state, so threads may make several at once.

    `compiled` uses the compiled kernel however small the auction, which repays a caller that runs
    many. The outcome is the same.
    """
    prices, requirements = np.asarray(prices, np.float64), np.asarray(requirements, np.float64)
    bids = coverage.tocsr().astype(np.float64, copy=True)
    _check(prices, bids, requirements, max_payment)
    replay = compiled_kernel() if compiled else load_kernel(bids)

    bids.sum_duplicates()
    bids.data[np.repeat(prices > max_payment, np.diff(bids.indptr))] = 0
    spare = bids.sum(axis=0) - requirements * (1 - RESIDUE / 2)
    open_requirements = np.where(spare >= 0, requirements, 0.0)
    bids.data[open_requirements[bids.indices] == 0] = 0
    bids.eliminate_zeros()

    rows, tasks, bids = _neighbours_together(bids)
    market = _market(prices[rows], rows, bids, open_requirements[tasks])
    winners, script = _choose_winners(replay, market, bids)
    payments = np.full(len(rows), float(max_payment))
    replaceable = np.sort(winners[~_irreplaceable(bids[winners], spare[tasks])])

    def report(unpriced: int) -> None:
        if progress:
            progress(len(winners) - unpriced, len(winners))

    _price(replay, market, script, replaceable, payments, report)
    return Outcome(rows[winners], payments[winners], np.flatnonzero(spare < 0))


def load_kernel(coverage: csr_array) -> Replay:
    """The kernel for an auction of this size. Call it first to keep start-up out of a timing."""
    return _replay_uncompiled if _is_small(coverage) else compiled_kernel()


def slowness_notice(coverage: csr_array | None = None) -> str | None:
    """What to tell her if this auction, or with None a large one, cannot be compiled."""
    if coverage is None:  # Without the second that importing Numba takes.
        is_slow = find_spec("numba") is None
    else:
        is_slow = not _is_small(coverage) and compiled_kernel() is _replay_uncompiled
    return _WITHOUT_NUMBA if is_slow else None


def _is_small(coverage: csr_array) -> bool:
    bids = coverage.shape[0]
    return bool(bids * (coverage.nnz + 5 * bids) <= UNCOMPILED_SIZE)


_replay_uncompiled: Replay = np.errstate(all="ignore")(kernel.replay)


@cache
def compiled_kernel() -> Replay:
    """Imports Numba and readies the kernel, once in a process. Without Numba, the plain kernel."""
    try:
        from inception_server.mechanism.auction import compiler
    except (ImportError, OSError):  # Not installed, at odds with NumPy, or its LLVM will not load.
        return _replay_uncompiled

    one, bid = np.ones(1), csr_array(np.ones((1, 1)))
    market = _market(one, np.zeros(1, np.int64), bid, one)
    return compiler.compiled(kernel.replay, lambda replay: _choose_winners(replay, market, bid))


def _check(prices: Floats, bids: csr_array, requirements: Floats, max_payment: float) -> None:
    """Compiled code checks no bounds, and NaN would break the order of keys."""
    if prices.ndim != 1 or bids.shape != (len(prices), *requirements.shape):
        raise ValueError("Coverage needs a row for each price and a column for each requirement.")
    bids.check_format(full_check=True)
    amounts = {
        "Prices": prices,
        "Coverages": bids.data,
        "Requirements": requirements,
        "The cap": np.array(max_payment, np.float64),
    }
    for name, values in amounts.items():
        if not (np.isfinite(values) & (values >= 0)).all():
            raise ValueError(f"{name} must be finite and not negative.")


def _neighbours_together(bids: csr_array) -> tuple[Integers, Integers, csr_array]:
    """The rows that cover something, the tasks, and `bids` renumbered in those orders.

    Tasks that share bidders get near numbers, and so do their bidders. A replay then stays in the
    CPU's cache however large the market, and finds there much of what the one before it used.
    Each bundle keeps its own order, so that its gain adds up to the same last bit.
    """
    rows, count = np.flatnonzero(np.diff(bids.indptr)), bids.shape[1]
    firsts = bids.indices[bids.indptr[rows]]
    links = csr_array(
        (
            np.ones(bids.nnz, np.bool_),
            (np.repeat(firsts, np.diff(bids.indptr)[rows]), bids.indices),
        ),
        shape=(count, count),
    )
    tasks = reverse_cuthill_mckee(links).astype(np.int64) if count else np.arange(0)
    numbers = np.argsort(tasks).astype(bids.indices.dtype)
    rows = rows[np.argsort(numbers[firsts], kind="stable")]
    renumbered = csr_array((bids.data, numbers[bids.indices], bids.indptr), shape=bids.shape)
    return rows, tasks, renumbered[rows]


def _market(prices: Floats, rows: Integers, bids: csr_array, requirements: Floats) -> kernel.Market:
    by_task = bids.tocsc()
    largest_coverage = np.zeros(len(requirements))
    np.maximum.at(largest_coverage, bids.indices, bids.data)
    full_gains = bids @ np.ones(len(requirements))
    with np.errstate(all="ignore"):
        lowest_ratio = float((prices / full_gains).min(where=prices > 0, initial=np.inf))
    return kernel.Market(
        prices=np.abs(prices),  # No payment of −0.0.
        ranks=np.argsort(np.argsort(rows)),
        full_gains=full_gains,
        row_starts=bids.indptr.astype(np.uint32),
        row_tasks=bids.indices.astype(np.uint32),
        row_coverage=bids.data,
        task_starts=by_task.indptr.astype(np.uint32),
        task_rows=by_task.indices.astype(np.uint32),
        task_coverage=by_task.data,
        largest_coverage=largest_coverage,
        requirements=requirements,
        residues=requirements * RESIDUE,
        first_horizon=max(lowest_ratio, sys.float_info.min),
    )


def _choose_winners(
    replay: Replay, market: kernel.Market, bids: csr_array
) -> tuple[Integers, kernel.Script]:
    run = kernel.new_run(market)
    _, blank = _script(market, bids, run.ratios.copy())
    replay(market, blank, run, np.array([kernel.NOBODY], np.int64), np.array([np.inf]))
    return _script(market, bids, run.ratios)


def _script(
    market: kernel.Market, bids: csr_array, ratios: Floats
) -> tuple[Integers, kernel.Script]:
    """The rows that have a ratio, in order of selection, and their picks task by task."""
    winners = np.flatnonzero(~np.isnan(ratios))
    winners = winners[np.lexsort((market.ranks[winners], ratios[winners]))]
    picks = bids[winners].tocsc()
    picks.sort_indices()
    return winners, kernel.Script(
        ratios=ratios,
        task_starts=picks.indptr.astype(np.uint32),
        task_ratios=ratios[winners][picks.indices],
        task_ranks=market.ranks[winners][picks.indices],
        task_coverage=picks.data,
    )


def _irreplaceable(bids: csr_array, spare: Floats) -> Flags:
    """Those without whom a task would fail the test that drops tasks. No bid here is empty."""
    return np.logical_or.reduceat(bids.data > spare[bids.indices], bids.indptr[:-1])


def _price(
    replay: Replay,
    market: kernel.Market,
    script: kernel.Script,
    rows: Integers,
    payments: Floats,
    report: Callable[[int], None],
) -> None:
    """Lowers `payments[rows]` from the cap to each row's threshold, on every core."""
    parts = [part for part in np.array_split(rows, PRICING_PARTS) if len(part)]
    threads = 1 if replay is _replay_uncompiled else _cores()
    idle_runs: SimpleQueue[kernel.Run] = SimpleQueue()
    for _ in range(threads):
        idle_runs.put(kernel.new_run(market))

    def price(part: Integers) -> int:
        run, thresholds = idle_runs.get(), payments[part]
        try:
            replay(market, script, run, part, thresholds)
        finally:
            idle_runs.put(run)
        payments[part] = thresholds
        return len(part)

    unpriced = len(rows)
    report(unpriced)
    pool = ThreadPoolExecutor(threads)
    try:
        for count in pool.map(price, parts):
            unpriced -= count
            report(unpriced)
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
