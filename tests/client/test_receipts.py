import attrs
import pytest

from inception_client.receipts import Check, check_receipt
from inception_shared.commitments import commit_epsilon, commit_payment
from inception_shared.messages import Announcement, Award, Delivery, Loss, Offer, Receipt
from inception_shared.money import Currency
from inception_shared.signing import SigningKey
from inception_shared.wire import seal

KEY = SigningKey.generate()
HEADER = {"server": KEY.fingerprint, "round": "r1", "time": 0.0}
OFFER = Offer(tasks=(1, 2), sensing_price_minor=100, privacy_price_minor=100)


def check(
    *, sealed_epsilon="0.45", sealed_payment=145, delivered=(1, 2), skipped=(), key=KEY, **changes
):
    announcement = Announcement(
        **HEADER,
        name="Round",
        tasks=(),
        bidding_ends=1,
        sensing_ends=2,
        currency=Currency("EUR", 2),
        max_payment_minor=1000,
        epsilon_bound="0.5",
        epsilon_commitment=commit_epsilon("r1", sealed_epsilon, "salt"),
        allow_mock=True,
    )
    award = Award(
        **HEADER,
        worker="w1",
        offer=OFFER,
        won=True,
        tasks=(1, 2),
        sensing_ends=2,
        payment_commitment=commit_payment("r1", sealed_payment, "pepper"),
    )
    receipt = Receipt(
        **HEADER,
        worker="w1",
        delivery=Delivery.COMPLETE,
        cancelled=False,
        payment_minor=sealed_payment,
        awarded_minor=sealed_payment,
        payment_salt="pepper",
        epsilon=sealed_epsilon,
        epsilon_salt="salt",
        losses=(Loss(task=1, epsilon=0.3),),
    )
    token = seal(attrs.evolve(receipt, **changes), key)
    return check_receipt(token, KEY.public_key, announcement, award, OFFER, delivered, skipped)


def test_an_honest_receipt_for_exactly_her_bid_passes_every_check():
    assert check().passed == tuple(Check)


def test_an_incomplete_delivery_may_go_unpaid():
    assert check(delivered=(1,), delivery=Delivery.REJECTED, payment_minor=0).verified


def test_a_complete_delivery_may_be_rejected_only_if_she_skipped_much_of_it():
    rejected = {"delivery": Delivery.REJECTED, "payment_minor": 0}
    assert check(skipped=(1,), **rejected).verified
    assert check(skipped=(1,), payment_minor=0).failed == (Check.PAID_IN_FULL,)


@pytest.mark.parametrize(
    ("changes", "failed", "reason"),
    [
        ({"epsilon": "0.44"}, Check.EPSILON_COMMITMENT, "not the one fixed when the round"),
        ({"sealed_epsilon": "0.51", "sealed_payment": 200}, Check.EPSILON_BOUND, "above the bound"),
        ({"payment_minor": 144}, Check.PAID_IN_FULL, "payment is not what"),
        ({"payment_minor": 146, "awarded_minor": 146}, Check.PAYMENT_COMMITMENT, "were hired"),
        ({"sealed_payment": 144}, Check.COVERS_BID, "below your bid"),
        ({"delivery": Delivery.REJECTED, "payment_minor": 0}, Check.PAID_IN_FULL, "delivery earns"),
        (
            {"delivered": (1,), "delivery": Delivery.NONE, "payment_minor": 0},
            Check.PAID_IN_FULL,
            "delivery earns",
        ),
        ({"losses": (Loss(task=1, epsilon=0.46),)}, Check.LOSS, "privacy loss"),
        ({"key": SigningKey.generate()}, Check.SIGNATURE, "not signed"),
        ({"round": "r2"}, Check.SIGNATURE, "this round"),
        ({"worker": "w2"}, Check.SIGNATURE, "for you"),
    ],
)
def test_a_changed_receipt_is_rejected_with_the_reason(changes, failed, reason):
    verdict = check(**changes)
    assert verdict.failed == (failed,)
    assert reason in verdict.reason
