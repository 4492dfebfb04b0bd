"""Total earnings and privacy loss over all rounds, and the export of signed receipts."""

import json
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from attrs import frozen

from inception_client.identity import load_identities
from inception_client.rounds import RoundView, Stage
from inception_client.worker import Worker
from inception_shared.messages import Receipt
from inception_shared.money import Currency, virtual_price

EXPORT_FORMAT = "inception-receipts/1"


@frozen(kw_only=True)
class Totals:
    """`loss` is spent. `loss_at_stake` is the most that bids and work in hand can add to it."""

    earned_minor: dict[Currency, int]
    loss: float
    loss_at_stake: float
    unverified: int


def totals(views: Iterable[RoundView]) -> Totals:
    """A receipt that fails a check adds no money, and is taken to have cost all that it could."""
    earned_minor: Counter[Currency] = Counter()
    loss = at_stake = 0.0
    unverified = 0
    for view in views:
        bound = float(view.announcement.epsilon_bound)
        if view.corrections or (view.verdict and view.verdict.verified and not view.is_volunteer):
            earned_minor[view.announcement.currency] += view.earned_minor
        if view.verdict and view.verdict.verified and view.verdict.receipt:
            loss += view.verdict.receipt.loss
        elif view.verdict:
            unverified += 1
            admitted = view.verdict.receipt.loss if view.verdict.receipt else 0.0
            loss += max(admitted, bound * len(view.delivered))
        elif view.stage in (Stage.WORKING, Stage.SETTLING) and view.award:
            at_stake += bound * len(view.award.tasks)
        elif view.stage in (Stage.BID, Stage.AWARDING) and view.offer:
            at_stake += bound * len(view.offer.tasks)
    return Totals(
        earned_minor=dict(earned_minor), loss=loss, loss_at_stake=at_stake, unverified=unverified
    )


def asked_minor(view: RoundView, receipt: Receipt) -> int:
    """Her bid at the round's exact ε, to the nearest minor unit."""
    offer = view.award.offer if view.award else view.offer
    price = Fraction(0)
    if offer:
        price = virtual_price(offer.sensing_price_minor, offer.privacy_price_minor, receipt.epsilon)
    return round(price)


def export_receipts(worker: Worker) -> str:
    """JSON with each receipt and all that is needed to check it again. No secret key is in it."""
    with worker.profile.read() as database:
        identities = {identity.id: identity for identity in load_identities(database)}
    receipts = []
    for membership in worker.memberships():
        identity = identities[membership.id]
        for view in worker.rounds(membership.id):
            if view.verdict is None and not view.lacks_receipt:
                continue
            receipt = view.verdict.receipt if view.verdict else None
            currency = view.announcement.currency
            receipts.append(
                {
                    "campaign": membership.campaign_name,
                    "round": view.name,
                    "round_id": view.id,
                    "payment": currency.decimal(receipt.payment_minor) if receipt else None,
                    "corrections": [
                        {
                            "amount": currency.decimal(correction.amount_minor),
                            "reason": correction.reason,
                            "signed_by_server": token,
                        }
                        for token, correction in view.corrections.items()
                    ],
                    "currency": currency.code,
                    "epsilon": receipt.epsilon if receipt else None,
                    "loss": receipt.loss if receipt else None,
                    "failed_checks": list(view.verdict.failed) if view.verdict else ["no_receipt"],
                    "server": membership.server_url,
                    "server_key": identity.server_key,
                    "worker_key": identity.key.public_key,
                    "signed_by_server": view.tokens,
                    "signed_by_worker": [
                        {"message": item.token, "answer": item.answer} for item in view.sent
                    ],
                }
            )
    document = {"format": EXPORT_FORMAT, "receipts": receipts}
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
