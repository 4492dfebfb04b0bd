"""Skips, moved deadlines and shortages, between the phone's core and a real server."""

import attrs
import pytest

from inception_client.measure.measurement import Measurement
from inception_client.outbox import Status
from inception_server.campaigns.rounds import schedule
from inception_shared.errors import BadInput, InceptionError
from inception_shared.messages import Delivery, Offer, Phase, SkipReason
from inception_shared.signing import SigningKey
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
