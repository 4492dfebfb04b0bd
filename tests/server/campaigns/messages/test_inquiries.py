"""What a phone may read: only what it understands, and no price that it did not sign."""

import pytest
from sqlalchemy import update

from inception_server.campaigns.workers import invites
from inception_server.store.tables import Round, Worker
from inception_shared.messages import UNDERSTOOD
from tests.rig import both_databases, payload_of, place


def feed_of(site, worker, **fields):
    headers = {"Authorization": f"Bearer {worker.sign('inquiry', None, **fields)}"}
    reply = site.http.get(f"{site.url}/api/v1/worker/feed", headers=headers)
    rounds = payload_of(reply.text)["rounds"]
    return {each["round"]: each["needs_update"] for each in rounds}, reply.headers["ETag"]


def short_tasks(worker, round_id):
    return payload_of(worker.get(f"rounds/{round_id}/shortage", round_id).text)["tasks"]


def bid(site, round_id, **offer):
    worker = site.raw_worker()
    assert site.post(f"rounds/{round_id}/bids", worker.bid(round_id, **offer)).ok
    return worker


@both_databases
def test_a_round_that_needs_something_new_is_hidden_from_a_phone_that_lists_nothing(site):
    usual, newer, worker = site.open(), site.open(), site.raw_worker()
    with site.platform.database.write() as session:
        session.execute(update(Round).filter_by(id=newer).values(needs="smell"))
    first_release, _ = feed_of(site, worker)
    todays, version = feed_of(site, worker, understands=UNDERSTOOD)
    updated, later_version = feed_of(site, worker, understands=[*UNDERSTOOD, "smell"])
    assert first_release == {usual: False}
    assert todays == {usual: False, newer: True}
    assert updated == {usual: False, newer: False}
    assert version != later_version


def test_tasks_need_people_first_for_the_promise_and_then_for_a_spare(site):
    round_id = site.open(spare_workers=1)
    onlooker, seen = site.raw_worker(), []
    for tasks in [(1, 2), (1, 2), (1,), (2,), (2,), (1,)]:
        bid(site, round_id, tasks=tasks)
        seen.append(short_tasks(onlooker, round_id))
    assert seen == [[1, 2], [1, 2], [2], [1, 2], [1], []]
    site.wait()
    assert short_tasks(onlooker, round_id) is None


def test_the_marks_depend_on_no_price_and_not_on_the_exact_epsilon(site):
    """Three workers cover a task at ε = 8, and it takes many more at 0.5."""
    seen = []
    for epsilon, price in [(10, 1), (0.5, 1), (10, 10**6)]:
        round_id = site.open(epsilon=epsilon)
        workers = [bid(site, round_id, tasks=(1,), price=price) for _ in range(3)]
        seen.append(short_tasks(workers[0], round_id))
    assert seen == [[2]] * 3


def test_the_papers_rule_marks_nothing_since_its_epsilon_would_show(site):
    round_id = site.open(rule="paper", epsilon=None, epsilon_bound=50, tasks=[place(1)])
    assert short_tasks(site.raw_worker(), round_id) is None


@pytest.mark.parametrize(("price", "wins"), [(150, True), (987, False)])
def test_a_new_phone_is_not_shown_the_bid_until_winning_has_unsealed_it(site, price, wins):
    round_id = site.open()
    site.bidders(round_id)
    old = site.phone()
    old.bid(round_id, price)
    site.invite = invites.create_move(site.access, old.id).link
    new = site.raw_worker()

    def standing():
        return payload_of(new.get(f"rounds/{round_id}/standing", round_id).text)

    assert (standing()["offer"], standing()["bid_elsewhere"]) == (None, True)
    site.wait()
    assert (standing()["offer"] is not None, standing()["award"] is not None) == (wins, wins)


def test_details_keep_what_they_leave_out_and_clear_what_they_send_empty(site):
    worker = site.raw_worker()

    def after(**fields):
        assert site.post("details", worker.sign("details", None, **fields)).ok
        with site.platform.database.read() as session:
            row = session.get(Worker, worker.id)
            return row.name, row.payout_address

    assert after(name="A", payout_address="a@example.org") == ("A", "a@example.org")
    assert after(name="B") == ("B", "a@example.org")
    assert after(payout_address="") == ("B", "")


def test_a_large_rounds_marks_are_shared_for_a_moment(site):
    round_id = site.open(tasks=[place(number) for number in range(1, 601)])
    onlooker = site.raw_worker()
    assert 1 in short_tasks(onlooker, round_id)
    for _ in range(3):
        bid(site, round_id, tasks=(1,))
    assert 1 in short_tasks(onlooker, round_id)
    site.clock.now += 1
    assert 1 not in short_tasks(onlooker, round_id)
