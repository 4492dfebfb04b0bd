"""API tokens. Each gives one role in one campaign, and only its digest is stored."""

import secrets

from attrs import frozen
from sqlalchemy import select

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.team._revocable import RevocableAccess
from inception_server.campaigns.validation import one_line
from inception_server.store.tables import ApiToken, AuditEntry, Role
from inception_shared.errors import Code, InceptionError
from inception_shared.signing import digest


@frozen(kw_only=True)
class TokenSummary:
    id: str
    label: str
    role: Role
    created_at: float
    revoked: bool
    made_by: str = ""


def create(access: Access, label: str, role: Role = Role.ORGANIZER) -> str:
    """The secret, which cannot be shown again."""
    secret = f"inception_{secrets.token_urlsafe(32)}"
    token = ApiToken(
        id=access.platform.new_id("t"),
        campaign_id=access.campaign_id,
        digest=digest(secret),
        label=one_line(label, "The token's label"),
        role=role,
        created_at=access.platform.clock(),
    )
    with access.write(Role.OWNER) as session:
        session.add(token)
        access.audit(session, "token.create", token.id, label=token.label, role=role)
    return secret


def revoke(access: Access, token_id: str) -> None:
    with access.write(Role.OWNER) as session:
        access.find(session, ApiToken, token_id).revoked_at = access.platform.clock()
        access.audit(session, "token.revoke", token_id)


def listing(access: Access) -> list[TokenSummary]:
    query = select(ApiToken).where(ApiToken.campaign_id == access.campaign_id)
    made = select(AuditEntry.subject, AuditEntry.actor).filter_by(
        campaign_id=access.campaign_id, action="token.create"
    )
    with access.read(Role.OWNER) as session:
        makers = dict(session.execute(made).all())
        return [
            TokenSummary(
                id=token.id,
                label=token.label,
                role=token.role,
                created_at=token.created_at,
                revoked=token.revoked_at is not None,
                made_by=makers.get(token.id, "").removeprefix("account "),
            )
            for token in session.scalars(query.order_by(ApiToken.created_at))
        ]


def authenticate(platform: Platform, secret: str) -> Access:
    with platform.database.read() as session:
        token = session.scalar(select(ApiToken).where(ApiToken.digest == digest(secret)))
        if token is None or token.revoked_at is not None:
            raise InceptionError(Code.UNAUTHORIZED)
        live = select(ApiToken.role).filter_by(id=token.id, revoked_at=None)
        return RevocableAccess(platform, token.campaign_id, token.role, actor_of(token.id), live)


def actor_of(token_id: str) -> str:
    return f"token {token_id}"
