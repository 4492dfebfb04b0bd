"""Nothing that she did is lost, and she is told what became of it."""

import time

from sqlalchemy import update

from inception_server.campaigns.payments import corrections, ledger
from inception_server.campaigns.rounds import (
    deliveries,
    draft_editing,
    notices,
    reports,
    schedule,
    settlement,
)
from inception_server.campaigns.workers import invites
from inception_server.store.tables import Round, Worker
from tests.rig import HOUR, place
from tests.server.store.scenes import Home


def worker_id(phone):
    return phone.run("storage", "return (await m.memberships())[0].feed.worker")


def test_only_a_signed_acknowledgement_empties_the_outbox_and_a_retry_sends_the_same_bytes(
    site, phone
):
    phone.imitate("delete Navigator.prototype.serviceWorker")  # As in some private modes.
    round_id, _ = phone.hired()
    earlier, bodies = phone.outbox()[-1]["answer"], []

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    for answer, complaint in (
        (lambda route: route.fulfill(body="<h1>Wi-Fi login</h1>"), "Something other than"),
        (lose_the_answer, "No connection"),
        (lambda route: route.fulfill(body=earlier), "Something other than"),
        (lambda route: route.fulfill(status=503, headers={"Retry-After": "20"}), "is busy"),
    ):

        def intercept(route, _request, answer=answer):
            bodies.append(route.request.post_data)
            answer(route)

        phone.page.route("**/readings", intercept)
        phone.deliver(1)
        phone.hears(complaint, "In outbox")
    phone.page.unroute_all()
    phone.sync()
    assert phone.outbox()[-1]["status"] == "waiting"  # The server asked for a pause.
    phone.context.clock.fast_forward(60_000)
    phone.sees("Sent")
    assert set(bodies) == {phone.outbox()[-1]["token"]}
    assert reports.summary(site.access, round_id).readings_received == 1


def test_a_dropped_database_is_reopened_and_a_full_one_is_not_called_saved(phone):
    phone.hired()
    phone.tap("Place 1")
    phone.page.evaluate("""() => {
        const { transaction } = IDBDatabase.prototype;
        IDBDatabase.prototype.transaction = function (stores, mode, options) {
            const begun = transaction.call(this, stores, mode, options);
            if (self.isFull && mode === "readwrite") queueMicrotask(() => begun.abort());
            this.close();  // As iOS does in the background.
            return begun;
        };
        self.isFull = true;
    }""")
    phone.press("I can't measure it", "It is not there", "Send this reason")
    phone.sees("Not saved")
    phone.page.evaluate("self.isFull = false")
    assert phone.outbox()[-1]["message"]["type"] == "bid"
    phone.press("OK", "I can't measure it", "It is not there", "Send this reason")
    phone.sees("1 of 2 done", "Sent")


def test_late_work_goes_again_when_the_round_reopens_and_no_pay_is_explained(site, phone):
    phone.context.clock.set_system_time(time.time() - 400 * 24 * HOUR)  # A reset clock.
    round_id, others = phone.hired([*map(place, (1, 2, 3))], contact="Mara")
    phone.sees("minutes left")
    for other in others:
        other.deliver(round_id)
    phone.deliver(1)
    phone.sync()
    site.wait()
    phone.deliver(2)
    phone.hears("Measuring has closed", "Your work on 1 task came after the round had closed")
    phone.look("late")

    schedule.extend(site.access, round_id, sensing_ends=site.clock() + HOUR)
    draft_editing.set_texts(site.access, round_id, name="Second try")
    notices.post(site.access, round_id, "The gate is shut.")
    notices.post(site.access, round_id, "Use the side door.")
    phone.hears("2 of 3 done", "Now measure by", "Send by", "Second try", "Use the side door.")
    assert "The gate is shut." not in phone.text()
    phone.look("notices")
    assert {item["status"] for item in phone.outbox()} == {"acknowledged"}

    settlement.close_sensing(site.access, round_id)
    deliveries.decide(site.access, round_id, worker_id(phone), accept=False, note="Too few")
    site.wait(30 * 24 * HOUR)
    phone.hears("You were not paid", "Only part of your tasks", "“Too few”", "ask: Mara")
    assert "The payment covers your bid" not in phone.text()
    phone.look("unpaid")

    (entry,) = (
        each for each in ledger.entries(site.access) if each.payout.worker == worker_id(phone)
    )
    corrections.correct(site.access, entry.payout.reference, 150, "Two of three")
    phone.hears("+€1.50Two of three", "Still to be paid€1.50")
    ledger.mark_paid(site.access, [each.reference for each in ledger.owed(site.access)])
    phone.hears("Marked as paid€1.50")
    phone.look("corrected")


def test_what_a_restored_server_lacks_is_sent_again(site, phone, tmp_path, database_option):
    round_id, _ = phone.hired()
    Home(tmp_path / "data", database_option).succeed("backup", tmp_path / "night.backup")
    phone.deliver(1, 2)
    phone.hears("All delivered")
    site.stop()
    new_home = Home(tmp_path / "new")
    new_home.succeed("restore", tmp_path / "night.backup")
    with new_home.taking_over(site):
        phone.sync()
        assert reports.summary(site.access, round_id).readings_received == 2


def test_a_bid_from_her_old_phone_shows_and_one_round_alone_needs_an_update(site, phone):
    known, newer = site.open(name="Known"), site.open(name="Newer")
    with site.platform.database.write() as session:
        session.execute(update(Round).filter_by(id=newer).values(needs="photo"))
    old_phone = site.phone(name="Ada")
    old_phone.bid(known, 100)
    phone.join(invites.create_move(site.access, old_phone.id).link, payout="")
    phone.sees("Sent from your old phone", "needs a newer version of the page")
    assert "Newer" not in phone.text()
    phone.look("update")
    phone.tap("Known")
    phone.sees("It came from your old phone and still counts")
    phone.press("Withdraw", "Withdraw bid")
    phone.hears("Tap tasks to choose")
    assert reports.summary(site.access, known).bids == 0

    phone.choose("Place 1")
    phone.press("Set price", "Add it")
    phone.type("Where to pay you", "ada@example.org")
    phone.press("Save", "Back")
    phone.sync()
    with site.platform.database.read() as session:
        worker = session.get_one(Worker, old_phone.id)
        assert (worker.name, worker.payout_address) == ("Ada", "ada@example.org")


def test_polls_slow_down_while_nothing_happens_and_no_deadline_is_near(site, phone):
    def pause_s():
        script = "return m.links.values().next().value.retryAt - performance.now() / 1000"
        phone.context.clock.fast_forward(200_000)
        phone.page.wait_for_timeout(50)
        while (left_s := phone.run("sync", f"await m.sync(); {script}")) < 0:
            pass
        return left_s

    round_id = site.open()
    phone.join()
    phone.page.locator(".tappable.card").first.wait_for()
    assert 40 < pause_s() <= 60
    schedule.extend(site.access, round_id, sensing_ends=site.clock() + 3 * HOUR)
    assert pause_s() <= 5
    assert pause_s() > 40
    site.open(bidding_ends=time.time() + 60)
    assert max(pause_s(), pause_s()) < 30
