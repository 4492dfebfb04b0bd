"""Open the server's messages, telling one from a later release apart from a forged one."""

import json
from contextlib import suppress
from typing import Any, TypeVar

from attrs import evolve

from inception_shared.errors import Code, InceptionError
from inception_shared.messages import VERSION, Feed, Message, RoundPhase, Skill
from inception_shared.signing import Envelope, fingerprint
from inception_shared.wire import decode, from_data

M = TypeVar("M", bound=Message)
T = TypeVar("T")


class NotUnderstood(InceptionError):
    """The server did sign this message, for this round, but this release cannot read it."""

    def __init__(self, fields: dict[str, Any]) -> None:
        super().__init__(Code.VERSION_UNSUPPORTED, "Update the app to read this message.")
        self.fields = fields


def open_signed(token: str, cls: type[M], server_key: str, round_id: str | None) -> M:
    """Raises `NotUnderstood` only once the signature, type, server and round have been checked."""
    payload, server = Envelope.parse(token).verify(server_key), fingerprint(server_key)
    try:
        return decode(payload, cls, server=server, round_id=round_id)
    except InceptionError as error:
        fields = fields_of(payload)
        if [fields.get(name) for name in ("type", "server", "round")] != [
            cls.TYPE,
            server,
            round_id,
        ]:
            raise
        raise NotUnderstood(fields) from error


def open_feed(token: str, server_key: str) -> tuple[Feed, tuple[str, ...]]:
    """The feed without the entries that this release cannot read, and the rounds among those."""
    try:
        return open_signed(token, Feed, server_key, None), ()
    except NotUnderstood as newer:
        fields = newer.fields
        entries, skills = fields.get("rounds"), fields.get("skills")
        feed = _read({**fields, "rounds": [], "skills": []}, Feed)
        has_lists = isinstance(entries, list) and isinstance(skills, list)
        if feed is None or fields.get("v") != VERSION or not has_lists:
            raise
    rounds = [(entry, _read(entry, RoundPhase)) for entry in fields["rounds"]]
    unread = [entry.get("round") for entry, read in rounds if not read and isinstance(entry, dict)]
    feed = evolve(
        feed,
        rounds=tuple(read for _, read in rounds if read),
        skills=tuple(read for skill in fields["skills"] if (read := _read(skill, Skill))),
    )
    return feed, tuple(round_id for round_id in unread if isinstance(round_id, str))


def fields_of(payload: bytes) -> dict[str, Any]:
    """Empty unless the payload is a JSON object."""
    with suppress(ValueError, RecursionError):
        if isinstance(fields := json.loads(payload), dict):
            return fields
    return {}


def _read(data: object, cls: type[T]) -> T | None:
    with suppress(InceptionError):
        return from_data(data, cls) if isinstance(data, dict) else None
    return None
