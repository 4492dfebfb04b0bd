from itertools import combinations

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inception_server.campaigns.rounds import publication
from inception_server.campaigns.rounds.pricing import hire
from inception_server.campaigns.skill import skills
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import PromisedTask
from inception_server.mechanism.promise import Promise
from inception_shared.messages import Offer
from inception_shared.tasks import Kind, Task
from tests.rig import both_databases, place
from tests.server.campaigns.field import off_by

CAP = 100
PROMISE = Promise(rule="tight", tolerance=70, confidence=0.9, span=100, axes=2, epsilon=8)
TASKS = [
    PromisedTask(
        Task(id=n, kind=Kind.PLACE, name="", lat=0, lon=0, low=-50, high=50, unit="m"),
        PROMISE,
        dropped=False,
    )
    for n in (1, 2, 3)
]

# Each worker's bundle, price, skill and trial rate. A skill of 60 m has no weight.
markets = st.lists(
    st.tuples(
        st.sets(st.integers(1, 3), min_size=1),
        st.integers(0, CAP + 10),
        st.sampled_from([0.5, 1, 3, 10, 60]),
        st.none() | st.floats(1, 60),
    ),
    min_size=6,
    max_size=9,
)


def load(market):
    offers, known, rates = {}, {}, {}
    for n, (bundle, price, skill, rate) in enumerate(market):
        offers[f"w{n}"] = Offer(
            tasks=tuple(bundle), sensing_price_minor=price, privacy_price_minor=0
        )
        known[f"w{n}", "place"] = skill
        if rate or n == 0:
            rates[f"w{n}"] = {"place": rate or 20.0}
    return offers, RoundSkills(known, {"place": 3.0}, rates)


@settings(max_examples=20)
@given(markets)
def test_no_lie_about_price_or_bundle_pays_a_worker_who_has_a_seat(market):
    offers, frozen = load(market)
    true = offers["w0"]

    def profit(**lie):
        hiring = hire(TASKS, offers | {"w0": attrs.evolve(true, **lie)}, frozen, "8", CAP)
        hers = [each.payment_minor for each in hiring.hires if each.worker_id == "w0"]
        return hers[0] - true.sensing_price_minor if hers else 0

    lies = [
        profit(tasks=bundle, sensing_price_minor=price)
        for size in (1, 2, 3)
        for bundle in combinations(true.tasks, size)
        for price in (0, true.sensing_price_minor, true.sensing_price_minor + 9, CAP)
    ]
    assert profit() >= 0
    assert max(lies) <= max(profit(), 1)  # Rounding up can add less than one cent.


@settings(max_examples=40)
@given(markets)
def test_seats_only_add_to_what_the_auction_hires(market):
    offers, frozen = load(market)
    seated = hire(TASKS, offers, frozen, "8", CAP)
    plain = hire(TASKS, offers, attrs.evolve(frozen, trial_rates={}), "8", CAP)
    assert seated.dropped == plain.dropped
    hires = {each.worker_id: each for each in seated.hires}
    for each in plain.hires:
        assert set(each.tasks) <= set(hires[each.worker_id].tasks)
        assert each.worker_id in frozen.trial_rates or hires[each.worker_id] == each
    for worker, each in hires.items():
        assert offers[worker].sensing_price_minor <= each.payment_minor <= CAP
        assert set() < set(each.tasks) <= set(offers[worker].tasks) - set(seated.dropped)


PRICES = {"a": 100, "b": 101, "c": 102, "d": 110, "e": 120}
GOOD = dict.fromkeys([*PRICES, "new"], off_by(1))


def vouch(field, workers, error_m=1.5):
    """They then get no seats."""
    for worker in workers:
        skills.set_skill(field.access, worker, "place", error_m)


@pytest.fixture
def field(field):
    """After one round a, b and c have a record, and the organizer vouches for d and e."""
    field.enrol(*PRICES)
    field.play(PRICES, GOOD)
    vouch(field, "de")
    return field


@both_databases
def test_a_newcomer_who_loses_the_auction_is_hired_at_the_going_rate_and_measured(field):
    field.enrol("new")
    round_id = field.open()
    assert field.frozen(round_id).trial_rates == {"new": {"place": 55}}
    winners = field.auction(round_id, PRICES | {"new": 108})
    assert (list(winners)[-1], winners["new"].payment_minor, len(winners)) == ("new", 110, 4)
    field.deliver(round_id, winners, GOOD)
    field.settle(round_id)
    assert field.skill("new").error < 3


def test_a_seat_buys_nothing_above_the_going_rate_and_passes_to_the_next_in_turn(field):
    vouch(field, "abc")
    field.enrol("new", "other")
    seated = []
    for _ in range(2):
        round_id = field.open()
        seated += field.frozen(round_id).trial_rates
        winners = field.auction(round_id, PRICES | {"new": 500, "other": 500})
        assert set(winners) <= set(PRICES)
        field.settle(round_id)
    assert sorted(seated) == ["new", "other"]


def test_no_seat_is_dealt_in_a_round_that_can_measure_nobody(field):
    field.enrol("new")
    assert field.frozen(field.open([place(1), place(2)])).trial_rates == {}


def test_no_seat_is_spent_on_a_worker_who_never_bids(field):
    field.enrol("absent")
    for _ in range(3):
        field.play(PRICES, GOOD)
    assert "absent" not in field.frozen(field.open()).trial_rates


def test_after_one_bad_day_she_is_tried_again_and_wins_on_her_merits(field):
    vouch(field, "bcde", 3)
    prices, history = PRICES | {"a": 105}, ""
    assert "a" in field.play(prices, GOOD | {"a": off_by(10)})
    while "merit" not in history and history.count(" ") < 10:
        round_id = field.open()
        winners = field.auction(round_id, prices)
        has_seat = "a" in field.frozen(round_id).trial_rates
        history += "out " if "a" not in winners else "trial " if has_seat else "merit "
        field.deliver(round_id, winners, GOOD)
        field.settle(round_id)
    assert history == "out out trial merit "


def test_a_worker_who_stays_bad_waits_ever_longer_and_moves_no_result(field):
    vouch(field, "abc")
    field.enrol("new")
    readers = GOOD | {"new": lambda each: [0.0 if t > 0.5 else 1.0 for t in each.truth or (0, 0)]}
    hired = [n for n in range(10) if "new" in field.play(PRICES | {"new": 50}, readers)]
    assert hired == [0, 3, 8]


def test_readings_with_no_weight_publish_nothing(field):
    field.enrol("new")
    skills.set_prior(field.access, "place", 60)
    vouch(field, "abc")
    round_id = field.open()
    winners = field.auction(round_id, PRICES | {"new": 50})
    field.deliver(round_id, {"new": winners["new"]}, GOOD)
    field.settle(round_id)
    results = publication.preview(field.access, round_id).results
    assert [result.status for result in results] == ["no_reading"] * 2
    assert field.skill("new").observed == 1
