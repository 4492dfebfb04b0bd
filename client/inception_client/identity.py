"""The worker's signing key for one campaign, and the server's pinned public key.

Each campaign has its own key, so that two organizers cannot tell that they share a worker.
"""

import json
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar, cast

from attrs import frozen

from inception_client._newer import NotUnderstood, open_feed, open_signed
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.invites import Invite
from inception_shared.messages import Feed, Message
from inception_shared.signing import SigningKey, fingerprint

M = TypeVar("M", bound=Message)

# A screen reopens the same announcement on every refresh, and it can hold a whole city's tasks.
_open_cached: Callable[..., Message] = lru_cache(maxsize=64)(open_signed)
_open_feed_cached = lru_cache(maxsize=16)(open_feed)


@frozen
class Identity:
    """`server_key` is None until the server has shown the key that the invite names.

    `needs_update` names the rounds that the last sync skipped, for want of a later release.
    """

    key: SigningKey
    invite: Invite
    server_key: str | None = None
    feed_token: str | None = None
    feed_version: str | None = None
    needs_update: tuple[str, ...] = ()

    @property
    def id(self) -> str:
        return self.key.fingerprint

    @property
    def feed(self) -> Feed | None:
        with suppress(NotUnderstood):
            return self.open_feed(self.feed_token)[0] if self.feed_token else None
        return None

    def server_understands(self, cls: type[Message]) -> bool:
        """For the types that came after the first release, whose server lists none."""
        return self.feed is not None and cls.TYPE in (self.feed.understands or ())

    def open(self, token: str, cls: type[M], round_id: str | None) -> M:
        """The message, if the pinned key signed it for this round. May raise `NotUnderstood`."""
        return cast(M, _open_cached(token, cls, self._pinned_key, round_id))

    def open_feed(self, token: str) -> tuple[Feed, tuple[str, ...]]:
        """What this release can read of a feed, and the rounds whose entries it cannot."""
        return _open_feed_cached(token, self._pinned_key)

    @property
    def _pinned_key(self) -> str:
        if self.server_key is None:
            raise InceptionError(Code.KEY_UNKNOWN, "The server's key is not known yet.")
        return self.server_key


def create_identity(database: sqlite3.Connection, invite: Invite) -> Identity:
    identity = Identity(SigningKey.generate(), invite)
    database.execute(
        "INSERT INTO memberships (id, secret_key, invite) VALUES (?, ?, ?)",
        (identity.id, identity.key.export(), invite.app_link),
    )
    return identity


def load_identities(database: sqlite3.Connection) -> list[Identity]:
    """In the order in which she joined."""
    return [_from_row(row) for row in database.execute("SELECT * FROM memberships ORDER BY rowid")]


def load_identity(database: sqlite3.Connection, membership: str) -> Identity:
    row = database.execute("SELECT * FROM memberships WHERE id = ?", (membership,)).fetchone()
    if row is None:
        raise BadInput("This phone is not in that campaign.")
    return _from_row(row)


def pin_server_key(database: sqlite3.Connection, identity: Identity, public_key: str) -> Identity:
    if fingerprint(public_key) != identity.invite.fingerprint:
        raise InceptionError(Code.WRONG_SERVER, "This is not the server that the invite names.")
    database.execute(
        "UPDATE memberships SET server_key = ? WHERE id = ?", (public_key, identity.id)
    )
    return load_identity(database, identity.id)


def _from_row(row: sqlite3.Row) -> Identity:
    return Identity(
        SigningKey.load(row["secret_key"]),
        Invite.parse(row["invite"]),
        row["server_key"],
        row["feed"],
        row["feed_version"],
        tuple(json.loads(row["needs_update"])),
    )
