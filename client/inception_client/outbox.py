"""Store the worker's signed messages, and send them in order until the server answers each.

Nothing is deleted on an answer. What was acknowledged is her evidence, and what was refused can be
sent again.
"""

import sqlite3
from collections.abc import Collection
from contextlib import suppress
from enum import StrEnum
from functools import lru_cache

from attrs import frozen

from inception_client._newer import NotUnderstood, fields_of
from inception_client.connection import Connection, ConnectionProblem, NoAnswer
from inception_client.identity import Identity
from inception_client.profile import Profile
from inception_shared.errors import Code, InceptionError
from inception_shared.limits import MAX_BUNDLE_TASKS, MAX_MESSAGE_BYTES
from inception_shared.messages import (
    FIRST_UNDERSTOOD,
    Acknowledgement,
    Bid,
    Departure,
    Details,
    Enrolment,
    Feed,
    Message,
    Phase,
    Reading,
    Refusal,
    Skip,
    Standing,
    Withdrawal,
)
from inception_shared.signing import Envelope, digest
from inception_shared.wire import decode, seal

_CLASSES = {
    cls.TYPE: cls for cls in (Enrolment, Details, Departure, Bid, Withdrawal, Reading, Skip)
}


class Status(StrEnum):
    WAITING = "waiting"
    ACKNOWLEDGED = "acknowledged"
    REFUSED = "refused"


class HeldBack(StrEnum):
    """Which side does not know a waiting message's type, and needs an update before it can go."""

    APP = "app"
    SERVER = "server"


@frozen(kw_only=True)
class UnknownMessage(Message):
    """Stands for a message that a later release stored."""

    TYPE = "unknown"


@frozen(kw_only=True)
class Item:
    """`token` is the message as she signed it, and `answer` the server's signed answer."""

    number: int
    membership: str
    message: Message
    token: str
    status: Status
    answer: str | None
    refusal: Refusal | None
    held_back: HeldBack | None = None

    def was_refused_as(self, code: Code) -> bool:
        return self.refusal is not None and self.refusal.code == code.slug


def put(
    database: sqlite3.Connection,
    identity: Identity,
    message: Message,
    leave_out: Collection[str] = (),
) -> None:
    token = seal(message, identity.key, leave_out)
    if len(token) > MAX_MESSAGE_BYTES:
        raise InceptionError(Code.BODY_TOO_LARGE)
    database.execute(
        "INSERT INTO outbox (membership, round, type, token, status) VALUES (?, ?, ?, ?, ?)",
        (identity.id, message.round, message.TYPE, token, Status.WAITING),
    )


def items(database: sqlite3.Connection, identity: Identity, round_id: str | None) -> list[Item]:
    """Her messages in one round, oldest first. With no round, those about her membership."""
    query = "SELECT * FROM outbox WHERE membership = ? AND round IS ? ORDER BY number"
    return [_item(identity, row) for row in database.execute(query, (identity.id, round_id))]


def unacknowledged(database: sqlite3.Connection, identity: Identity) -> list[Item]:
    query = "SELECT * FROM outbox WHERE membership = ? AND status != ? ORDER BY number"
    rows = database.execute(query, (identity.id, Status.ACKNOWLEDGED))
    return [_item(identity, row) for row in rows]


def drain(
    profile: Profile, identity: Identity, connection: Connection, feed: Feed | None = None
) -> None:
    """One at a time, so that a later bid cannot overtake an earlier one. Raises `NoAnswer`.

    `feed` is the one that the server has just confirmed, and says which types it knows. With none,
    sending stops at the first type that some servers lack.
    """
    query = "SELECT * FROM outbox WHERE membership = ? AND (status = ? OR in_doubt) ORDER BY number"
    with profile.read() as database:
        waiting = database.execute(query, (identity.id, Status.WAITING)).fetchall()
    for row in waiting:
        if held_back := _held_back(row["type"], feed):
            if held_back is HeldBack.SERVER and feed is None:
                return
            continue
        accepted, answer = connection.send(row["type"], row["round"], row["token"])
        try:
            signed = (
                identity.open(answer, Acknowledgement, row["round"])
                if accepted
                else identity.open(answer, Refusal, row["round"])
            )
        except NotUnderstood as newer:
            if newer.fields.get("digest") == digest(row["token"]):
                continue  # It stays waiting, until a later release can read the answer.
            raise NoAnswer(ConnectionProblem.NOT_THE_SERVER) from newer
        except InceptionError as error:
            raise NoAnswer(ConnectionProblem.NOT_THE_SERVER) from error
        if signed.digest != digest(row["token"]):
            raise NoAnswer(ConnectionProblem.NOT_THE_SERVER)
        status = Status.ACKNOWLEDGED if accepted else Status.REFUSED
        if row["in_doubt"]:  # The first acknowledgement stays her evidence, whatever is said now.
            status, answer = row["status"], row["answer"]
        with profile.write() as database:
            database.execute(
                "UPDATE outbox SET status = ?, answer = ?, in_doubt = 0 WHERE number = ?",
                (status, answer, row["number"]),
            )


def resend_after_restore(database: sqlite3.Connection, identity: Identity) -> None:
    """For a server restored from a backup, which may lack what it has acknowledged.

    Of her bids in a round and of her details only the last is sent, lest an earlier one replace it.
    """
    query = """SELECT number, round, type FROM outbox WHERE membership = :id AND status = :status
        AND coalesce(round, '') NOT IN
            (SELECT id FROM rounds WHERE membership = :id AND receipt IS NOT NULL)
        ORDER BY number"""
    in_force = {}
    for row in database.execute(query, {"id": identity.id, "status": Status.ACKNOWLEDGED}):
        if row["type"] in (Bid.TYPE, Withdrawal.TYPE):
            subject = row["round"]
        else:
            subject = row["type"] if row["type"] == Details.TYPE else row["number"]
        in_force[subject] = (row["number"],)
    database.executemany("UPDATE outbox SET in_doubt = 1 WHERE number = ?", in_force.values())


def resend_if_reopened(
    database: sqlite3.Connection, identity: Identity, standing: Standing
) -> None:
    """Queue again what was refused as too late, if the round now takes it.

    Only her last word on her bid, or on a task, is sent.
    """
    if standing.phase is Phase.BIDDING:
        too_late = Code.BIDDING_CLOSED
    elif takes_readings(standing):
        too_late = Code.SENSING_CLOSED
    else:
        return
    last = {
        item.message.task if isinstance(item.message, Reading | Skip) else None: item
        for item in items(database, identity, standing.round)
    }
    for item in last.values():
        if item.was_refused_as(too_late):
            send_again(database, item.number)


def takes_readings(standing: Standing) -> bool:
    """Whether the round did when the server signed this. It does until the time to send by."""
    schedule = standing.schedule
    if standing.phase is Phase.SETTLING and schedule:
        return schedule.decide_by is None and standing.time < schedule.sending_ends
    return standing.phase is Phase.SENSING


def send_again(database: sqlite3.Connection, number: int) -> None:
    database.execute(
        "UPDATE outbox SET status = ?, answer = NULL WHERE number = ? AND status = ?",
        (Status.WAITING, number, Status.REFUSED),
    )


def _held_back(message_type: str, feed: Feed | None) -> HeldBack | None:
    if message_type not in _CLASSES:
        return HeldBack.APP
    if message_type in FIRST_UNDERSTOOD or (feed and message_type in (feed.understands or ())):
        return None
    return HeldBack.SERVER


def _item(identity: Identity, row: sqlite3.Row) -> Item:
    status, refusal = Status(row["status"]), None
    if status is Status.REFUSED:
        with suppress(NotUnderstood):
            refusal = identity.open(row["answer"], Refusal, row["round"])
    return Item(
        number=row["number"],
        membership=identity.id,
        message=_reread(row["token"], row["type"], identity.invite.fingerprint, row["round"]),
        token=row["token"],
        status=status,
        answer=row["answer"],
        refusal=refusal,
        held_back=_held_back(row["type"], identity.feed) if status is Status.WAITING else None,
    )


@lru_cache(maxsize=2 * MAX_BUNDLE_TASKS)
def _reread(token: str, message_type: str, server: str, round_id: str | None) -> Message:
    """Each look at a round goes through all that she has sent in it."""
    payload = Envelope.parse(token).unverified_payload
    if cls := _CLASSES.get(message_type):
        with suppress(InceptionError):
            return decode(payload, cls, server=server, round_id=round_id)
    return UnknownMessage(server=server, round=round_id, time=fields_of(payload).get("time", 0.0))
