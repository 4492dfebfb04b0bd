"""Seeded auctions, for the tests and the benchmark."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from inception_server.mechanism.promise import Promise

EPSILON = 0.5
MAX_PAYMENT = 50.0


class Market(NamedTuple):
    """The arguments of `run_auction`."""

    prices: np.ndarray
    coverage: csr_array
    requirements: np.ndarray
    max_payment: float


def scattered(rng, bids, tasks, sizes=(25, 35)):
    """The paper's setting III: each bundle is a random set of tasks."""
    lengths = rng.integers(*sizes, size=bids, endpoint=True)
    return _priced(rng, [rng.choice(tasks, length, replace=False) for length in lengths], tasks)


def town(rng, bids, tasks, sizes=(5, 15)):
    """Workers and tasks lie at random in a square, and each bids on the tasks nearest to her."""
    _, nearest = KDTree(rng.random((tasks, 2))).query(rng.random((bids, 2)), k=sizes[1])
    lengths = rng.integers(*sizes, size=bids, endpoint=True)
    return _priced(rng, [row[:length] for row, length in zip(nearest, lengths, strict=True)], tasks)


def awkward(rng, bids, tasks, extremes=True):
    """Up to this many bids, on runs of neighbouring tasks.

    Full of ties, zero prices, empty bundles, tenths that do not add up, bids over the cap,
    irreplaceable workers and tasks that cannot be covered. `extremes` adds absurd magnitudes.
    """
    bids, tasks = rng.integers(bids, endpoint=True), rng.integers(1, tasks, endpoint=True)
    amounts = [
        lambda size: rng.integers(1, 5, size) / 4,
        lambda size: rng.integers(1, 8, size) / 10,
        lambda size: rng.uniform(0.1, 1, size),
        np.ones,
        lambda size: 10 ** rng.uniform(-200, 10, size),
    ][rng.integers(4 + extremes)]
    prices = [
        rng.integers(0, 5, bids).astype(float),
        rng.uniform(1, 2, bids),
        np.ones(bids),
        10 ** rng.uniform(-300, 10, bids),
    ][rng.integers(3 + extremes)]
    table, widest = np.zeros((bids, tasks)), rng.integers(2, 6)
    for row in table:
        bundle = (rng.integers(tasks) + np.arange(rng.integers(widest + 1))) % tasks
        row[bundle] = amounts(len(bundle))
    requirements = amounts(tasks) * rng.integers(0, 4, tasks)
    return Market(prices, csr_array(table), requirements, float(rng.choice([1, 3, 3, 50, 50])))


def _priced(rng, bundles, tasks):
    """Both prices in [1, 2]; the tight rule at r = 0.5, θ in [0.01, 0.25], δ in [0.02, 0.1]."""
    columns = np.concatenate([np.sort(bundle) for bundle in bundles])
    starts = np.cumsum([0, *map(len, bundles)])
    # Confidence sets only the requirement, which is drawn for each task below.
    promise = Promise(rule="tight", tolerance=0.5, confidence=0.9, epsilon=EPSILON)
    coverage = promise.coverage(rng.uniform(0.01, 0.25, len(columns)))
    return Market(
        prices=rng.uniform(1, 2, len(bundles)) + EPSILON * rng.uniform(1, 2, len(bundles)),
        coverage=csr_array((coverage, columns, starts), shape=(len(bundles), tasks)),
        requirements=-np.log(rng.uniform(0.02, 0.1, tasks)),
        max_payment=MAX_PAYMENT,
    )
