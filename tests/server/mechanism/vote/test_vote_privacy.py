"""The vote's privacy, with OpenDP's real sampler.

It cannot be seeded, so each statistical check fails by chance less than once in 10⁹ runs.
"""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import binomtest, kstest

from inception_server.mechanism import grid
from inception_server.mechanism.promise import MAX_EPSILON, MIN_EPSILON, Promise
from inception_server.mechanism.release import Batch, release
from inception_server.mechanism.rules import perturbation
from inception_server.mechanism.rules._candidates import BORDER, REACH, SPACING, Candidates
from inception_server.mechanism.rules.perturbation import noisy_max_measurement

# The fewest candidates that a vote can have.
SMALLEST = Candidates.around(4, (0.3, 0.7))


def place(epsilon=4):
    return Promise(rule="vote", tolerance=25, confidence=0.9, span=100, axes=2, epsilon=epsilon)


def chances(tallies):
    """P(y) = p(y) ∫₀¹ Π (1 − t·p(j)) dt over j ≠ y, where p = exp(tally − largest).

    The quadrature is exact up to 256 candidates, and the sum is checked beyond that.
    """
    stops = np.exp((tallies - tallies.max()) / grid.NOISE_SCALE)
    logs = np.log1p(-np.outer((NODES + 1) / 2, stops))
    exact = stops * (NODE_WEIGHTS / 2 @ np.exp(logs.sum(axis=1, keepdims=True) - logs))
    assert exact.sum() == pytest.approx(1, abs=1e-10)
    return exact


NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(128)


def in_steps(tallies):
    return (np.array(tallies) * grid.NOISE_SCALE).astype(np.int64)


def fits(count, trials, chance):
    return binomtest(int(count), trials, chance).pvalue > 1e-10


@pytest.fixture
def tallies_sampled(monkeypatch):
    """Records what `release` hands to the real sampler, with the grid's shift held still."""
    calls, choose = [], noisy_max_measurement()
    monkeypatch.setattr(
        perturbation, "noisy_max_measurement", lambda: lambda t: calls.append(t) or choose(t)
    )
    monkeypatch.setattr(Candidates, "around", lambda side, shift: SMALLEST)
    return calls


def test_the_exact_chances_are_those_of_going_through_every_order():
    tallies = np.array([0, 1.5, 1.5, 0.25, 1])
    stops, expected = np.exp(tallies - 1.5), np.zeros(5)
    for order in itertools.permutations(range(5)):
        left = 1 / math.factorial(5)
        for index in order:
            expected[index] += left * stops[index]
            left *= 1 - stops[index]
    assert chances(in_steps(tallies)) == pytest.approx(expected)


@pytest.mark.parametrize("tallies", [[0, 1], [2, 2, 0, 1, 2]], ids=["two", "tied"])
def test_opendp_samples_those_chances(tallies):
    """With two tallies, Gumbel noise would give the lower one 26.9%, not 18.4%."""
    choose, trials = noisy_max_measurement(), 3000
    counts = np.bincount([choose(in_steps(tallies)) for _ in range(trials)])
    for count, chance in zip(counts, chances(in_steps(tallies)), strict=True):
        assert fits(count, trials, chance)


def test_no_candidate_is_likelier_than_the_accuracy_proof_allows_even_with_ties():
    rng = np.random.default_rng(0)
    for _ in range(200):
        tallies = rng.integers(0, 4, rng.integers(2, 40)) * rng.choice([0.1, 1, 3])
        odds = np.exp(tallies)
        assert (chances(in_steps(tallies)) <= odds / (odds.sum() - odds) * (1 + 1e-9)).all()


@pytest.mark.parametrize("epsilon", [MIN_EPSILON, 0.1, 0.834567, 4, MAX_EPSILON])
def test_opendps_privacy_map_confirms_each_loss(tallies_sampled, epsilon):
    promise, skills = place(epsilon), [0, 3, 12, 25]
    for worker in range(len(skills)):
        low, high = np.full((4, 2), 0.4), np.full((4, 2), 0.4)
        low[worker], high[worker] = -5, math.inf
        first, second = (release([Batch(promise, skills, each)])[0] for each in (low, high))
        moved = int(np.abs(tallies_sampled[-1] - tallies_sampled[-2]).max())
        most = int(promise.grid_weights(skills)[worker]) * grid.READING_STEPS
        assert 0.99 * most < moved <= most
        assert noisy_max_measurement().map(most) == first.losses[worker]
        assert first.losses[worker] <= promise.reading_epsilon <= epsilon
        assert (first.losses, first.tolerance) == (second.losses, second.tolerance)


@pytest.mark.parametrize("epsilon", [0.5, 4])
def test_no_change_of_one_reading_moves_the_odds_by_more_than_its_loss_and_the_worst_nearly_does(
    epsilon,
):
    promise = place(epsilon)
    spots = [(0, 0), (1, 1), (0, 0.5), (0.5, 0.5), (0.55, 0.5), (0.8, 0.2), (-9, math.inf)]
    worst = 0
    for others in ([], [(0.5, 0.5)] * 4, [(0, 0)] * 30, [(0, 0), (1, 1)] * 3):
        weights = promise.grid_weights([3] * (1 + len(others)))
        logs = np.log(
            [chances(SMALLEST.tallies(weights, np.array([hers, *others]))) for hers in spots]
        )
        worst = max(worst, np.ptp(logs, axis=0).max())
    loss = promise.task_rule.losses(promise, weights)[0]
    assert 0.9 * loss < worst <= loss == epsilon


def test_a_whole_release_follows_the_exact_chances(tallies_sampled):
    trials, batch = 1000, Batch(place(), [3, 3, 12], [[0.1, 0.8], [0.15, 0.7], [0.9, 0.1]])
    results = np.array([each.values for each in release([batch] * trials)])
    exact = chances(tallies_sampled[0])
    places = np.array([SMALLEST.place(index) for index in range(len(exact))])
    for region in (
        lambda at: np.hypot(*(at - [0.12, 0.75]).T) < 0.15,
        lambda at: np.hypot(*(at - [0.9, 0.1]).T) < 0.3,
        lambda at: at[:, 0] == 0,
    ):
        assert fits(region(results).sum(), trials, exact[region(places)].sum())


def test_the_tallies_are_those_of_the_formula_over_every_candidate():
    rng = np.random.default_rng(1)
    for side, workers in ((4, 1100), (7.3, 30), (20, 30)):
        candidates = Candidates.around(side, tuple(rng.random(2)))
        readings, weights = rng.uniform(-0.2, 1.2, (workers, 2)), rng.integers(0, 2**25, workers)
        spots = np.array(list(itertools.product(candidates.xs, candidates.ys)))
        squares = ((spots[:, None] - readings.clip(0, 1) * side) ** 2).sum(axis=-1)
        expected = np.maximum(1 - squares / REACH**2, 0) @ weights / grid.WEIGHT_STEPS
        tallies = candidates.tallies(weights, readings)
        assert tallies / grid.NOISE_SCALE == pytest.approx(expected, abs=4e-4)
        assert candidates.place(77) == pytest.approx(spots[77].clip(0, side) / side)
        for lines in (candidates.xs, candidates.ys):
            assert -BORDER - SPACING <= lines[0] <= -BORDER
            assert side + BORDER <= lines[-1] <= side + BORDER + SPACING


def test_each_release_shifts_the_grid_uniformly_on_each_axis():
    batch = Batch(place(), [3] * 20, [[0.5, 0.5]] * 20)
    results = np.array([each.values for each in release([batch] * 300)])
    across, along = (results * 4 / SPACING % 1).T
    for shifts in (across, along, (across - along) % 1):
        assert kstest(shifts, "uniform").pvalue > 1e-10
