"""Routes that set priors, a worker's skill and truth discovery."""

from flask import Blueprint, flash, request
from flask.typing import ResponseReturnValue

from inception_server.campaigns.skill import skills
from inception_server.console import form_fields
from inception_server.console.request_context import access, complaints, go

blueprint = Blueprint("skill", __name__)


@blueprint.post("/priors")
def set_prior() -> ResponseReturnValue:
    with complaints():
        skills.set_prior(access(), request.form["measure"], _typed_error())
        flash("The assumed error is saved. Rounds that are open keep the old one.", "success")
    return go("workers.listing")


@blueprint.post("/truth-discovery")
def set_truth_discovery() -> ResponseReturnValue:
    on = request.form["on"] == "yes"
    skills.set_truth_discovery(access(), on=on)
    state = "on, for rounds that open from now" if on else "off. What it found no longer counts"
    flash(f"Judging workers by agreement is {state}.", "success")
    return go("workers.listing")


@blueprint.post("/workers/<id:worker_id>/skill")
def set_skill(worker_id: str) -> ResponseReturnValue:
    with complaints():
        if "unset" in request.form:
            skills.unset_skill(access(), worker_id, request.form["measure"])
        else:
            skills.set_skill(access(), worker_id, request.form["measure"], _typed_error())
        flash("Her typical error is changed. Rounds that are open keep the old one.", "success")
    return go("workers.worker", worker_id=worker_id)


def _typed_error() -> float:
    return form_fields.number(request.form["error"], "The typical error", 1e-9, 1e12)
