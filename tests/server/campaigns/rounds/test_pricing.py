"""The auction as a round holds it: two prices, skills, and whole money."""

from itertools import product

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


def hired(offers, errors=(), tasks=2, cap=1000):
    place = {"kind": Kind.PLACE, "name": "", "lat": 0, "lon": 0, "low": -50, "high": 50}
    promised = [
        PromisedTask(Task(id=number + 1, unit="m", **place), PROMISE, dropped=False)
        for number in range(tasks)
    ]
    known = {(worker, "place"): error for worker, error in dict(errors).items()}
    hiring = hire(promised, offers, RoundSkills(known, {"place": 3.0}), EPSILON, cap)
    return {each.worker_id: each for each in hiring.hires}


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
