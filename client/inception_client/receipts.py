"""Check a receipt against what the server committed to before she did the work."""

from collections.abc import Collection
from enum import StrEnum
from fractions import Fraction

from attrs import frozen

from inception_shared.commitments import commit_epsilon, commit_payment
from inception_shared.errors import InceptionError
from inception_shared.limits import MAX_DOUBTED_SKIP_SHARE
from inception_shared.messages import Announcement, Award, Delivery, Offer, Receipt
from inception_shared.money import virtual_price
from inception_shared.wire import open_from_server


class Check(StrEnum):
    SIGNATURE = "signature"
    EPSILON_COMMITMENT = "epsilon_commitment"
    EPSILON_BOUND = "epsilon_bound"
    LOSS = "loss"
    PAYMENT_COMMITMENT = "payment_commitment"
    COVERS_BID = "covers_bid"
    PAID_IN_FULL = "paid_in_full"


FAILURES = {
    Check.SIGNATURE: "The receipt is not signed by this campaign's server, for you and this round.",
    Check.EPSILON_COMMITMENT: "The ε is not the one fixed when the round was announced.",
    Check.EPSILON_BOUND: "The ε is above the bound that was promised.",
    Check.LOSS: "A reading's privacy loss is not between 0 and ε.",
    Check.PAYMENT_COMMITMENT: "The payment is not the one fixed when you were hired.",
    Check.COVERS_BID: "The payment is below your bid.",
    Check.PAID_IN_FULL: "The payment is not what your delivery earns.",
}


@frozen
class Verdict:
    """`receipt` is None if its signature fails, and then nothing else was checked."""

    receipt: Receipt | None
    passed: tuple[Check, ...]
    failed: tuple[Check, ...]

    @property
    def verified(self) -> bool:
        return not self.failed

    @property
    def reason(self) -> str | None:
        return FAILURES[self.failed[0]] if self.failed else None


def check_receipt(
    token: str,
    server_key: str,
    announcement: Announcement,
    award: Award,
    offer: Offer,
    delivered: Collection[int],
    skipped: Collection[int] = (),
) -> Verdict:
    """`offer` and `delivered` are her own record: the bid and the tasks that were acknowledged.

    `delivered` includes the tasks that she `skipped` with a reason.
    """
    try:
        receipt = open_from_server(token, Receipt, server_key, announcement.round)
    except InceptionError:
        receipt = None
    if receipt is None or receipt.round is None or receipt.worker != award.worker:
        return Verdict(None, (), (Check.SIGNATURE,))
    price = virtual_price(offer.sensing_price_minor, offer.privacy_price_minor, receipt.epsilon)
    is_complete = set(award.tasks) <= set(delivered)
    may_be_doubted = len(skipped) > MAX_DOUBTED_SKIP_SHARE * len(award.tasks)
    is_owed = receipt.delivery.is_paid or (is_complete and not may_be_doubted)
    is_denied = receipt.delivery is Delivery.NONE and bool(delivered)
    outcomes = {
        Check.SIGNATURE: True,
        Check.EPSILON_COMMITMENT: announcement.epsilon_commitment
        == commit_epsilon(receipt.round, receipt.epsilon, receipt.epsilon_salt),
        Check.EPSILON_BOUND: Fraction(receipt.epsilon) <= Fraction(announcement.epsilon_bound),
        Check.LOSS: all(0 <= loss.epsilon <= float(receipt.epsilon) for loss in receipt.losses),
        Check.PAYMENT_COMMITMENT: award.payment_commitment
        == commit_payment(receipt.round, receipt.awarded_minor, receipt.payment_salt),
        Check.COVERS_BID: receipt.awarded_minor >= price,
        Check.PAID_IN_FULL: not is_denied
        and receipt.payment_minor == (receipt.awarded_minor if is_owed else 0),
    }
    return Verdict(
        receipt,
        passed=tuple(check for check, holds in outcomes.items() if holds),
        failed=tuple(check for check, holds in outcomes.items() if not holds),
    )
