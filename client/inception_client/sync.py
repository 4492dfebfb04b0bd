"""Sync with each campaign's server: send the outbox, fetch changed rounds, back off on failure."""

import json
import math
import random
import threading
import time
from collections.abc import Callable
from contextlib import closing

from attrs import evolve, frozen

from inception_client import outbox, server_address
from inception_client._newer import NotUnderstood
from inception_client.connection import Connection, ConnectionProblem, NoAnswer
from inception_client.identity import Identity, load_identities, load_identity, pin_server_key
from inception_client.profile import Profile
from inception_client.rounds import require_readable_receipt, verified_corrections
from inception_shared.errors import InceptionError
from inception_shared.invites import Invite
from inception_shared.messages import (
    UNDERSTOOD,
    Announcement,
    Award,
    Inquiry,
    Shortage,
    Standing,
)
from inception_shared.wire import seal

# The pause doubles with each failure in a row, up to what a person with a signal again will bear.
FIRST_PAUSE_S = 1.0
LONGEST_PAUSE_S = 60.0


@frozen
class SyncState:
    """How the last try at one campaign's server went. Times are on the monotonic clock."""

    trouble: ConnectionProblem | None = None
    failures: int = 0
    retry_at: float = -math.inf
    server_asks_until: float = -math.inf
    server_ahead_s: float | None = None


def backed_off(
    link: SyncState, failure: NoAnswer, now: float, randomness: random.Random
) -> SyncState:
    # Jitter, so that phones turned away together do not all come back together.
    asked_s = failure.retry_after_s * randomness.uniform(1.0, 1.5)
    own_s = min(LONGEST_PAUSE_S, FIRST_PAUSE_S * 2 ** min(link.failures, 10))
    return evolve(
        link,
        trouble=failure.trouble,
        failures=link.failures + 1,
        retry_at=now + max(asked_s, own_s * randomness.uniform(0.5, 1.0)),
        server_asks_until=now + asked_s,
    )


class Sync:
    """`run` blocks, so an app calls it from a thread of its own. `connect` makes a connection.

    `changes` counts the polls that brought something new.
    """

    def __init__(
        self,
        profile: Profile,
        *,
        connect: Callable[[Invite], Connection] = Connection,
        monotonic: Callable[[], float] = time.monotonic,
        randomness: random.Random | None = None,
    ) -> None:
        self.changes = 0
        self._profile = profile
        self._connect = connect
        self._monotonic = monotonic
        self._randomness = randomness or random.Random()
        self._links: dict[str, SyncState] = {}
        self._synced: set[str] = set()  # The memberships synced since the app started.
        self._running = threading.Lock()

    def link(self, membership: str) -> SyncState:
        return self._links.get(membership, SyncState())

    def server_now(self, membership: str) -> float | None:
        """The server's clock, to about a second, however wrong the phone's is."""
        ahead_s = self.link(membership).server_ahead_s
        return None if ahead_s is None else self._monotonic() + ahead_s

    def run(self, *, impatient: bool = False) -> bool:
        """Try each campaign whose pause is over, and say whether all are up to date.

        `impatient` cuts our own pause short, but never one that the server asked for.
        """
        with self._running:
            with self._profile.read() as database:
                identities = load_identities(database)
            for identity in identities:
                link = self.link(identity.id)
                if self._monotonic() >= (link.server_asks_until if impatient else link.retry_at):
                    self._links[identity.id] = self._try_and_follow(identity, link)
            return all(self.link(identity.id).trouble is None for identity in identities)

    def shortage(self, membership: str, round_id: str) -> frozenset[int] | None:
        """Ask now which tasks need more people. None if there is no answer, or nobody can tell."""
        with self._profile.read() as database:
            identity = load_identity(database, membership)
        must_wait = self._monotonic() < self.link(membership).server_asks_until
        if must_wait or not identity.server_understands(Shortage):
            return None
        inquiry_id, inquiry = _inquiry(identity, round_id)
        try:
            with closing(self._connect(identity.invite)) as connection:
                answer = identity.open(connection.shortage(inquiry, round_id), Shortage, round_id)
        except (NoAnswer, InceptionError):
            return None
        if answer.inquiry != inquiry_id or answer.tasks is None:
            return None
        return frozenset(answer.tasks)

    def _try_and_follow(self, identity: Identity, link: SyncState) -> SyncState:
        outcome = self._try(identity, link)
        if outcome.trouble is None:
            return outcome
        moved = server_address.follow(self._profile, identity, self._connect)
        return outcome if moved is None else self._try(moved, SyncState())

    def _try(self, identity: Identity, link: SyncState) -> SyncState:
        with closing(self._connect(identity.invite)) as connection:
            try:
                self._exchange(identity, connection)
            except NoAnswer as failure:
                return backed_off(link, failure, self._monotonic(), self._randomness)
            except InceptionError:
                untrusted = NoAnswer(ConnectionProblem.NOT_THE_SERVER)
                return backed_off(link, untrusted, self._monotonic(), self._randomness)
        server_time = connection.server_time
        return SyncState(
            server_ahead_s=None if server_time is None else server_time - self._monotonic()
        )

    def _exchange(self, identity: Identity, connection: Connection) -> None:
        if identity.server_key is None:
            public_key = connection.server_key()
            with self._profile.write() as database:
                identity = pin_server_key(database, identity, public_key)
        outbox.drain(self._profile, identity, connection)
        # The app may have been updated since it last ran, so what was skipped gets another try.
        retried = () if identity.id in self._synced else identity.needs_update
        old_feed = identity.feed
        inquiry_id, inquiry = _inquiry(identity, None)
        reply = connection.feed(
            inquiry, identity.feed_version if old_feed and not retried else None
        )
        if reply is None:
            outbox.drain(self._profile, identity, connection, old_feed)
            return
        token, version = reply
        try:
            feed, unread = identity.open_feed(token)
        except NotUnderstood as newer:
            _require(newer.fields.get("inquiry") == inquiry_id)
            raise NoAnswer(ConnectionProblem.NEEDS_UPDATE) from newer
        _require(feed.inquiry == inquiry_id)
        if old_feed and old_feed.restored_at != feed.restored_at:
            with self._profile.write() as database:
                outbox.resend_after_restore(database, identity)
        outbox.drain(self._profile, identity, connection, feed)
        known, skipped = old_feed.rounds if old_feed else (), list(unread)
        for entry in feed.rounds:
            if entry in known and entry.round not in retried:
                is_skipped = entry.round in identity.needs_update
            else:
                is_skipped = entry.needs_update or not self._fetch(
                    identity, connection, entry.round, feed.worker
                )
            if is_skipped:
                skipped.append(entry.round)
        # Stored last, so that a kill before this point makes the next run fetch it all again.
        with self._profile.write() as database:
            database.execute(
                "UPDATE memberships SET feed = ?, feed_version = ?, needs_update = ? WHERE id = ?",
                (token, version, json.dumps(skipped), identity.id),
            )
        self._synced.add(identity.id)
        self.changes += 1
        outbox.drain(self._profile, identity, connection, feed)  # A round may have reopened.

    def _fetch(
        self, identity: Identity, connection: Connection, round_id: str, worker: str
    ) -> bool:
        """False if this release cannot read the round. What the phone had of it then stays."""
        inquiry_id, inquiry = _inquiry(identity, round_id)
        with self._profile.read() as database:
            query = "SELECT announcement FROM rounds WHERE membership = ? AND id = ?"
            stored = database.execute(query, (identity.id, round_id)).fetchone()
        announcement = stored[0] if stored else connection.announcement(inquiry, round_id)
        try:
            identity.open(announcement, Announcement, round_id)
            token = connection.standing(inquiry, round_id)
            standing = identity.open(token, Standing, round_id)
            _require(standing.inquiry == inquiry_id)
            if standing.award is not None:
                identity.open(standing.award, Award, round_id)
            if standing.receipt is not None:
                require_readable_receipt(identity, standing.receipt, round_id)
            corrections = verified_corrections(identity, standing.corrections, round_id, worker)
        except NotUnderstood as newer:
            is_standing = newer.fields["type"] == Standing.TYPE
            _require(not is_standing or newer.fields.get("inquiry") == inquiry_id)
            return False
        # The first announcement, award and receipt stay. A commitment that could be swapped
        # for a later one would bind nobody.
        with self._profile.write() as database:
            database.execute(
                """INSERT INTO rounds (membership, id, announcement, standing, award, receipt)
                VALUES (?, ?, ?, ?, ?, ?)
                ON CONFLICT (membership, id) DO UPDATE SET
                    standing = excluded.standing,
                    award = coalesce(award, excluded.award),
                    receipt = coalesce(receipt, excluded.receipt)""",
                (identity.id, round_id, announcement, token, standing.award, standing.receipt),
            )
            database.executemany(
                "INSERT OR IGNORE INTO corrections VALUES (?, ?, ?, ?)",
                [(identity.id, round_id, each.id, signed) for signed, each in corrections.items()],
            )
            outbox.resend_if_reopened(database, identity, standing)
        return True


def _inquiry(identity: Identity, round_id: str | None) -> tuple[str, str]:
    message = Inquiry(
        server=identity.invite.fingerprint, round=round_id, time=time.time(), understands=UNDERSTOOD
    )
    return message.id, seal(message, identity.key)


def _require(answers_our_question: bool) -> None:
    if not answers_our_question:
        raise NoAnswer(ConnectionProblem.NOT_THE_SERVER)
