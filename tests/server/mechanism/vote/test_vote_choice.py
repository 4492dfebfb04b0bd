"""The vote on a question, by its exact chances and with OpenDP's real sampler."""

import itertools
import math

import numpy as np
import pytest

from inception_server.mechanism import grid
from inception_server.mechanism.promise import MAX_EPSILON, MIN_EPSILON, Promise
from inception_server.mechanism.release import Batch, release
from inception_server.mechanism.rules._vote_choice import tallies
from inception_server.mechanism.rules.interface import TaskReadings
from inception_server.mechanism.rules.perturbation import noisy_max_measurement
from inception_server.mechanism.skill.estimation import effective_answers, estimate_wrong_share
from tests.server.mechanism.vote.test_vote_privacy import chances, fits


def question(answers=2, epsilon=4, confidence=0.9):
    terms = {"confidence": confidence, "span": answers - 1, "epsilon": epsilon}
    return Promise(rule="vote", tolerance=0.5, is_choice=True, **terms)


def tallies_of(promise, skills, answers):
    readings = np.array(answers, dtype=float)[:, None] / promise.span
    return tallies(TaskReadings(promise, promise.grid_weights(skills), readings))


def exact_miss(promise, skills, spread):
    """The truth is answer 0, and wrong ones fall evenly on the next `spread`."""
    miss = 0.0
    for answers in itertools.product(range(spread + 1), repeat=len(skills)):
        odds = (t / spread if a else 1 - t for a, t in zip(answers, skills, strict=True))
        miss += math.prod(odds) * (1 - chances(tallies_of(promise, skills, answers))[0])
    return miss


def test_weight_coverage_and_requirement_follow_the_formulas():
    promise = question(answers=4)
    weights = promise.grid_weights([0, 0.1, 0.5, 0.9]) / grid.WEIGHT_STEPS
    assert weights == pytest.approx([2, math.log(3), 0, 0])
    assert promise.coverage([0, 0.1, 0.5, 7]) == pytest.approx([2, -math.log(0.6), 0, 0])
    assert promise.requirement == pytest.approx(math.log(30))
    assert (promise.workers_needed(0.1), promise.workers_needed(0.5)) == (7, None)


@pytest.mark.parametrize(
    ("answers", "epsilon", "skill"), [(2, 4, 0.1), (2, 1, 0.1), (2, 8, 0.01), (12, 4, 0.02)]
)
def test_the_crew_that_covers_a_question_keeps_the_promise_and_one_fewer_is_promised_nothing(
    answers, epsilon, skill
):
    promise = question(answers, epsilon)
    skills = [skill] * promise.workers_needed(skill)
    assert promise.guaranteed_tolerance(skills) == promise.tolerance
    assert promise.guaranteed_tolerance(skills[1:]) > promise.tolerance
    for spread in {1, min(3, answers - 1)}:
        assert 0.1 / 50 < exact_miss(promise, skills, spread) <= 0.1


def test_the_bound_holds_for_any_mixed_crew():
    rng = np.random.default_rng(0)
    for _ in range(20):
        promise = question(int(rng.integers(2, 6)), rng.uniform(0.5, 8))
        skills = rng.uniform(0, 0.7, 5) ** 2
        bound = promise.span * math.exp(-promise.coverage(skills).sum())
        assert exact_miss(promise, skills, 1) <= bound


@pytest.mark.parametrize("epsilon", [MIN_EPSILON, 0.5, 4, MAX_EPSILON])
def test_no_answer_moves_the_odds_by_more_than_its_loss_which_opendp_confirms(epsilon):
    promise, skills = question(3, epsilon), [0.01, 0.001, 0.001, 0.2]
    loss = release([Batch(promise, skills, np.zeros((4, 1)))])[0].losses[0]
    most = int(promise.grid_weights(skills)[0]) * grid.READING_STEPS
    assert noisy_max_measurement().map(most) == loss <= epsilon
    worst = 0.0
    for others in itertools.product(range(3), repeat=3):
        sent = (0, 1, 2, 0.4, -9, math.inf)
        logs = np.log([chances(tallies_of(promise, skills, (hers, *others))) for hers in sent])
        worst = max(worst, np.ptp(logs, axis=0).max())
    assert 0.7 * loss < worst <= loss + 1e-9


def test_release_gives_each_answer_with_its_exact_chance():
    promise, skills, answers = question(3, 1), [0.1, 0.1, 0.3], (2, 2, 1)
    batch, trials = Batch(promise, skills, np.array(answers)[:, None] / 2), 1500
    drawn = [each.values[0] for each in release([batch] * trials)]
    exact = chances(tallies_of(promise, skills, answers))
    assert set(drawn) == {0, 0.5, 1}
    assert all(fits(drawn.count(answer / 2), trials, exact[answer]) for answer in range(3))


def test_one_right_answer_proves_little_and_a_guesser_soon_counts_for_nothing():
    newcomer, lucky, steady, guesser = estimate_wrong_share(0.1, [0, 1, 100, 4], [0, 0, 2, 2])
    assert (newcomer, guesser) == (0.1, 0.5)
    assert 0.08 < lucky < 0.1
    assert 0.02 < steady < 0.04


@pytest.mark.parametrize("skill", [0.02, 0.1, 0.25])
def test_a_learnt_skill_is_no_better_than_the_true_one_on_average(skill):
    wrong = np.random.default_rng(0).binomial(5, skill, (2000, 4)).mean(axis=1) / 5
    samples = 4 * effective_answers(5)
    assert estimate_wrong_share(0.1, np.full(2000, samples), samples * wrong).mean() >= skill
