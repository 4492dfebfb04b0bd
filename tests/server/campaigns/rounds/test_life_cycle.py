import threading
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from inception_server.campaigns.access import audit_log
from inception_server.campaigns.payments import ledger
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import (
    awards,
    deadlines,
    deliveries,
    opening,
    publication,
    reports,
    settlement,
)
from inception_server.campaigns.rounds.drafts import TaskSpec
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import invites, roster
from inception_server.store.tables import PartialPolicy, Round, State
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.geometry import Point, distance_m
from inception_shared.messages import Delivery, Phase
from inception_shared.tasks import Kind
from tests.rig import HOUR, both_databases, dump, place

pytestmark = both_databases


def state(site, round_id):
    return reports.summary(site.access, round_id).state


def receipt(phone, round_id):
    verdict = phone.view(round_id).verdict
    assert verdict.verified, verdict.reason
    return verdict.receipt


def awarded(site, **changes):
    round_id = site.open(**changes)
    phones = site.bidders(round_id)
    site.wait()
    return round_id, phones


def test_the_cheapest_are_hired_and_paid_the_price_that_would_have_lost(site):
    round_id, phones = awarded(site)
    assert [phone.view(round_id).award.won for phone in phones] == [True, True, True, False]
    for phone in phones:
        phone.deliver(round_id)
    site.wait()
    assert [receipt(phone, round_id).payment_minor for phone in phones[:3]] == [400] * 3
    assert phones[3].view(round_id).verdict is None


def test_deadlines_act_with_nobody_asking(site):
    round_id = site.open()
    site.bidders(round_id)
    for expected in (State.SENSING, State.SETTLED):
        site.clock.now += HOUR
        give_up = time.monotonic() + 120
        while state(site, round_id) is not expected and time.monotonic() < give_up:
            time.sleep(0.05)
        assert state(site, round_id) is expected


def test_racing_nodes_act_on_each_deadline_once(site, database_url):
    round_id = site.open()
    phones = site.bidders(round_id)
    nodes = [Platform.open(database_url, clock=site.clock) for _ in range(4)]
    together = threading.Barrier(len(nodes))

    def race():
        site.clock.now += HOUR
        with ThreadPoolExecutor(len(nodes)) as pool:
            list(pool.map(lambda node: (together.wait(), deadlines.act(node)), nodes))

    race()
    for phone in phones:
        phone.deliver(round_id)
    race()
    for node in nodes:
        node.database.close()
    actions = [entry.action for entry in audit_log(site.access) if entry.subject == round_id]
    assert sorted(actions) == sorted(set(actions))
    assert {"round.award", "round.settle"} <= set(actions)


def test_the_privacy_price_counts_at_the_exact_epsilon_and_payments_round_up(site):
    round_id = site.open(epsilon=8.000001)
    site.bidders(round_id, (100, 200, 300))
    site.phone().bid(round_id, 100, privacy_price=50)
    site.wait()
    assert [w.payment_minor for w in reports.winners(site.access, round_id)] == [501] * 3


def test_a_bid_over_the_cap_is_accepted_and_loses_and_the_irreplaceable_get_the_cap(site):
    round_id = site.open()
    phones = site.bidders(round_id, (0, 200, 1000, 1001))
    assert phones[3].worker.outbox() == []
    site.wait()
    assert not phones[3].view(round_id).award.won
    assert [w.payment_minor for w in reports.winners(site.access, round_id)] == [1000] * 3


def test_ties_go_to_the_lower_worker_id_not_the_earlier_bid(site):
    round_id = site.open()
    phones = sorted((site.phone() for _ in range(5)), key=lambda phone: phone.id, reverse=True)
    for phone in phones:
        phone.bid(round_id, 100)
    site.wait()
    hired = [winner.worker for winner in reports.winners(site.access, round_id)]
    assert hired == sorted(phone.id for phone in phones)[:3]


def test_a_bid_can_be_replaced_or_withdrawn_until_the_deadline(site):
    round_id = site.open()
    phones = site.bidders(round_id, (100, 200, 300, 400, 500))
    phones[0].bid(round_id, 900)
    phones[1].worker.withdraw(phones[1].membership, round_id)
    phones[1].sync()
    site.wait()
    hired = {winner.worker for winner in reports.winners(site.access, round_id)}
    assert hired == {phone.id for phone in phones[2:]}
    assert phones[1].view(round_id).award is None


def test_dropped_and_unread_tasks_are_reported_as_such(site):
    round_id = site.open(tasks=[place(1), place(2), place(3)], partial_policy=PartialPolicy.ACCEPT)
    phones = site.bidders(round_id)
    phones[0].bid(round_id, 100, tasks=(1, 2, 3))
    site.wait()
    assert phones[0].view(round_id).award.tasks == (1, 2)
    phones[0].deliver(round_id, tasks=[1])
    site.wait()
    results = publication.preview(site.access, round_id).results
    assert [result.status for result in results] == ["published", "no_reading", "dropped"]
    assert [result.position is None for result in results] == [False, True, True]


def test_a_round_with_no_bids_settles_by_itself(site):
    round_id = site.open()
    site.wait()
    assert state(site, round_id) is State.SETTLED
    assert {r.status for r in publication.preview(site.access, round_id).results} == {"dropped"}


def test_awards_over_the_budget_are_held_and_the_wait_is_added_to_the_deadline(site):
    round_id, phones = awarded(site, budget_minor=1199)
    assert state(site, round_id) is State.OVER_BUDGET
    site.wait(5 * HOUR)
    held = phones[0].view(round_id)
    assert (held.phase, held.award) == (Phase.AWARDING, None)
    awards.set_budget(site.access, round_id, 1200)
    assert phones[0].view(round_id).award.sensing_ends == site.clock() + HOUR


def test_a_winner_who_is_revoked_while_awards_are_held_is_replaced(site):
    round_id, phones = awarded(site, budget_minor=1)
    roster.revoke(site.access, phones[0].id)
    awards.set_budget(site.access, round_id, None)
    deadlines.act(site.platform)
    assert [phone.view(round_id).award.won for phone in phones[1:]] == [True] * 3
    assert phones[0].id not in {winner.worker for winner in reports.winners(site.access, round_id)}


def test_cancelling_a_held_round_hires_nobody(site):
    round_id, phones = awarded(site, budget_minor=1)
    settlement.cancel(site.access, round_id)
    view = phones[0].view(round_id)
    assert (view.phase, view.award, ledger.entries(site.access)) == (Phase.CANCELLED, None, [])


def test_cancelling_in_the_field_pays_those_who_have_worked_and_costs_no_privacy(site):
    round_id, phones = awarded(site)
    phones[0].deliver(round_id)
    phones[1].deliver(round_id, tasks=[1])
    settlement.cancel(site.access, round_id)
    receipts = [receipt(phone, round_id) for phone in phones[:3]]
    assert [(r.payment_minor, r.loss, r.cancelled) for r in receipts] == [
        (400, 0, True),
        (400, 0, True),
        (0, 0, True),
    ]
    assert dump(site.platform)["results"] == []


def test_partial_deliveries_wait_for_decisions_and_rejected_readings_are_not_used(site):
    round_id, phones = awarded(site)
    phones[0].deliver(round_id, tasks=[1])
    phones[1].deliver(round_id, tasks=[2])
    site.wait()
    assert state(site, round_id) is State.REVIEWING
    deliveries.decide(site.access, round_id, phones[0].id, accept=True)
    with pytest.raises(InceptionError) as caught:
        settlement.settle(site.access, round_id)
    assert caught.value.code is Code.UNDECIDED_DELIVERIES
    deliveries.decide(site.access, round_id, phones[1].id, accept=False)
    settlement.settle(site.access, round_id)
    receipts = [receipt(phone, round_id) for phone in phones[:3]]
    assert [(r.delivery, r.payment_minor, len(r.losses)) for r in receipts] == [
        (Delivery.ACCEPTED, 400, 1),
        (Delivery.REJECTED, 0, 0),
        (Delivery.NONE, 0, 0),
    ]
    results = publication.preview(site.access, round_id).results
    assert [result.status for result in results] == ["published", "no_reading"]


def test_a_complete_delivery_is_paid_whatever_the_organizer_decides(site):
    round_id, phones = awarded(site)
    deliveries.decide(site.access, round_id, phones[0].id, accept=False)
    phones[0].deliver(round_id)
    roster.revoke(site.access, phones[0].id)
    settlement.settle(site.access, round_id, undecided=PartialPolicy.REJECT)
    assert [(p.worker, p.amount_minor) for p in ledger.owed(site.access)] == [(phones[0].id, 400)]


def test_the_guarantee_is_recomputed_for_the_readings_that_arrived(site):
    round_id, phones = awarded(site, partial_policy=PartialPolicy.ACCEPT)
    phones[0].deliver(round_id)
    phones[1].deliver(round_id)
    phones[2].deliver(round_id, tasks=[1])
    site.wait()
    full, short = publication.preview(site.access, round_id).results
    assert full.guaranteed <= full.promised < short.guaranteed


def test_noise_is_drawn_once_and_differs_between_tasks(site):
    round_id, phones = awarded(site)
    for phone in phones:
        phone.deliver(round_id)
    site.wait()
    first = publication.preview(site.access, round_id)
    with pytest.raises(InceptionError) as caught:
        settlement.settle(site.access, round_id)
    assert caught.value.code is Code.WRONG_STATE
    publication.publish(site.access, round_id)
    assert publication.published(site.platform, round_id) == first
    offsets = [result.task.normalize_point(result.position) for result in first.results]
    assert offsets[0] != pytest.approx(offsets[1], abs=1e-7)


def test_a_settlement_that_fails_midway_leaves_no_draw_and_no_debt(site, monkeypatch):
    round_id, phones = awarded(site)
    phones[0].deliver(round_id)
    before, drawn = dump(site.platform), []
    real_release = settlement.release
    monkeypatch.setattr(settlement, "release", lambda b: drawn.append(b) or real_release(b))
    monkeypatch.setattr(Platform, "sign", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        settlement.settle(site.access, round_id)
    assert drawn
    assert dump(site.platform) == before


def test_the_ledger_equals_the_receipts_and_losses_add_up_over_rounds(site):
    phones = [site.phone() for _ in range(3)]
    receipts = []
    for _ in range(2):
        round_id = site.open()
        for phone in phones:
            phone.bid(round_id, 100)
        site.wait()
        for phone in phones:
            phone.deliver(round_id)
        site.wait()
        receipts.append(receipt(phones[0], round_id))
    first = next(e for e in ledger.entries(site.access) if e.payout.worker == phones[0].id)
    ledger.mark_paid(site.access, [first.payout.reference])
    her = next(worker for worker in roster.listing(site.access) if worker.id == phones[0].id)
    assert (her.earned_minor, her.owed_minor) == (2000, 1000)
    assert her.loss == pytest.approx(sum(each.loss for each in receipts))
    assert 0 < her.loss <= 4 * 8


def test_all_three_kinds_are_published_in_their_own_units(site):
    skills.set_prior(site.access, "number:dB", 0.01)
    skills.set_prior(site.access, "roughness", 0.001)
    skills.set_prior(site.access, "place", 0.01)
    road = [Point(45, 9), Point(45.001, 9)]
    tasks = [
        place(1, tolerance=60),
        TaskSpec(name="Road", kind=Kind.ROUGHNESS, path=road, tolerance=0.8),
        place(3, kind=Kind.NUMBER, low=30, high=110, unit="dB", tolerance=30),
    ]
    round_id = site.open(tasks=tasks, epsilon=100, epsilon_bound=100, confidence=1 - 1e-7)
    phones = site.bidders(round_id, [100] * 8, tasks=(1, 2, 3))
    site.wait()
    for phone in phones:
        phone.deliver(round_id, value=0.9)
    site.wait()
    spot, stretch, noise = publication.preview(site.access, round_id).results
    assert distance_m(spot.position, spot.task.denormalize_point((0.9, 0.9))) < 45
    assert stretch.value == pytest.approx(1.8, abs=0.7)
    assert noise.value == pytest.approx(102, abs=28)


def test_skill_is_frozen_when_the_round_opens(site):
    phones = [site.phone() for _ in range(4)]
    skills.set_skill(site.access, phones[0].id, "place", 90)
    round_id = site.open()
    skills.set_skill(site.access, phones[0].id, "place", 1)
    skills.set_prior(site.access, "place", 90)
    for phone, price in zip([*phones[:3], site.phone()], (1, 200, 300, 400), strict=True):
        phone.bid(round_id, price)
    site.wait()
    assert not phones[0].view(round_id).award.won
    assert reports.summary(site.access, round_id).winners == 3


def test_epsilon_is_drawn_anew_from_the_top_fifth_of_its_bound(site):
    round_ids = [site.open(epsilon=None, epsilon_bound=0.5) for _ in range(20)]
    with site.platform.database.read() as session:
        drawn = [Decimal(session.get(Round, each).epsilon) for each in round_ids]
    assert all(Decimal("0.4") <= epsilon <= Decimal("0.5") for epsilon in drawn)
    assert len(set(drawn)) > 15


def test_under_the_papers_rule_a_round_over_its_bound_cannot_open(site):
    round_id = site.draft(rule="paper", epsilon=None)
    with pytest.raises(InceptionError, match=r"needs ε = 29\.70") as caught:
        opening.open_round(site.access, round_id)
    assert caught.value.code is Code.EPSILON_OVER_BOUND
    assert state(site, round_id) is State.DRAFT


def test_under_the_papers_rule_the_receipt_gives_the_much_smaller_true_loss(site):
    skills.set_prior(site.access, "number:", 0.01)
    task = place(kind=Kind.NUMBER, low=0, high=1, tolerance=0.9)
    round_id = site.open(rule="paper", epsilon=None, tasks=[task])
    phones = site.bidders(round_id, range(100, 110), tasks=(1,))
    site.wait()
    for phone in phones:
        phone.deliver(round_id)
    site.wait()
    hers = receipt(phones[0], round_id)
    assert float(hers.epsilon) == pytest.approx(6.6, abs=0.01)
    assert 0 < hers.loss <= 0.9


def test_the_bids_of_those_revoked_or_gone_lose(site):
    round_id = site.open()
    phones = site.bidders(round_id, (100, 200, 300, 400, 500))
    roster.revoke(site.access, phones[0].id)
    phones[1].worker.leave(phones[1].membership)
    phones[1].sync()
    site.wait()
    hired = {winner.worker for winner in reports.winners(site.access, round_id)}
    assert hired == {phone.id for phone in phones[2:]}


def test_a_worker_moves_to_a_new_phone_in_the_middle_of_a_round(site):
    round_id, (old, *_) = awarded(site)
    old.deliver(round_id, tasks=[1])
    new = site.phone(invites.create_move(site.access, old.id).link)
    assert not old.sync()
    assert [task.id for task in new.view(round_id).to_measure] == [2]
    new.deliver(round_id)
    site.wait()
    assert receipt(new, round_id).payment_minor == 400


SENSELESS = [
    ({"tasks": []}, "1 to 100,000 tasks"),
    ({"tasks": [place(1), place(2, lat=91)]}, "Task 2.*latitude"),
    ({"tasks": [place(lon=float("nan"))]}, "longitude"),
    ({"tasks": [place(tolerance=200)]}, "promises nothing"),
    ({"tasks": [place(kind=Kind.ROUGHNESS)]}, "stretch of road"),
    ({"tasks": [place(kind=Kind.NUMBER, low=5, high=5)]}, "needs a range"),
    ({"tasks": [place(kind=Kind.NUMBER, low=0, high=99, unit="dB")]}, "no prior.*dB"),
    ({"name": " "}, "name is empty"),
    ({"name": "a\0b"}, "control character"),
    ({"confidence": 90}, "such as 0.9"),
    ({"epsilon": 11}, "fixed ε"),
    ({"rule": "paper"}, "cannot be set"),
    ({"rule": "loose"}, "no rule"),
    ({"max_payment_minor": -1}, "most that one worker"),
    ({"budget_minor": -1}, "budget"),
    ({"bidding_ends": 5}, "in the past"),
    ({"sensing_ends": 5}, "must come after"),
]


def test_a_senseless_draft_is_refused_with_its_cause(site):
    before = dump(site.platform)
    for changes, cause in SENSELESS:
        with pytest.raises(BadInput, match=cause):
            site.draft(**changes)
        assert dump(site.platform) == before
