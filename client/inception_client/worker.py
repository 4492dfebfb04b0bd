"""What a worker can see and do. Nothing here touches the network: `sync.Sync` does that."""

import sqlite3
import time
from collections.abc import Callable
from enum import StrEnum
from typing import Any

from attrs import frozen

from inception_client import outbox
from inception_client.connection import require_encryption
from inception_client.identity import Identity, create_identity, load_identities, load_identity
from inception_client.kinds import is_position
from inception_client.measure.measurement import Measurement
from inception_client.outbox import Item, Status
from inception_client.profile import Profile
from inception_client.rounds import RoundView, load_rounds
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.invites import Invite
from inception_shared.messages import (
    Bid,
    Departure,
    Details,
    Enrolment,
    Feed,
    Message,
    Offer,
    Phase,
    Reading,
    Refusal,
    Skip,
    SkipReason,
    Withdrawal,
)


class MembershipState(StrEnum):
    JOINING = "joining"
    MEMBER = "member"
    REFUSED = "refused"
    LEFT = "left"


@frozen(kw_only=True)
class Membership:
    """Her place in one campaign. `refusal` says why she could not join.

    `needs_update` names the rounds that only a later release can follow.
    """

    id: str
    campaign_name: str
    server_url: str
    state: MembershipState
    refusal: Refusal | None
    name: str
    payout_address: str
    feed: Feed | None
    needs_update: tuple[str, ...] = ()


class Worker:
    """Each action is on the disk, signed and in the outbox, by the time it returns."""

    def __init__(self, profile: Profile, clock: Callable[[], float] = time.time) -> None:
        self.profile = profile
        self._clock = clock

    def join(self, invite: Invite, name: str = "", payout_address: str = "") -> str:
        """The membership's id. Opening the same invite twice joins once."""
        require_encryption(invite)
        with self.profile.write() as database:
            if joined := _joined_with(database, invite):
                return joined
            identity = create_identity(database, invite)
            self._put(
                database,
                identity,
                Enrolment,
                invite=invite.token,
                public_key=identity.key.public_key,
                name=" ".join(name.split()),
                payout_address=payout_address.strip(),
            )
            return identity.id

    def membership_for(self, invite: Invite) -> str | None:
        """The id that `join` would give without joining anew, if there is one."""
        with self.profile.read() as database:
            return _joined_with(database, invite)

    def change_details(self, membership: str, name: str, payout_address: str) -> None:
        """A blank clears only what she gave on this phone. What an earlier phone gave is kept."""
        with self.profile.write() as database:
            identity = load_identity(database, membership)
            details = Details(
                server=identity.invite.fingerprint,
                time=self._clock(),
                name=" ".join(name.split()),
                payout_address=payout_address.strip(),
            )
            sent = outbox.items(database, identity, None)
            given = [details, *(i.message for i in sent if i.status is not Status.REFUSED)]
            never_given = [
                field
                for field in ("name", "payout_address")
                if not any(getattr(message, field, "") for message in given)
            ]
            outbox.put(database, identity, details, leave_out=never_given)

    def leave(self, membership: str) -> None:
        """Her open bids lose. Her receipts stay, and those still due will arrive."""
        with self.profile.write() as database:
            self._put(database, load_identity(database, membership), Departure)

    def forget(self, membership: str) -> None:
        """Delete a campaign's key, messages and receipts from this phone, for good."""
        with self.profile.write() as database:
            database.execute("DELETE FROM memberships WHERE id = ?", (membership,))

    def bid(self, membership: str, round_id: str, offer: Offer) -> None:
        """Place her bid, or replace it."""
        with self.profile.write() as database:
            identity, view = _round(database, membership, round_id)
            if view.phase is not Phase.BIDDING:
                raise InceptionError(Code.BIDDING_CLOSED)
            if not all(1 <= task <= len(view.announcement.tasks) for task in offer.tasks):
                raise InceptionError(Code.UNKNOWN_TASK)
            self._put(database, identity, Bid, round=round_id, offer=offer)

    def withdraw(self, membership: str, round_id: str) -> None:
        with self.profile.write() as database:
            identity, view = _round(database, membership, round_id)
            if view.phase is not Phase.BIDDING:
                raise InceptionError(Code.BIDDING_CLOSED)
            self._put(database, identity, Withdrawal, round=round_id)

    def deliver(self, membership: str, round_id: str, task_id: int, taken: Measurement) -> None:
        """Send a task's reading. It cannot be changed afterwards."""
        with self.profile.write() as database:
            identity, view = _round(database, membership, round_id)
            _require_undelivered(view, task_id)
            if taken.quality.mock and not view.announcement.allow_mock:
                raise InceptionError(Code.MOCK_LOCATION)
            self._put(
                database,
                identity,
                Reading,
                round=round_id,
                task=task_id,
                values=taken.values,
                quality=taken.quality,
            )

    def skip(self, membership: str, round_id: str, task_id: int, reason: SkipReason) -> None:
        """Say why a task cannot be measured. It counts as delivered, and cannot be changed.

        The questions that are asked at it get the same reason.
        """
        with self.profile.write() as database:
            identity, view = _round(database, membership, round_id)
            if not identity.server_understands(Skip):
                raise BadInput("This campaign's server needs an update before it can take reasons.")
            _require_undelivered(view, task_id)
            if reason is SkipReason.OUTSIDE_SQUARE and not is_position(view.task(task_id).kind):
                raise BadInput("Only a place can be outside its square.")
            asked = [each.id for each in view.undelivered if each.asked_at == task_id]
            for each in (task_id, *asked):
                self._put(database, identity, Skip, round=round_id, task=each, reason=reason)

    def send_again(self, item: Item) -> None:
        """Offer a refused message once more, for when the organizer has mended the cause."""
        with self.profile.write() as database:
            outbox.send_again(database, item.number)

    def memberships(self) -> list[Membership]:
        with self.profile.read() as database:
            return [_membership(database, identity) for identity in load_identities(database)]

    def rounds(self, membership: str) -> list[RoundView]:
        """Oldest first."""
        with self.profile.read() as database:
            return load_rounds(database, load_identity(database, membership))

    def round_ids(self, membership: str) -> list[str]:
        """Oldest first. Unlike `rounds`, this checks no signature and reads no task."""
        with self.profile.read() as database:
            query = "SELECT id FROM rounds WHERE membership = ? ORDER BY rowid"
            return [row["id"] for row in database.execute(query, (membership,))]

    def round(self, membership: str, round_id: str) -> RoundView:
        with self.profile.read() as database:
            return _round(database, membership, round_id)[1]

    def outbox(self) -> list[Item]:
        """What is waiting or was refused, in every campaign."""
        with self.profile.read() as database:
            return [
                item
                for identity in load_identities(database)
                for item in outbox.unacknowledged(database, identity)
            ]

    def _put(
        self, database: sqlite3.Connection, identity: Identity, cls: type[Message], **fields: Any
    ) -> None:
        message = cls(server=identity.invite.fingerprint, time=self._clock(), **fields)
        outbox.put(database, identity, message)


_CURRENT = (MembershipState.JOINING, MembershipState.MEMBER)


def _joined_with(database: sqlite3.Connection, invite: Invite) -> str | None:
    for known in load_identities(database):
        same = (known.invite.fingerprint, known.invite.token) == (invite.fingerprint, invite.token)
        if same and _membership(database, known).state in _CURRENT:
            return known.id
    return None


def _round(
    database: sqlite3.Connection, membership: str, round_id: str
) -> tuple[Identity, RoundView]:
    identity = load_identity(database, membership)
    views = load_rounds(database, identity, round_id)
    if not views:
        raise BadInput("This phone has not heard of that round, or needs an update to read it.")
    return identity, views[0]


def _require_undelivered(view: RoundView, task_id: int) -> None:
    if not view.takes_readings:
        raise InceptionError(Code.SENSING_CLOSED)
    if view.award is None or task_id not in view.award.tasks:
        raise InceptionError(Code.TASK_NOT_AWARDED)
    if view.task(task_id) not in view.undelivered:
        raise InceptionError(Code.READING_CONFLICT, "This task's reading is already sent.")


def _membership(database: sqlite3.Connection, identity: Identity) -> Membership:
    enrolment, *later = outbox.items(database, identity, None)
    in_force = [enrolment.message] + [i.message for i in later if i.status is not Status.REFUSED]
    details = [message for message in in_force if isinstance(message, Details)]
    if enrolment.status is Status.REFUSED:
        state = MembershipState.REFUSED
    elif any(isinstance(message, Departure) for message in in_force):
        state = MembershipState.LEFT
    elif enrolment.status is Status.WAITING:
        state = MembershipState.JOINING
    else:
        state = MembershipState.MEMBER
    feed = identity.feed
    return Membership(
        id=identity.id,
        campaign_name=feed.campaign_name if feed else identity.invite.campaign_name,
        server_url=identity.invite.server_url,
        state=state,
        refusal=enrolment.refusal,
        name=details[-1].name if details else "",
        payout_address=details[-1].payout_address if details else "",
        feed=feed,
        needs_update=identity.needs_update,
    )
