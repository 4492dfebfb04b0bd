"""Awarding and settling take long in a large round. These tests stop them midway, and act."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from inception_server.campaigns.access import audit_log
from inception_server.campaigns.payments import ledger
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, deliveries, pricing, reports, settlement
from inception_server.store.tables import PartialPolicy, State
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Award, Delivery, Receipt
from tests.rig import dump

PATIENCE_S = 60


class Pause:
    """Holds up the first thread that signs a message of one type."""

    def __init__(self, monkeypatch, type):
        self.reached, self.over, self.signed = threading.Event(), threading.Event(), 0
        real_sign = Platform.sign

        def sign(platform, cls, **fields):
            if cls is type:
                self.signed += 1
                if not self.reached.is_set():
                    self.reached.set()
                    assert self.over.wait(PATIENCE_S)
            return real_sign(platform, cls, **fields)

        monkeypatch.setattr(Platform, "sign", sign)


@pytest.fixture
def midway(monkeypatch):
    """Runs a step in a thread, and the block while that step is about to sign. Gives the pause."""

    @contextmanager
    def paused(type, step, *arguments, **options):
        pause = Pause(monkeypatch, type)
        with ThreadPoolExecutor(1) as pool:
            call = pool.submit(step, *arguments, **options)
            try:
                assert pause.reached.wait(PATIENCE_S)
                yield pause
            finally:
                pause.over.set()
        call.result()

    return paused


def summary(site, round_id):
    return reports.summary(site.access, round_id)


def close_and_wait(site, round_id):
    """Leaves the auction to the server's own thread."""
    assert site.api("POST", f"rounds/{round_id}/close-bidding").ok
    give_up = time.monotonic() + 2 * PATIENCE_S
    while summary(site, round_id).state is State.AWARDING:
        assert time.monotonic() < give_up
        time.sleep(0.02)


def with_bids(site, **changes):
    round_id, workers = site.open(**changes), [site.raw_worker() for _ in range(4)]
    for number, worker in enumerate(workers, start=1):
        assert site.post(f"rounds/{round_id}/bids", worker.bid(round_id, price=100 * number)).ok
    return round_id, workers


def awarded(site, **changes):
    round_id, workers = with_bids(site, **changes)
    close_and_wait(site, round_id)
    return round_id, workers


def deliver(site, round_id, worker, *tasks):
    path = f"rounds/{round_id}/readings"
    return all(site.post(path, worker.reading(round_id, task)).ok for task in tasks)


def test_the_auction_runs_off_the_request_threads_and_its_progress_can_be_asked_for(
    site, midway, monkeypatch
):
    round_id, _ = with_bids(site)
    threads, real_run = [], pricing.run_auction

    def run_auction(*arguments):
        threads.append(threading.current_thread().name)
        return real_run(*arguments)

    monkeypatch.setattr(pricing, "run_auction", run_auction)
    monkeypatch.setattr(awards, "PROGRESS_EVERY_S", 0)
    with midway(Award, close_and_wait, site, round_id):
        shown = site.api("GET", f"rounds/{round_id}").json()
        assert (shown["state"], shown["pricing_progress"]) == ("awarding", pytest.approx(0.8))
        with_bids(site)  # Other writers do not wait.
    assert threads == ["deadlines"]
    assert summary(site, round_id).pricing_progress == 1


def test_cancelling_stops_an_award_that_is_under_way(site, midway, monkeypatch):
    round_id, _ = with_bids(site)
    monkeypatch.setattr(awards, "PROGRESS_EVERY_S", 0)
    with midway(Award, close_and_wait, site, round_id) as pause:
        settlement.cancel(site.access, round_id)
    site.stop()
    assert (pause.signed, dump(site.platform)["awards"]) == (1, [])


@pytest.mark.parametrize(
    ("before", "after", "state"), [(1200, 1199, State.OVER_BUDGET), (1199, 1200, State.SENSING)]
)
def test_the_budget_that_counts_is_the_one_in_force_when_awards_are_stored(
    site, midway, before, after, state
):
    round_id, workers = with_bids(site, budget_minor=before)
    with midway(Award, close_and_wait, site, round_id):
        awards.set_budget(site.access, round_id, after)
    assert summary(site, round_id).state is state
    assert deliver(site, round_id, workers[0], 1) == (state is State.SENSING)


def test_held_awards_stay_held_if_the_budget_falls_again_while_they_are_signed(site, midway):
    round_id, _ = awarded(site, budget_minor=1)
    held = dump(site.platform)["awards"]
    with midway(Award, awards.set_budget, site.access, round_id, None):
        awards.set_budget(site.access, round_id, 2)
    assert summary(site, round_id).state is State.OVER_BUDGET
    assert dump(site.platform)["awards"] == held


def test_a_reading_that_is_acknowledged_while_receipts_are_signed_is_counted(site, midway):
    round_id, workers = awarded(site)
    assert deliver(site, round_id, workers[0], 1)
    with midway(Receipt, settlement.settle, site.access, round_id, undecided=PartialPolicy.REJECT):
        assert deliver(site, round_id, workers[0], 2)
        assert deliver(site, round_id, workers[1], 1)
    entries = {entry.payout.worker: entry for entry in ledger.entries(site.access)}
    verdicts = [entries[worker.id].delivery for worker in workers[:3]]
    assert verdicts == [Delivery.COMPLETE, Delivery.REJECTED, Delivery.NONE]
    assert len(dump(site.platform)["results"]) == 2
    assert [entry.action for entry in audit_log(site.access)].count("round.settle") == 1


def test_a_decision_that_changes_while_receipts_are_signed_is_followed(site, midway):
    round_id, workers = awarded(site, partial_policy=PartialPolicy.ACCEPT)
    assert deliver(site, round_id, workers[0], 1)
    with midway(Receipt, settlement.close_sensing, site.access, round_id):
        deliveries.decide(site.access, round_id, workers[0].id, accept=False)
    assert summary(site, round_id).state is State.SETTLED
    assert (ledger.owed(site.access), dump(site.platform)["results"]) == ([], [])


@pytest.mark.parametrize("rival", [settlement.settle, settlement.cancel])
def test_a_draw_that_loses_the_race_is_never_stored(site, midway, rival):
    round_id, workers = awarded(site)
    assert deliver(site, round_id, workers[0], 1, 2)

    def lose():
        with pytest.raises(InceptionError) as caught:
            settlement.settle(site.access, round_id)
        assert caught.value.code is Code.WRONG_STATE

    with midway(Receipt, lose):
        rival(site.access, round_id)
        first = dump(site.platform)
    assert dump(site.platform) == first


def test_settling_is_no_error_when_the_server_acts_first_on_the_deadline_that_it_moved(
    site, monkeypatch
):
    round_id, workers = awarded(site)
    real_work_out = settlement._work_out
    meanwhile = [lambda: site.wait(0), lambda: deliver(site, round_id, workers[0], 1, 2)]

    def work_out(*arguments):
        if meanwhile:
            meanwhile.pop()()
        return real_work_out(*arguments)

    monkeypatch.setattr(settlement, "_work_out", work_out)
    settlement.settle(site.access, round_id)
    assert [payout.amount_minor for payout in ledger.owed(site.access)] == [400]
