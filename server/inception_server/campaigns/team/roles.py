"""Which account has which role in which campaign."""

from attrs import evolve, frozen
from sqlalchemy import and_, or_, select

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.team import accounts, offboarding
from inception_server.campaigns.team._revocable import RevocableAccess
from inception_server.campaigns.team.accounts import Applicant, Person
from inception_server.campaigns.validation import one_line
from inception_server.store.console_tables import Account, AccountLink, LinkPurpose, Member
from inception_server.store.tables import Campaign, Role
from inception_shared.errors import Code, InceptionError


@frozen
class CampaignRole:
    campaign_id: str
    campaign_name: str
    role: Role


@frozen
class TeamMember:
    person: Person
    role: Role


@frozen(kw_only=True)
class PendingLink:
    id: str
    label: str
    role: Role | None
    expires_at: float


def access_of(platform: Platform, person: Person, campaign_id: str) -> Access:
    """A campaign that is not hers looks exactly like a missing one."""
    for held in campaign_roles(platform, person):
        if held.campaign_id != campaign_id:
            continue
        if person.is_administrator:
            return Access(platform, campaign_id, held.role, person.actor)
        hers = select(Member.role).filter_by(campaign_id=campaign_id, account_id=person.id)
        return RevocableAccess(platform, campaign_id, held.role, person.actor, hers)
    raise InceptionError(Code.NOT_FOUND, "You are in no campaign at this address.")


def campaign_roles(platform: Platform, person: Person) -> list[CampaignRole]:
    """Newest first. An administrator owns every campaign, those from the command line too."""
    hers = and_(Member.campaign_id == Campaign.id, Member.account_id == person.id)
    query = (
        select(Campaign.id, Campaign.name, Member.role)
        .join(Member, hers, isouter=person.is_administrator)
        .order_by(Campaign.created_at.desc(), Campaign.id)
    )
    with platform.database.read() as session:
        return [
            CampaignRole(id, name, Role.OWNER if person.is_administrator else role)
            for id, name, role in session.execute(query)
        ]


def listing(access: Access) -> list[TeamMember]:
    ours = and_(Member.account_id == Account.id, Member.campaign_id == access.campaign_id)
    query = (
        select(Account, Member.role)
        .outerjoin(Member, ours)
        .where(or_(Account.is_administrator, Member.role.is_not(None)))
        .order_by(Account.created_at, Account.login)
    )
    with access.read(Role.OWNER) as session:
        return [
            TeamMember(Person.of(account), Role.OWNER if account.is_administrator else role)
            for account, role in session.execute(query)
        ]


def invite(access: Access, inviter: Person, label: str, role: Role) -> str:
    """The secret of a link that gives this role to whoever opens it first."""
    link = AccountLink(
        purpose=LinkPurpose.JOIN,
        account_id=inviter.id,
        campaign_id=access.campaign_id,
        role=role,
        label=one_line(label, "The colleague's name"),
    )
    with access.write(Role.OWNER) as session:
        secret = accounts.add_link(access.platform, session, link)
        access.audit(session, "member.invite", link.label, role=role)
    return secret


def pending(access: Access) -> list[PendingLink]:
    query = select(AccountLink).filter_by(campaign_id=access.campaign_id)
    query = query.where(AccountLink.expires_at > access.platform.clock())
    with access.read(Role.OWNER) as session:
        return [
            PendingLink(id=link.id, label=link.label, role=link.role, expires_at=link.expires_at)
            for link in session.scalars(query.order_by(AccountLink.expires_at))
        ]


def withdraw(access: Access, link_id: str) -> None:
    with access.write(Role.OWNER) as session:
        link = session.get(AccountLink, link_id)
        if link is None or link.campaign_id != access.campaign_id:
            raise InceptionError(Code.NOT_FOUND, "This link has been used or withdrawn already.")
        session.delete(link)
        access.audit(session, "member.withdraw", link.label)


def join(platform: Platform, secret: str, who: Person | Applicant) -> tuple[Person, str]:
    """Spend a link, making the account if need be. Gives her, and the campaign's id."""
    joiner = (
        accounts.new_account(platform, who, is_administrator=False)
        if isinstance(who, Applicant)
        else who
    )
    with platform.database.write() as session:
        link = accounts.spend_link(platform, session, secret, LinkPurpose.JOIN)
        person = accounts.store_account(session, joiner) if isinstance(joiner, Account) else joiner
        assert link.campaign_id is not None
        assert link.role is not None
        member = session.get(Member, (link.campaign_id, person.id))
        if person.is_administrator or member is not None:
            raise InceptionError(
                Code.INVALID_INPUT,
                "You are in this campaign already. The link still works for your colleague.",
            )
        session.add(Member(campaign_id=link.campaign_id, account_id=person.id, role=link.role))
        access = Access(platform, link.campaign_id, link.role, person.actor)
        access.audit(session, "member.join", person.name, role=link.role, invited_as=link.label)
        return person, link.campaign_id


def set_role(
    access: Access, account_id: str, role: Role | None, *, keep_others_invites: bool = False
) -> offboarding.Credentials:
    """None takes her out of the campaign. The administrator stays, so it never lacks an owner.

    Gives what stopped working: whatever she had that gives more than her new role.
    """
    with access.write(Role.OWNER) as session:
        member = session.get(Member, (access.campaign_id, account_id), with_for_update=True)
        if member is None:
            raise InceptionError(Code.NOT_FOUND, "This account is not in the campaign.")
        name = session.get_one(Account, account_id).name
        offboarding.lock_tokens(access, session)
        ended = offboarding.beyond(access, session, member, role)
        if keep_others_invites:
            ended = evolve(ended, others_invites=[])
        offboarding.revoke(access, session, ended, name)
        if role is None:
            session.delete(member)
            access.audit(session, "member.remove", name)
        else:
            member.role = role
            access.audit(session, "member.role", name, role=role)
    return ended
