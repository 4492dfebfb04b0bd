"""The payouts page and an entry's page: what is owed, payout files, payments and corrections."""

from flask import Blueprint, Response, flash, g, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.campaigns.payments import corrections, ledger, payout_files
from inception_server.campaigns.validation import one_line
from inception_server.console import form_fields
from inception_server.console.paging import page_of
from inception_server.console.request_context import access, campaign, complaints, go
from inception_server.files import payouts as files
from inception_shared.errors import BadInput

blueprint = Blueprint("payouts", __name__)

_ENTRY = "/payouts/<id:round_id>/<id:worker_id>/entry"


@blueprint.get("/payouts")
def listing() -> str:
    entries = ledger.entries(access())[::-1]
    payments = [payment for entry in entries for payment in entry.history.payments]
    owed = [payment for payment in payments if payment.awaits_export]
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
        exported=[each for each in payments if each.batch_id and each.paid_at is None],
        paid=[each for each in payments if each.paid_at is not None],
        overpaid=page_of(
            "overpaid", [e for e in entries if e.history.overpaid_minor], lambda e: e.payout.name
        ),
        late=page_of("late", corrections.late_work(access()), lambda work: work.entry.payout.name),
        only_volunteers=bool(entries) and not payments and all(e.volunteered for e in entries),
        not_on_paypal=sum(
            not files.is_paypal_address(e.payout.address) for e in entries if e.awaits_export
        ),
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
    content = payout_files.content(access(), batch_id, for_paypal=False)
    return _download(content, f"payouts-{batch_id}")


@blueprint.get("/payouts/<id:batch_id>/paypal.csv")
def paypal_file(batch_id: str) -> Response:
    comma = "comma" in request.args
    content = payout_files.content(access(), batch_id, for_paypal=True, decimal_comma=comma)
    return _download(content, f"paypal-{batch_id}")


@blueprint.post("/payouts/<id:batch_id>/paid")
def mark_paid(batch_id: str) -> ResponseReturnValue:
    with complaints():
        payout_files.mark_paid(access(), batch_id)
        flash("These payments are marked as paid.", "success")
    return go("payouts.listing")


@blueprint.post("/payouts/<id:batch_id>/unpaid")
def mark_unpaid(batch_id: str) -> ResponseReturnValue:
    with complaints():
        payout_files.mark_unpaid(access(), batch_id, request.form.get("reason", ""))
        flash("These payments are no longer marked as paid.", "success")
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
    reference = _reference()
    with complaints():
        ledger.mark_paid(access(), [reference])
        flash("The payment is marked as paid.", "success")
    if "on_entry" in request.form or "refused_with" in g:
        found = ledger.find(access(), reference)
        return go("payouts.entry", round_id=found.round_id, worker_id=found.payout.worker)
    return go("payouts.listing", _anchor="ledger")


@blueprint.get(_ENTRY)
def entry(round_id: str, worker_id: str) -> str:
    return render_template("payout_entry.html", entry=_entry(round_id, worker_id))


@blueprint.post(_ENTRY)
def correct(round_id: str, worker_id: str) -> ResponseReturnValue:
    reference, form = _entry(round_id, worker_id).history.entry, request.form
    with complaints():
        amount_minor = form_fields.amount(form.get("amount", ""), "The amount", campaign().currency)
        if amount_minor is None or form.get("direction") not in ("add", "deduct"):
            raise BadInput("Give the amount, and say whether to add or deduct it.")
        corrections.correct(
            access(),
            reference,
            amount_minor if form["direction"] == "add" else -amount_minor,
            form.get("reason", ""),
            number=form.get("number", 0, type=int),
        )
        flash("Her pay is corrected. Her phone will show the amount and your reason.", "success")
        return go("payouts.entry", round_id=round_id, worker_id=worker_id)
    return entry(round_id, worker_id), g.refused_with


@blueprint.post(f"{_ENTRY}/unpaid")
def mark_one_unpaid(round_id: str, worker_id: str) -> ResponseReturnValue:
    _entry(round_id, worker_id)
    with complaints():
        ledger.mark_unpaid(access(), [_reference()], request.form.get("why", ""))
        flash("The payment is no longer marked as paid.", "success")
    return go("payouts.entry", round_id=round_id, worker_id=worker_id)


@blueprint.post(f"{_ENTRY}/late")
def pay_late(round_id: str, worker_id: str) -> ResponseReturnValue:
    reference = _entry(round_id, worker_id).history.entry
    with complaints():
        corrections.pay_late(access(), [reference])
        flash("She is now owed what she was awarded. It goes into the next payout file.", "success")
    return go("payouts.listing")


def _entry(round_id: str, worker_id: str) -> ledger.Entry:
    return ledger.find(access(), f"{round_id}-{worker_id}")


def _reference() -> str:
    return one_line(request.form["reference"], "The reference")


def _download(content: bytes, name: str) -> Response:
    disposition = f'attachment; filename="{name}.csv"'
    return Response(content, mimetype="text/csv", headers={"Content-Disposition": disposition})
