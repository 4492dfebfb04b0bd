import pytest

from inception_client.connection import ConnectionProblem
from inception_server.api import rate_limits
from inception_server.api.errors import TooManyRequests
from inception_server.api.rate_limits import RateLimiter
from inception_shared.messages import Offer
from tests.rig import Phone, dump


@pytest.fixture
def meagre(monkeypatch):
    """Ask for it before `site`. Three messages and twenty inquiries, then one in 1,000 s."""
    for kind, at_once in (("MESSAGES", 3), ("INQUIRIES", 20)):
        monkeypatch.setattr(rate_limits, f"{kind}_AT_ONCE", at_once)
        monkeypatch.setattr(rate_limits, f"{kind}_PER_S", 0.001)


def test_a_key_gets_its_burst_then_its_rate_and_the_pause_that_it_is_told_is_enough():
    now = [0.0]
    allowance = RateLimiter(5, 0.1, lambda: now[0])
    for _ in range(5):
        allowance.spend("hers")
    for _ in range(20):
        with pytest.raises(TooManyRequests) as refusal:
            allowance.spend("hers")
        now[0] += refusal.value.retry_after_s
        allowance.spend("hers")
    assert now[0] == 200


def test_one_greedy_key_locks_out_none_of_the_phones_that_share_its_address(meagre, site):
    round_id, greedy = site.open(), site.raw_worker()
    path = f"rounds/{round_id}/bids"
    replies = [site.post(path, greedy.bid(round_id)) for _ in range(30)]
    assert [reply.status_code for reply in replies] == [200] * 3 + [429] * 27
    assert 700 < int(replies[-1].headers["Retry-After"]) <= 1000
    assert "refusal" not in replies[-1].json()
    assert [greedy.get("feed").status_code for _ in range(22)] == [200] * 20 + [429] * 2
    for _ in range(30):
        assert site.post(path, site.raw_worker().bid(round_id)).status_code == 200


def test_forgeries_in_her_name_spend_none_of_her_allowance(meagre, site):
    round_id, worker = site.open(), site.raw_worker()
    path, bid = f"rounds/{round_id}/bids", worker.bid(round_id)
    forged = worker.bid(round_id).rpartition(".")[0] + "." + bid.rpartition(".")[2]
    assert {site.post(path, forged).status_code for _ in range(5)} == {401}
    assert site.post(path, bid).status_code == 200


def test_a_phone_that_is_told_to_wait_keeps_its_message_and_stays_away(meagre, site):
    round_id = site.open()
    phone = Phone(site.phone().worker.profile.folder, monotonic=lambda: 0.0)
    for price in range(4):
        offer = Offer(tasks=(1,), sensing_price_minor=price, privacy_price_minor=0)
        phone.worker.bid(phone.membership, round_id, offer)
    assert not phone.sync()
    link = phone.syncer.link(phone.membership)
    assert (link.trouble, len(phone.worker.outbox())) == (ConnectionProblem.BUSY, 1)
    assert 700 < link.server_asks_until <= 1500
    assert sum("'bid'" in row for row in dump(site.platform)["messages"]) == 3
