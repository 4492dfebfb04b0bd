"""The rules, in the organizer's units."""

import math

import numpy as np
import pytest
from scipy.stats import binom, laplace

from inception_server.mechanism import grid
from inception_server.mechanism.promise import RULES, Promise
from inception_server.mechanism.rules.paper import PaperAxis
from inception_server.mechanism.rules.tight import TightAxis
from inception_shared.errors import BadInput

PLACE = {"tolerance": 25, "confidence": 0.9, "span": 100, "axes": 2}

# The rules that publish a place as a weighted mean.
MEANS = ("tight", "paper")


def promise_of(**changes):
    usual = {"rule": "tight", "tolerance": 0.3, "confidence": 0.9, "epsilon": 1.0}
    return Promise(**usual | changes)


@pytest.mark.parametrize(
    ("tolerance", "skill", "paper_workers", "paper_epsilon", "tight_workers"),
    [
        (0.5, 0.05, 38, 12.0, [11, 6, 4]),
        (0.3, 0.03, 105, 20.0, [18, 10, 6]),
        (0.2, 0.03, 306, 30.0, [29, 16, 11]),
    ],
)
def test_the_table_of_figures(tolerance, skill, paper_workers, paper_epsilon, tight_workers):
    terms = {"tolerance": tolerance, "confidence": 1 - 0.0975}
    paper = Promise(rule="paper", **terms)
    assert paper.workers_needed(skill) == paper_workers
    assert round(paper.reading_epsilon, 1) == paper_epsilon
    tight = [Promise(rule="tight", epsilon=epsilon, **terms) for epsilon in (0.5, 1, 2)]
    assert [promise.workers_needed(skill) for promise in tight] == tight_workers


def test_a_place_takes_540_workers_under_the_paper_rule_and_17_under_the_tight_one():
    assert Promise(rule="paper", **PLACE).workers_needed(3) == 540
    assert Promise(rule="tight", epsilon=4, **PLACE).workers_needed(3) == 17


def test_the_tight_rules_steps():
    rule, skills = TightAxis(0.5, 0.1, epsilon=1.5), np.array([0, 0.1, 0.25, 0.5, 2])
    assert rule.weights(skills) == pytest.approx([1.5, 1.5, math.log(3), 0, 0])
    second = 0.75 - math.log(1 + 0.1 * math.expm1(1.5))
    third = math.log(3) / 2 - math.log(1.5)
    assert rule.coverage(skills) == pytest.approx([0.75, second, third, 0, 0])
    assert rule.requirement == pytest.approx(math.log(10))


def test_the_paper_rules_steps():
    rule, skills = PaperAxis(0.5, 0.0975), np.array([0.05, 0.15, 0.25, 2])
    assert (rule.alpha, rule.beta) == pytest.approx((0.25, 0.05))
    assert rule.epsilon == pytest.approx(math.log(20) / 0.25)
    assert rule.requirement == pytest.approx(math.log(20) / 2)
    assert rule.coverage(skills) == pytest.approx([0.04, 0.01, 0, 0])
    assert rule.weights(skills) / rule.epsilon == pytest.approx([2 / 3, 1 / 3, 0, 0])


@pytest.mark.parametrize("rule", MEANS)
def test_a_worker_counts_only_below_the_skill_limit(rule):
    promise = Promise(rule=rule, epsilon=4, **PLACE)
    assert promise.skill_limit == pytest.approx(25 / math.sqrt(2) / (2 if rule == "paper" else 1))
    assert promise.workers_needed(promise.skill_limit * 0.99) > 1000
    for skill in (promise.skill_limit * 1.0001, 100, 1e9, math.inf):
        assert promise.workers_needed(skill) is None
        assert promise.grid_weights([skill, 1])[0] == 0


@pytest.mark.parametrize("rule", MEANS)
def test_any_crowd_that_covers_a_task_keeps_its_promise(rule):
    rng = np.random.default_rng(0)
    for _ in range(200):
        span = 10 ** rng.uniform(-2, 4)
        promise = Promise(
            rule=rule,
            tolerance=span * rng.uniform(0.2, 0.9),
            confidence=rng.uniform(0.5, 0.999),
            span=span,
            axes=int(rng.integers(1, 3)),
            epsilon=rng.uniform(0.2, 8),
        )
        skills = rng.uniform(0, 1.2 * promise.skill_limit, 10_000)
        hired = np.searchsorted(np.cumsum(promise.coverage(skills)), promise.requirement) + 1
        assert hired < len(skills)
        assert promise.guaranteed_tolerance(skills[:hired]) <= promise.tolerance
        if rule == "tight":  # Nobody is hired in vain.
            assert promise.guaranteed_tolerance(skills[: hired - 1]) > promise.tolerance
        else:  # A true loss is at most 2α on each axis.
            assert promise.grid_weights(skills[:hired]).max() / grid.WEIGHT_STEPS <= (
                2 * promise.skill_limit / span
            )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("skill", [0, 0.01, 0.05, 0.12])
@pytest.mark.parametrize("share_delivered", [1, 0.5])
def test_the_exact_miss_probability_under_errors_of_0_or_1_is_within_the_guarantee(
    rule, skill, share_delivered
):
    promise = promise_of(rule=rule)
    skills = [skill] * int(promise.workers_needed(skill) * share_delivered)
    weight = promise.grid_weights(skills)[0] / grid.WEIGHT_STEPS
    allowed = promise.guaranteed_tolerance(skills) * weight * len(skills)
    wrong = np.arange(len(skills) + 1)
    misses = laplace.sf(allowed - weight * wrong) + laplace.cdf(-allowed - weight * wrong)
    assert binom.pmf(wrong, len(skills), skill) @ misses <= 1 - promise.confidence


def test_the_guarantee_is_the_formula_rounded_up_to_two_digits():
    exact = 50 * (math.log(10) + 7 * math.log(1 + 0.03 * math.expm1(1))) / 7
    assert 18 < exact < 19
    assert promise_of(span=50, tolerance=15).guaranteed_tolerance([1.5] * 7) == 19


def test_rounding_up_stops_at_a_promise_that_was_kept():
    promise = promise_of(span=50, tolerance=18.97)
    assert promise.guaranteed_tolerance([1.5] * 7) == 18.97


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("skills", [[], [500], [500, 70]])
def test_with_nobody_who_counts_the_guarantee_is_the_whole_range(rule, skills):
    promise = Promise(rule=rule, epsilon=1, **PLACE)
    assert promise.guaranteed_tolerance(skills) == pytest.approx(100 * math.sqrt(2))
    assert promise.typical_error(skills) == promise.guaranteed_tolerance(skills)


def test_the_guarantee_is_never_more_than_the_range_allows():
    assert promise_of(epsilon=0.01).guaranteed_tolerance([0.1]) == 1


def test_promises_with_equal_terms_are_one_key():
    used = promise_of()
    used.workers_needed(0.1)
    assert len({used, promise_of(), promise_of(epsilon=2)}) == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rule": "loose"}, "no rule 'loose'"),
        ({"axes": 3}, "one coordinate or two"),
        ({"span": 0}, "size of the range"),
        ({"span": math.inf}, "size of the range"),
        ({"confidence": 90}, "0.9 means 90%"),
        ({"confidence": 1}, "below 1"),
        ({"confidence": math.nan}, "confidence"),
        ({"tolerance": 0}, "above 0"),
        ({"tolerance": math.nan}, "above 0"),
        ({"tolerance": 1}, "below the whole range"),
        ({"tolerance": 1.5, "axes": 2}, "diagonal"),
        ({"tolerance": 1e-9}, "finer than readings"),
        ({"epsilon": None}, "needs an epsilon"),
        ({"epsilon": 0}, "epsilon must be"),
        ({"epsilon": math.inf}, "epsilon must be"),
        ({"epsilon": math.nan}, "epsilon must be"),
    ],
)
def test_nonsense_is_refused_in_plain_words(changes, cause):
    with pytest.raises(BadInput, match=cause):
        promise_of(**changes)


@pytest.mark.parametrize("skill", [-0.1, math.nan])
def test_a_skill_that_is_no_error_is_refused(skill):
    with pytest.raises(BadInput, match="skill"):
        promise_of().coverage([0.1, skill])
