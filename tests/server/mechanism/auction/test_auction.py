"""The auction against the pseudocode, and against workers who lie."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from scipy.sparse import csr_array

from inception_server.mechanism.auction import selection
from inception_server.mechanism.auction.selection import run_auction
from tests.server.mechanism.auction import transcription
from tests.server.mechanism.auction.markets import Market, awkward, scattered, town
from tests.server.mechanism.auction.vectorized import Vectorized

# Payments are compared to within a few units in the last place.
LAST_BITS = 1e-14


@pytest.fixture
def compiled(monkeypatch):
    monkeypatch.setattr(selection, "UNCOMPILED_SIZE", -1)


def market_of(prices, coverage, requirements, cap=10.0):
    table = np.array(coverage, float).reshape(len(prices), len(requirements))
    return Market(np.array(prices, float), csr_array(table), np.array(requirements, float), cap)


def paid(market):
    outcome = run_auction(*market)
    return dict(zip(outcome.winners.tolist(), outcome.payments.tolist(), strict=True))


def rebid(market, row, price, tasks=None):
    prices, table = market.prices.copy(), market.coverage.toarray()
    prices[row] = price
    if tasks is not None:
        table[row, np.setdiff1d(np.arange(table.shape[1]), tasks)] = 0
    return market._replace(prices=prices, coverage=csr_array(table))


def transcribed(market, number=float, **options):
    bundles = [
        {task: number(amount) for task, amount in enumerate(row) if amount}
        for row in market.coverage.toarray().tolist()
    ]
    prices, requirements = list(map(number, market.prices)), list(map(number, market.requirements))
    return transcription.auction(prices, bundles, requirements, market.max_payment, **options)


def assert_same(outcome, winners, payments, dropped):
    assert outcome.winners.tolist() == winners
    assert outcome.dropped.tolist() == dropped
    np.testing.assert_allclose(outcome.payments, np.array(payments, float), rtol=LAST_BITS)


@pytest.mark.parametrize("seeds", [range(0, 300), range(300, 600)], ids=str)
def test_the_compiled_auction_equals_the_transcription(compiled, seeds):
    for seed in seeds:
        market = awkward(np.random.default_rng(seed), bids=45, tasks=24)
        assert_same(run_auction(*market), *transcribed(market))


def test_the_uncompiled_auction_equals_the_transcription_in_every_awkward_case():
    cases = dict.fromkeys(["dropped", "at the cap", "over the cap", "free", "tied", "empty"], 0)
    for seed in range(1000, 1200):
        market = awkward(np.random.default_rng(seed), bids=30, tasks=14)
        outcome = run_auction(*market)
        assert_same(outcome, *transcribed(market))
        prices = market.prices[outcome.winners]
        cases["dropped"] += len(outcome.dropped) > 0
        cases["at the cap"] += any(outcome.payments == market.max_payment)
        cases["over the cap"] += any(market.prices > market.max_payment)
        cases["free"] += any(prices == 0)
        cases["tied"] += any((outcome.payments == prices) & (prices > 0))
        cases["empty"] += any(np.diff(market.coverage.indptr) == 0)
    assert min(cases.values()) >= 20, cases


def test_it_equals_exact_arithmetic_where_the_inputs_are_exact():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        coverage = rng.integers(0, 5, (12, 5)) * (rng.random((12, 5)) < 0.5) / 4
        market = market_of(rng.integers(0, 7, 12), coverage, rng.integers(1, 9, 5) / 4, cap=5.0)
        assert_same(run_auction(*market), *transcribed(market, Fraction, residue=0))


@pytest.mark.parametrize(
    ("build", "bids", "tasks"), [(town, 1000, 100), (scattered, 400, 60)], ids=["town", "scattered"]
)
@pytest.mark.parametrize("whole_prices", [False, True])
def test_larger_auctions_equal_a_full_rerun_for_every_winner(build, bids, tasks, whole_prices):
    market = build(np.random.default_rng(6), bids, tasks)
    if whole_prices:  # Ties everywhere. Sixteenths add up exactly, in NumPy's order as in ours.
        market.coverage.data[:] = np.ceil(market.coverage.data * 16) / 16
        market = market._replace(
            prices=market.prices.round(), requirements=market.requirements.round()
        )
    reference = Vectorized(*market)
    winners = reference.winners()
    outcome = run_auction(*market)
    assert outcome.winners.tolist() == winners
    np.testing.assert_allclose(outcome.payments, list(map(reference.payment, winners)), rtol=1e-12)


def test_compiling_changes_no_bit():
    market = town(np.random.default_rng(2), 150, 15)
    assert selection.load_kernel(market.coverage) is not selection.compiled_kernel()
    plain, fast = run_auction(*market), run_auction(*market, compiled=True)
    assert plain.winners.tolist() == fast.winners.tolist()
    assert plain.payments.tolist() == fast.payments.tolist()


def test_each_winner_is_paid_between_her_bid_and_the_cap_and_every_task_is_covered(compiled):
    for seed in range(2000, 2200):
        market = awkward(np.random.default_rng(seed), bids=60, tasks=20)
        outcome = run_auction(*market)
        assert all(market.prices[outcome.winners] <= outcome.payments)
        assert all(outcome.payments <= market.max_payment)
        short = market.coverage[outcome.winners].sum(axis=0) < market.requirements * (1 - 2e-9)
        assert np.flatnonzero(short).tolist() == outcome.dropped.tolist()


def test_each_payment_is_the_threshold_just_under_wins_and_just_over_loses(compiled):
    checked = 0
    for seed in range(3000, 3100):
        market = awkward(np.random.default_rng(seed), bids=20, tasks=6, extremes=False)
        for row, payment in paid(market).items():
            assert row not in paid(rebid(market, row, payment * (1 + 1e-9) + 1e-12))
            if payment > 0:
                assert paid(rebid(market, row, payment * (1 - 1e-9)))[row] == pytest.approx(payment)
                checked += 1
    assert checked > 100


@pytest.mark.parametrize("seed", range(4))
def test_no_lie_about_either_price_or_the_bundle_ever_gains(compiled, seed):
    rng, epsilon = np.random.default_rng(seed), 0.5
    sensing, privacy = rng.integers(0, 4, 7), rng.integers(0, 5, 7)
    coverage = rng.integers(1, 4, (7, 3)) * (rng.random((7, 3)) < 0.6) / 4
    market = market_of(sensing + privacy * epsilon, coverage, [0.75, 1, 1.25], cap=4.0)
    honest, lies_that_cost = paid(market), 0
    for row, cost in enumerate(market.prices):
        profit = honest.get(row, cost) - cost
        assert profit >= 0
        own = np.flatnonzero(coverage[row]).tolist()
        bundles = [list(part) for size in range(len(own)) for part in combinations(own, size + 1)]
        prices = {s + p * epsilon for s, p in product([0, 1, 2.2, 3, 4], [0, 1, 1.5])} | {cost}
        for bundle, price in product(bundles, prices):
            lying_profit = paid(rebid(market, row, price, bundle)).get(row, cost) - cost
            assert lying_profit <= profit + 1e-12, (row, bundle, price)
            lies_that_cost += lying_profit < profit
    assert lies_that_cost > 0


def test_hiding_a_task_to_get_it_dropped_gains_nothing():
    market = market_of([1, 2], [[1, 1], [1, 0]], [1, 1])
    assert paid(market) == {0: 10}
    assert paid(rebid(market, 0, 1, tasks=[0])) == {0: 2}


def test_a_tie_goes_to_the_lower_row_whichever_task_comes_first():
    assert list(paid(market_of([1, 1, 1], [[0, 1], [1, 0], [0, 1]], [1, 1]))) == [0, 1]


def test_a_bid_at_the_cap_is_admitted_and_one_above_it_is_not():
    assert paid(market_of([10], [1], [1])) == {0: 10}
    outcome = run_auction(*market_of([math.nextafter(10, 11)], [1], [1]))
    assert (outcome.winners.tolist(), outcome.dropped.tolist()) == ([], [0])


def test_a_free_bid_that_adds_nothing_does_not_win():
    assert paid(market_of([0, 0, 0], [0, 1, 1], [1])) == {1: 0}


def test_ten_tenths_cover_a_task_and_no_eleventh_is_hired_for_the_residue():
    assert paid(market_of([1] * 10, [0.1] * 10, [1])) == dict.fromkeys(range(10), 10)
    assert paid(market_of([1] * 10 + [2], [0.1] * 11, [1])) == dict.fromkeys(range(10), 2)


@pytest.mark.parametrize("shortfall", [0, 4e-10, 6e-10, 9e-10, 2e-9])
def test_whoever_could_get_a_task_dropped_by_leaving_is_paid_the_cap(shortfall):
    market = market_of([1, 2], [1, 1 - shortfall], [1])
    dropped_without_her = len(run_auction(*rebid(market, 0, 11)).dropped) == 1
    assert dropped_without_her == (shortfall > 5e-10)
    assert paid(market)[0] == pytest.approx(10 if dropped_without_her else 2)


@pytest.mark.parametrize(("bids", "tasks"), [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_nothing_to_hire_hires_nobody(bids, tasks):
    outcome = run_auction(np.ones(bids), csr_array((bids, tasks)), np.ones(tasks), 5.0)
    assert_same(outcome, [], [], list(range(tasks)))


def test_the_callers_arrays_are_left_alone():
    market = market_of([1, 20, 2], [[1, 0.5], [1, 1], [1, 0]], [1, 1])
    before = market.coverage.toarray()
    run_auction(*market)
    assert (market.coverage.toarray() == before).all()


@pytest.mark.parametrize(
    ("market", "cause"),
    [
        (market_of([math.nan], [1], [1]), "Prices"),
        (market_of([-1], [1], [1]), "Prices"),
        (market_of([1], [-1], [1]), "Coverages"),
        (market_of([1], [1], [math.inf]), "Requirements"),
        (market_of([1], [1], [1], cap=math.inf), "The cap"),
        (market_of([1], [1], [1])._replace(requirements=np.ones(2)), "a column for each"),
    ],
)
def test_arrays_that_make_no_auction_are_refused(market, cause):
    with pytest.raises(ValueError, match=cause):
        run_auction(*market)


def test_progress_rises_to_the_number_of_winners():
    reports = []
    outcome = run_auction(*town(np.random.default_rng(1), 600, 60), lambda *r: reports.append(r))
    assert len(reports) > 10
    assert reports == sorted(reports)
    assert reports[-1] == (len(outcome.winners), len(outcome.winners))


def test_an_error_raised_by_the_progress_callback_ends_the_auction():
    def cancel(priced, winners):
        if priced > winners / 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        run_auction(*town(np.random.default_rng(1), 600, 60), cancel)


def test_auctions_on_several_threads_at_once_give_the_same_outcomes():
    markets = [town(np.random.default_rng(seed), 800, 80) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(paid, markets)) == list(map(paid, markets))
