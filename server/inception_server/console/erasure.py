"""Routes that erase a round's raw readings or a worker's personal data."""

from flask import Blueprint, flash, request
from flask.typing import ResponseReturnValue

from inception_server.campaigns.admin import erasure
from inception_server.console.request_context import access, complaints, go

blueprint = Blueprint("erasure", __name__)


@blueprint.post("/rounds/<id:round_id>/erase")
def readings(round_id: str) -> ResponseReturnValue:
    with complaints():
        erasure.erase_readings(access(), round_id)
        flash("The raw readings are erased.", "success")
    return go("rounds.show", round_id=round_id)


@blueprint.post("/workers/<id:worker_id>/erase")
def worker(worker_id: str) -> ResponseReturnValue:
    with complaints():
        erasure.erase_worker(access(), worker_id, even_if_owed="even_if_owed" in request.form)
        flash("Her details, raw readings and measured errors are erased.", "success")
    return go("workers.worker", worker_id=worker_id)
