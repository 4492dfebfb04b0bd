"""Invites: made by an organizer, redeemed by a phone."""

import secrets

from attrs import frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server.campaigns import settings
from inception_server.campaigns.access import Access
from inception_server.campaigns.validation import one_line, within
from inception_server.store.tables import Campaign, Invite, Role, Worker
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.invites import Invite as Link

# Whoever holds a move invite becomes that worker, so it does not lie around for long.
MOVE_VALID_S = 3 * 24 * 3600

# Twenty printed pages.
MAX_SHEET_INVITES = 120


@frozen(kw_only=True)
class InviteSummary:
    id: str
    label: str
    link: Link
    worker_id: str | None
    uses: int
    max_uses: int | None
    expires_at: float | None
    status: str  # open, used, expired or revoked


def create(
    access: Access, *, label: str = "", max_uses: int | None = 1, expires_at: float | None = None
) -> InviteSummary:
    """With no `max_uses`, anyone who has the link can join."""
    return create_many(access, 1, label=label, max_uses=max_uses, expires_at=expires_at)[0]


def create_many(
    access: Access, count: int, *, label: str, max_uses: int | None, expires_at: float | None
) -> list[InviteSummary]:
    """All or none. Several are numbered after their label."""
    within(count, 1, MAX_SHEET_INVITES, "The number of invites")
    if max_uses is not None:
        within(max_uses, 1, 10**9, "The number of uses")
    if expires_at is not None and not expires_at > access.platform.clock():
        raise BadInput("The invite's expiry is in the past.")
    label = one_line(label, "The invite's label", required=False)
    labels = [f"{label} {n}".strip() for n in range(1, count + 1)] if count > 1 else [label]
    with access.write() as session:
        return [
            _add(access, session, Invite(label=each, max_uses=max_uses, expires_at=expires_at))
            for each in labels
        ]


def create_move(access: Access, worker_id: str) -> InviteSummary:
    """The phone that redeems it takes over the worker's history and what she is owed."""
    expires_at = access.platform.clock() + MOVE_VALID_S
    with access.write() as session:
        access.find(session, Worker, worker_id)
        cancel_moves(session, worker_id, access.platform.clock())
        invite = Invite(label="New phone", worker_id=worker_id, max_uses=1, expires_at=expires_at)
        return _add(access, session, invite)


def cancel_moves(session: Session, worker_id: str, now: float) -> None:
    unused = select(Invite).filter_by(worker_id=worker_id, uses=0, revoked_at=None)
    for invite in session.scalars(unused):
        invite.revoked_at = now


def revoke(access: Access, invite_id: str) -> None:
    """Workers who already joined with it stay."""
    with access.write() as session:
        access.find(session, Invite, invite_id, lock=True).revoked_at = access.platform.clock()
        access.audit(session, "invite.revoke", invite_id)


def listing(access: Access) -> list[InviteSummary]:
    """Not for viewers: a link is enough to join."""
    query = select(Invite).where(Invite.campaign_id == access.campaign_id)
    with access.read(Role.ORGANIZER) as session:
        return _summaries(access, session, *session.scalars(query.order_by(Invite.created_at)))


def still_open(access: Access, session: Session) -> list[Invite]:
    ours = select(Invite).filter_by(campaign_id=access.campaign_id, revoked_at=None)
    now = access.platform.clock()
    return [each for each in session.scalars(ours.order_by(Invite.id)) if not _obstacle(each, now)]


def lock(session: Session, token: str) -> Invite:
    invite = session.scalar(select(Invite).where(Invite.token == token).with_for_update())
    if invite is None:
        raise InceptionError(Code.INVITE_UNKNOWN)
    return invite


def redeem(invite: Invite, now: float) -> None:
    if obstacle := _obstacle(invite, now):
        raise InceptionError(obstacle)
    invite.uses += 1


def _obstacle(invite: Invite, now: float) -> Code | None:
    if invite.revoked_at is not None:
        return Code.INVITE_REVOKED
    if invite.max_uses is not None and invite.uses >= invite.max_uses:
        return Code.INVITE_USED
    if invite.expires_at is not None and now >= invite.expires_at:
        return Code.INVITE_EXPIRED
    return None


def _add(access: Access, session: Session, invite: Invite) -> InviteSummary:
    invite.id = access.platform.new_id("i")
    invite.campaign_id = access.campaign_id
    invite.token = secrets.token_urlsafe(16)
    invite.created_at = access.platform.clock()
    session.add(invite)
    session.flush()
    access.audit(
        session, "invite.create", invite.id, max_uses=invite.max_uses, worker=invite.worker_id
    )
    return _summaries(access, session, invite)[0]


def _summaries(access: Access, session: Session, *invites: Invite) -> list[InviteSummary]:
    if not invites:
        return []
    address, certificate = settings.address(session), settings.certificate(session)
    campaign_name = session.get_one(Campaign, access.campaign_id).name
    now = access.platform.clock()
    return [
        InviteSummary(
            id=invite.id,
            label=invite.label,
            link=Link(
                server_url=address,
                fingerprint=access.platform.key.fingerprint,
                token=invite.token,
                campaign_name=campaign_name,
                certificate=certificate,
            ),
            worker_id=invite.worker_id,
            uses=invite.uses,
            max_uses=invite.max_uses,
            expires_at=invite.expires_at,
            status=code.slug.removeprefix("invite_")
            if (code := _obstacle(invite, now))
            else "open",
        )
        for invite in invites
    ]
