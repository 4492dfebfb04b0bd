"""Her sums over rounds, and what a further bid would add to them."""

import attrs
import pytest

from inception_client.bidding import Risk, preview_bid, privacy_price, privacy_worth
from inception_client.receipts import Check
from inception_client.totals import export_receipts, totals
from inception_server.campaigns.rounds import awards, deadlines, settlement
from inception_shared.messages import Offer
from inception_shared.money import Currency, virtual_price


@pytest.mark.parametrize("bound", ["0.000001", "0.3", "1", "4", "7.77", "1000"])
def test_the_privacy_price_is_the_highest_that_stays_within_what_she_typed(bound):
    for worth in range(500):
        price = privacy_price(worth, bound)
        assert virtual_price(0, price, bound) <= worth < virtual_price(0, price + 1, bound)
        assert privacy_price(privacy_worth(price, bound), bound) == price


def test_totals_count_what_is_spent_and_what_is_at_stake(site):
    paid = site.open()
    her, *_ = phones = site.bidders(paid)
    awards.close_bidding(site.access, paid)
    deadlines.act(site.platform)
    for phone in phones:
        phone.deliver(paid)
    settlement.settle(site.access, paid)
    her.bid(pending := site.open(), 100, tasks=(1,))
    settled, bidding = her.view(paid), her.view(pending)
    receipt = settled.verdict.receipt

    sums = totals([settled, bidding])
    assert sums.earned_minor == {Currency("EUR", 2): 400}
    assert (sums.loss, sums.loss_at_stake) == (receipt.loss, 10)

    failed = attrs.evolve(settled, verdict=attrs.evolve(settled.verdict, failed=(Check.LOSS,)))
    doubtful = totals([failed])
    assert (doubtful.earned_minor, doubtful.loss, doubtful.unverified) == ({}, 20, 1)

    def risks(price, privacy_price, limit=None):
        offer = Offer(tasks=(1, 2), sensing_price_minor=price, privacy_price_minor=privacy_price)
        ahead = preview_bid(bidding, offer, [settled, bidding], limit)
        assert ahead.total_loss == pytest.approx(receipt.loss + 20), "it replaces her earlier bid"
        return ahead.risks

    assert risks(1000, 0) == risks(900, 10) == risks(1, 0, receipt.loss + 20.001) == ()
    assert risks(901, 10) == (Risk.MAY_PASS_CAP,)
    assert risks(1001, 0) == risks(1000, 1) == (Risk.OVER_CAP,)
    assert risks(1, 0, receipt.loss + 19.999) == (Risk.OVER_PRIVACY_LIMIT,)

    with her.worker.profile.read() as database:
        (secret,) = database.execute("SELECT secret_key FROM memberships").fetchone()
    exported = export_receipts(her.worker)
    assert settled.tokens["receipt"] in exported
    assert secret not in exported
