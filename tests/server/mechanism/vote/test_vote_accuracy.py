"""Miss rates of the real release. `tests.benchmarks.vote` has the full table.

The noise cannot be seeded. Honest crews miss under 3% of the time, so more than 10% of 300 results
do so less than once in 10⁸ runs.
"""

import numpy as np
import pytest

from inception_server.evaluation.places import STRAY_SHARE, draw_places
from inception_server.mechanism.promise import Promise
from tests.server.mechanism.vote import crews

TRIALS = 300


def place(tolerance):
    return Promise(rule="vote", tolerance=tolerance, confidence=0.9, span=100, axes=2, epsilon=4)


def miss_rate(promise, source, truths):
    rng = np.random.default_rng(0)
    errors, guarantees = np.hstack(
        [crews.outcomes(promise, source, truth, TRIALS // len(truths), rng) for truth in truths]
    )
    assert guarantees.max() <= promise.tolerance
    return (errors > guarantees).mean()


@pytest.mark.parametrize("truth", crews.TRUTHS.values(), ids=crews.TRUTHS)
def test_mixed_crews_keep_the_promise_under_the_stated_law(truth):
    assert miss_rate(place(15), crews.stated_law, [truth]) <= 0.1


@pytest.mark.parametrize("phones", [crews.goettingen, crews.freiburg])
def test_real_phones_keep_the_promise(real_data, phones):
    assert miss_rate(place(25), phones(real_data), crews.TRUTHS.values()) <= 0.1


def test_an_error_that_all_phones_share_breaks_it():
    def shifted(rng, truth, side):
        return crews.stated_law(rng, truth + 20, side)

    assert miss_rate(place(25), shifted, [crews.TRUTHS["centre"]]) > 0.3


def test_the_typical_error_is_near_what_the_stated_law_gives():
    """At a high confidence, so that no rare far result decides the mean square."""

    def source(rng, truth, side):
        skills = np.full(crews.PHONES, 3.0)
        return skills, draw_places(truth, skills, side, STRAY_SHARE, rng)

    promise = Promise(rule="vote", tolerance=25, confidence=1 - 1e-7, span=100, axes=2, epsilon=4)
    errors, _ = crews.outcomes(promise, source, (0.5, 0.5), TRIALS, np.random.default_rng(0))
    typical = promise.typical_error([3] * promise.workers_needed(3))
    assert np.sqrt((errors**2).mean()) == pytest.approx(typical, rel=0.3)
