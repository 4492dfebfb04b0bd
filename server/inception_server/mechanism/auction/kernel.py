"""Algorithm 2, and Algorithm 3's run without one winner, replaying only what her absence changes.

A bid's *gain* is Σ min(residual, coverage) over her tasks, and her *key* is (price / gain, rank).
Residuals only fall, so keys only rise, and Algorithm 2 picks in rising order of key. A key can
therefore serve as a *time*, on a clock that all runs share. The main run's picks, with their
times, are the *script*. A run without one winner follows it up to her pick, and starts there.

Invariant, at time `now`:

1. A task is *attached* or *detached*. An attached task has had exactly the script's picks before
   `now`, and catches up on them when it is looked at. A detached one has its own residual.
2. A bid is *asleep* or *awake*. A sleeper has only attached tasks, so her keys have been those of
   the main run, and she does what the script says at no cost to us.
3. An awake bid that can still gain is either on the *heap*, at a time no later than her key or
   her scripted pick, or *waiting*: a *ceiling* on her gain shows that her key lies beyond the
   *horizon*, and no attached task expects a scripted pick from her.

So, up to the horizon, the top of the heap is the first time at which the runs can differ. If its
bid is picked there and the script disagrees, or the reverse, her open tasks detach and their
bidders wake. Each residual sees the same subtractions in the same order as in a full rerun, and
ceilings only decide when to look at a bid, so the picks are those of a full rerun to the last bit.

This is plain Python on arrays, which `compiler.py` hands to Numba. It must allocate nothing, and
stay in one file, because Numba's cache watches only the file of the function that it compiled.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inception_server.mechanism.arrays import Flags, Floats, Integers

# Unsigned, which spares compiled code a test for negative indices.
Indices = NDArray[np.uint32]
Time = tuple[float, int]

NOBODY = -1
UNSEEN = -1.0
DETACHED = -1

# Each step of the horizon scans those who wait, and a longer step puts more bids on the heap in
# vain. Those beyond FAR times the horizon are set aside until it gets there. Measured: the time is
# flat for steps from 1.02 to 1.03, and for FAR from 1.3 to 1.5.
HORIZON_STEP = 1.03
FAR = 1.3

# A ceiling is kept by subtraction, so it drifts by about 1e-16 of its first value each time. This
# allows for millions of them.
CEILING_MARGIN = 1 + 1e-9


class Market(NamedTuple):
    """The admitted bids, by row and by task, in compressed sparse form. Never written to."""

    prices: Floats
    ranks: Integers  # Each of 0 to rows − 1 once. The lower wins a tie.
    full_gains: Floats  # Σ coverage.
    row_starts: Indices
    row_tasks: Indices
    row_coverage: Floats
    task_starts: Indices
    task_rows: Indices
    task_coverage: Floats
    largest_coverage: Floats  # Of each task. While its residual is above this, no gain falls.
    requirements: Floats
    residues: Floats  # A residual this small counts as 0.
    first_horizon: float  # Positive. Near the lowest positive ratio is quickest.


class Script(NamedTuple):
    """The main run, with each task's picks in their order. Never written to."""

    ratios: Floats  # At which each row was picked. For a loser NaN, which fails every comparison.
    task_starts: Indices
    task_ratios: Floats
    task_ranks: Integers
    task_coverage: Floats


class Run(NamedTuple):
    """One thread's working memory, reused from run to run."""

    residuals: Floats
    cursors: Integers  # Each task's next pick in the script, or DETACHED.
    due: Floats  # That pick's ratio: infinite if there is none, UNSEEN before the first look.
    seen: Indices  # The tasks to reset afterwards.
    awake: Flags
    woken: Indices  # The rows to reset afterwards.
    ceilings: Floats
    waiting: Indices
    heap: Indices
    ratios: Floats  # At which each row is on the heap, or was picked; otherwise NaN or stale.
    counts: Integers


# The places in `Run.counts`. The first CLEARED of those waiting are known to be past the horizon,
# and the first ASIDE of those to be past a far one.
SEEN, WOKEN, WAITING, CLEARED, ASIDE, HEAPED = range(6)


def new_run(market: Market) -> Run:
    rows, tasks = len(market.prices), len(market.requirements)
    return Run(
        residuals=np.zeros(tasks),
        cursors=np.zeros(tasks, np.int64),
        due=np.full(tasks, UNSEEN),
        seen=np.zeros(tasks, np.uint32),
        awake=np.zeros(rows, np.bool_),
        woken=np.zeros(rows, np.uint32),
        ceilings=np.zeros(rows),
        waiting=np.zeros(rows, np.uint32),
        heap=np.zeros(rows, np.uint32),
        ratios=np.full(rows, np.nan),
        counts=np.zeros(6, np.int64),
    )


def replay(market: Market, script: Script, run: Run, absentees: Integers, payments: Floats) -> None:
    """Runs without each absentee in turn, and lowers her payment, the cap, to her threshold.

    With an empty script and NOBODY absent this is the main run. It leaves the winners' ratios in
    `run.ratios`, and NaN for the rest.
    """
    for index in range(len(absentees)):
        _reset(run)
        payments[index] = _run_without(market, script, run, absentees[index], payments[index])


def _run_without(market: Market, script: Script, run: Run, absent: int, cap: float) -> float:
    now, threshold = (0.0, NOBODY), 0.0
    if absent != NOBODY:
        now, threshold = (script.ratios[absent], market.ranks[absent]), market.prices[absent]
    if absent == NOBODY or _meets_everyone(market, absent):
        _detach_all(market, script, run, now)
    else:
        _leave_script(market, script, run, absent, now)
    horizon, step, far = max(now[0], market.first_horizon), HORIZON_STEP, 0.0

    while threshold < cap:
        _review_waiting(market, script, run, now, horizon)
        if run.counts[HEAPED] == 0 and run.counts[WAITING] == 0:
            break
        if run.counts[HEAPED] == 0 or run.ratios[run.heap[0]] > horizon:
            now = (horizon, len(market.ranks))
            horizon *= step
            step *= step  # Hurry through a stretch in which nothing happens.
            if horizon > far:
                far = horizon * FAR
                _set_aside(market, run, far)
            run.counts[CLEARED] = run.counts[ASIDE]
            continue
        row, step = _pop(market, run), HORIZON_STEP
        now = (run.ratios[row], market.ranks[row])
        gain = _gain(market, script, run, row, now)
        picked = gain > 0 and market.prices[row] / gain == now[0]
        if picked != (script.ratios[row] == now[0]):
            _leave_script(market, script, run, row, now)
        if not picked:
            _wait(run, row, np.inf)  # An infinite ceiling asks for a fresh look at once.
        elif absent == NOBODY:
            _pick(market, run, row)
        else:
            # Line 7 of Algorithm 3. Sleepers' picks leave her gain alone, so each of them gives
            # no more than the next pick on one of her tasks.
            matching_price = market.prices[row] * (_gain(market, script, run, absent, now) / gain)
            if matching_price > threshold:
                threshold = matching_price
            _pick(market, run, row)
            if _gain(market, script, run, absent, now) == 0:
                return min(threshold, cap)
    return cap


def _reset(run: Run) -> None:
    for index in range(run.counts[SEEN]):
        run.due[run.seen[index]] = UNSEEN
    for index in range(run.counts[WOKEN]):
        run.awake[run.woken[index]] = False
    run.counts[:] = 0


def _before(first: Time, second: Time) -> bool:
    return first[0] < second[0] or (first[0] == second[0] and first[1] < second[1])


# Tasks


def _bundle(market: Market, row: int) -> tuple[Indices, Floats]:
    start, end = market.row_starts[row], market.row_starts[row + 1]
    return market.row_tasks[start:end], market.row_coverage[start:end]


def _bidders(market: Market, task: int) -> tuple[Indices, Floats]:
    start, end = market.task_starts[task], market.task_starts[task + 1]
    return market.task_rows[start:end], market.task_coverage[start:end]


def _gain(market: Market, script: Script, run: Run, row: int, now: Time) -> float:
    gain = 0.0
    tasks, coverages = _bundle(market, row)
    for entry in range(len(tasks)):
        task = tasks[entry]
        if run.due[task] <= now[0]:
            _catch_up(market, script, run, task, now)
        gain += min(run.residuals[task], coverages[entry])
    return gain


def _covered(market: Market, task: int, residual: float, coverage: float) -> float:
    return residual - coverage if residual - coverage > market.residues[task] else 0.0


def _catch_up(market: Market, script: Script, run: Run, task: int, now: Time) -> None:
    """Gives an attached task the script's picks before `now`."""
    if run.due[task] == UNSEEN:
        _append(run, run.seen, SEEN, task)
        run.residuals[task] = market.requirements[task]
        run.cursors[task] = script.task_starts[task]
    run.due[task] = np.inf
    if run.cursors[task] == DETACHED:
        return
    cursor, residual = run.cursors[task], run.residuals[task]
    while cursor < script.task_starts[task + 1]:
        if not _before((script.task_ratios[cursor], script.task_ranks[cursor]), now):
            run.due[task] = script.task_ratios[cursor]
            break
        residual = _covered(market, task, residual, script.task_coverage[cursor])
        cursor += 1
    run.cursors[task], run.residuals[task] = cursor, residual


def _pick(market: Market, run: Run, row: int) -> None:
    """Her attached tasks get this pick from the script, or are covered already."""
    tasks, coverages = _bundle(market, row)
    for entry in range(len(tasks)):
        task = tasks[entry]
        before = run.residuals[task]
        if run.cursors[task] == DETACHED and before > 0:
            run.residuals[task] = _covered(market, task, before, coverages[entry])
            _lower_ceilings(market, run, task, before)


def _lower_ceilings(market: Market, run: Run, task: int, before: float) -> None:
    after = run.residuals[task]
    if after < market.largest_coverage[task]:
        rows, coverages = _bidders(market, task)
        for entry in range(len(rows)):
            coverage = coverages[entry]
            run.ceilings[rows[entry]] -= min(before, coverage) - min(after, coverage)


def _meets_everyone(market: Market, row: int) -> bool:
    """Whether her tasks have as many bids as the market has rows. Few would stay asleep then."""
    bids = 0
    for task in _bundle(market, row)[0]:
        bids += len(_bidders(market, task)[0])
    return bids >= len(market.prices)


def _detach_all(market: Market, script: Script, run: Run, now: Time) -> None:
    """Gives up on the script. Every pick then lowers the ceilings, so they stay tight."""
    for row in range(len(market.prices)):
        if np.isnan(script.ratios[row]) or _before(now, (script.ratios[row], market.ranks[row])):
            _wait(run, row, market.full_gains[row])
    for task in range(len(market.requirements)):
        _catch_up(market, script, run, task, now)
        run.cursors[task], run.due[task] = DETACHED, np.inf
        _lower_ceilings(market, run, task, np.inf)


def _leave_script(market: Market, script: Script, run: Run, row: int, now: Time) -> None:
    for task in _bundle(market, row)[0]:
        _detach(market, script, run, task, now)


def _detach(market: Market, script: Script, run: Run, task: int, now: Time) -> None:
    """A covered task stays attached: no pick can change it, in either run."""
    _catch_up(market, script, run, task, now)
    if run.cursors[task] == DETACHED or run.residuals[task] == 0:
        return
    run.cursors[task], run.due[task] = DETACHED, np.inf
    for row in _bidders(market, task)[0]:
        if not run.awake[row]:
            run.awake[row] = True
            _append(run, run.woken, WOKEN, row)
            if np.isnan(script.ratios[row]):
                _wait(run, row, market.full_gains[row])
            elif _before(now, (script.ratios[row], market.ranks[row])):
                _wait(run, row, np.inf)
            # Otherwise she has been picked already, or is the absentee.


# Bids


def _append(run: Run, items: Indices, count: int, item: int) -> None:
    items[run.counts[count]] = item
    run.counts[count] += 1


def _wait(run: Run, row: int, gain_at_most: float) -> None:
    run.ceilings[row] = gain_at_most * CEILING_MARGIN
    _append(run, run.waiting, WAITING, row)


def _review_waiting(market: Market, script: Script, run: Run, now: Time, horizon: float) -> None:
    """Restores point 3 for those who wait and are not yet cleared."""
    index, end = run.counts[CLEARED], run.counts[WAITING]
    while True:
        index = _next_doubtful(market, run, index, end, horizon)
        if index == end:
            break
        if _stays_waiting(market, script, run, run.waiting[index], now, horizon):
            index += 1
        else:
            end -= 1
            run.waiting[index] = run.waiting[end]
    run.counts[WAITING] = run.counts[CLEARED] = end


def _set_aside(market: Market, run: Run, far: float) -> None:
    """Moves to the front those whose ceiling clears `far`. It swaps always, to spare a branch."""
    rows, aside = run.waiting[: run.counts[WAITING]], 0
    for index in range(len(rows)):
        row = rows[index]
        rows[index], rows[aside] = rows[aside], row
        aside += int(market.prices[row] > run.ceilings[row] * far)
    run.counts[ASIDE] = aside


def _next_doubtful(market: Market, run: Run, start: int, end: int, horizon: float) -> int:
    """The first who waits and whose ceiling does not clear her. A loop of its own, for speed."""
    rows = run.waiting[start:end]
    for index in range(len(rows)):
        if not market.prices[rows[index]] > run.ceilings[rows[index]] * horizon:
            return start + index
    return end


def _stays_waiting(
    market: Market, script: Script, run: Run, row: int, now: Time, horizon: float
) -> bool:
    """Decides on her exact gain whether she drops out, goes on the heap or waits on."""
    gain = _gain(market, script, run, row, now)
    run.ratios[row] = np.nan
    if gain == 0:
        return False
    ratio = market.prices[row] / gain
    if _before(now, (script.ratios[row], market.ranks[row])):
        ratio = min(ratio, script.ratios[row])
    elif ratio > horizon:
        run.ceilings[row] = gain * CEILING_MARGIN
        return True
    run.ratios[row] = ratio
    _push(market, run, row)
    return False


def _sooner(market: Market, run: Run, row: int, other: int) -> bool:
    return _before((run.ratios[row], market.ranks[row]), (run.ratios[other], market.ranks[other]))


def _push(market: Market, run: Run, row: int) -> None:
    place = run.counts[HEAPED]
    run.counts[HEAPED] += 1
    while place > 0 and _sooner(market, run, row, run.heap[(place - 1) // 2]):
        run.heap[place] = run.heap[(place - 1) // 2]
        place = (place - 1) // 2
    run.heap[place] = row


def _pop(market: Market, run: Run) -> int:
    run.counts[HEAPED] -= 1
    size = run.counts[HEAPED]
    first: int = run.heap[0]
    last, place = run.heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _sooner(market, run, run.heap[child + 1], run.heap[child]):
            child += 1
        if not _sooner(market, run, run.heap[child], last):
            break
        run.heap[place] = run.heap[child]
        place = child
    run.heap[place] = last
    return first
