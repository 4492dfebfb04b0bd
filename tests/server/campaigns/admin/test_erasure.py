import subprocess

import attrs
import pytest
from sqlalchemy import select, text

from inception_server.campaigns.admin import erasure
from inception_server.campaigns.payments import ledger
from inception_server.campaigns.rounds import publication, reports
from inception_server.campaigns.workers import invites, roster
from inception_server.store import scrubbing
from inception_server.store.tables import Role, Worker
from inception_shared.errors import InceptionError
from inception_shared.messages import Details, Enrolment, Reading
from tests.rig import both_databases, dump
from tests.server.store.scenes import finish, sensing, verified_payments

VALUES = (0.412345678, 0.523456789, 0.634567891)


@pytest.fixture
def on_disk(site, home, request):
    """Which of some texts the database's files hold. PostgreSQL's log is recycled, not erased."""

    def search(*needles):
        folder = home.folder
        if home.database:
            postgres = request.getfixturevalue("postgres")
            postgres.administer("CHECKPOINT")
            query = f"SELECT oid FROM pg_database WHERE datname = '{home.url.database}'"
            folder = postgres.data / "base" / str(postgres.administer(query)[0][0])
        # By another process: closing a SQLite file here would drop the server's locks on it.
        content = subprocess.run(["cat", *folder.iterdir()], capture_output=True).stdout
        return [needle for needle in needles if needle.encode() in content]

    return search


def signatures(phone, cls):
    """The ends of her signed messages: short, so that no page boundary is likely to cut them."""
    with phone.worker.profile.read() as database:
        rows = database.execute("SELECT token FROM outbox WHERE type = ?", (cls.TYPE,))
        return [token[-20:] for (token,) in rows]


def lasting(site, round_id):
    rows = dump(site.platform)
    return (
        rows["results"],
        rows["ledger"],
        publication.preview(site.access, round_id),
        reports.summary(site.access, round_id).readings_received,
    )


@both_databases
def test_a_rounds_readings_leave_the_disk_and_its_results_and_ledger_stay(site, home, on_disk):
    round_id, phones = sensing(site)
    for phone, value in zip(phones, VALUES, strict=False):
        phone.deliver(round_id, value=value)
    assert "needs settled or cancelled" in home.fail("erase", "readings", round_id, "--yes")
    site.wait()
    traces = [*map(str, VALUES), '"accuracy_m"', *signatures(phones[0], Reading)]
    before = lasting(site, round_id)
    assert "Nothing was changed" in home.fail("erase", "readings", round_id)
    assert on_disk(*traces) == traces

    home.succeed("erase", "readings", round_id, "--yes")

    sent = phones[0].view(round_id).sent[-1]
    assert site.post(f"rounds/{round_id}/readings", sent.token).text == sent.answer
    assert on_disk(*traces) == []
    assert lasting(site, round_id) == before
    assert verified_payments(round_id, phones) == [400] * 3


@both_databases
def test_a_workers_details_leave_the_disk_and_nobody_elses_do(site, home, on_disk):
    invite = invites.create(site.access, label="For Quendolyn").link
    her = site.phone(invite, name="Quendolyn Xu", payout_address="first@example.org")
    her.worker.change_details(her.membership, "Quendolyn Ybarra", "second@example.org")
    other = site.phone(name="Zebedee")
    round_id = site.open()
    phones = [her, other, site.phone()]
    for phone in phones:
        phone.bid(round_id, 100)
    site.wait()
    for phone, value in zip(phones, VALUES, strict=True):
        phone.deliver(round_id, value=value)
    assert "taking part" in home.fail("erase", "worker", her.id, "--yes", "--even-if-owed")
    site.wait()
    assert "still owed" in home.fail("erase", "worker", her.id, "--yes")
    ledger.mark_paid(site.access, [payout.reference for payout in ledger.owed(site.access)])
    with site.access.write() as session:
        session.execute(text("ANALYZE"))  # Planners keep samples.
    traces = ["Quendolyn", "second@example.org", str(VALUES[0])]
    traces += [end for cls in (Enrolment, Details, Reading) for end in signatures(her, cls)]
    before = lasting(site, round_id)
    assert on_disk(*traces) == traces

    home.succeed("erase", "worker", her.id, "--yes")

    others = ["Zebedee", str(VALUES[1])]
    assert on_disk(*traces, "first@example.org", *others) == others
    assert lasting(site, round_id) == before
    assert verified_payments(round_id, phones) == [1000] * 3


def test_an_erased_worker_keeps_what_she_is_owed_and_her_open_bid_loses(site):
    round_id, phones = sensing(site)
    finish(site, round_id, phones)
    her, next_round = phones[0], site.open()
    for phone in phones:
        phone.bid(next_round, 1 if phone is her else 100)
    erasure.erase_worker(site.access, her.id, even_if_owed=True)
    site.wait()
    assert not her.view(next_round).award.won
    assert [w.owed_minor for w in roster.listing(site.access) if w.id == her.id] == [400]


def test_only_an_owner_of_the_same_campaign_erases(site):
    her, round_id = site.phone(name="Kept").id, site.open()
    site.wait()
    before = dump(site.platform)["workers"]
    for access in (attrs.evolve(site.access, role=Role.ORGANIZER), site.neighbour().access):
        for erase, what in ((erasure.erase_worker, her), (erasure.erase_readings, round_id)):
            with pytest.raises(InceptionError, match=r"role owner|has no"):
                erase(access, what)
    assert dump(site.platform)["workers"] == before


@both_databases
def test_a_reader_that_still_sees_the_old_rows_is_not_taken_for_success(site):
    site.phone(name="Quendolyn")
    database = site.platform.database
    with database.read() as reader:
        reader.scalar(text("SELECT count(*) FROM campaigns"))
        with database.write() as session:
            session.scalar(select(Worker)).name = ""
        assert not scrubbing.scrub(database, ["workers"], patience_s=0.1)
    assert scrubbing.scrub(database, ["workers"])
