"""The HTTP client for one server. It verifies nothing: callers check the signatures."""

import json
from email.utils import parsedate_to_datetime
from enum import StrEnum

import requests
from attrs import frozen

from inception_client.transport import is_certificate_error, session_for
from inception_shared.errors import BadInput, Code
from inception_shared.invites import Invite, is_encrypted_or_local
from inception_shared.messages import Bid, Departure, Details, Enrolment, Reading, Skip, Withdrawal

# To connect, and then between bytes. Long, for a weak signal; no screen waits on them.
TIMEOUT_S = (15, 60)

# A server that asks for a longer pause than this is asked again anyway.
MAX_RETRY_AFTER_S = 3600

# More than the announcement of the largest round.
MAX_REPLY_BYTES = 128 * 1024 * 1024

_PATHS = {
    Enrolment.TYPE: "enrolments",
    Details.TYPE: "details",
    Departure.TYPE: "departures",
    Bid.TYPE: "bids",
    Withdrawal.TYPE: "withdrawals",
    Reading.TYPE: "readings",
    Skip.TYPE: "skips",
}


class ConnectionProblem(StrEnum):
    """Why there was no answer. None of these loses anything: the phone tries again."""

    OFFLINE = "offline"
    CERTIFICATE = "certificate"
    BUSY = "busy"
    NOT_THE_SERVER = "not_the_server"  # A Wi-Fi login page, or a server with another key.
    KEY_REJECTED = "key_rejected"  # Revoked, or moved to another phone.
    NEEDS_UPDATE = "needs_update"  # The server signed a feed that this release cannot read at all.


class NoAnswer(Exception):
    def __init__(self, trouble: ConnectionProblem, retry_after_s: float = 0.0) -> None:
        super().__init__(trouble)
        self.trouble = trouble
        self.retry_after_s = retry_after_s


@frozen
class _Reply:
    status: int
    text: str
    etag: str | None


def require_encryption(invite: Invite) -> None:
    if not is_encrypted_or_local(invite.server_url):
        raise BadInput(
            "This invite's server does not use HTTPS, so others could read your bids and "
            "positions. Ask the organizer for an invite that begins with https."
        )


class Connection:
    """`server_time` is the latest reply's Date. It is unsigned, and only fit for countdowns."""

    def __init__(self, invite: Invite) -> None:
        require_encryption(invite)
        self.server_time: float | None = None
        self._base = f"{invite.server_url}/api/v1"
        self._http = session_for(invite)

    def close(self) -> None:
        self._http.close()

    def server_key(self) -> str:
        return _field(self._request("GET", "server"), "public_key")

    def address(self, challenge: str) -> str:
        return _field(self._request("GET", f"server/address?challenge={challenge}"), "address")

    def send(self, message_type: str, round_id: str | None, token: str) -> tuple[bool, str]:
        """Whether the server says that it accepted, and what should be its signed answer."""
        path = _worker_path(round_id, _PATHS[message_type])
        reply = self._request("POST", path, {"Content-Type": "application/jose"}, token)
        if reply.status == 200:
            return True, reply.text
        return False, _field(reply, "refusal")

    def feed(self, inquiry: str, known_version: str | None) -> tuple[str, str | None] | None:
        """The feed and its version, or None if it has not changed."""
        condition = {"If-None-Match": known_version} if known_version else {}
        reply = self._ask(_worker_path(None, "feed"), inquiry, condition)
        return None if reply.status == 304 else (reply.text, reply.etag)

    def announcement(self, inquiry: str, round_id: str) -> str:
        return self._ask(_worker_path(round_id, "announcement"), inquiry, {}).text

    def standing(self, inquiry: str, round_id: str) -> str:
        return self._ask(_worker_path(round_id, "standing"), inquiry, {}).text

    def shortage(self, inquiry: str, round_id: str) -> str:
        return self._ask(_worker_path(round_id, "shortage"), inquiry, {}).text

    def _ask(self, path: str, inquiry: str, headers: dict[str, str]) -> _Reply:
        reply = self._request("GET", path, {"Authorization": f"Bearer {inquiry}", **headers})
        if reply.status in (200, 304):
            return reply
        rejected = _field(reply, "code") in (Code.KEY_REVOKED.slug, Code.KEY_UNKNOWN.slug)
        raise NoAnswer(
            ConnectionProblem.KEY_REJECTED if rejected else ConnectionProblem.NOT_THE_SERVER
        )

    def _request(
        self, method: str, path: str, headers: dict[str, str] | None = None, body: str | None = None
    ) -> _Reply:
        try:
            # A redirect is how login pages work, and following one would hand them the message.
            with self._http.request(
                method,
                f"{self._base}/{path}",
                data=body.encode() if body else None,
                headers=headers,
                timeout=TIMEOUT_S,
                allow_redirects=False,
                stream=True,
            ) as reply:
                content = _bounded_content(reply)
        # With ValueError, urllib3 refuses a host name that an invite may hold.
        except (requests.RequestException, ValueError) as error:
            trouble = (
                ConnectionProblem.CERTIFICATE
                if is_certificate_error(error)
                else ConnectionProblem.OFFLINE
            )
            raise NoAnswer(trouble) from error
        server_time = _moment(reply.headers.get("Date", ""))
        if reply.status_code == 429 or reply.status_code >= 500:
            raise NoAnswer(
                ConnectionProblem.BUSY, _pause_s(reply.headers.get("Retry-After", ""), server_time)
            )
        self.server_time = server_time
        text = content.decode(errors="replace").strip()
        return _Reply(reply.status_code, text, reply.headers.get("ETag"))


def _worker_path(round_id: str | None, name: str) -> str:
    return f"worker/rounds/{round_id}/{name}" if round_id else f"worker/{name}"


def _bounded_content(reply: requests.Response) -> bytearray:
    content = bytearray()
    for chunk in reply.iter_content(64 * 1024):
        content += chunk
        if len(content) > MAX_REPLY_BYTES:
            raise NoAnswer(ConnectionProblem.NOT_THE_SERVER)
    return content


def _moment(http_date: str) -> float | None:
    try:
        return parsedate_to_datetime(http_date).timestamp()
    except (ValueError, OverflowError):
        return None


def _pause_s(retry_after: str, server_time: float | None) -> float:
    """Seconds, or from some proxies a date, which is on their clock and not on the phone's."""
    if retry_after.isascii() and retry_after.isdigit():
        return min(float(retry_after), MAX_RETRY_AFTER_S)
    until = _moment(retry_after)
    if until is None or server_time is None:
        return 0.0
    return min(max(until - server_time, 0.0), MAX_RETRY_AFTER_S)


def _field(reply: _Reply, name: str) -> str:
    try:
        value = json.loads(reply.text)[name]
    except (ValueError, LookupError, TypeError, RecursionError):
        value = None
    if not isinstance(value, str):
        raise NoAnswer(ConnectionProblem.NOT_THE_SERVER)
    return value
