"""Routes that anyone may read."""

from flask import Response
from flask_smorest import Blueprint
from marshmallow import Schema, fields, validate

from inception_server.api.context import PREFIX, platform
from inception_server.campaigns import settings
from inception_server.campaigns.admin import health
from inception_server.campaigns.rounds import campaign_map, publication
from inception_server.files.results import MEDIA_TYPES, Publication, export_results
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import VERSION, Address

blueprint = Blueprint("public", __name__, description=__doc__)

RESULTS_FILE = f"results.<any({', '.join(MEDIA_TYPES)}):format>"
RESULTS_RESPONSES = {
    "200": {
        "description": "The perturbed results, each with its guarantee.",
        "content": {media_type: {} for media_type in MEDIA_TYPES.values()},
    }
}


class ServerSchema(Schema):
    protocol = fields.Integer(required=True)
    public_key = fields.String(required=True, metadata={"description": "Ed25519, base64url."})


class ChallengeSchema(Schema):
    challenge = fields.String(required=True, validate=validate.Regexp(r"^[A-Za-z0-9_-]{16,64}$"))


class AddressSchema(Schema):
    address = fields.String(required=True, metadata={"description": "A signed `address`."})


class HealthSchema(Schema):
    status = fields.String(required=True)


@blueprint.get("/healthz")
@blueprint.doc(security=[])
@blueprint.response(200, HealthSchema)
def alive() -> dict[str, str]:
    """Whether the process answers."""
    return {"status": "ok"}


@blueprint.get("/readyz")
@blueprint.doc(security=[])
@blueprint.response(200, HealthSchema)
def ready() -> dict[str, str]:
    """Whether this node can serve. It answers 503 while its database does not answer."""
    health.rounds(platform())
    return {"status": "ready"}


@blueprint.get(f"{PREFIX}/server")
@blueprint.doc(security=[])
@blueprint.response(200, ServerSchema)
def server() -> dict[str, object]:
    """The server's public key. Check it against the fingerprint in the invite."""
    return {"protocol": VERSION, "public_key": platform().key.public_key}


@blueprint.get(f"{PREFIX}/server/address")
@blueprint.doc(security=[])
@blueprint.arguments(ChallengeSchema, location="query")
@blueprint.response(200, AddressSchema)
def address(query: dict[str, str]) -> dict[str, str]:
    """The address and certificate that invites carry now, signed, for a phone that knew others."""
    now = settings.server_address(platform())
    if now is None:
        raise InceptionError(Code.UNAVAILABLE)
    return {"address": platform().sign(Address, url=now.url, certificate=now.certificate, **query)}


@blueprint.get(f"{PREFIX}/public/rounds/<id:round_id>/{RESULTS_FILE}")
@blueprint.doc(security=[], responses=RESULTS_RESPONSES)
def results(round_id: str, format: str) -> Response:
    """A published round's results."""
    return results_download(publication.published(platform(), round_id), round_id, format)


@blueprint.get(f"{PREFIX}/public/campaigns/<id:campaign_id>/{RESULTS_FILE}")
@blueprint.doc(security=[], responses=RESULTS_RESPONSES)
def campaign_results(campaign_id: str, format: str) -> Response:
    """A campaign's map: each place's best published result."""
    return results_download(campaign_map.published(platform(), campaign_id), campaign_id, format)


def results_download(results: Publication, source_id: str, format: str) -> Response:
    return Response(
        export_results(results, format),
        content_type=MEDIA_TYPES[format],
        headers={"Content-Disposition": f'attachment; filename="results-{source_id}.{format}"'},
    )
