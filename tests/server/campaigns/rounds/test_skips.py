"""A reason in place of a reading."""

import pytest

from inception_server.campaigns.payments import ledger
from inception_server.campaigns.rounds import deliveries, publication, reports, schedule, settlement
from inception_server.store.tables import PartialPolicy
from inception_shared.tasks import Kind
from tests.rig import both_databases, payload_of, place


def crew(site, size, tasks, **terms):
    """A round in which everyone is hired for every task."""
    round_id = site.open(tasks=tasks, spare_workers=10, keep_short_tasks=True, **terms)
    workers, numbers = [site.raw_worker() for _ in range(size)], list(range(1, len(tasks) + 1))
    for worker in workers:
        site.post(f"rounds/{round_id}/bids", worker.bid(round_id, tasks=numbers))
    site.wait()
    return round_id, workers


def send(site, round_id, worker, task, reason=None):
    if reason:
        return site.post(f"rounds/{round_id}/skips", worker.skip(round_id, task, reason))
    return site.post(f"rounds/{round_id}/readings", worker.reading(round_id, task))


@both_databases
def test_a_task_that_most_skipped_has_their_reason_and_no_position(site):
    said = [
        ("published", [None, None, "no_signal", "not_there"]),
        ("outside_square", [None, "no_signal", "outside_square", "outside_square"]),
        ("no_access", ["no_access"] * 4),
    ]
    round_id, workers = crew(
        site, 4, [place(1), place(2), place(3)], partial_policy=PartialPolicy.ACCEPT
    )
    for task, (_, reasons) in enumerate(said, start=1):
        for worker, reason in zip(workers, reasons, strict=True):
            assert send(site, round_id, worker, task, reason).ok
    settlement.close_sensing(site.access, round_id)
    results = publication.preview(site.access, round_id).results
    assert [each.status for each in results] == [status for status, _ in said]
    assert [each.position is None for each in results] == [False, True, True]
    assert results[0].guaranteed > results[0].promised
    assert [each.payout.amount_minor for each in ledger.entries(site.access)] == [1000] * 4
    standing = payload_of(workers[0].get(f"rounds/{round_id}/standing", round_id).text)
    assert (standing["delivered"], standing["skipped"]) == ([1, 2, 3], [3])
    assert [loss["task"] for loss in payload_of(standing["receipt"])["losses"]] == [1]


@pytest.mark.parametrize("policy", [PartialPolicy.ASK, PartialPolicy.REJECT])
def test_past_a_quarter_of_reasons_where_others_measured_only_a_person_can_reject_her(site, policy):
    round_id, workers = crew(site, 4, [place(n) for n in range(1, 5)], partial_policy=policy)
    for worker, skipped in zip(workers, [(1,), (2, 3), (), ()], strict=True):
        for task in range(1, 5):
            send(site, round_id, worker, task, "no_access" if task in skipped else None)
    settlement.close_sensing(site.access, round_id)
    verdicts = {each.worker: each.delivery for each in reports.winners(site.access, round_id)}
    assert [verdicts[each.id] for each in workers] == ["complete", None, "complete", "complete"]
    assert reports.summary(site.access, round_id).undecided == 1
    deliveries.decide(site.access, round_id, workers[1].id, accept=False, note="It was open.")
    settlement.settle(site.access, round_id)
    standing = payload_of(workers[1].get(f"rounds/{round_id}/standing", round_id).text)
    receipt = payload_of(standing["receipt"])
    assert (receipt["payment_minor"], receipt["note"]) == (0, "It was open.")


def test_the_first_answer_for_a_task_stands_and_a_reason_must_fit_it(site):
    road = [(45, 9), (45.001, 9)]
    tasks = [place(1), place(2), place(3, kind=Kind.ROUGHNESS, path=road, tolerance=1.5)]
    round_id, (worker,) = crew(site, 1, tasks)
    assert send(site, round_id, worker, 1).ok
    assert send(site, round_id, worker, 2, "no_signal").ok
    refusals = [
        send(site, round_id, worker, 1, "not_there"),
        send(site, round_id, worker, 2),
        send(site, round_id, worker, 3, "outside_square"),
        send(site, round_id, worker, 3, "bored"),
        send(site, round_id, worker, 4, "no_signal"),
    ]
    codes = ["reading_conflict", "reading_conflict", "malformed", "malformed", "unknown_task"]
    assert [reply.json()["code"] for reply in refusals] == codes


def test_the_end_of_a_review_accepts_her_reasons_and_keeps_the_rule_on_unfinished_work(site):
    round_id, workers = crew(site, 4, [place(1), place(2)], partial_policy=PartialPolicy.REJECT)
    for worker, said in zip(
        workers, [["no_access"] * 2, [None], [None] * 2, [None] * 2], strict=True
    ):
        for task, reason in enumerate(said, start=1):
            send(site, round_id, worker, task, reason)
    site.wait()
    site.wait(schedule.DECISION_S)
    verdicts = {each.payout.worker: each.delivery for each in ledger.entries(site.access)}
    assert [verdicts[each.id] for each in workers[:2]] == ["accepted", "rejected"]
