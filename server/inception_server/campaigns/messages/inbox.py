"""Signed messages from workers: verified, applied once, and acknowledged after the commit.

Every bid and reading comes this way, so the statements are built once and load no objects.
"""

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from attrs import evolve, frozen
from sqlalchemy import and_, bindparam, insert, select
from sqlalchemy.orm import Session

from inception_server.campaigns.messages import submissions
from inception_server.campaigns.messages.submissions import Sender
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.workers import enrolment, invites
from inception_server.store.prepared import Prepared
from inception_server.store.tables import AcceptedMessage, Worker, WorkerKey
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import (
    Acknowledgement,
    Bid,
    Departure,
    Details,
    Enrolment,
    Message,
    Reading,
    Skip,
    Withdrawal,
)
from inception_shared.signing import Envelope, digest
from inception_shared.wire import decode

M = TypeVar("M", bound=Message)

_ROUND_HANDLERS: dict[type[Message], Callable[[Platform, Session, Sender, Any], None]] = {
    Bid: submissions.place_bid,
    Withdrawal: submissions.withdraw_bid,
    Reading: submissions.store_reading,
    Skip: submissions.store_skip,
}
_MEMBER_HANDLERS: dict[type[Message], Callable[[Platform, Session, Worker, Any], None]] = {
    Details: enrolment.change_details,
    Departure: enrolment.depart,
}

KEY = (
    select(WorkerKey.public_key, WorkerKey.revoked_at, WorkerKey.worker_id, Worker.campaign_id)
    .join_from(WorkerKey, Worker)
    .where(WorkerKey.fingerprint == bindparam("key"))
)
_KEY = Prepared(KEY)
_LOCK_WORKER = Prepared(
    select(Worker.left_at).where(Worker.id == bindparam("worker")).with_for_update(key_share=True)
)
_HISTORY = Prepared(
    select(WorkerKey.revoked_at, AcceptedMessage.digest, AcceptedMessage.acknowledgement)
    .outerjoin(
        AcceptedMessage,
        and_(
            AcceptedMessage.worker_id == WorkerKey.worker_id,
            AcceptedMessage.id == bindparam("message"),
        ),
    )
    .where(WorkerKey.fingerprint == bindparam("key"))
)
_ACCEPT = Prepared(insert(AcceptedMessage))


@frozen
class Signer:
    """An enrolled key that has signed a message, and whose it is."""

    key_id: str
    is_revoked: bool
    worker_id: str
    campaign_id: str


def authenticate(
    platform: Platform, token: str, cls: type[M], round_id: str | None
) -> tuple[M, Signer]:
    """Outside any write, so that strangers cannot hold up the queue of writers."""
    envelope = Envelope.parse(token)
    rows = platform.database.look_up(_KEY, {"key": envelope.key_id})
    return verify(platform, envelope, rows, cls, round_id)


def verify(
    platform: Platform, envelope: Envelope, rows: Sequence[Any], cls: type[M], round_id: str | None
) -> tuple[M, Signer]:
    """`rows` are what `KEY`, perhaps with more columns, has found for the envelope."""
    if not rows:
        raise InceptionError(Code.KEY_UNKNOWN)
    public_key, revoked_at, worker_id, campaign_id = rows[0][:4]
    payload = envelope.verify(public_key)
    message = decode(payload, cls, server=platform.key.fingerprint, round_id=round_id)
    return message, Signer(envelope.key_id, revoked_at is not None, worker_id, campaign_id)


def receive(platform: Platform, token: str, message: Message, signer: Signer) -> str:
    """The signed acknowledgement: the very same one, however often the message comes."""

    def apply(session: Session) -> str:
        # Her row's lock puts her messages in a line, and keeps out a revocation under way. It has
        # a statement of its own, since one that has waited for a lock sees other rows as they were.
        [(left_at,)] = _LOCK_WORKER.run(session.connection(), {"worker": signer.worker_id})
        is_revoked, acknowledgement = _history(session, signer.key_id, message, token)
        if acknowledgement:
            return acknowledgement
        if is_revoked:
            raise InceptionError(Code.KEY_REVOKED)
        if handle := _ROUND_HANDLERS.get(type(message)):
            sender = Sender(
                signer.worker_id, signer.campaign_id, left_at is not None, signer.key_id
            )
            handle(platform, session, sender, message)
        else:
            worker = session.get_one(Worker, signer.worker_id)
            _MEMBER_HANDLERS[type(message)](
                platform, session, worker, _completed(message, token, worker)
            )
            session.flush()  # The next message of a group reads rows, not objects.
        return _accept(platform, session, signer.worker_id, message, token)

    try:
        return platform.database.write_small(apply)
    except submissions.TooLate:
        assert isinstance(message, Reading | Skip)
        with platform.database.write() as session:
            submissions.record_late(platform, session, signer.worker_id, message)
        raise


def enrol(platform: Platform, token: str) -> str:
    """As `receive`, for the one message whose key the server does not have yet."""
    envelope = Envelope.parse(token)
    message = decode(
        envelope.unverified_payload, Enrolment, server=platform.key.fingerprint, round_id=None
    )
    envelope.verify(message.public_key)

    def apply(session: Session) -> str:
        invite = invites.lock(session, message.invite)
        if session.get(WorkerKey, envelope.key_id):
            if acknowledgement := _history(session, envelope.key_id, message, token)[1]:
                return acknowledgement
            raise InceptionError(Code.KEY_IN_USE)
        worker = enrolment.admit(platform, session, invite, message)
        session.flush()
        return _accept(platform, session, worker.id, message, token)

    return platform.database.write_small(apply)


def _completed(message: Message, token: str, worker: Worker) -> Message:
    """A `details` message keeps whatever it leaves out. Only an empty text clears a field."""
    if not isinstance(message, Details):
        return message
    given = json.loads(Envelope.parse(token).unverified_payload)
    kept = {name: getattr(worker, name) for name in ("name", "payout_address") if name not in given}
    return evolve(message, **kept)


def _history(
    session: Session, key_id: str, message: Message, token: str
) -> tuple[bool, str | None]:
    """Whether the key is revoked, and the answer that this message has had before."""
    names = {"key": key_id, "message": message.id}
    [(revoked_at, earlier_digest, acknowledgement)] = _HISTORY.run(session.connection(), names)
    if earlier_digest not in (None, digest(token)):
        raise InceptionError(Code.ID_REUSED)
    return revoked_at is not None, acknowledgement


def _accept(
    platform: Platform, session: Session, worker_id: str, message: Message, token: str
) -> str:
    row = {
        "worker_id": worker_id,
        "id": message.id,
        "type": message.TYPE,
        "round_id": message.round,
        "received_at": platform.clock(),
        "digest": digest(token),
        "token": token,
    }
    acknowledgement = platform.sign(
        Acknowledgement, round=message.round, digest=row["digest"], worker=worker_id
    )
    _ACCEPT.run(session.connection(), {**row, "acknowledgement": acknowledgement})
    return acknowledgement
