"""Published values, with OpenDP's real noise.

That noise cannot be seeded, so each statistical margin is six standard errors or more.
"""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom, kstest, laplace

from inception_server.mechanism import grid
from inception_server.mechanism.promise import MAX_EPSILON, RULES, Promise
from inception_server.mechanism.release import Batch, release
from inception_server.mechanism.rules import perturbation
from inception_server.mechanism.rules.aggregation import weighted_mean, weighted_sums
from inception_server.mechanism.rules.perturbation import laplace_measurement, perturb

TRIALS = 3000

# The rules that publish a place as a weighted mean.
MEANS = ("tight", "paper")


def place(rule, epsilon=4):
    return Promise(rule=rule, tolerance=25, confidence=0.9, span=100, axes=2, epsilon=epsilon)


@pytest.fixture
def sums_perturbed(monkeypatch):
    """Records what `release` hands to the real sampler."""
    calls = []
    monkeypatch.setattr(perturbation, "perturb", lambda sums: calls.append(sums) or perturb(sums))
    return calls


@pytest.mark.parametrize("rule", MEANS)
@pytest.mark.parametrize("epsilon", [0.000001, 0.1, 0.834567, 4, 50])
@pytest.mark.parametrize("delivered", [1, 2, 12], ids="{} of 12 deliver".format)
def test_opendps_privacy_map_confirms_each_loss_and_the_revealed_epsilon(
    sums_perturbed, rule, epsilon, delivered
):
    promise, measurement = place(rule, epsilon), laplace_measurement()
    skills = np.linspace(0, 8, 12)[:delivered]
    for worker in range(delivered):
        low, high = np.full((delivered, 2), 0.4), np.full((delivered, 2), 0.4)
        low[worker], high[worker] = -5, math.inf  # As far apart as a reading can be, and further.
        first, second = (release([Batch(promise, skills, each)])[0] for each in (low, high))
        distance = sum(abs(a - b) for a, b in zip(*sums_perturbed[-2:], strict=True))
        assert 0 < measurement.map(distance) == first.losses[worker] <= promise.reading_epsilon
        assert (first.losses, first.tolerance) == (second.losses, second.tolerance)


def test_a_tight_loss_does_not_depend_on_who_else_delivers_but_a_paper_loss_does():
    def loss(rule, workers):
        return release([Batch(place(rule), [3] * workers, [[0.5, 0.5]] * workers)])[0].losses[0]

    assert loss("tight", 1) == loss("tight", 17)
    assert loss("paper", 1) == pytest.approx(place("paper").reading_epsilon)
    assert loss("paper", 540) == pytest.approx(loss("paper", 1) / 540, rel=1e-5)


@pytest.mark.parametrize("rule", MEANS)
def test_the_noise_is_laplace_at_the_rules_scale_and_independent_between_axes(rule):
    promise, skills = place(rule), [3] * 17
    scale = 1 / (promise.grid_weights(skills).sum() / grid.WEIGHT_STEPS)
    if rule == "paper":
        assert scale == pytest.approx(2 / promise.reading_epsilon)
    releases = release([Batch(promise, skills, [[0.45, 0.55]] * 17)] * TRIALS)
    noise = np.array([each.values for each in releases]) - [0.45, 0.55]
    assert kstest(noise.ravel(), laplace(scale=scale).cdf).pvalue > 1e-9
    assert np.abs(noise).mean() == pytest.approx(scale, rel=6.5 / math.sqrt(noise.size))
    assert abs(np.corrcoef(noise.T)[0, 1]) < 7 / math.sqrt(TRIALS)


@pytest.mark.parametrize("rule", MEANS)
@pytest.mark.parametrize("truth", [0, 1])
def test_the_miss_rate_stays_within_the_promise_under_worst_case_errors(rule, truth):
    promise, skill = Promise(rule=rule, tolerance=0.5, confidence=0.8, epsilon=1), 0.1
    workers = promise.workers_needed(skill)
    wrong = np.random.default_rng(truth).random((TRIALS, workers, 1)) < skill
    releases = release([Batch(promise, [skill] * workers, abs(truth - each)) for each in wrong])
    misses = sum(abs(each.values[0] - truth) > each.tolerance for each in releases)
    assert releases[0].tolerance <= promise.tolerance
    assert misses / TRIALS <= 1 - promise.confidence

    # The promise has room to spare, so also compare with the rate that theory gives exactly.
    weight, counts = releases[0].losses[0], np.arange(workers + 1)
    tails = laplace.sf(weight * (releases[0].tolerance * workers - counts))
    expected = TRIALS * binom.pmf(counts, workers, skill) @ tails
    assert abs(misses - expected) < 6.5 * math.sqrt(expected)


def test_the_typical_error_is_what_normal_errors_give():
    promise, skills = place("tight"), np.linspace(1, 8, 20)
    deviations = skills[:, None] / 100 * math.sqrt(math.pi / 2)
    readings = np.random.default_rng(0).normal(0.5, deviations, (TRIALS, 20, 2))
    values = np.array([r.values for r in release([Batch(promise, skills, x) for x in readings])])
    rms_m = 100 * math.sqrt(((values - 0.5) ** 2).sum(axis=1).mean())
    assert promise.typical_error(skills) == pytest.approx(rms_m, rel=0.11)


def test_batches_of_different_shapes_each_get_their_own_result():
    exact = {"rule": "tight", "tolerance": 0.5, "confidence": 0.9, "epsilon": 10_000}
    releases = release(
        [
            Batch(Promise(**exact), [0], [[0.2]]),
            Batch(Promise(axes=2, **exact), [0, 0, 9], [[0.3, 0.6], [0.5, 0.8], [1, 0]]),
            Batch(Promise(**exact), [0], [[0.9]]),
        ]
    )
    for each, values in zip(releases, [(0.2,), (0.4, 0.7), (0.9,)], strict=True):
        assert each.values == pytest.approx(values, abs=0.005)
    assert releases[1].losses == (10_000, 10_000, 0)
    assert release([]) == []


def test_values_are_clamped_and_lie_on_a_grid_that_does_not_depend_on_the_weights():
    releases = release([Batch(place("tight", epsilon=2), [2.7], [[0.5, 0.5]])] * 200)
    values = np.array([each.values for each in releases])
    assert (values.min(), values.max()) == (0, 1)
    assert len(np.unique(values)) > 20
    assert not (values * grid.READING_STEPS % 1).any()


def test_the_largest_weights_and_crowds_do_not_overflow():
    promise = Promise(rule="tight", tolerance=0.5, confidence=0.9, epsilon=MAX_EPSILON)
    [result] = release([Batch(promise, np.zeros(200_000), np.full((200_000, 1), 0.999))])
    assert result.values[0] == pytest.approx(0.999, abs=2e-4)
    assert result.tolerance < 2e-5
    assert sum(result.losses) <= grid.MAX_TOTAL_WEIGHT


def test_the_sum_is_exact_and_is_the_weighted_mean():
    rng = np.random.default_rng(0)
    weights, readings = rng.integers(1, 2**32, 500), rng.random((500, 2))
    for axis, total in enumerate(weighted_sums(weights, readings).tolist()):
        steps = [round(Fraction(x) * grid.READING_STEPS) for x in readings[:, axis]]
        assert total == sum(w * x for w, x in zip(weights.tolist(), steps, strict=True))
        mean = total / weights.sum() / grid.READING_STEPS
        assert mean == pytest.approx(weighted_mean(weights, readings)[axis], abs=2**-21)


@pytest.mark.parametrize("rule", RULES)
def test_if_nobody_counts_the_result_claims_nothing_and_costs_nothing(rule):
    [result] = release([Batch(place(rule), [60], [[0.1, 0.9]])])
    assert (result.values, result.losses) == ((0.5, 0.5), (0,))
    assert result.tolerance == pytest.approx(100 * math.sqrt(2))


@pytest.mark.parametrize(
    ("skills", "readings", "cause"),
    [
        ([3], [[0.5, math.nan]], "NaN"),
        ([3], [[0.5]], "shaped"),
        ([3, 3], [[0.5, 0.5]], "shaped"),
        ([], np.empty((0, 2)), "needs readings"),
    ],
)
def test_a_malformed_batch_is_refused_before_any_noise_is_drawn(
    sums_perturbed, skills, readings, cause
):
    good = Batch(place("tight"), [3], [[0.5, 0.5]])
    with pytest.raises(ValueError, match=cause):
        release([good, Batch(place("tight"), skills, readings)])
    assert sums_perturbed == []
