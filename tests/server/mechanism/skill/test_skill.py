import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import halfnorm, invgamma

from inception_server.mechanism.skill import estimation


def test_with_no_evidence_it_is_the_prior():
    assert estimation.estimate(3.0, [0.0], [0.0]).tolist() == [3.0]


@pytest.mark.parametrize("samples", [0.5, 2, 10, 500])
def test_it_is_the_quantile_of_the_posterior(samples):
    shape = halfnorm.mean() ** 2 / halfnorm.var() * samples
    scale = 3 / invgamma.ppf(estimation.CONFIDENCE, estimation.PRIOR_SHAPE) + 1.5 * shape
    exact = invgamma.ppf(estimation.CONFIDENCE, estimation.PRIOR_SHAPE + shape, scale=scale)
    assert estimation.estimate(3.0, samples, 1.5 * samples) == pytest.approx(exact, rel=0.005)


def test_it_falls_towards_her_error_as_evidence_grows():
    samples = np.array([0, 2, 5, 20, 100, 10_000])
    estimates = estimation.estimate(3.0, samples, samples * 1.0)
    assert (np.diff(estimates) < 0).all()
    assert 1 < estimates[-1] < 1.02


@given(st.floats(0.01, 100), st.floats(1, 1000), st.floats(0, 100), st.floats(0, 100))
def test_it_is_never_below_her_record_and_rises_with_it(prior, samples, error, more):
    estimate, worse = estimation.estimate(prior, samples, np.array([error, error + more]) * samples)
    assert error * (1 - 1e-12) <= estimate <= worse
    assert estimate > 0


def estimates_of(true, samples):
    errors = np.random.default_rng(0).normal(0, true * np.sqrt(np.pi / 2), (samples, len(true)))
    return estimation.estimate(3.0, samples, np.abs(errors).sum(axis=0))


@pytest.mark.parametrize("samples", [2, 6, 20])
def test_it_is_above_four_in_five_true_skills_that_are_drawn_from_the_prior(samples):
    scale = 3 / invgamma.ppf(estimation.CONFIDENCE, estimation.PRIOR_SHAPE)
    true = invgamma.rvs(estimation.PRIOR_SHAPE, scale=scale, size=20_000, random_state=1)
    assert np.mean(estimates_of(true, samples) >= true) == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("samples", [2, 6, 20])
def test_it_stays_cautious_where_many_workers_are_nearly_as_bad_as_the_prior(samples):
    true = np.linspace(0.5, 3, 20_000)
    estimates = estimates_of(true, samples)
    assert np.mean(estimates >= true) > 0.75
    assert estimates.mean() > 1.1 * true.mean()


def test_many_readings_in_one_outing_are_little_more_than_one():
    assert estimation.effective_samples(1, 2, calibrated=True) == 2
    assert 2 < estimation.effective_samples(1000, 2, calibrated=True) < 2.5
    assert estimation.effective_samples(1, 2, calibrated=False) == 1


def test_evidence_fades_with_rounds_and_with_days_until_it_is_gone():
    assert estimation.freshness(0, 0) == estimation.freshness(0, -5) == 1
    assert (
        estimation.freshness(estimation.HALF_LIFE_ROUNDS, 0) == estimation.freshness(0, 180) == 0.5
    )
    assert estimation.freshness(estimation.MEMORY_ROUNDS, 0) == 0
