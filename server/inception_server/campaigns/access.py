"""Permissions on a campaign, and its audit log."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from attrs import frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server.campaigns.platform import Platform
from inception_server.store.tables import ApiToken, AuditEntry, Invite, Role, Round, State, Worker
from inception_shared.errors import Code, InceptionError

Owned = TypeVar("Owned", Round, Worker, Invite, ApiToken)


@frozen
class Access:
    """One actor's hold on one campaign. Nothing reached through it belongs to another."""

    platform: Platform
    campaign_id: str
    role: Role
    actor: str

    def allows(self, role: Role) -> bool:
        return list(Role).index(self.role) >= list(Role).index(role)

    @contextmanager
    def read(self, role: Role = Role.VIEWER) -> Iterator[Session]:
        self.require(role)
        with self.platform.database.read() as session:
            yield session

    @contextmanager
    def write(self, role: Role = Role.ORGANIZER) -> Iterator[Session]:
        self.require(role)
        with self.platform.database.write() as session:
            yield session

    def find(self, session: Session, table: type[Owned], id: str, *, lock: bool = False) -> Owned:
        """Another campaign's row looks exactly like a missing one."""
        row = session.get(table, id, with_for_update={"key_share": True} if lock else None)
        if row is None or row.campaign_id != self.campaign_id:
            noun = table.__tablename__.removesuffix("s").replace("api_", "")
            code = Code.UNKNOWN_ROUND if table is Round else Code.NOT_FOUND
            raise InceptionError(code, f"This campaign has no {noun} {id!r}.")
        return row

    def lock_round(self, session: Session, round_id: str, *states: State) -> Round:
        """Waits for the bids and readings under way, and keeps new ones out until the commit."""
        round_ = self.find(session, Round, round_id, lock=True)
        if round_.state not in states:
            raise InceptionError(
                Code.WRONG_STATE,
                f"The round's state is {round_.state}, and this needs {' or '.join(states)}.",
            )
        return round_

    def audit(self, session: Session, action: str, subject: str, **details: Any) -> None:
        """`details` never holds a reading, a bid's price, a secret or an unrevealed ε."""
        session.add(
            AuditEntry(
                campaign_id=self.campaign_id,
                at=self.platform.clock(),
                actor=self.actor,
                action=action,
                subject=subject,
                details=details,
            )
        )

    def require(self, role: Role) -> None:
        if not self.allows(role):
            raise InceptionError(Code.FORBIDDEN, f"This needs the role {role}, not {self.role}.")


@frozen(kw_only=True)
class AuditRecord:
    id: int
    at: float
    actor: str
    action: str
    subject: str
    details: dict[str, Any]


def audit_log(access: Access, *, before: int | None = None, limit: int = 200) -> list[AuditRecord]:
    """Newest first. `before` is the last id of the page already seen."""
    query = select(AuditEntry).where(AuditEntry.campaign_id == access.campaign_id)
    if before is not None:
        query = query.where(AuditEntry.id < before)
    with access.read() as session:
        return [
            AuditRecord(
                id=entry.id,
                at=entry.at,
                actor=entry.actor,
                action=entry.action,
                subject=entry.subject,
                details=entry.details,
            )
            for entry in session.scalars(query.order_by(AuditEntry.id.desc()).limit(limit))
        ]
