"""Create, rename and list campaigns. Each has a name, a currency and priors on skill."""

from collections.abc import Mapping

import iso4217
from attrs import frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.skill import skills
from inception_server.campaigns.validation import one_line
from inception_server.store.tables import Campaign, Role
from inception_shared.errors import BadInput
from inception_shared.money import Currency


@frozen(kw_only=True)
class CampaignSummary:
    id: str
    name: str
    currency: Currency
    priors: dict[str, float]


def create(
    platform: Platform,
    actor: str,
    name: str,
    currency: str,
    priors: Mapping[str, float] | None = None,
) -> Access:
    """The new campaign, held as its owner."""
    money = find_currency(currency)
    access = Access(platform, platform.new_id("c"), Role.OWNER, actor)
    with access.write() as session:
        session.add(
            Campaign(
                id=access.campaign_id,
                name=one_line(name, "The campaign's name"),
                currency=money.code,
                currency_digits=money.digits,
                created_at=platform.clock(),
            )
        )
        session.flush()
        for measure, error in {**skills.DEFAULT_PRIORS, **(priors or {})}.items():
            skills.store_prior(session, access.campaign_id, measure, error)
        access.audit(session, "campaign.create", access.campaign_id, currency=money.code)
    return access


def rename(access: Access, name: str) -> None:
    name = one_line(name, "The campaign's name")
    with access.write() as session:
        campaign = session.get_one(Campaign, access.campaign_id)
        if name != campaign.name:
            access.audit(session, "campaign.rename", campaign.id, was=campaign.name, now=name)
            campaign.name = name


def find_currency(code: str) -> Currency:
    try:
        found = iso4217.Currency(code.strip().upper())
    except ValueError:
        found = None
    if found is None or found.exponent is None:
        raise BadInput(f"{code!r} is not an ISO 4217 currency, such as EUR, USD or JPY.")
    return Currency(found.code, found.exponent)


def currency_of(session: Session, campaign_id: str) -> Currency:
    campaign = session.get_one(Campaign, campaign_id)
    return Currency(campaign.currency, campaign.currency_digits)


def describe(access: Access) -> CampaignSummary:
    with access.read() as session:
        return _summary(session, session.get_one(Campaign, access.campaign_id))


def every_campaign(platform: Platform) -> list[CampaignSummary]:
    """For whoever holds the database itself."""
    with platform.database.read() as session:
        campaigns = session.scalars(select(Campaign).order_by(Campaign.created_at)).all()
        return [_summary(session, campaign) for campaign in campaigns]


def _summary(session: Session, campaign: Campaign) -> CampaignSummary:
    return CampaignSummary(
        id=campaign.id,
        name=campaign.name,
        currency=currency_of(session, campaign.id),
        priors=skills.priors_of(session, campaign.id),
    )
