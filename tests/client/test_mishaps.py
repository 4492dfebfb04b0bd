"""Skips, deadlines, shortages and corrections, between the phone's core and a real server."""

import json

import attrs
import pytest

from inception_client.measure.measurement import Measurement
from inception_client.outbox import Status
from inception_client.totals import export_receipts, totals
from inception_server.campaigns.payments import corrections
from inception_server.campaigns.rounds import schedule
from inception_shared.errors import BadInput, InceptionError
from inception_shared.messages import Correction, Delivery, Offer, Phase, SkipReason
from inception_shared.signing import SigningKey
from inception_shared.wire import open_from_server, seal
from tests.client.newer_server import changing, newer_server
from tests.rig import HOUR, QUALITY, dump

TAKEN = Measurement(values=(0.5, 0.5), quality=QUALITY)


@pytest.fixture
def relay(site):
    with newer_server(site.url, site.platform.key) as server:
        server.invite = attrs.evolve(site.invite, server_url=server.url)
        yield server


def hired(site, **changes):
    round_id = site.open(**changes)
    phones = site.bidders(round_id)[:3]
    site.wait()
    for phone in phones:
        phone.sync()
    return round_id, phones


def test_a_skip_counts_as_delivered_and_is_paid(site):
    round_id, phones = hired(site)
    for phone in phones:
        phone.worker.skip(phone.membership, round_id, 1, SkipReason.NOT_THERE)
        assert [task.id for task in phone.worker.round(phone.membership, round_id).to_measure] == [
            2
        ]
        with pytest.raises(InceptionError, match="already sent"):
            phone.worker.deliver(phone.membership, round_id, 1, TAKEN)
        phone.deliver(round_id)
    site.wait()
    verdict = phones[0].view(round_id).verdict
    assert verdict.verified
    assert (verdict.receipt.delivery, verdict.receipt.payment_minor) == (Delivery.COMPLETE, 400)


def test_she_can_send_after_the_time_to_measure_by(site):
    round_id, (her, *_) = hired(site, sending_grace_s=HOUR)
    site.wait(HOUR + 1)
    view = her.view(round_id)
    assert (view.phase, view.to_measure) == (Phase.SETTLING, ())
    assert view.schedule.sending_ends == view.schedule.sensing_ends + HOUR
    her.worker.deliver(her.membership, round_id, 1, TAKEN)
    assert her.view(round_id).delivered == {1}


def test_late_work_goes_by_itself_once_the_deadline_is_extended(site):
    round_id, (her, other, _) = hired(site, sending_grace_s=0)
    other.deliver(round_id, tasks=(1,))
    her.worker.deliver(her.membership, round_id, 1, TAKEN)
    her.worker.skip(her.membership, round_id, 2, SkipReason.NO_ACCESS)
    site.wait(HOUR + 1)
    her.sync()
    assert [item.status for item in her.worker.outbox()] == [Status.REFUSED] * 2
    schedule.extend(site.access, round_id, sensing_ends=site.clock() + HOUR)
    view = her.view(round_id)
    assert (view.delivered, view.schedule.sensing_ends) == ({1, 2}, site.clock() + HOUR)


def test_only_her_last_late_bid_goes_once_bidding_is_extended(site, monkeypatch):
    round_id, her = site.open(), site.phone()
    for price in (100, 200):
        offer = Offer(tasks=(1,), sensing_price_minor=price, privacy_price_minor=0)
        her.worker.bid(her.membership, round_id, offer)
    monkeypatch.setattr("inception_server.campaigns.rounds.deadlines.act", lambda *_, **__: None)
    site.clock.now += HOUR
    assert her.view(round_id).offer is None
    schedule.extend(site.access, round_id, bidding_ends=site.clock() + HOUR)
    assert her.view(round_id).offer == offer
    assert [item.message.offer.sensing_price_minor for item in her.worker.outbox()] == [100]
    assert len(dump(site.platform)["bids"]) == 1


def test_the_shortage_must_be_the_servers_answer_to_this_very_question(site, relay):
    round_id, her = site.open(), site.phone(relay.invite)
    site.bidders(round_id, tasks=(1,))
    assert her.syncer.shortage(her.membership, round_id) == {2}
    relay.alter = changing("shortage", round_id, inquiry="an earlier one")
    assert her.syncer.shortage(her.membership, round_id) is None
    relay.alter, relay.key = changing("shortage", round_id, tasks=[1]), SigningKey.generate()
    assert her.syncer.shortage(her.membership, round_id) is None


def paid_phone(site, relay):
    round_id, her = site.open(confidence=0.5), site.phone(relay.invite)
    her.bid(round_id, 100)
    site.bidders(round_id, (200, 300))
    site.wait()
    her.deliver(round_id)
    site.wait(24 * HOUR)
    return round_id, her


def test_a_correction_counts_once_is_kept_and_exported_and_must_be_signed_for_her(site, relay):
    round_id, her = paid_phone(site, relay)
    earned = her.view(round_id).earned_minor
    corrections.correct(site.access, f"{round_id}-{her.id}", -30, "Paid twice")
    ((token, real),) = her.view(round_id).corrections.items()
    others = [
        seal(attrs.evolve(real, id="a" * 16), SigningKey.generate()),
        seal(attrs.evolve(real, id="b" * 16, worker="another"), site.platform.key),
        seal(attrs.evolve(real, id="c" * 16, round="another"), site.platform.key),
    ]
    for listed in ([token, token, *others], []):
        relay.alter = changing("standing", round_id, corrections=listed)
        corrections.correct(site.access, f"{round_id}-{her.id}", 1, "Makes her fetch again")
        view = her.view(round_id)
        assert list(view.standing.corrections) == listed
        assert list(totals([view]).earned_minor.values()) == [earned - 30]
    (exported,) = json.loads(export_receipts(her.worker))["receipts"][0]["corrections"]
    signed = open_from_server(
        exported["signed_by_server"], Correction, site.platform.key.public_key, round_id
    )
    assert (exported["amount"], signed.reason) == ("-0.30", "Paid twice")


def test_a_link_to_the_results_must_lead_to_the_campaigns_server(site, relay):
    her, page = site.phone(relay.invite), f"{relay.url}/results/r1"
    for url in (page, f"{relay.url}@example.org/", f"{relay.url}0/", f"{page} --flag", "file:///"):
        round_id = site.open()
        relay.alter = changing("standing", round_id, results_url=url)
        assert her.view(round_id).results_url == (page if url == page else None)


def test_a_server_of_the_first_release_gets_no_skip_and_no_question_about_shortage(site, relay):
    relay.alter = lambda fields: [fields.pop(name, None) for name in ("understands", "schedule")]
    round_id, her = site.open(), site.phone(relay.invite)
    relay.inquiries.clear()
    assert (her.syncer.shortage(her.membership, round_id), relay.inquiries) == (None, [])
    her.bid(round_id, 50)
    site.bidders(round_id)
    site.wait()
    view = her.view(round_id)
    assert view.schedule.sensing_ends == view.award.sensing_ends
    with pytest.raises(BadInput, match="needs an update"):
        her.worker.skip(her.membership, round_id, 1, SkipReason.NO_SIGNAL)
