import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from inception_server.mechanism.skill import bias
from inception_server.mechanism.skill.answers import Answers
from inception_server.mechanism.skill.consensus import (
    Method,
    answer_weights,
    best_consensus,
    weighted_means,
)
from tests.server.mechanism.skill import crowds

pytestmark = pytest.mark.filterwarnings("error")


def ratios(make, share, seeds=3, combine=best_consensus):
    """The error, over that of the better of mean and median."""
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        crowd = make(rng)
        known = crowd.gold(share, rng)
        yield crowd.error(crowd.combined(combine, known), known) / min(crowd.plain_errors(known))


@pytest.mark.parametrize("combine", [best_consensus, weighted_means])
def test_a_fifth_of_the_emotion_truths_beats_mean_and_median(real_data, combine):
    emotion = crowds.emotion(real_data)
    assert emotion.plain_errors(np.full(700, np.nan)) == pytest.approx((12.02, 13.53), abs=0.005)
    assert max(ratios(lambda _: emotion, 0.2, 5, combine)) < 1


@pytest.mark.parametrize("fifth", range(5))
def test_gold_that_is_all_of_one_emotion_does_no_harm(real_data, fifth):
    emotion = crowds.emotion(real_data)
    known = np.where(np.arange(700) // 140 == fifth, emotion.truths, np.nan)
    error = emotion.error(emotion.combined(best_consensus, known), known)
    assert error < min(emotion.plain_errors(known))


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize("make", [crowds.unequal_workers, crowds.spammers, crowds.biased_workers])
def test_unequal_workers_beat_mean_and_median_with_gold_or_without(make, share):
    assert max(ratios(make, share)) < 0.95


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize(
    "make", [crowds.heavy_tails, crowds.mostly_exact, crowds.five_stars, crowds.sparse]
)
def test_little_is_lost_where_mean_or_median_is_hard_to_beat(make, share):
    assert np.mean(list(ratios(make, share))) < 1.05


def test_known_truths_correct_a_crowd_that_guesses_low():
    assert np.mean(list(ratios(crowds.guessed_counts, 0.2))) < 0.9


def over_the_mean(make, combine):
    crowd, none = make(np.random.default_rng(0)), np.full(300, np.nan)
    return crowd.error(crowd.combined(combine, none), none) / crowd.plain_errors(none)[0]


@pytest.mark.parametrize("make", [crowds.low_estimates, crowds.guessed_counts])
def test_weights_by_ratio_do_not_drag_down_a_crowd_that_already_guesses_low(make):
    assert over_the_mean(make, best_consensus) < 1.03 < over_the_mean(make, weighted_means)


def test_weights_by_ratio_still_find_the_better_guessers():
    assert over_the_mean(crowds.unequal_estimates, best_consensus) < 0.9


def test_a_factor_is_learnt_from_the_other_known_truths():
    values, scale = np.linspace(0.1, 0.3, 9), bias.RatioScale(0, 1e-9)
    known = np.where(np.arange(9) < 4, 2 * values, np.nan)
    known[0] = 0.9
    assert bias.by_factor(values, known, scale) == pytest.approx(2 * values)
    assert bias.by_factor(values, np.where(values > 0.11, np.nan, known), scale) is None


def test_known_truths_side_with_a_minority_that_is_right():
    truths = np.linspace(0.2, 0.5, 40)
    items, workers = np.repeat(np.arange(40), 5), np.tile(np.arange(5), 40)
    agreed = np.random.default_rng(0).uniform(0, 1, 40)
    answers = Answers(items, workers, np.where(workers < 2, truths[items], agreed[items]))
    known = np.where(np.arange(40) % 2, truths, np.nan)
    weights = answer_weights(answers, known)
    assert weights[workers < 2].min() > weights[workers >= 2].max()


def test_an_items_own_truth_does_not_shape_its_estimate():
    items, workers = np.repeat(np.arange(3), 3), np.tile(np.arange(3), 3)
    answers = Answers(items, workers, np.tile([0.3, 0.5, 0.7], 3))
    assert weighted_means(answers, np.array([0.3, np.nan, np.nan])).values[0] == pytest.approx(0.5)


def test_answers_with_nothing_to_compare_them_to_come_back_as_they_are():
    answers = Answers(np.arange(3), np.arange(3), np.array([0.1, 0.5, 0.9]))
    consensus = best_consensus(answers, np.full(3, np.nan))
    assert (consensus.values.tolist(), consensus.method) == ([0.1, 0.5, 0.9], Method())


def test_offsets_are_found_and_chance_is_not_taken_for_one():
    rng = np.random.default_rng(0)
    items, workers = np.repeat(np.arange(200), 5), np.tile(np.arange(5), 200)
    fair = Answers(items, workers, rng.uniform(0, 1, 200)[items] + rng.normal(0, 0.02, 1000))
    biased = evolve(fair, values=fair.values + 0.1 * (workers == 0))
    assert bias.without_offsets(fair, np.ones(1000)).values == pytest.approx(fair.values, abs=0.003)
    assert bias.without_offsets(biased, np.ones(1000)).values == pytest.approx(
        fair.values, abs=0.01
    )


def test_a_line_is_fitted_only_to_truths_that_speak_for_the_rest():
    values, numbers = np.linspace(0, 0.5, 100), np.arange(100)
    spread = np.where(numbers % 10 == 0, 2 * values, np.nan)
    assert bias.along_line(values, spread) == pytest.approx(2 * values)
    assert bias.along_line(values, np.where(numbers < 20, 2 * values, np.nan)) is None
    assert bias.along_line(values, np.where(numbers % 20 == 0, 2 * values, np.nan)) is None
    assert bias.along_line(values, spread * 0) is None


@given(
    st.lists(
        st.tuples(st.integers(0, 11), st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=60
    ),
    st.lists(st.sampled_from([np.nan, 0.0, 0.3, 1.0]), min_size=12, max_size=12),
)
def test_any_table_gets_a_value_in_range_for_every_item(rows, truths):
    items, workers, values = np.array(rows).T
    items, workers = (np.unique(each, return_inverse=True)[1] for each in (items, workers))
    known = np.array(truths[: items.max() + 1])
    found = best_consensus(Answers.merged(items, workers, values / 4), known).values
    assert len(found) == len(known)
    assert ((found >= 0) & (found <= 1)).all()
