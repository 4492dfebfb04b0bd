import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier

import attrs
import pytest

from inception_client.measure.measurement import Measurement
from inception_server.campaigns.admin import erasure
from inception_server.campaigns.payments import corrections, ledger, payout_files
from inception_server.campaigns.payments.history import MAX_VERSION, entry_of
from inception_server.campaigns.rounds import schedule, settlement
from inception_server.campaigns.workers import roster
from inception_server.store.tables import PartialPolicy, Role, Worker
from inception_shared.errors import BadInput, InceptionError
from inception_shared.messages import Correction
from inception_shared.wire import open_from_server
from tests.rig import HOUR, QUALITY, both_databases, dump
from tests.server.campaigns.payments import scenes
from tests.server.console.rounds import awarded


def owed(site, entry):
    rows = [row for row in ledger.owed(site.access) if entry_of(row.reference) == entry]
    return [(row.reference.removeprefix(entry), row.amount_minor) for row in rows]


def her_view(site, entry):
    """Her statement, and the number that tells her phone to fetch it."""
    round_id, worker_id = entry.split("-")
    with site.platform.database.read() as session:
        revision = session.get(Worker, worker_id).payments_revision
        return ledger.statement(session, round_id, worker_id), revision


def at_once(*actions):
    """What each action gave, or the refusal that it met."""
    start = Barrier(len(actions))

    def run(action):
        start.wait()
        try:
            return action()
        except InceptionError as refusal:
            return refusal

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


def test_a_correction_is_signed_to_the_worker_and_leaves_her_entry_as_it_was(site):
    hers, *_ = scenes.settled(site)
    before = dump(site.platform)["ledger"]
    corrections.correct(site.access, hers, -150, "One place was not visited")
    ledger.mark_paid(site.access, [f"{hers}-1"])
    statement, _ = her_view(site, hers)
    round_id, worker_id = hers.split("-")
    (token,) = statement.corrections
    signed = open_from_server(token, Correction, site.platform.key.public_key, round_id)
    assert (signed.worker, signed.amount_minor) == (worker_id, -150)
    assert signed.reason == "One place was not visited"
    assert (statement.paid_minor, statement.paid_at) == (250, site.clock())
    assert dump(site.platform)["ledger"] == before


def test_a_reduction_waits_until_her_payout_file_is_paid_or_withdrawn(site):
    hers, *_ = scenes.settled(site)
    file = payout_files.create(site.access, for_paypal=False)
    with pytest.raises(InceptionError, match=f"4.00 EUR for her is in the payout file {file}"):
        corrections.correct(site.access, hers, -100, "Too much")
    corrections.correct(site.access, hers, 300, "Bus fare")
    corrections.correct(site.access, hers, -100, "The bus was cheaper")
    assert [row.amount_minor for row in payout_files.unpaid(site.access, file)] == [400] * 3
    assert owed(site, hers) == [("-2", 200)]
    payout_files.withdraw(site.access, file)
    corrections.correct(site.access, hers, -500, "Too much")
    assert owed(site, hers) == [("-4", 100)]


def test_an_overpayment_is_shown_and_is_never_exported(site):
    hers, *_ = scenes.settled(site)
    file = payout_files.create(site.access, for_paypal=False)
    payout_files.mark_paid(site.access, file)
    corrections.correct(site.access, hers, -150, "Too much")
    history = ledger.find(site.access, hers).history
    assert (history.overpaid_minor, history.owed_minor, ledger.owed(site.access)) == (150, 0, [])

    payout_files.mark_unpaid(site.access, file, "The bank sent it back")
    assert [row.amount_minor for row in payout_files.unpaid(site.access, file)] == [400, 400]
    assert owed(site, hers) == [("-2", 250)]


def test_a_payment_that_was_corrected_since_it_was_listed_is_not_marked(site):
    hers, another, _ = scenes.settled(site)
    corrections.correct(site.access, hers, 100, "Bus fare")
    before = dump(site.platform)
    with pytest.raises(InceptionError, match="a correction has replaced"):
        ledger.mark_paid(site.access, [another, hers])
    assert dump(site.platform) == before


def test_a_correction_that_cannot_be_made_names_the_cause_and_changes_nothing(site):
    hers, *_ = scenes.settled(site)
    viewer, neighbour = attrs.evolve(site.access, role=Role.VIEWER), site.neighbour().access
    before = dump(site.platform)
    for access, amount_minor, reason, cause in [
        (site.access, -401, "Why", "is 4.00 EUR, and cannot fall below zero"),
        (site.access, 0, "Why", "other than 0"),
        (site.access, 10**30, "Why", "at most"),
        (site.access, 100, " ", "The reason is empty"),
        (viewer, 100, "Why", "needs the role organizer"),
        (neighbour, 100, "Why", "no entry"),
    ]:
        with pytest.raises(InceptionError, match=cause):
            corrections.correct(access, hers, amount_minor, reason)
    assert dump(site.platform) == before


def test_no_reference_grows_too_long_for_paypal(site):
    hers, *_ = scenes.settled(site)
    for _ in range(MAX_VERSION):
        corrections.correct(site.access, hers, 1, "More")
    with pytest.raises(InceptionError, match="which is the most"):
        corrections.correct(site.access, hers, 1, "More")
    file = payout_files.create(site.access, for_paypal=True)
    assert max(len(row.reference) for row in payout_files.unpaid(site.access, file)) == 30


@both_databases
def test_organizers_at_the_same_moment_correct_once_and_pay_once(site):
    access, entries = site.access, scenes.settled_with_late_work(site)

    def correct(reason):
        return lambda: corrections.correct(access, entries[0], 100, reason, number=1)

    outcomes = at_once(correct("Bus"), correct("Bus"), correct("Tram"), correct("Tram"))
    assert outcomes.count(None) == 2
    assert corrections.count_late(access, entries[1].split("-")[0]) == 1
    added = at_once(*[lambda: corrections.pay_late(access, [entries[1]])] * 3)
    assert sorted(added) == [0, 0, 400]
    references = [row.reference for row in ledger.owed(access)]
    at_once(
        lambda: ledger.mark_paid(access, references),
        lambda: ledger.mark_paid(access, references[::-1]),
        lambda: payout_files.mark_paid(access, payout_files.create(access, for_paypal=False)),
    )
    assert [her_view(site, entry)[0].paid_minor for entry in entries] == [500, 400, 0]
    assert [len(ledger.find(access, entry).history.events) for entry in entries] == [2, 2, 0]
    assert sum(worker.earned_minor for worker in roster.listing(access)) == 900


def test_late_work_is_listed_until_it_is_paid_as_awarded(site):
    on_time, late, absent = scenes.settled_with_late_work(site)
    round_id, viewer = late.split("-")[0], attrs.evolve(site.access, role=Role.VIEWER)
    corrections.correct(site.access, late, 100, "For the first task")
    (work,) = corrections.late_work(site.access)
    assert (work.entry.history.entry, work.late_tasks, work.tasks) == (late, 1, 2)
    assert (work.missing_minor, corrections.count_late(viewer, round_id)) == (300, 1)
    assert corrections.late_work(site.neighbour().access) == []
    with pytest.raises(BadInput, match=f"None of the work for {absent} came late"):
        corrections.pay_late(site.access, [late, absent])
    assert corrections.pay_late(site.access, [late]) == 300
    assert (corrections.late_work(site.access), corrections.count_late(viewer, round_id)) == ([], 0)
    assert (owed(site, late), owed(site, on_time)) == ([("-2", 400)], [("", 400)])
    assert ledger.round_total(viewer, round_id) == 800


def test_erasure_and_a_restore_count_what_a_correction_added(site, home, new_home, tmp_path):
    entries = scenes.settled(site)
    ledger.mark_paid(site.access, entries)
    corrections.correct(site.access, entries[0], 70, "Bus fare")
    corrections.correct(site.access, entries[1], -70, "Too much")
    with pytest.raises(InceptionError, match=r"still owed 0\.70 EUR"):
        erasure.erase_worker(site.access, entries[0].split("-")[1])
    home.succeed("backup", tmp_path / "backup")
    assert "lists as owed: 1." in new_home.succeed("restore", tmp_path / "backup")


def test_any_order_of_steps_keeps_the_books_right(site):
    """Against books kept here, from nothing but the amounts that were listed and accepted."""
    access, rng, entries = site.access, random.Random(1), scenes.settled(site)
    earned, paid, amounts, done = dict.fromkeys(entries, 400), {}, {}, Counter()

    def correct():
        entry, amount_minor = rng.choice(entries), rng.choice([-300, -100, 100, 200])
        corrections.correct(access, entry, amount_minor, "Why")
        earned[entry] += amount_minor

    def pay():
        reference = rng.choice(list(amounts)[-6:])  # Some are out of date.
        ledger.mark_paid(access, [reference])
        paid[reference] = amounts[reference]

    def undo():
        reference = rng.choice(list(paid))
        ledger.mark_unpaid(access, [reference], "Why")
        del paid[reference]

    def export():
        site.clock.now += 1
        payout_files.create(access, for_paypal=rng.random() < 0.5)

    def pay_file():
        file = rng.choice(files)
        rows = payout_files.unpaid(access, file)
        payout_files.mark_paid(access, file)
        assert not paid.keys() & {row.reference for row in rows}
        paid.update({row.reference: row.amount_minor for row in rows})

    def withdraw():
        payout_files.withdraw(access, rng.choice(files))

    steps = [correct, pay, undo, export, pay_file, withdraw]
    views = {entry: her_view(site, entry) for entry in entries}
    for step in rng.choices(steps, k=60):
        files = [each.id for each in payout_files.listing(access) if each.unpaid]
        with suppress(InceptionError, IndexError):  # Refused, or nothing to choose from.
            step()
            done[step] += 1
        unpaid = ledger.owed(access)
        for file in payout_files.listing(access):
            unpaid += payout_files.unpaid(access, file.id) if file.unpaid else []
        for row in sorted(unpaid, key=lambda row: entries.index(entry_of(row.reference))):
            assert amounts.setdefault(row.reference, row.amount_minor) == row.amount_minor > 0
        workers = {worker.id: worker for worker in roster.listing(access)}
        for entry in entries:
            got = sum(amount for each, amount in paid.items() if entry_of(each) == entry)
            due = sum(row.amount_minor for row in unpaid if entry_of(row.reference) == entry)
            her = workers[entry.split("-")[1]]
            assert due == her.owed_minor == max(0, earned[entry] - got)
            assert her.earned_minor == earned[entry] >= 0
            before, (statement, revision) = views[entry], her_view(site, entry)
            assert statement.paid_minor == got
            assert statement == before[0] or revision > before[1]
            views[entry] = statement, revision
    assert set(done) == set(steps)


@both_databases
def test_work_that_came_again_in_time_and_was_rejected_is_not_offered_as_late(site):
    round_id, winners = awarded(site)
    winners[0].deliver(round_id, [1])
    winners[1].sync()
    reading = Measurement(values=(0.5, 0.5), quality=QUALITY)
    winners[1].worker.deliver(winners[1].membership, round_id, 1, reading)
    site.wait()
    winners[1].sync()
    schedule.extend(site.access, round_id, sensing_ends=site.clock() + HOUR)
    winners[1].sync()
    stored = dump(site.platform)
    assert (len(stored["late_deliveries"]), len(stored["readings"])) == (1, 2)
    settlement.settle(site.access, round_id, undecided=PartialPolicy.REJECT)
    assert corrections.late_work(site.access) == []
