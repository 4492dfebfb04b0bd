import attrs
import pytest
from sqlalchemy import update
from sqlalchemy.exc import IntegrityError

from inception_server.campaigns.payments import ledger
from inception_server.campaigns.rounds import (
    awards,
    draft_editing,
    holds,
    opening,
    publication,
    reports,
    settlement,
)
from inception_server.store.tables import Role, Round, State
from inception_shared.errors import InceptionError
from tests.rig import HOUR, both_databases, dump
from tests.server.store.scenes import finish, sensing, verified_payments


@pytest.fixture
def file(tmp_path):
    return tmp_path / "night.backup"


@both_databases
def test_phones_carry_on_at_a_new_machine_and_send_what_the_backup_lacks(
    site, home, new_home, file
):
    round_id, phones = sensing(site)
    phones[0].deliver(round_id)
    home.succeed("backup", file)
    phones[1].deliver(round_id)
    phones[1].worker.change_details(phones[1].membership, "Later", "later@example.org")
    phones[1].sync()
    site.stop()
    assert f"inception resume {round_id}" in new_home.succeed("restore", file)
    with new_home.taking_over(site):
        assert reports.summary(site.access, round_id).readings_received == 2
        site.wait(5 * HOUR)  # The first deadline is long past.
        assert all(phone.sync() for phone in phones)
        assert reports.summary(site.access, round_id).readings_received == 4
        assert new_home.run("resume", round_id, answer="y\n").exit_code == 0
        finish(site, round_id, phones)
        assert verified_payments(round_id, phones) == [400] * 3
        assert "later@example.org" in {payout.address for payout in ledger.owed(site.access)}


def test_a_lost_bid_is_sent_again_unless_she_has_made_a_newer_one(site, home, new_home, file):
    round_id = site.open()
    phones = site.bidders(round_id, (100, 200, 300, 900))
    home.succeed("backup", file)
    phones[3].bid(round_id, 700)
    phones[3].bid(round_id, 500)
    phones[0].bid(round_id, 950)
    site.stop()
    phones[0].bid(round_id, 150)  # It waits in her outbox, and reaches the new server first.
    new_home.succeed("restore", file)
    with new_home.taking_over(site):
        assert all(phone.sync() for phone in phones)
        with pytest.raises(InceptionError, match="winners were never announced"):
            awards.close_bidding(site.access, round_id)
        holds.resume(site.access, round_id)
        site.wait(25 * HOUR)
        winners = reports.winners(site.access, round_id)
        assert [(w.sensing_price_minor, w.payment_minor) for w in winners] == [
            (150, 500),
            (200, 500),
            (300, 500),
        ]


@both_databases
def test_a_round_that_was_settled_after_the_backup_gets_no_second_draw(site, home, new_home, file):
    round_id, phones = sensing(site, auto_publish=True)
    phones[0].deliver(round_id)
    home.succeed("backup", file)
    site.wait()
    first = publication.published(site.platform, round_id)
    site.stop()

    assert "has settled “Round”, and the backup has not" in home.fail("restore", file)
    with home.opened() as platform:
        assert publication.published(platform, round_id) == first

    assert "would break the privacy" in new_home.succeed("restore", file)
    with new_home.taking_over(site):
        site.wait(1000 * HOUR)
        for step in (settlement.close_sensing, settlement.settle):
            with pytest.raises(InceptionError, match="restored from a backup"):
                step(site.access, round_id)
        with pytest.raises(IntegrityError), site.access.write() as session:
            session.execute(update(Round).values(state=State.SETTLED))
        with pytest.raises(InceptionError, match="role owner"):
            holds.resume(attrs.evolve(site.access, role=Role.ORGANIZER), round_id)
        for unsure in ("n\n", ""):
            assert "--yes" in new_home.run("resume", round_id, answer=unsure).stderr
        assert new_home.run("resume").stdout.startswith(round_id)
        settlement.cancel(site.access, round_id)
        assert holds.listing(site.access) == []
        assert dump(site.platform)["results"] == []
        assert [payout.amount_minor for payout in ledger.owed(site.access)] == [400]


def test_cancelling_waits_for_the_readings_that_the_backup_lacks(site, home, new_home, file):
    round_id, phones = sensing(site)
    home.succeed("backup", file)
    phones[0].deliver(round_id)
    site.stop()
    new_home.succeed("restore", file)
    assert "no reading from 3 of its winners" in new_home.fail("round", "cancel", round_id)
    with new_home.taking_over(site):
        assert phones[0].sync()
        assert "no reading from 2 of its winners" in new_home.fail("round", "cancel", round_id)
        new_home.succeed("round", "cancel", round_id, "--force")
        assert verified_payments(round_id, phones[:1]) == [400]


def test_a_backup_from_before_the_auction_does_not_quietly_lose_the_winners(
    site, home, new_home, file
):
    round_id = site.open()
    site.bidders(round_id)
    home.succeed("backup", file)
    site.wait()
    site.stop()
    assert "has hired workers for “Round”" in home.fail("restore", file)
    assert "the ledger will list nobody" in new_home.succeed("restore", file)


def test_a_draft_that_was_opened_after_the_backup_is_a_new_round_to_phones(
    site, home, new_home, file
):
    draft = site.draft(epsilon=None)
    phones = [site.phone() for _ in range(3)]
    home.succeed("backup", file)
    opening.open_round(site.access, draft)
    assert all(phone.view(draft) for phone in phones)
    with site.access.read() as session:
        revealed_salt = session.get(Round, draft).epsilon_salt
    site.stop()
    new_home.succeed("restore", file)
    with new_home.taking_over(site):
        (again,) = reports.summaries(site.access)
        opening.open_round(site.access, again.id)
        with site.access.read() as session:
            assert session.get(Round, again.id).epsilon_salt != revealed_salt
        for phone in phones:
            phone.bid(again.id, 100)
        site.wait()
        finish(site, again.id, phones)
        assert verified_payments(again.id, phones) == [1000] * 3


def test_a_round_that_was_only_renamed_since_the_backup_does_not_stop_a_restore(site, home, file):
    round_id, phones = sensing(site)
    finish(site, round_id, phones)
    home.succeed("backup", file)
    draft_editing.set_texts(site.access, round_id, name="Spring")
    site.stop()
    assert "Restored" in home.succeed("restore", file)
