import numpy as np
import pytest
from attrs import evolve

from inception_server.evaluation import places
from inception_server.evaluation.settings import QUICK
from inception_server.evaluation.tables import column


def test_drawn_places_have_the_skill_as_their_mean_error_on_each_axis_and_their_share_of_strays():
    rng, truth, skills = np.random.default_rng(0), np.array([5e5, 5e5]), np.full(100_000, 3.0)
    errors = np.abs(places.draw_places(truth, skills, 1e6, 0.05, rng) - truth)
    strays = errors.max(axis=1) > 200
    assert strays.mean() == pytest.approx(0.05, abs=0.003)
    assert errors[~strays].mean(axis=0) == pytest.approx([3, 3], rel=0.02)


def test_at_an_equal_promise_the_rules_lose_the_same_and_the_vote_needs_the_fewest():
    rows = [row for row in places.compare_at_equal_promise() if row["tolerance_m"] == 25]
    vote, tight, paper = (row for row in rows if row["privacy"] == places.MATCHED)
    assert vote["workers"] < tight["workers"] < paper["workers"] == 540
    assert column([vote, tight], "true_epsilon") == pytest.approx(paper["true_epsilon"], rel=1e-5)


@pytest.mark.parametrize("workers", [places.CROWDS[0], places.CROWDS[-1]])
def test_with_an_equal_crowd_every_rule_loses_the_same(workers):
    rows = list(places.compare_at_equal_crowd(workers, evolve(QUICK, repetitions=30), 0))
    assert column(rows, "true_epsilon") == pytest.approx([places.EPSILON] * 3, rel=1e-5)
