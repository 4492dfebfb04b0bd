"""The payouts page: what is owed, payout files, and marking payments as paid."""

from flask import Blueprint, Response, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.campaigns.payments import ledger, payout_files
from inception_server.campaigns.validation import one_line
from inception_server.console.paging import page_of
from inception_server.console.request_context import access, campaign, complaints, go
from inception_server.files import payouts as files
from inception_shared.errors import BadInput

blueprint = Blueprint("payouts", __name__)


@blueprint.get("/payouts")
def listing() -> str:
    entries = ledger.entries(access())[::-1]
    owed = [entry.payout for entry in entries if entry.awaits_export]
    return render_template(
        "payouts.html",
        page=page_of(
            "ledger",
            entries,
            lambda e: (
                f"{e.payout.name} {e.payout.address} {e.payout.round_name} {e.payout.reference}"
            ),
        ),
        owed=owed,
        exported=[e.payout for e in entries if e.batch_id and e.paid_at is None],
        paid=[entry.payout for entry in entries if entry.paid_at is not None],
        not_on_paypal=sum(not files.is_paypal_address(payout.address) for payout in owed),
        paypal_takes_currency=campaign().currency.code in files.PAYPAL_CURRENCIES,
        paypal_rows=files.PAYPAL_MAX_ROWS,
        batches=payout_files.listing(access()),
    )


@blueprint.post("/payouts")
def export() -> ResponseReturnValue:
    with complaints():
        payout_files.create(access(), for_paypal=request.form["format"] == "paypal")
        flash("The payout file is ready. Download it, pay, and then mark it as paid.", "success")
    return go("payouts.listing")


@blueprint.get("/payouts/<id:batch_id>/payouts.csv")
def plain_file(batch_id: str) -> Response:
    return _download(
        files.payouts_csv(payout_files.unpaid(access(), batch_id)), f"payouts-{batch_id}"
    )


@blueprint.get("/payouts/<id:batch_id>/paypal.csv")
def paypal_file(batch_id: str) -> Response:
    payouts = payout_files.unpaid(access(), batch_id)
    content, *more = files.paypal_files(payouts, decimal_comma="comma" in request.args)
    if more:
        raise BadInput("This payout file is too long for PayPal. Withdraw it and export again.")
    return _download(content, f"paypal-{batch_id}")


@blueprint.post("/payouts/<id:batch_id>/paid")
def mark_paid(batch_id: str) -> ResponseReturnValue:
    with complaints():
        payout_files.mark_paid(access(), batch_id)
        flash("These payments are marked as paid.", "success")
    return go("payouts.listing")


@blueprint.post("/payouts/<id:batch_id>/withdraw")
def withdraw(batch_id: str) -> ResponseReturnValue:
    payout_files.withdraw(access(), batch_id)
    flash(
        "The file is withdrawn. Delete any copy of it: its payments are to export again.", "success"
    )
    return go("payouts.listing")


@blueprint.post("/payouts/paid")
def mark_one_paid() -> ResponseReturnValue:
    """For someone paid in cash, or the one payment of a file that went through."""
    ledger.mark_paid(access(), [one_line(request.form["reference"], "The reference")])
    flash("The payment is marked as paid.", "success")
    return go("payouts.listing", _anchor="ledger")


def _download(content: bytes, name: str) -> Response:
    disposition = f'attachment; filename="{name}.csv"'
    return Response(content, mimetype="text/csv", headers={"Content-Disposition": disposition})
