"""Make one of a draft's tasks a calibration task, by giving its truth."""

from typing import assert_never

from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server import kinds
from inception_server.campaigns.rounds import reports
from inception_server.campaigns.skill import calibration
from inception_server.console import form_fields
from inception_server.console.request_context import access, complaints, go
from inception_server.store.tables import Role
from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from inception_shared.tasks import Task

blueprint = Blueprint("calibration", __name__)


@blueprint.route("/rounds/<id:round_id>/tasks/<int:task_id>/truth", methods=["GET", "POST"])
def give(round_id: str, task_id: int) -> ResponseReturnValue:
    promised = reports.task(access(Role.ORGANIZER), round_id, task_id)
    task = promised.task
    identity = f"{task.lat} {task.lon} {task.name}"
    if request.method == "POST":
        with complaints():
            # Each truth shuffles the tasks, so a page left open may now be another task's.
            if request.form.get("task") != identity:
                raise BadInput("The places have new numbers, and nothing was changed. This is now:")
            position, value = (None, None) if "forget" in request.form else _typed_truth(task)
            calibration.give_truth(access(), round_id, task_id, position, value)
            flash(f"“{task.name}” is saved.", "success")
            return go("rounds.show", round_id=round_id)
    return render_template("truth.html", promised=promised, identity=identity, round_id=round_id)


def _typed_truth(task: Task) -> tuple[Point | None, float | None]:
    form = request.form
    match scale := kinds.traits(task.kind).scale:
        case kinds.Scale.SQUARE:
            lat = form_fields.number(form["lat"], "The true latitude", -90, 90)
            lon = form_fields.number(form["lon"], "The true longitude", -180, 180)
            return Point(lat, lon), None
        case kinds.Scale.RANGE:
            return None, form_fields.number(form["value"], "The true value", task.low, task.high)
        case kinds.Scale.OPTIONS:
            return None, form_fields.number(form["value"], "The true answer", task.low, task.high)
        case _:
            assert_never(scale)
