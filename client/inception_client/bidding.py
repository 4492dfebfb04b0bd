"""Price her privacy, and preview a bid's highest price, privacy loss and risks."""

import math
from collections.abc import Iterable
from enum import StrEnum
from fractions import Fraction

from attrs import frozen

from inception_client.rounds import RoundView
from inception_client.totals import totals
from inception_shared.messages import Announcement, Offer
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


def privacy_price(worth_minor: int, epsilon_bound: str) -> int:
    """The price per unit of ε. It is rounded down, so that at the bound she asks no more."""
    bound = Fraction(epsilon_bound)
    return math.floor(worth_minor / bound) if bound else 0


def privacy_worth(privacy_price_minor: int, epsilon_bound: str) -> int:
    """The most that a price per unit of ε can come to."""
    return math.ceil(virtual_price(0, privacy_price_minor, epsilon_bound))


def cap_risk(terms: Announcement, offer: Offer) -> Risk | None:
    at_bound_minor = privacy_worth(offer.privacy_price_minor, terms.epsilon_bound)
    if offer.sensing_price_minor + at_bound_minor <= terms.max_payment_minor:
        return None
    is_over = offer.sensing_price_minor >= terms.max_payment_minor
    return Risk.OVER_CAP if is_over else Risk.MAY_PASS_CAP


def preview_bid(
    view: RoundView, offer: Offer, every_round: Iterable[RoundView], privacy_limit: float | None
) -> BidPreview:
    """`offer` takes the place of any bid that she already has in this round."""
    bound = view.announcement.epsilon_bound
    highest = virtual_price(offer.sensing_price_minor, offer.privacy_price_minor, bound)
    others = totals(v for v in every_round if (v.membership, v.id) != (view.membership, view.id))
    bundle_loss = float(bound) * len(offer.tasks)
    total_loss = others.loss + others.loss_at_stake + bundle_loss
    risks = [risk] if (risk := cap_risk(view.announcement, offer)) else []
    # Rounded, so that three readings at 0.1 do not pass a limit of 0.3.
    if privacy_limit is not None and round(total_loss, 9) > privacy_limit:
        risks.append(Risk.OVER_PRIVACY_LIMIT)
    return BidPreview(
        highest_price_minor=math.ceil(highest),
        bundle_loss=bundle_loss,
        total_loss=total_loss,
        risks=tuple(risks),
    )
