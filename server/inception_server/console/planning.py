"""The planner: by itself, and as the step that turns confirmed places into a draft."""

from collections.abc import Sequence
from itertools import compress
from typing import Any
from urllib.parse import parse_qsl

from attrs import evolve
from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server import kinds
from inception_server.campaigns.places import subject
from inception_server.campaigns.rounds import crew, draft_editing, drafts, schedule, uploads
from inception_server.campaigns.rounds.planner import last_contact
from inception_server.campaigns.skill import skills
from inception_server.console import _plan_places, form_fields, plan_form
from inception_server.console._plan_places import PlannedPlace
from inception_server.console.form_fields import Values
from inception_server.console.plan_view import PlanView
from inception_server.console.request_context import access, campaign, complaints, go, zone
from inception_server.files.questions import counted, listed, quoted
from inception_server.store.tables import Role
from inception_shared.errors import BadInput
from inception_shared.geometry import length_m
from inception_shared.limits import MAX_TEXT_CHARS
from inception_shared.tasks import Kind

blueprint = Blueprint("planning", __name__)

_LATER = ", the rest"


@blueprint.get("/planner")
def planner() -> str:
    values = _values(_kind(_first_kind(is_line=False)))
    return _page(values, kinds=list(Kind), upload_id=None)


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
    places, left_out = _fit_for(kind, _plan_places.of_upload(upload, kind))
    is_same_kind = upload.settings.get("kind") == kind
    kept = {
        "name": upload.filename.rpartition(".")[0] or upload.filename,
        "contact": "" if upload.replaces else last_contact(access()),
        **{
            n: v
            for n, v in upload.settings.items()
            if is_same_kind or n not in plan_form.KIND_FIELDS
        },
        "tasks": "",
    }
    values, taken = _values(kind, kept), None
    if not upload.replaces:
        places, taken = _not_in_live_rounds(kind, values, places)
    if values["tasks"] in ("", values["places"]):  # She wants them all, however many are left.
        values["tasks"] = str(len(places))
    values["places"] = str(len(places))
    sides_m = (place.side_m for place, _ in places if isinstance(place, uploads.RoughPlace))
    values["widest"] = f"{max(sides_m, default=0):.12g}"
    if request.method == "POST" and "save" in request.form:
        with complaints():
            round_id = _save(values, places)
            if taken:
                flash(taken, "warning")
            uploads.discard(access(), upload_id)
            if upload.replaces and not draft_editing.delete_draft(access(), upload.replaces):
                flash("The round that you changed has been opened meanwhile, and stays.", "warning")
            return go("rounds.show", round_id=round_id)
    has_points = lines < len(upload.places)
    return _page(
        values,
        kinds=[each for each in Kind if (lines if kinds.traits(each).is_line else has_points)],
        upload_id=upload_id,
        remarks=list(filter(None, [left_out, taken, _on_unused_truths(kind, places)])),
    )


@blueprint.post("/rounds/<id:round_id>/change")
def change(round_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    spec = draft_editing.spec_of(organizer, round_id)
    values = plan_form.values_of(spec, campaign().currency, zone())
    if values is None:
        flash("This round was made outside the console, with terms that it cannot edit.", "danger")
        return go("rounds.show", round_id=round_id)
    places, kept = _plan_places.of_draft(spec.tasks)
    values |= kept | _crew_of(round_id)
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
        question_fields=plan_form.QUESTION_FIELDS,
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


def _fit_for(kind: Kind, places: Sequence[PlannedPlace]) -> tuple[list[PlannedPlace], str | None]:
    """The places that can be tasks of this kind, and a sentence on those that cannot."""
    is_line = kinds.traits(kind).is_line
    fit: list[PlannedPlace] = []
    others: list[PlannedPlace] = []
    for place, own in places:
        is_stretch = length_m(place.path) >= drafts.MIN_STRETCH_M
        is_fit = is_stretch if is_line else not place.path
        (fit if is_fit else others).append((place, own))
    if not others:
        return fit, None
    need = f"lines of {drafts.MIN_STRETCH_M:g} m or more" if is_line else "points"
    return fit, f"This kind of task needs {need}, so it leaves out {_named(others)}."


def _not_in_live_rounds(
    kind: Kind, values: Values, places: Sequence[PlannedPlace]
) -> tuple[list[PlannedPlace], str | None]:
    """Those that no open round covers in the same way, and a sentence on the others."""
    unit = kinds.traits(kind).unit or values["unit"].strip()
    questions = filter(None, (values[name].strip() for name, _ in plan_form.QUESTION_FIELDS))
    subjects = [subject(kind, unit), *(subject(Kind.CHOICE, "", each) for each in questions)]
    are_live = _plan_places.in_live_rounds(access(), [place for place, _ in places], subjects)
    free = [each for each, is_live in zip(places, are_live, strict=True) if not is_live]
    if len(free) == len(places):
        return free, None
    taken = _named(list(compress(places, are_live)))
    return free, f"An open round is doing the same already, so this one leaves out {taken}."


def _named(places: Sequence[PlannedPlace]) -> str:
    return f"{counted(len(places), 'place')}: {listed([quoted(p.name) for p, _ in places])}"


def _on_unused_truths(kind: Kind, places: Sequence[PlannedPlace]) -> str | None:
    unused = {}
    if not kinds.is_position(kind):
        unused["true position"] = sum(p.true_position is not None for p, _ in places)
    if kinds.is_position(kind) or kinds.is_question(kind):
        unused["true value"] = sum(p.true_value is not None for p, _ in places)
    what = " and ".join(counted(count, noun) for noun, count in unused.items() if count)
    return f"This kind of task has no use for the file's {what}." if what else None


def _save(values: Values, places: Sequence[PlannedPlace]) -> str:
    """Places beyond the number that she wants in this round go into a second draft."""
    organizer = access(Role.ORGANIZER)
    if not places:
        raise BadInput("No place is left for this round.")
    asked = plan_form.read(values, campaign().currency)
    planned = PlanView.of(organizer, asked).crew
    wish = planned.wish
    spec = plan_form.round_spec(values, asked.template, wish, [p for p, _ in places], zone())

    def create(name: str, part: slice) -> str:
        kept = [own for _, own in places[part]]
        tasks = _plan_places.tasks_of(spec.tasks[part], kept, asked.questions)
        return drafts.create(organizer, evolve(spec, name=name, tasks=tasks))

    if asked.prior is not None and asked.measure not in campaign().priors:
        skills.set_prior(organizer, asked.measure, asked.prior)
    round_ids = [create(spec.name, slice(wish.tasks))]
    if rest := spec.tasks[wish.tasks :]:
        name = spec.name.strip()[: MAX_TEXT_CHARS - len(_LATER)] + _LATER
        try:
            round_ids.append(create(name, slice(wish.tasks, None)))
        except BadInput:
            draft_editing.delete_draft(organizer, round_ids[0])
            raise
        flash(f"A second draft, {quoted(name)}, has {counted(len(rest), 'place')}.", "success")
    for round_id in round_ids:
        crew.record(
            organizer, round_id, planned.people, wish.tasks_per_worker or planned.tasks_each
        )
    return round_ids[0]
