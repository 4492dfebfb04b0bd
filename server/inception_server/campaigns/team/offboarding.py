"""What must stop working when a member leaves a campaign, or gets a lower role.

The audit log says who made each token and invite. What her tokens made counts as hers.
"""

from collections.abc import Collection

from attrs import frozen
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.team import tokens
from inception_server.campaigns.team.accounts import Person, login_of
from inception_server.campaigns.workers import invites
from inception_server.store.console_tables import Account, AccountLink, Member
from inception_server.store.tables import ApiToken, AuditEntry, Invite, Role

_ROLE_CHANGES = ("member.remove", "member.role")


@frozen(kw_only=True)
class Credentials:
    """Her ways in. `others_invites` enrol workers, and were made by others where she could read."""

    tokens: list[ApiToken]
    links: list[AccountLink]
    invites: list[Invite]
    others_invites: list[Invite]

    def describe(self) -> str:
        """For a sentence. Empty if there is nothing."""
        moves = sum(each.worker_id is not None for each in self.invites)
        labels = ", ".join(f"“{each.label[:40]}”" for each in self.tokens[:5])
        more = ", …" if len(self.tokens) > 5 else ""
        return ", ".join(
            f"{count} {noun}{'s' * (count > 1)}{rest}"
            for count, noun, rest in (
                (len(self.tokens), "API token", f" ({labels}{more})"),
                (len(self.links), "link", " to join the team"),
                (len(self.invites) - moves, "worker invite", " that she made"),
                (len(self.others_invites), "worker invite", " that she could read"),
                (moves, "new-phone invite", ""),
            )
            if count
        )


def held_by(access: Access, account_id: str) -> Credentials:
    """What removing this member would end."""
    with access.read(Role.OWNER) as session:
        member = session.get_one(Member, (access.campaign_id, account_id))
        return beyond(access, session, member, None)


def invited_by(access: Access, person: Person) -> list[str]:
    """The members who joined by her links. They stay, and one of them could be herself."""
    with access.read(Role.OWNER) as session:
        labels = {
            e.subject for e in _log(access, session, "member.invite") if e.actor == person.actor
        }
        joined = _log(access, session, "member.join")
        names = {e.subject for e in joined if e.details["invited_as"] in labels} - {person.name}
        members = select(Account.name).join(Member).filter_by(campaign_id=access.campaign_id)
        return sorted(names.intersection(session.scalars(members)))


def beyond(access: Access, session: Session, member: Member, role: Role | None) -> Credentials:
    """What she could use to do more than `role` allows, once she has only that."""
    person = Person.of(session.get_one(Account, member.account_id))
    her_tokens, actors = _tokens_of(access, session, person)
    loses_invites = _rank(role) < _rank(Role.ORGANIZER) <= _rank(member.role)
    readable = invites.still_open(access, session) if loses_invites else []
    made = _invites_by(access, session, actors)
    # A new-phone invite takes over a worker and her pay, so it ends whoever made it.
    hers = {each.id for each in readable if each.id in made or each.worker_id}
    return Credentials(
        tokens=_live_above(her_tokens, role),
        links=_links_of(access, session, person, role),
        invites=[each for each in readable if each.id in hers],
        others_invites=[each for each in readable if each.id not in hers],
    )


def lock_tokens(access: Access, session: Session) -> None:
    """Waits for the writes that tokens have under way, so that `beyond` sees what they make."""
    ours = select(ApiToken.id).filter_by(campaign_id=access.campaign_id).order_by(ApiToken.id)
    session.execute(ours.with_for_update()).all()


def revoke(access: Access, session: Session, found: Credentials, name: str) -> None:
    now = access.platform.clock()
    for token in found.tokens:
        token.revoked_at = now
        access.audit(session, "token.revoke", token.id, held_by=name)
    for link in found.links:
        session.delete(link)
        access.audit(session, "member.withdraw", link.label, held_by=name)
    for invite in (*found.invites, *found.others_invites):
        invite.revoked_at = now
        access.audit(session, "invite.revoke", invite.id, held_by=name)


def revoke_leftovers(platform: Platform) -> list[tuple[str, Credentials]]:
    """End what release 0.1.0 left to those whom it removed or demoted. Gives each name and what.

    Worker invites that others made stay: they may be on posters, and no owner is here to choose.
    """
    last_changes = (
        select(AuditEntry.campaign_id, Account.id, func.max(AuditEntry.at))
        .join(Account, Account.name == AuditEntry.subject)
        .where(AuditEntry.action.in_(_ROLE_CHANGES), ~Account.is_administrator)
        .group_by(AuditEntry.campaign_id, Account.id)
    )
    ended = []
    with platform.database.write() as session:
        for campaign_id, account_id, changed_at in session.execute(last_changes).all():
            access = Access(platform, campaign_id, Role.OWNER, "server")
            person = Person.of(session.get_one(Account, account_id))
            found = _leftovers(access, session, person, changed_at)
            if found.tokens or found.invites:
                revoke(access, session, found, person.name)
                ended.append((person.name, found))
    return ended


def _leftovers(access: Access, session: Session, person: Person, changed_at: float) -> Credentials:
    member = session.get(Member, (access.campaign_id, person.id))
    role = member.role if member else None
    her_tokens, actors = _tokens_of(access, session, person)
    live = _live_above(her_tokens, role)
    known = []
    if _rank(role) < _rank(Role.ORGANIZER):
        made = _invites_by(access, session, actors)
        still_reads = any(each.role is not Role.VIEWER for each in live)
        was_organizer = any(
            each.subject == person.name and each.details["role"] != Role.VIEWER
            for each in _log(access, session, "member.join", "member.role")
        )
        known = [
            each
            for each in invites.still_open(access, session)
            if each.id in made
            or (each.worker_id and still_reads)
            or (each.worker_id and was_organizer and each.created_at < changed_at)
        ]
    return Credentials(tokens=live, links=[], invites=known, others_invites=[])


def _tokens_of(access: Access, session: Session, person: Person) -> tuple[list[ApiToken], set[str]]:
    """Her tokens, revoked ones too, and every name under which she acts in the audit log."""
    found, actors = [], {person.actor}
    for entry in _log(access, session, "token.create"):
        if entry.actor in actors:
            found.append(session.get_one(ApiToken, entry.subject))
            actors.add(tokens.actor_of(entry.subject))
    return found, actors


def _live_above(her_tokens: list[ApiToken], role: Role | None) -> list[ApiToken]:
    return [t for t in her_tokens if t.revoked_at is None and _rank(t.role) > _rank(role)]


def _invites_by(access: Access, session: Session, actors: Collection[str]) -> set[str]:
    made = select(AuditEntry.subject).filter_by(
        campaign_id=access.campaign_id, action="invite.create"
    )
    return set(session.scalars(made.where(AuditEntry.actor.in_(actors))))


def _links_of(
    access: Access, session: Session, person: Person, role: Role | None
) -> list[AccountLink]:
    """Those that she made as an owner, and spare ones that were made out to her."""
    joined = [e for e in _log(access, session, "member.join") if e.subject == person.name]
    names = {login_of(name) for name in (person.name, *(e.details["invited_as"] for e in joined))}
    pending = select(AccountLink).filter_by(campaign_id=access.campaign_id)
    return [
        link
        for link in session.scalars(pending.where(AccountLink.expires_at > access.platform.clock()))
        if (link.account_id == person.id and role is not Role.OWNER)
        or (login_of(link.label) in names and _rank(link.role) > _rank(role))
    ]


def _log(access: Access, session: Session, *actions: str) -> list[AuditEntry]:
    """Oldest first."""
    ours = select(AuditEntry).filter_by(campaign_id=access.campaign_id).order_by(AuditEntry.id)
    return list(session.scalars(ours.where(AuditEntry.action.in_(actions))))


def _rank(role: Role | None) -> int:
    return -1 if role is None else list(Role).index(role)
