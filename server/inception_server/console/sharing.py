"""The Map tab: the campaign's public address, its exports, and the columns that others see."""

from flask import Blueprint, Response, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.api.public import RESULTS_FILE, results_download
from inception_server.campaigns import places
from inception_server.campaigns.rounds import campaign_map, publication
from inception_server.console.request_context import access, complaints, go

blueprint = Blueprint("sharing", __name__)


@blueprint.get("/map")
def show() -> str:
    rounds, columns = campaign_map.settled_rounds(access()), places.columns(access())
    return render_template("sharing.html", rounds=rounds, columns=columns)


@blueprint.get(f"/map/{RESULTS_FILE}")
def download(format: str) -> Response:
    return results_download(campaign_map.preview(access()), access().campaign_id, format)


@blueprint.post("/map/columns")
def share_columns() -> ResponseReturnValue:
    with complaints():
        picked = request.form.getlist
        places.share_columns(access(), for_workers=picked("workers"), for_public=picked("public"))
        flash("The columns are saved.", "success")
    return go("public.sharing.show")


@blueprint.post("/map/rounds/<id:round_id>/publish")
def publish(round_id: str) -> ResponseReturnValue:
    with complaints():
        publication.publish(access(), round_id)
        flash("The round is on the public map.", "success")
    return go("public.sharing.show")


@blueprint.post("/map/rounds/<id:round_id>/unpublish")
def unpublish(round_id: str) -> ResponseReturnValue:
    with complaints():
        publication.unpublish(access(), round_id)
        flash(publication.COPIES_MAY_REMAIN, "success")
    return go("public.sharing.show")
