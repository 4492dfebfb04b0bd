"""The first steps of a new round: bring places in, check how they were read, and confirm them."""

from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.campaigns.addresses import lookups
from inception_server.campaigns.rounds import reports, uploads
from inception_server.console import _place_reading, addresses, map_layers
from inception_server.console.request_context import access, complaints, go, url
from inception_server.files.addresses import BadRows, OnlyAddresses
from inception_server.files.features import MAX_PLACES
from inception_server.files.places import PlaceList, Question
from inception_server.files.unpacking import MAX_FILE_BYTES
from inception_server.store.tables import Role
from inception_shared.errors import BadInput

blueprint = Blueprint("places", __name__)
blueprint.register_blueprint(addresses.blueprint)


@blueprint.route("/places", methods=["GET", "POST"])
def new() -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    if request.method == "POST":
        with complaints():
            return go("places.check", upload_id=uploads.store(organizer, *_sent_file()))
    return render_template(
        "places_new.html",
        max_places=MAX_PLACES,
        max_bytes=MAX_FILE_BYTES,
        last_position=reports.last_position(organizer),
    )


@blueprint.route("/places/<id:upload_id>", methods=["GET", "POST"])
def check(upload_id: str) -> ResponseReturnValue:
    """Her answers are in the address, so that Back undoes one, and she confirms what she saw."""
    filename, content = uploads.content(access(), upload_id)
    answers = _place_reading.given_answers()
    lookup = lookups.describe(access(), upload_id)
    found: PlaceList | None = None
    problem: BadInput | None = None
    try:
        found = _place_reading.read(filename, content, answers)
    except OnlyAddresses:
        if lookup and lookup.answers == answers:
            return go("places.addresses.show", upload_id=upload_id)
        return go("places.addresses.consent", upload_id=upload_id, **answers)
    except BadInput as error:
        problem = error
    if found and request.method == "POST":
        uploads.confirm(access(), upload_id, found.places)
        return go("planning.plan", upload_id=upload_id)

    def answered(option: str, value: str | bool) -> str:
        text = "yes" if value is True else value or None
        return url("places.check", upload_id=upload_id, **{**answers, option: text})

    return render_template(
        "places_check.html",
        upload_id=upload_id,
        filename=filename,
        found=found,
        layer=found and map_layers.of_places(found.places),
        problem=problem,
        question=problem if isinstance(problem, Question) else None,
        answers=answers,
        answered=answered,
        unlocated=problem.addresses if isinstance(problem, BadRows) else found and found.addresses,
        lookup=lookup,
    )


@blueprint.post("/places/<id:upload_id>/discard")
def discard(upload_id: str) -> ResponseReturnValue:
    uploads.discard(access(), upload_id)
    flash("The places are discarded.", "success")
    return go("rounds.listing")


def _sent_file() -> tuple[str, bytes]:
    """What is pasted or drawn goes through the same readers as a file."""
    if (file := request.files.get("file")) and file.filename:
        return file.filename, file.read()
    if pasted := request.form.get("pasted", "").strip():
        return "Pasted places", pasted.encode()
    if drawn := request.form.get("drawn"):
        return "Places from the map", drawn.encode()
    raise BadInput("Choose a file, paste some rows, or put places on the map first.")
