"""The planner: by itself, and as the step that turns confirmed places into a draft."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import parse_qsl

from attrs import evolve
from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server import kinds
from inception_server.campaigns.rounds import crew, draft_editing, drafts, schedule, uploads
from inception_server.campaigns.rounds.planner import last_contact
from inception_server.campaigns.skill import skills
from inception_server.console import form_fields, plan_form
from inception_server.console.form_fields import Values
from inception_server.console.plan_view import PlanView
from inception_server.console.request_context import access, campaign, complaints, go, zone
from inception_server.files.places import Place
from inception_server.files.questions import counted, listed, quoted
from inception_server.store.tables import Role
from inception_shared.errors import BadInput
from inception_shared.geometry import length_m
from inception_shared.limits import MAX_TEXT_CHARS
from inception_shared.tasks import Kind

blueprint = Blueprint("planning", __name__)

_LATER = ", the rest"

_MEASURED = [kind for kind in Kind if not kinds.is_question(kind)]


@blueprint.get("/planner")
def planner() -> str:
    values = _values(_kind(_first_kind(is_line=False)))
    return _page(values, kinds=_MEASURED, upload_id=None)


@blueprint.get("/planner/outlook")
def plan_view() -> str:
    """The part of the planner that follows her typing."""
    return render_template("plan_view.html", **_view_of(_values(_kind(_first_kind(is_line=False)))))


@blueprint.route("/places/<id:upload_id>/plan", methods=["GET", "POST"])
def plan(upload_id: str) -> ResponseReturnValue:
    upload = uploads.confirmed(access(), upload_id)
    if upload is None:
        return go("places.check", upload_id=upload_id)
    lines = sum(bool(place.path) for place in upload.places)
    usual = _first_kind(is_line=2 * lines > len(upload.places))
    kind = _kind(Kind(upload.settings.get("kind", usual)))
    places, left_out = _fit_for(kind, upload.places)
    is_same_kind = upload.settings.get("kind") == kind
    kept = {
        "name": upload.filename.rpartition(".")[0] or upload.filename,
        "contact": "" if upload.replaces else last_contact(access()),
        **{
            n: v
            for n, v in upload.settings.items()
            if is_same_kind or n not in plan_form.KIND_FIELDS
        },
        "tasks": str(len(places)),
    }
    values = _values(kind, kept) | {"places": str(len(places))}
    if request.method == "POST" and "save" in request.form:
        with complaints():
            round_id = _save(values, places)
            uploads.discard(access(), upload_id)
            if upload.replaces and not draft_editing.delete_draft(access(), upload.replaces):
                flash("The round that you changed has been opened meanwhile, and stays.", "warning")
            return go("rounds.show", round_id=round_id)
    has_points = lines < len(upload.places)
    return _page(
        values,
        kinds=[each for each in _MEASURED if (lines if kinds.traits(each).is_line else has_points)],
        upload_id=upload_id,
        remarks=list(filter(None, [left_out, _on_unused_truths(kind, places)])),
    )


@blueprint.post("/rounds/<id:round_id>/change")
def change(round_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    spec = draft_editing.spec_of(organizer, round_id)
    values = plan_form.values_of(spec, campaign().currency, zone())
    if values is None:
        flash("This round was made outside the console, with terms that it cannot edit.", "danger")
        return go("rounds.show", round_id=round_id)
    places = [
        Place(t.name, t.lat or 0.0, t.lon or 0.0, tuple(t.path), t.true_position, t.true_value)
        for t in spec.tasks
    ]
    values |= _crew_of(round_id)
    upload_id = uploads.store_draft(organizer, round_id, spec.name, places, values)
    return go("planning.plan", upload_id=upload_id)


def plan_view_of(values: Values) -> dict[str, Any]:
    """For the page of the draft that this request names, with the crew that it was planned for."""
    assert request.view_args
    return _view_of({**values, **_crew_of(request.view_args["round_id"])})


def _crew_of(round_id: str) -> dict[str, str]:
    planned = crew.recorded(access(), round_id)
    return {"people": str(planned[0]), "per_worker": str(planned[1])} if planned else {}


def _view_of(values: Values) -> dict[str, Any]:
    """What `_plan_view.html` needs: a view, or the reason why there is none."""
    try:
        asked = plan_form.read(values, campaign().currency)
        return {"plan_view": PlanView.of(access(), asked), "obstacle": None}
    except BadInput as error:
        return {"plan_view": None, "obstacle": str(error)}


def _page(values: dict[str, str], **shown: Any) -> str:
    """The form holds the people and the accuracy that the figures are for."""
    shown |= _view_of(values)
    if view := shown["plan_view"]:
        values["people"] = str(view.crew.people)
        values["proposed"] = view.proposed
        values["tolerance"] = view.proposed or values["tolerance"]
    return render_template(
        "planner.html",
        values=values | plan_form.privacy_fields(plan_form.epsilon_of(values)),
        privacy_levels=plan_form.PRIVACY_LEVELS,
        decision_days=schedule.DECISION_S // (24 * 3600),
        **shown,
    )


def _first_kind(*, is_line: bool) -> Kind:
    return next(kind for kind in Kind if kinds.traits(kind).is_line == is_line)


def _kind(usual: Kind) -> Kind:
    return form_fields.choice(request.values.get("kind", usual), "The kind of task", Kind)


def _values(kind: Kind, kept: Values | None = None) -> dict[str, str]:
    values = plan_form.starting_values(kind, campaign().currency, access().platform.clock(), zone())
    values |= kept or {}
    if request.method == "POST":  # A browser says nothing of a box that is not ticked.
        values |= dict.fromkeys(plan_form.TICK_BOXES, "")
    typed = request.values.to_dict()
    typed |= parse_qsl(typed.get("fix", ""), keep_blank_values=True)
    return {name: typed.get(name, value) for name, value in values.items()}


def _fit_for(kind: Kind, places: Sequence[Place]) -> tuple[list[Place], str | None]:
    """The places that can be tasks of this kind, and a sentence on those that cannot."""
    is_line = kinds.traits(kind).is_line
    fit: list[Place] = []
    others: list[Place] = []
    for place in places:
        is_stretch = length_m(place.path) >= drafts.MIN_STRETCH_M
        is_fit = is_stretch if is_line else not place.path
        (fit if is_fit else others).append(place)
    if not others:
        return fit, None
    need = f"lines of {drafts.MIN_STRETCH_M:g} m or more" if is_line else "points"
    names = listed([quoted(place.name) for place in others])
    how_many = counted(len(others), "place")
    return fit, f"This kind of task needs {need}, so it leaves out {how_many}: {names}."


def _on_unused_truths(kind: Kind, places: Sequence[Place]) -> str | None:
    is_place = kinds.is_position(kind)
    unused = sum((p.true_value if is_place else p.true_position) is not None for p in places)
    if not unused:
        return None
    what = counted(unused, "true value" if is_place else "true position")
    return f"This kind of task has no use for the file's {what}."


def _save(values: Values, places: Sequence[Place]) -> str:
    """Places beyond the number that she wants in this round go into a second draft."""
    organizer = access(Role.ORGANIZER)
    asked = plan_form.read(values, campaign().currency)
    planned = PlanView.of(organizer, asked).crew
    wish = planned.wish
    spec = plan_form.round_spec(values, asked.template, wish, places, zone())
    if asked.prior is not None and asked.measure not in campaign().priors:
        skills.set_prior(organizer, asked.measure, asked.prior)
    round_ids = [drafts.create(organizer, evolve(spec, tasks=spec.tasks[: wish.tasks]))]
    if rest := spec.tasks[wish.tasks :]:
        name = spec.name.strip()[: MAX_TEXT_CHARS - len(_LATER)] + _LATER
        try:
            round_ids.append(drafts.create(organizer, evolve(spec, name=name, tasks=rest)))
        except BadInput:
            draft_editing.delete_draft(organizer, round_ids[0])
            raise
        flash(f"A second draft, {quoted(name)}, has {counted(len(rest), 'place')}.", "success")
    for round_id in round_ids:
        crew.record(
            organizer, round_id, planned.people, wish.tasks_per_worker or planned.tasks_each
        )
    return round_ids[0]
