import math
from statistics import median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inception_server.mechanism.skill.answers import Answers
from inception_server.mechanism.skill.truth_discovery import crh_weights, discover_errors

NAN = np.nan


def table(*rows):
    """A row for each item, and a column for each worker."""
    values = np.array(rows, float)
    items, workers = np.nonzero(~np.isnan(values))
    return Answers(items, workers, values[items, workers])


@given(
    st.lists(
        st.lists(st.tuples(st.integers(-9, 9), st.integers(1, 4)), min_size=1, max_size=6),
        min_size=1,
        max_size=4,
    )
)
def test_a_whole_weight_counts_as_so_many_copies_of_the_answer(groups):
    rows = [(i, w, *answer) for i, group in enumerate(groups) for w, answer in enumerate(group)]
    items, workers, values, weights = np.array(rows).T
    answers, weights = Answers(items, workers, values.astype(float)), weights.astype(float)

    def copies(group, without=None):
        return [v for w, (v, n) in enumerate(group) if w != without for _ in range(n)] or [NAN]

    others = [copies(groups[item], worker) for item, worker, _, _ in rows]
    assert answers.medians(weights).tolist() == [median(copies(group)) for group in groups]
    np.testing.assert_allclose(answers.means(weights), [np.mean(copies(g)) for g in groups])
    np.testing.assert_allclose(answers.medians_of_others(weights), list(map(median, others)))
    np.testing.assert_allclose(answers.means_of_others(weights), list(map(np.mean, others)))


def test_a_repeated_answer_gives_no_second_say():
    answers = Answers.merged(np.zeros(3, int), np.array([1, 0, 1]), np.array([2.0, 9.0, 4.0]))
    assert (answers.workers.tolist(), answers.values.tolist()) == ([0, 1], [9, 3])


def test_weights_are_the_logarithm_of_the_total_loss_over_hers():
    spread = np.std([0, 1, 5])
    losses = np.array([1 / spread + 1, 1, 4 / spread + 1]) / 2
    expected = [math.log(losses.sum() / loss) for loss in losses]
    assert crh_weights(table([0, 1, 5]), np.array([NAN])) == pytest.approx(expected)


def test_errors_are_found_with_no_truth_and_not_understated():
    rng = np.random.default_rng(0)
    errors = rng.normal(0, [1, 1, 1, 2, 2, 4, 30], (300, 7))
    answers = table(*(rng.uniform(0, 100, (300, 1)) + errors))
    found = np.abs(discover_errors(answers, np.full(300, NAN))).reshape(300, 7).mean(axis=0)
    ratios = found / np.abs(errors).mean(axis=0)
    assert ratios.min() > 0.98
    assert ratios.max() < 1.5


def test_a_known_truth_overrules_a_majority():
    assert discover_errors(table([5, 5, 9]), np.array([9.0])).tolist() == [-4, -4, 0]


def test_two_answers_cannot_judge_each_other():
    errors = discover_errors(table([1, 9, NAN], [4, 4, 7]), np.array([NAN, NAN]))
    assert np.isnan(errors).tolist() == [True, True, False, False, False]
