"""The auction as a round holds it: two prices, skills, and whole money."""

import random
from itertools import combinations, product

import pytest

from inception_server.campaigns.rounds.pricing import hire
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import PromisedTask
from inception_server.mechanism.promise import Promise
from inception_shared.messages import Offer
from inception_shared.money import virtual_price
from inception_shared.tasks import Kind, Task

EPSILON = "7.5"

# Three workers at the prior cover it, and two do not.
PROMISE = Promise(rule="tight", tolerance=70, confidence=0.9, span=100, axes=2, epsilon=7.5)


def hiring(offers, errors=(), tasks=2, cap=1000, **options):
    place = {"kind": Kind.PLACE, "name": "", "lat": 0, "lon": 0, "low": -50, "high": 50}
    promised = [
        PromisedTask(Task(id=number + 1, unit="m", **place), PROMISE, dropped=False)
        for number in range(tasks)
    ]
    known = {(worker, "place"): error for worker, error in dict(errors).items()}
    return hire(promised, offers, RoundSkills(known, {"place": 3.0}), EPSILON, cap, **options)


def hired(*arguments, **options):
    return {each.worker_id: each for each in hiring(*arguments, **options).hires}


def offer(sensing, privacy=0, tasks=(1, 2)):
    return Offer(tasks=tasks, sensing_price_minor=sensing, privacy_price_minor=privacy)


def cost(bid):
    return virtual_price(bid.sensing_price_minor, bid.privacy_price_minor, EPSILON)


def test_no_lie_gains_a_whole_minor_unit_and_nobody_is_paid_below_her_bid():
    honest = {
        "a": offer(10, 3),
        "b": offer(30, 1),
        "c": offer(5, 2, tasks=(1,)),
        "d": offer(21, 0, tasks=(2,)),
        "e": offer(2, 5),
        "f": offer(45, 1),
    }
    errors, gains = {"b": 1.0, "e": 5.0}, []
    for worker, truth in honest.items():

        def profit(bid, worker=worker, truth=truth):
            won = hired(honest | {worker: bid}, errors, cap=60).get(worker)
            return won.payment_minor - cost(truth) if won else 0

        fair = profit(truth)
        assert fair >= 0
        bundles = {truth.tasks, truth.tasks[:1], truth.tasks[-1:]}
        gains += [profit(offer(*lie)) - fair for lie in product([0, 20, 45], [0, 2, 6], bundles)]
    assert min(gains) < -1
    assert max(gains) < 1


def test_rounding_up_lets_a_narrow_loser_gain_part_of_a_minor_unit():
    rivals = {"a": offer(1), "b": offer(1), "c": offer(0, 1)}
    truth = offer(0, 1)  # 7.5, and she loses the tie.
    assert "d" not in hired(rivals | {"d": truth})
    assert hired(rivals | {"d": offer(0)})["d"].payment_minor - cost(truth) == 0.5


def test_the_cap_binds_on_both_prices_together():
    others = {"a": offer(1), "b": offer(1)}
    assert hired(others | {"c": offer(5, 2)}, cap=20)["c"].payment_minor == 20
    assert hired(others | {"c": offer(6, 2)}, cap=20) == {}


def test_a_tie_goes_to_the_lower_id_whoever_bid_first():
    assert list(hired(dict.fromkeys("dcba", offer(5)))) == ["a", "b", "c"]


def test_a_worker_who_does_not_count_is_not_hired_even_for_nothing():
    offers = dict.fromkeys("abc", offer(5)) | {"d": offer(0)}
    assert list(hired(offers, {"d": PROMISE.skill_limit * 1.001})) == ["a", "b", "c"]


def test_a_spare_worker_is_hired_as_far_as_the_bids_reach():
    offers = {name: offer(price) for price, name in enumerate("abcde", start=1)}
    assert {w: h.payment_minor for w, h in hired(offers, spare_workers=1).items()} == dict.fromkeys(
        "abcd", 5
    )
    three = dict(list(offers.items())[:3])
    assert [h.payment_minor for h in hired(three, spare_workers=1).values()] == [1000] * 3
    assert hired(dict(list(offers.items())[:2]), spare_workers=1) == {}


def test_a_short_task_is_kept_with_all_who_bid_on_it_within_the_cap():
    offers = {"a": offer(1, tasks=(1,)), "b": offer(900, tasks=(1,)), "c": offer(1001)}
    outcome = hiring(offers, keep_short_tasks=True)
    assert [(h.worker_id, h.payment_minor) for h in outcome.hires] == [("a", 1000), ("b", 1000)]
    assert (outcome.dropped, outcome.loss_reasons) == ([2], {"c": "price"})


def test_all_volunteers_take_part_however_many_and_however_skilled():
    offers = dict.fromkeys("abcdef", offer(0, tasks=(1,))) | {"g": offer(0), "h": offer(1)}
    outcome = hiring(offers, {"f": 1000.0}, cap=0)
    assert {(h.worker_id, *h.tasks, h.payment_minor) for h in outcome.hires} == {
        (worker, 1, 0) for worker in "abcdefg"
    }
    assert outcome.dropped == [2]


def test_each_loser_has_her_reason():
    offers = dict.fromkeys("abc", offer(1, tasks=(1,)))
    offers |= {"d": offer(9, tasks=(1,)), "e": offer(0, tasks=(1,)), "f": offer(0, tasks=(2,))}
    reasons = hiring(offers, {"e": 1000.0}).loss_reasons
    assert reasons == {"d": "price", "e": "skill", "f": "tasks_dropped"}


@pytest.mark.parametrize(
    "terms",
    [
        {"cap": 40, "spare_workers": 1},
        {"cap": 40, "keep_short_tasks": True},
        {"cap": 40, "spare_workers": 2, "keep_short_tasks": True},
        {"cap": 0, "keep_short_tasks": True},
    ],
    ids=["spare", "short tasks", "both", "volunteers"],
)
def test_no_lie_about_price_or_bundle_gains_in_a_small_crew(terms):
    """Crews of two to seven, so that tasks are short, just covered, and covered with spares."""
    randomness, losses = random.Random(1), 0
    for size in range(2, 8):
        honest = {
            worker: offer(
                randomness.choice([0, 0, 7, 19, 33, 45]),
                tasks=randomness.choice([(1,), (2,), (1, 2), (1, 2)]),
            )
            for worker in "abcdefg"[:size]
        }
        errors = {worker: randomness.choice([1.0, 3.0, 6.0]) for worker in honest}
        for worker, truth in honest.items():

            def profit(bid, worker=worker, truth=truth, honest=honest, errors=errors):
                won = hired(honest | {worker: bid}, errors, **terms).get(worker)
                return won.payment_minor - cost(truth) if won else 0

            fair = profit(truth)
            bundles = [*combinations(truth.tasks, 1), truth.tasks]
            lies = [profit(offer(price, 0, b)) for price in (0, 20, 40, 41) for b in set(bundles)]
            assert fair >= 0
            assert max(lies) < fair + 1
            losses += min(lies) < fair
    assert losses
