"""Access that is checked again inside each write."""

from collections.abc import Iterator
from contextlib import contextmanager

from attrs import evolve, field, frozen
from sqlalchemy import Select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.store.tables import Role
from inception_shared.errors import Code, InceptionError


@frozen
class RevocableAccess(Access):
    """Or a request that was waiting while she was removed could still make her a token."""

    current_role: Select[Role] = field(eq=False, repr=False)

    @contextmanager
    def write(self, role: Role = Role.ORGANIZER) -> Iterator[Session]:
        with Access.write(self, role) as session:
            held = session.scalar(self.current_role.with_for_update(read=True))
            if held is None:
                raise InceptionError(Code.FORBIDDEN, "Your access to this campaign has just ended.")
            evolve(self, role=held).require(role)
            yield session
