"""Preview a bid's highest price, privacy loss and risks before it is sent."""

import math
from collections.abc import Iterable
from enum import StrEnum

from attrs import frozen

from inception_client.rounds import RoundView
from inception_client.totals import totals
from inception_shared.messages import Offer
from inception_shared.money import virtual_price


class Risk(StrEnum):
    """`over_cap` loses at any ε. `may_pass_cap` loses if ε turns out high."""

    OVER_CAP = "over_cap"
    MAY_PASS_CAP = "may_pass_cap"
    OVER_PRIVACY_LIMIT = "over_privacy_limit"


@frozen(kw_only=True)
class BidPreview:
    """Each figure is at the bound on ε. `total_loss` includes all her other rounds."""

    highest_price_minor: int
    bundle_loss: float
    total_loss: float
    risks: tuple[Risk, ...]


def preview_bid(
    view: RoundView, offer: Offer, every_round: Iterable[RoundView], privacy_limit: float | None
) -> BidPreview:
    """`offer` takes the place of any bid that she already has in this round."""
    bound, cap_minor = view.announcement.epsilon_bound, view.announcement.max_payment_minor
    highest = virtual_price(offer.sensing_price_minor, offer.privacy_price_minor, bound)
    others = totals(v for v in every_round if (v.membership, v.id) != (view.membership, view.id))
    bundle_loss = float(bound) * len(offer.tasks)
    total_loss = others.loss + others.loss_at_stake + bundle_loss
    risks = []
    if highest > cap_minor:
        risks.append(Risk.OVER_CAP if offer.sensing_price_minor >= cap_minor else Risk.MAY_PASS_CAP)
    # Rounded, so that three readings at 0.1 do not pass a limit of 0.3.
    if privacy_limit is not None and round(total_loss, 9) > privacy_limit:
        risks.append(Risk.OVER_PRIVACY_LIMIT)
    return BidPreview(
        highest_price_minor=math.ceil(highest),
        bundle_loss=bundle_loss,
        total_loss=total_loss,
        risks=tuple(risks),
    )
