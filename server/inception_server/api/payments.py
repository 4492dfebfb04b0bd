"""The ledger, and paying what it owes."""

from flask import Response
from marshmallow import Schema, fields, validate

from inception_server.api.bearer import access, guarded_blueprint
from inception_server.api.schemas import Items, Moment, described, money_field
from inception_server.campaigns.payments import ledger
from inception_server.files.payouts import payouts_csv
from inception_shared.messages import Delivery

blueprint = guarded_blueprint("payments", __doc__)


class LedgerQuerySchema(Schema):
    round = fields.String(validate=validate.Regexp(r"^[a-z0-9]{1,32}$"))


class LedgerEntrySchema(Schema):
    reference = fields.String(attribute="payout.reference")
    round = fields.String(attribute="round_id")
    worker = fields.String(attribute="payout.worker")
    name = fields.String(attribute="payout.name")
    payout_address = fields.String(attribute="payout.address")
    delivery = fields.Enum(Delivery, by_value=True)
    payment_minor = money_field(attribute="payout.amount_minor")
    currency = fields.String(attribute="payout.currency.code")
    loss = fields.Float()
    calibration_readings = fields.Integer(metadata=described("Used to judge her skill, outside ε."))
    paid_at = Moment(allow_none=True)


class PaidSchema(Schema):
    references = Items(fields.String(validate=validate.Regexp(r"^[a-z0-9-]{1,30}$")), required=True)


@blueprint.get("/ledger")
@blueprint.arguments(LedgerQuerySchema, location="query")
@blueprint.response(200, LedgerEntrySchema(many=True))
def list_ledger(query: dict[str, str]) -> list[ledger.Entry]:
    """Each winner's payment and privacy loss, by round."""
    return ledger.entries(access(), query.get("round"))


@blueprint.get("/ledger/payouts.csv")
@blueprint.doc(
    responses={"200": {"description": "One row a payment.", "content": {"text/csv": {}}}}
)
@blueprint.arguments(LedgerQuerySchema, location="query")
def payouts(query: dict[str, str]) -> Response:
    """What is not marked as paid, and is in none of the console's payout files."""
    return Response(payouts_csv(ledger.owed(access(), query.get("round"))), mimetype="text/csv")


@blueprint.post("/ledger/paid")
@blueprint.arguments(PaidSchema)
@blueprint.response(204)
def mark_paid(body: dict[str, list[str]]) -> None:
    """Record that these entries have been paid."""
    ledger.mark_paid(access(), body["references"])
