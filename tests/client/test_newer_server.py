"""A phone skips what a later release has signed, and carries on with the rest."""

import json

import attrs
import pytest

from inception_client import outbox
from inception_client.connection import ConnectionProblem
from inception_client.identity import load_identity
from inception_client.outbox import HeldBack, Status
from inception_client.rounds import Stage
from inception_client.totals import totals
from inception_shared.messages import FIRST_UNDERSTOOD, UNDERSTOOD
from inception_shared.signing import SigningKey
from tests.client.newer_server import changing, newer_server, store_unknown_message, unknown_kind
from tests.rig import Phone, dump, payload_of

CHANGES = {
    "kind": unknown_kind,
    "announcement's version": lambda round_id: changing("announcement", round_id, v=2),
    "feed's phase": lambda round_id: changing("feed", round_id, phase="voting"),
    "feed's flag": lambda round_id: changing("feed", round_id, needs_update=True),
    "standing's phase": lambda round_id: changing("standing", round_id, phase="voting"),
    "standing's version": lambda round_id: changing("standing", round_id, v=2),
}
each_change = pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)


@pytest.fixture
def newer(site):
    with newer_server(site.url, site.platform.key) as server:
        server.invite = attrs.evolve(site.invite, server_url=server.url)
        yield server


def skipped(phone):
    return phone.worker.memberships()[0].needs_update


def problem(phone):
    return phone.syncer.link(phone.membership).trouble


def updated(phone, newer):
    """The app starts again, and now reads all that the server says. The feed's ETag is the same."""
    newer.alter = lambda fields: None
    phone = Phone(phone.worker.profile.folder)
    assert phone.sync()
    return phone


@each_change
def test_one_round_is_skipped_and_appears_after_an_update(site, newer, change):
    strange = site.open()
    site.clock.now += 1
    later = site.open()
    newer.alter = change(strange)
    phone = site.phone(newer.invite)
    phone.bid(later, 100)
    assert (problem(phone), skipped(phone), phone.worker.outbox()) == (None, (strange,), [])
    assert [view.id for view in phone.worker.rounds(phone.membership)] == [later]

    site.open()
    newer.inquiries.clear()
    assert phone.sync()
    assert skipped(phone) == (strange,)
    assert strange not in [inquiry["round"] for inquiry in newer.inquiries]
    assert {tuple(inquiry["understands"]) for inquiry in newer.inquiries} == {UNDERSTOOD}

    phone = updated(phone, newer)
    assert (skipped(phone), phone.view(strange).stage) == ((), Stage.OPEN)


@each_change
def test_a_bad_signature_is_never_taken_for_a_later_release(site, newer, change):
    newer.alter, newer.key = change(site.open()), SigningKey.generate()
    phone = site.phone(newer.invite)
    assert (problem(phone), skipped(phone)) == (ConnectionProblem.NOT_THE_SERVER, ())


@pytest.mark.parametrize(
    ("message_type", "misdirection"),
    [("announcement", {"round": "another"}), ("standing", {"inquiry": "an earlier one"})],
)
def test_nor_is_a_message_that_was_signed_for_something_else(
    site, newer, message_type, misdirection
):
    newer.alter = changing(message_type, site.open(), v=2, **misdirection)
    phone = site.phone(newer.invite)
    assert (problem(phone), skipped(phone)) == (ConnectionProblem.NOT_THE_SERVER, ())


@pytest.mark.parametrize(
    ("message_type", "changes"),
    [("award", {"v": 2}), ("receipt", {"v": 2}), ("receipt", {"delivery": "half"})],
)
def test_an_unreadable_award_or_receipt_leaves_her_privacy_counted(
    site, newer, message_type, changes
):
    round_id, phone = site.open(confidence=0.5), site.phone(newer.invite)
    phone.bid(round_id, 100)
    site.bidders(round_id, (200, 300))
    site.wait()
    phone.deliver(round_id)
    newer.alter = changing(message_type, round_id, **changes)
    site.wait(24 * 3600)
    assert phone.sync()
    sums = totals(phone.worker.rounds(phone.membership))
    assert (skipped(phone), sums.unverified, sums.loss_at_stake) == ((round_id,), 0, 20)
    assert updated(phone, newer).view(round_id).verdict.verified


def test_an_unreadable_feed_asks_for_an_update_and_her_messages_still_go(site, newer):
    round_id, phone = site.open(), site.phone(newer.invite)
    newer.alter = lambda fields: fields["type"] == "feed" and fields.update(v=2)
    site.open()
    phone.bid(round_id, 100)
    assert (problem(phone), phone.worker.outbox()) == (ConnectionProblem.NEEDS_UPDATE, [])


def test_an_unreadable_answer_keeps_its_message_and_blocks_no_other(site, newer):
    first, second, phone = site.open(), site.open(), site.phone(newer.invite)
    newer.alter = changing("acknowledgement", first, v=2)
    phone.bid(first, 100)
    phone.bid(second, 100)
    assert [item.message.round for item in phone.worker.outbox()] == [first]
    assert updated(phone, newer).worker.outbox() == []


def test_a_stored_message_of_an_unknown_type_is_kept_and_blocks_no_other(site):
    round_id, phone = site.open(), site.phone()
    token = store_unknown_message(phone.worker.profile, phone.membership, round_id)
    phone.bid(round_id, 100)
    (item,) = phone.worker.outbox()
    assert (item.token, item.status, item.held_back) == (token, Status.WAITING, HeldBack.APP)
    assert (problem(phone), len(dump(site.platform)["bids"])) == (None, 1)


def test_after_a_restore_an_unknown_message_does_not_take_the_place_of_her_bid(site):
    round_id, phone = site.open(), site.phone()
    phone.bid(round_id, 100)
    store_unknown_message(phone.worker.profile, phone.membership, round_id, "acknowledged")
    with phone.worker.profile.write() as database:
        outbox.resend_after_restore(database, load_identity(database, phone.membership))
        assert "bid" in [
            row[0] for row in database.execute("SELECT type FROM outbox WHERE in_doubt")
        ]


@pytest.mark.parametrize("listed", [None, ["bid"]])
def test_a_type_that_the_server_lacks_waits_until_it_is_updated(site, newer, monkeypatch, listed):
    """Withdrawals play the part of a type that 0.1.0 lacked."""
    monkeypatch.setattr(outbox, "FIRST_UNDERSTOOD", set(FIRST_UNDERSTOOD) - {"withdrawal"})
    newer.alter = lambda fields: fields["type"] == "feed" and fields.update(understands=listed)
    first, second, phone = site.open(), site.open(), site.phone(newer.invite)
    phone.bid(first, 100)
    phone.worker.withdraw(phone.membership, first)
    phone.bid(second, 100)
    assert [item.held_back for item in phone.worker.outbox()] == [HeldBack.SERVER]
    assert (problem(phone), len(dump(site.platform)["bids"])) == (None, 2)

    listed = UNDERSTOOD
    site.open()
    assert phone.sync()
    assert (phone.worker.outbox(), len(dump(site.platform)["bids"])) == ([], 1)


def test_a_round_that_a_later_release_stored_hides_no_other(site):
    strange, other, phone = site.open(), site.open(), site.phone()
    fields = payload_of(phone.view(strange).tokens["announcement"])
    unknown_kind(strange)(fields)
    token = site.platform.key.sign(json.dumps(fields).encode())
    with phone.worker.profile.write() as database:
        database.execute("UPDATE rounds SET announcement = ? WHERE id = ?", (token, strange))
    assert [view.id for view in phone.worker.rounds(phone.membership)] == [other]
