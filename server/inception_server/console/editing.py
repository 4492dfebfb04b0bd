"""Change a draft's places, a round's name and texts, or the campaign's name. Post a notice."""

import heapq
import re
from collections.abc import Sequence

from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.campaigns import registry
from inception_server.campaigns.rounds import draft_editing, notices, place_editing, reports
from inception_server.campaigns.rounds.place_editing import DraftPlace
from inception_server.console import form_fields
from inception_server.console.request_context import access, complaints, go
from inception_server.files.questions import counted, quoted
from inception_server.store.tables import Role
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, distance_m

blueprint = Blueprint("editing", __name__)

_ROUND = "/rounds/<id:round_id>"

# Enough of the other places to find her way by, on a map that may have no streets.
_NEIGHBOURS = 200


@blueprint.route("/name", methods=["GET", "POST"])
def rename_campaign() -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    if request.method == "POST":
        with complaints():
            registry.rename(organizer, request.form["name"])
            flash("The campaign's name is saved.", "success")
            return go("rounds.listing")
    return render_template("campaign_name.html")


@blueprint.route(f"{_ROUND}/texts", methods=["GET", "POST"])
def texts(round_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    if request.method == "POST":
        with complaints():
            typed = {name: request.form.get(name) for name in ("name", "instructions", "contact")}
            draft_editing.set_texts(organizer, round_id, **typed)
            flash("Your changes are saved.", "success")
            return go("rounds.show", round_id=round_id)
    return render_template("round_texts.html", round=reports.summary(organizer, round_id))


@blueprint.route(f"{_ROUND}/notice", methods=["GET", "POST"])
def notice(round_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    round_ = reports.summary(organizer, round_id)
    if request.method == "POST":
        with complaints():
            notices.post(organizer, round_id, request.form.get("text", ""))
            flash(notices.POSTED, "success")
            return go("rounds.show", round_id=round_id)
    return render_template("round_notice.html", round=round_)


@blueprint.route(f"{_ROUND}/new-place", methods=["GET", "POST"])
def add_place(round_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    drafted = place_editing.listing(organizer, round_id)
    if request.method == "POST":
        with complaints():
            place_editing.add(organizer, round_id, request.form["name"], _typed_points())
            flash(f"{quoted(request.form['name'].strip())} is added.", "success")
            return go("rounds.show", round_id=round_id)
    is_line = "stretch" in request.args
    model = next((each for each in drafted if bool(each.task.path) == is_line), drafted[0])
    return _place_page(round_id, drafted, model, is_new=True)


@blueprint.route(f"{_ROUND}/places/<id:place_id>", methods=["GET", "POST"])
def change_place(round_id: str, place_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    drafted = place_editing.listing(organizer, round_id)
    place = place_editing.find(drafted, place_id)
    if request.method == "POST":
        with complaints():
            name = request.form["name"]
            place_editing.change(organizer, round_id, place_id, name=name, points=_typed_points())
            flash(f"{quoted(name.strip())} is saved.", "success")
            return go("rounds.show", round_id=round_id)
    return _place_page(round_id, drafted, place, is_new=False)


@blueprint.post(f"{_ROUND}/places/<id:place_id>/remove")
def remove_place(round_id: str, place_id: str) -> ResponseReturnValue:
    with complaints():
        place_editing.remove(access(), round_id, [place_id])
        flash("The place is out of this draft.", "success")
    return go("rounds.show", round_id=round_id)


@blueprint.post(f"{_ROUND}/remove-shared")
def remove_shared(round_id: str) -> ResponseReturnValue:
    with complaints():
        shared = set[str]().union(*draft_editing.in_other_rounds(access(), round_id).values())
        place_editing.remove(access(), round_id, shared)
        flash(f"Took {counted(len(shared), 'place')} out of this draft.", "success")
    return go("rounds.show", round_id=round_id)


def _place_page(
    round_id: str, drafted: Sequence[DraftPlace], place: DraftPlace, *, is_new: bool
) -> str:
    """A new place is shown among those around `place`, and has its shape."""
    nearest = heapq.nsmallest(
        _NEIGHBOURS,
        (each for each in drafted if is_new or each is not place),
        key=lambda each: distance_m(each.task.position, place.task.position),
    )
    return render_template(
        "round_place.html",
        round=reports.summary(access(), round_id),
        place=place,
        is_new=is_new,
        points="" if is_new else "\n".join(f"{lat}, {lon}" for lat, lon in place.points),
        neighbours=[{"name": each.task.name, "points": each.points} for each in nearest],
    )


def _typed_points() -> list[Point]:
    points = []
    for line in filter(str.strip, request.form.get("points", "").splitlines()):
        parts = re.split(r"[,;\s]+", line.strip())
        if len(parts) != 2:
            raise BadInput(
                f"{quoted(line[:60])} is not a position. Write the latitude, then the longitude, "
                "like 51.7178, 8.7549."
            )
        lat = form_fields.number(parts[0], "The latitude", -90, 90)
        points.append(Point(lat, form_fields.number(parts[1], "The longitude", -180, 180)))
    return points
