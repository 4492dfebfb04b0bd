"""The ledger, its corrections, and the payout files to pay it from."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields, validate

from inception_server.api.bearer import access, guarded_blueprint
from inception_server.api.schemas import Items, Moment, described, money_field
from inception_server.campaigns.payments import corrections, ledger, payout_files
from inception_server.campaigns.payments.payout_files import BatchSummary
from inception_server.files.payouts import payouts_csv
from inception_server.store.payment_tables import EventType
from inception_shared.messages import Delivery

blueprint = guarded_blueprint("payments", __doc__)

_REFERENCE = validate.Regexp(r"^[a-z0-9-]{1,30}$")
_gives_csv = blueprint.doc(
    responses={"200": {"description": "One row a payment.", "content": {"text/csv": {}}}}
)


class LedgerQuerySchema(Schema):
    round = fields.String(validate=validate.Regexp(r"^[a-z0-9]{1,32}$"))


class PaymentSchema(Schema):
    reference = fields.String()
    amount_minor = money_field()
    payout_file = fields.String(attribute="batch_id", allow_none=True)
    paid_at = Moment(allow_none=True)


class LedgerEventSchema(Schema):
    type = fields.Enum(EventType, by_value=True)
    amount_minor = money_field()
    reference = fields.String(metadata=described("The payment's. Empty for a correction."))
    reason = fields.String()
    actor = fields.String()
    at = Moment()


class EntryOwnerSchema(Schema):
    reference = fields.String(attribute="payout.reference")
    round = fields.String(attribute="round_id")
    worker = fields.String(attribute="payout.worker")
    name = fields.String(attribute="payout.name")


class LedgerEntrySchema(EntryOwnerSchema):
    payout_address = fields.String(attribute="payout.address")
    delivery = fields.Enum(Delivery, by_value=True)
    payment_minor = money_field(attribute="payout.amount_minor")
    receipt_minor = money_field(attribute="history.receipt_minor")
    paid_minor = money_field(attribute="history.paid_minor")
    owed_minor = money_field(attribute="history.owed_minor")
    overpaid_minor = money_field(attribute="history.overpaid_minor")
    currency = fields.String(attribute="payout.currency.code")
    loss = fields.Float()
    calibration_readings = fields.Integer(metadata=described("Used to judge her skill, outside ε."))
    paid_at = Moment(allow_none=True, metadata=described("Of her latest payment."))
    payments = fields.List(fields.Nested(PaymentSchema), attribute="history.payments")
    events = fields.List(fields.Nested(LedgerEventSchema), attribute="history.events")


class LateWorkSchema(Schema):
    entry = fields.Nested(EntryOwnerSchema)
    late_tasks = fields.Integer()
    tasks = fields.Integer()
    awarded_minor = money_field()
    missing_minor = money_field()


class PaidSchema(Schema):
    references = Items(fields.String(validate=_REFERENCE), required=True)


class ReasonSchema(Schema):
    reason = fields.String(required=True)


class UnpaidSchema(PaidSchema, ReasonSchema):
    pass


class NewCorrectionSchema(ReasonSchema):
    reference = fields.String(required=True, validate=_REFERENCE)
    amount_minor = money_field(required=True)
    number = fields.Integer(
        strict=True,
        required=True,
        metadata=described("1 for the entry's first correction, 2 for its second, and so on."),
    )


class NewPayoutFileSchema(LedgerQuerySchema):
    for_paypal = fields.Boolean(load_default=False)


class PayoutFileSchema(Schema):
    id = fields.String()
    for_paypal = fields.Boolean()
    actor = fields.String()
    created_at = Moment()
    payments = fields.Integer()
    unpaid = fields.Integer()
    total_minor = money_field()


class DownloadQuerySchema(Schema):
    decimal_comma = fields.Boolean(load_default=False, metadata=described("For PayPal only."))


@blueprint.get("/ledger")
@blueprint.arguments(LedgerQuerySchema, location="query")
@blueprint.response(200, LedgerEntrySchema(many=True))
def list_ledger(query: dict[str, str]) -> list[ledger.Entry]:
    """Each winner's pay and privacy loss, by round.

    `payment_minor` is her pay after corrections, and `receipt_minor` what her receipt said.
    """
    return ledger.entries(access(), query.get("round"))


@blueprint.get("/ledger/payouts.csv")
@_gives_csv
@blueprint.arguments(LedgerQuerySchema, location="query")
def payouts(query: dict[str, str]) -> Response:
    """List what is unpaid and in no payout file. This records nothing.

    A script that pays from it twice pays everyone twice. To pay, make a payout file.
    """
    return Response(payouts_csv(ledger.owed(access(), query.get("round"))), mimetype="text/csv")


@blueprint.post("/ledger/paid")
@blueprint.arguments(PaidSchema)
@blueprint.response(204)
def mark_paid(body: dict[str, list[str]]) -> None:
    """Record that these payments have been made."""
    ledger.mark_paid(access(), body["references"])


@blueprint.post("/ledger/unpaid")
@blueprint.arguments(UnpaidSchema)
@blueprint.response(204)
def mark_unpaid(body: dict[str, Any]) -> None:
    """Record that these payments were not made after all."""
    ledger.mark_unpaid(access(), body["references"], body["reason"])


@blueprint.post("/ledger/corrections")
@blueprint.arguments(NewCorrectionSchema)
@blueprint.response(200, LedgerEntrySchema)
def correct(body: dict[str, Any]) -> ledger.Entry:
    """Add to a worker's pay, or take from it with a negative amount.

    She is sent the amount and the reason. Sending the same request again changes nothing.
    """
    corrections.correct(access(), **body)
    return ledger.find(access(), body["reference"])


@blueprint.get("/ledger/late")
@blueprint.arguments(LedgerQuerySchema, location="query")
@blueprint.response(200, LateWorkSchema(many=True))
def list_late_work(query: dict[str, str]) -> list[corrections.LateWork]:
    """The winners whose work came after the round had closed, and who are not paid in full."""
    return corrections.late_work(access(), query.get("round"))


@blueprint.post("/ledger/late/pay")
@blueprint.arguments(PaidSchema)
@blueprint.response(204)
def pay_late_work(body: dict[str, list[str]]) -> None:
    """Correct these winners' pay up to what they were awarded."""
    corrections.pay_late(access(), body["references"])


@blueprint.get("/payout-files")
@blueprint.response(200, PayoutFileSchema(many=True))
def list_files() -> list[BatchSummary]:
    """List the payout files, newest first. Those of the console and the commands are among them."""
    return payout_files.listing(access())


@blueprint.post("/payout-files")
@blueprint.arguments(NewPayoutFileSchema, required=False)
@blueprint.response(201, PayoutFileSchema)
def create_file(body: dict[str, Any]) -> BatchSummary:
    """Put what is owed into a new payout file. Each payment goes into one file only."""
    made = payout_files.create(access(), for_paypal=body["for_paypal"], round_id=body.get("round"))
    return payout_files.summary(access(), made)


@blueprint.get("/payout-files/<id:file_id>/payouts.csv")
@_gives_csv
@blueprint.arguments(DownloadQuerySchema, location="query")
def download_file(query: dict[str, bool], file_id: str) -> Response:
    """The file's payments that are not marked as paid, in the format that it was made for."""
    for_paypal = payout_files.summary(access(), file_id).for_paypal
    content = payout_files.content(access(), file_id, for_paypal=for_paypal, **query)
    return Response(content, mimetype="text/csv")


@blueprint.post("/payout-files/<id:file_id>/paid")
@blueprint.response(204)
def mark_file_paid(file_id: str) -> None:
    """Record that the file's payments have been made."""
    payout_files.mark_paid(access(), file_id)


@blueprint.post("/payout-files/<id:file_id>/unpaid")
@blueprint.arguments(ReasonSchema)
@blueprint.response(204)
def mark_file_unpaid(body: dict[str, str], file_id: str) -> None:
    """Record that the file's payments were not made after all."""
    payout_files.mark_unpaid(access(), file_id, body["reason"])


@blueprint.post("/payout-files/<id:file_id>/withdraw")
@blueprint.response(204)
def withdraw_file(file_id: str) -> None:
    """Take back a file from which you did not pay. Its unpaid payments can be exported again."""
    payout_files.withdraw(access(), file_id)
