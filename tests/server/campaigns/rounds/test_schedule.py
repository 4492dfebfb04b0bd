"""Deadlines: the time to send, extensions, downtime, and decisions that nobody makes."""

import threading
from types import SimpleNamespace

import pytest

from inception_server.campaigns.payments import ledger
from inception_server.campaigns.rounds import deadlines, reports, schedule, settlement
from inception_server.serving import serving
from inception_server.store.tables import PartialPolicy, State
from inception_shared.errors import BadInput, InceptionError
from tests.rig import HOUR, both_databases, payload_of
from tests.server.console.rounds import awarded


def summary(site, round_id):
    return reports.summary(site.access, round_id)


def payments(site):
    return sorted(each.payout.amount_minor for each in ledger.entries(site.access))


@both_databases
def test_a_round_settles_once_everyone_has_delivered_and_a_script_can_still_settle_it(site):
    round_id, winners = awarded(site)
    for phone in winners[:2]:
        phone.deliver(round_id)
    site.wait(deadlines.SETTLE_AFTER_S)
    assert summary(site, round_id).state is State.SENSING
    winners[2].deliver(round_id)
    site.wait(deadlines.SETTLE_AFTER_S)
    assert (summary(site, round_id).state, payments(site)) == (State.SETTLED, [400] * 3)
    for step in ("settle", "close-sensing"):
        assert site.api("POST", f"rounds/{round_id}/{step}").json()["state"] == "settled"


def test_the_usual_time_to_send_follows_the_deadlines_that_the_round_opens_with(site):
    round_id = site.draft(sending_grace_s=None)
    assert summary(site, round_id).sending_grace_s == HOUR
    reply = site.api("POST", f"rounds/{round_id}/open", {"sensing_ends": "2099-01-01T00:00:00Z"})
    assert reply.json()["sending_ends"] == "2099-01-02T00:00:00+00:00"


def test_phones_learn_of_an_extension_and_it_never_shortens_a_stage(site):
    round_id, worker, start = site.open(), site.raw_worker(), site.clock()
    before = worker.get("feed").headers["ETag"]
    schedule.extend(site.access, round_id, bidding_ends=start + 3 * HOUR)
    assert worker.get("feed", **{"If-None-Match": before}).status_code == 200
    told = payload_of(worker.get(f"rounds/{round_id}/standing", round_id).text)["schedule"]
    assert (told["bidding_ends"], told["sensing_ends"]) == (start + 3 * HOUR, start + 4 * HOUR)
    for deadlines_given, cause in [
        ({"bidding_ends": start + 2 * HOUR}, "only move later"),
        ({"sensing_ends": start - 1}, "in the past"),
        ({"bidding_ends": start + 6 * HOUR, "sensing_ends": start + 5 * HOUR}, "come after"),
        ({}, "Give a new deadline"),
    ]:
        with pytest.raises(BadInput, match=cause):
            schedule.extend(site.access, round_id, **deadlines_given)
    deadlines.take_step(site.access, round_id, State.BIDDING, if_due=True)
    site.wait(2 * HOUR)
    assert site.post(f"rounds/{round_id}/bids", worker.bid(round_id)).ok


def test_extending_a_round_under_review_takes_the_missing_readings(site):
    round_id, winners = awarded(site)
    for phone, tasks in zip(winners, [(1, 2), (1, 2), (1,)], strict=True):
        phone.deliver(round_id, tasks)
    site.wait()
    assert summary(site, round_id).state is State.REVIEWING
    with pytest.raises(InceptionError, match="cannot reopen"):
        schedule.extend(site.access, round_id, bidding_ends=site.clock() + HOUR)
    schedule.extend(site.access, round_id, sensing_ends=site.clock() + HOUR)
    winners[2].deliver(round_id)
    site.wait(deadlines.SETTLE_AFTER_S)
    assert payments(site) == [400] * 3


@both_databases
def test_deadlines_that_passed_while_no_server_ran_move_back_by_their_stage(site):
    sensing, _ = awarded(site, sending_grace_s=600)
    bidding = site.open()
    distant = site.open(
        bidding_ends=site.clock() + 90 * HOUR, sensing_ends=site.clock() + 99 * HOUR
    )
    untouched = summary(site, distant)
    site.stop()
    site.clock.now += 50 * HOUR
    with serving(site.platform):
        site.wait(0)
        assert summary(site, sensing).state is State.SENSING
        assert summary(site, sensing).sending_ends == site.clock() + HOUR + 600
        assert summary(site, bidding).bidding_ends == site.clock() + HOUR
        assert summary(site, bidding).sensing_ends == site.clock() + 2 * HOUR
        assert summary(site, distant) == untouched
    site.platform.database.close()


def test_a_server_that_is_back_just_before_the_deadline_leaves_phones_time_to_notice(site):
    round_id, _ = awarded(site)
    site.clock.now += HOUR - 1
    schedule.make_up_for_downtime(site.platform)
    assert summary(site, round_id).sending_ends == site.clock() + schedule.RECONNECT_S


def test_a_laptop_that_slept_through_the_deadline_does_not_settle_on_waking(site, monkeypatch):
    round_id, _ = awarded(site)
    site.stop()
    monkeypatch.setattr(deadlines, "time", SimpleNamespace(time=site.clock))
    naps = iter([0, 5 * HOUR, 0])

    class Nap(threading.Event):
        def wait(self, timeout=None):
            seconds = next(naps, None)
            site.clock.now += seconds or 0
            return seconds is None

    deadlines.watch(site.platform, Nap())
    assert summary(site, round_id).state is State.SENSING
    assert summary(site, round_id).sensing_ends == site.clock() + HOUR
    site.platform.database.close()


def test_a_review_that_nobody_makes_ends_in_acceptance(site):
    round_id, winners = awarded(site)
    winners[0].deliver(round_id, [1])
    site.wait()
    assert summary(site, round_id).decide_by == site.clock() + schedule.DECISION_S
    site.wait(schedule.DECISION_S - 1)
    assert summary(site, round_id).state is State.REVIEWING
    site.wait(1)
    assert payments(site) == [0, 0, 400]


def test_a_round_left_over_its_budget_is_cancelled_and_phones_hear_of_it(site):
    round_id, winners = awarded(site, budget_minor=1)
    site.wait(schedule.DECISION_S)
    assert winners[0].view(round_id).phase == "cancelled"
    assert payments(site) == []


def test_closing_early_names_who_would_lose_pay_and_a_script_goes_on(site):
    round_id, winners = awarded(site)
    winners[0].deliver(round_id)
    winners[1].deliver(round_id, [1])
    warning = site.api("GET", f"rounds/{round_id}/closing").json()["warning"]
    assert "would get nothing: Worker 3 (4.00 EUR)" in warning
    assert "only if you accept it: Worker 2 (4.00 EUR)" in warning
    assert "Worker 1" not in warning
    assert "Worker 2" not in reports.closing_warning(site.access, round_id, PartialPolicy.ACCEPT)
    decision = f"rounds/{round_id}/winners/{winners[2].id}/decision"
    assert "paid nothing" in site.api("PUT", decision, {"accept": True}).json()["warning"]
    reply = site.api("POST", f"rounds/{round_id}/close-sensing").json()
    assert (reply["state"], reply["warning"]) == ("reviewing", warning)
    assert reply["sending_ends"] == reply["sensing_ends"]
    settlement.settle(site.access, round_id, undecided=PartialPolicy.ACCEPT)
    assert reports.closing_warning(site.access, round_id) is None


@pytest.mark.parametrize(
    ("standing", "asked", "loses_pay"),
    [
        (PartialPolicy.ACCEPT, PartialPolicy.REJECT, True),
        (PartialPolicy.REJECT, PartialPolicy.ACCEPT, False),
    ],
)
def test_the_warning_follows_what_she_asks_for_over_the_rounds_own_rule(
    site, standing, asked, loses_pay
):
    round_id, winners = awarded(site, partial_policy=standing)
    winners[0].deliver(round_id, [1])
    warning = reports.closing_warning(site.access, round_id, asked)
    settlement.settle(site.access, round_id, undecided=asked)
    assert ("Worker 1" in warning, payments(site) == [0, 0, 0]) == (loses_pay, loses_pay)
