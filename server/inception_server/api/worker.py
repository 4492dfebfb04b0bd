"""Workers' routes. Each body, in and out, is one compact JWS (`docs/protocol.md`)."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Response, current_app, request
from flask_smorest import Blueprint
from werkzeug.http import parse_etags

from inception_server.api import rate_limits
from inception_server.api.context import WORKER_PREFIX, platform
from inception_server.api.errors import error_response
from inception_server.campaigns.messages import inbox, inquiries
from inception_server.campaigns.platform import Platform
from inception_shared.errors import Code, InceptionError
from inception_shared.limits import MAX_MESSAGE_BYTES
from inception_shared.messages import (
    Bid,
    Departure,
    Details,
    Inquiry,
    Message,
    Reading,
    Refusal,
    Skip,
    Withdrawal,
)
from inception_shared.signing import digest

JOSE = "application/jose"

# A refusal names a message by its digest, so an oversized one must be read whole. Beyond this it is
# not read, and the 413 is unsigned.
MAX_REFUSABLE_BYTES = 1024 * 1024

View = TypeVar("View", bound=Callable[..., Response])

blueprint = Blueprint("worker", __name__, url_prefix=WORKER_PREFIX, description=__doc__)

_JWS = {JOSE: {"schema": {"type": "string", "description": "A compact JWS."}}}


class PhoneState:
    """What one node keeps of phones between their requests. Losing it does no harm."""

    def __init__(self, platform: Platform) -> None:
        self.messages = rate_limits.RateLimiter(
            rate_limits.MESSAGES_AT_ONCE, rate_limits.MESSAGES_PER_S
        )
        self.inquiries = rate_limits.RateLimiter(
            rate_limits.INQUIRIES_AT_ONCE, rate_limits.INQUIRIES_PER_S
        )
        self.shortages = inquiries.Shortages(platform)
        self.announcements = inquiries.Announcements(platform)
        self._platform = platform

    def admit(self, asker: inbox.Signer) -> None:
        if asker.is_revoked:
            raise InceptionError(Code.KEY_REVOKED)
        self.inquiries.spend(asker.key_id)

    def poll(self, environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
        """The feed as a WSGI application: Flask's own work would be half of an idle poll's."""
        known = parse_etags(environ.get("HTTP_IF_NONE_MATCH")).as_set(include_weak=True)
        version, token = inquiries.poll(
            self._platform, _bearer(environ), next(iter(known), None), self.admit
        )
        headers = [("ETag", f'"{version}"')]
        if token is None:
            start_response("304 NOT MODIFIED", headers)
            return []
        start_response(
            "200 OK", [*headers, ("Content-Type", JOSE), ("Content-Length", str(len(token)))]
        )
        return [token.encode()]


def _takes(message_type: str) -> Callable[[View], View]:
    return blueprint.doc(
        security=[],
        requestBody={"description": f"A `{message_type}`.", "required": True, "content": _JWS},
        responses={"200": {"description": "An `acknowledgement`.", "content": _JWS}},
    )


def _gives(message_type: str, **other_responses: dict[str, str]) -> Callable[[View], View]:
    responses = {"200": {"description": f"A `{message_type}`.", "content": _JWS}}
    return blueprint.doc(security=[{"inquiry": []}], responses=responses | other_responses)


@blueprint.post("/enrolments")
@_takes("enrolment")
def enrol() -> Response:
    """Join a campaign with an invite."""
    return _submit(None, partial(inbox.enrol, platform()))


@blueprint.post("/details")
@_takes("details")
def change_details() -> Response:
    """Change her name and payout address."""
    return _submit(None, partial(_receive, Details, None))


@blueprint.post("/departures")
@_takes("departure")
def depart() -> Response:
    """Leave the campaign."""
    return _submit(None, partial(_receive, Departure, None))


@blueprint.post("/rounds/<id:round_id>/bids")
@_takes("bid")
def bid(round_id: str) -> Response:
    """Place or replace a sealed bid."""
    return _submit(round_id, partial(_receive, Bid, round_id))


@blueprint.post("/rounds/<id:round_id>/withdrawals")
@_takes("withdrawal")
def withdraw(round_id: str) -> Response:
    """Withdraw a bid."""
    return _submit(round_id, partial(_receive, Withdrawal, round_id))


@blueprint.post("/rounds/<id:round_id>/readings")
@_takes("reading")
def deliver(round_id: str) -> Response:
    """Deliver the reading of one task."""
    return _submit(round_id, partial(_receive, Reading, round_id))


@blueprint.post("/rounds/<id:round_id>/skips")
@_takes("skip")
def skip(round_id: str) -> Response:
    """Say why one task could not be measured."""
    return _submit(round_id, partial(_receive, Skip, round_id))


@blueprint.get("/feed")
@_gives("feed", **{"304": {"description": "Nothing has changed since `If-None-Match`."}})
def feed() -> Response:
    """The campaign's rounds and their phases."""
    return Response.force_type(_memory().poll, request.environ)  # type: ignore[arg-type,return-value]


@blueprint.get("/rounds/<id:round_id>/announcement")
@_gives("announcement")
def announcement(round_id: str) -> Response:
    """A round's tasks and terms. They never change."""
    _, asker = _inquiry(round_id)
    return Response(_memory().announcements.get(asker, round_id), mimetype=JOSE)


@blueprint.get("/rounds/<id:round_id>/standing")
@_gives("standing")
def standing(round_id: str) -> Response:
    """Her own bid, award, deliveries and receipt in a round."""
    return Response(inquiries.standing(platform(), *_inquiry(round_id), round_id), mimetype=JOSE)


@blueprint.get("/rounds/<id:round_id>/shortage")
@_gives("shortage")
def shortage(round_id: str) -> Response:
    """The tasks that still need more bidders."""
    return Response(_memory().shortages.get(*_inquiry(round_id), round_id), mimetype=JOSE)


def _submit(round_id: str | None, accept: Callable[[str], str]) -> Response:
    request.max_content_length = MAX_REFUSABLE_BYTES
    body = request.get_data()
    token = body.decode(errors="replace").strip()
    try:
        if len(body) > MAX_MESSAGE_BYTES:
            raise InceptionError(
                Code.BODY_TOO_LARGE,
                f"The message is larger than the {MAX_MESSAGE_BYTES:,} bytes allowed.",
            )
        return Response(accept(token), mimetype=JOSE)
    except InceptionError as error:
        if error.code.status >= 500 or error.code is Code.TOO_MANY_REQUESTS:
            raise
        refusal = platform().sign(
            Refusal, round=round_id, digest=digest(token), code=error.code.slug, reason=str(error)
        )
        return error_response(error, refusal=refusal)


def _receive(cls: type[Message], round_id: str | None, token: str) -> str:
    message, signer = inbox.authenticate(platform(), token, cls, round_id)
    _memory().messages.spend(signer.key_id)
    return inbox.receive(platform(), token, message, signer)


def _inquiry(round_id: str) -> tuple[Inquiry, inbox.Signer]:
    inquiry, asker = inbox.authenticate(platform(), _bearer(request.environ), Inquiry, round_id)
    _memory().admit(asker)
    return inquiry, asker


def _bearer(environ: WSGIEnvironment) -> str:
    authorization: str = environ.get("HTTP_AUTHORIZATION", "")
    return authorization.partition(" ")[2].strip()


def _memory() -> PhoneState:
    current: PhoneState = current_app.extensions["phones"]
    return current
