"""A campaign's rounds, and one round from draft to publication."""

from typing import Any

from flask import Blueprint, Response, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.api.public import RESULTS_FILE, results_download
from inception_server.campaigns.admin import erasure
from inception_server.campaigns.payments import corrections, ledger
from inception_server.campaigns.rounds import (
    awards,
    coverage,
    deliveries,
    draft_editing,
    holds,
    notices,
    opening,
    publication,
    reports,
    schedule,
    settlement,
    uploads,
)
from inception_server.campaigns.rounds.reports import RoundSummary
from inception_server.campaigns.skill import calibration
from inception_server.campaigns.workers import roster
from inception_server.console import form_fields, map_layers, plan_form, planning, public
from inception_server.console._round_places import RoundPlaces
from inception_server.console.paging import page_of
from inception_server.console.request_context import access, campaign, complaints, go, zone
from inception_server.console.wording import quantity
from inception_server.store.tables import PartialPolicy, Role, State
from inception_shared.errors import BadInput

blueprint = Blueprint("rounds", __name__)

_ROUND = "/rounds/<id:round_id>"

_DEADLINES = {"bidding_ends": "The end of bidding", "sensing_ends": "The end of measuring"}

# The steps that take nothing but the round.
_STEPS = {
    "close-bidding": awards.close_bidding,
    "close-sensing": settlement.close_sensing,
    "publish": publication.publish,
    "cancel": settlement.cancel,
}


@blueprint.get("/")
def listing() -> str:
    page = page_of("rounds", list(reports.names(access()).items()), " ".join)
    return render_template(
        "rounds.html",
        page=page,
        rounds=[reports.summary(access(), round_id) for round_id, _ in page.rows],
        place_counts={
            round_id: reports.place_count(access(), round_id) for round_id, _ in page.rows
        },
        uploads=uploads.unfinished(access()) if access().allows(Role.ORGANIZER) else [],
        holds=holds.listing(access()),
        joined=0 if page.total else len(roster.names(access())),
    )


@blueprint.get(_ROUND)
def show(round_id: str) -> str:
    round_ = reports.summary(access(), round_id)
    winners = sorted(
        reports.winners(access(), round_id), key=lambda each: each.delivery is not None
    )
    has_ended = round_.state in (State.SETTLED, State.CANCELLED)
    if has_ended:
        came_late = corrections.count_late(access(), round_id)
        owed_minor = ledger.round_total(access(), round_id)
    else:
        came_late = sum(bool(each.late) for each in winners)
        owed_minor = sum(w.payment_minor for w in winners if w.delivery and w.delivery.is_paid)
    return render_template(
        "round.html",
        round=round_,
        pulse=_pulse(round_),
        holds=[hold for hold in holds.listing(access()) if hold.round_id == round_id],
        erasure_notice=erasure.READINGS_NOTICE,
        promised=_promised(round_id),
        winners=page_of("winners", winners, lambda each: f"{each.name} {each.worker}"),
        closing_warning=reports.closing_warning(access(), round_id),
        cancel_warning=reports.closing_warning(access(), round_id, PartialPolicy.ACCEPT),
        came_late=came_late,
        owed_minor=owed_minor,
        leftovers=draft_editing.leftovers(access(), round_id) if has_ended else None,
        round_names=reports.names(access()),
        notices=notices.listing(access(), round_id),
        questions=reports.questions(access(), round_id),
        privacy_level=_privacy_level(round_),
        **_for_state(round_),
        **_on_calibration(round_),
    )


@blueprint.get(f"{_ROUND}/pulse")
def pulse(round_id: str) -> dict[str, Any]:
    """Cheap to ask. The open page fetches itself again when this changes."""
    return _pulse(reports.summary(access(), round_id))


@blueprint.post(f"{_ROUND}/<any({', '.join(map(repr, _STEPS))}):step>")
def take_step(round_id: str, step: str) -> ResponseReturnValue:
    with complaints():
        _STEPS[step](access(), round_id)
    return go("rounds.show", round_id=round_id)


@blueprint.post(f"{_ROUND}/open")
def open_round(round_id: str) -> ResponseReturnValue:
    organizer, form = access(Role.ORGANIZER), request.form
    with complaints():
        deadlines = {
            name: form_fields.moment(form[name], label, zone())
            for name, label in _DEADLINES.items()
        }
        if "twice" not in form and draft_editing.in_other_rounds(organizer, round_id):
            raise BadInput("It is not open yet: another round now has some of its places.")
        opening.open_round(organizer, round_id, **deadlines)
        return go("rounds.show", round_id=round_id)
    return go(
        "rounds.show",
        round_id=round_id,
        **{name: form[name] for name in _DEADLINES},
    )


@blueprint.post(f"{_ROUND}/extend")
def extend(round_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    with complaints():
        deadlines = {
            name: form_fields.moment(request.form[name], label, zone())
            for name, label in _DEADLINES.items()
            if name in request.form
        }
        schedule.extend(organizer, round_id, **deadlines)
        flash("The deadline has moved. Phones learn of it when they next connect.", "success")
    return go("rounds.show", round_id=round_id)


@blueprint.post(f"{_ROUND}/delete")
def delete(round_id: str) -> ResponseReturnValue:
    if draft_editing.delete_draft(access(), round_id):
        flash("The draft is deleted.", "success")
        return go("rounds.listing")
    flash("This round has been opened, so it can only be cancelled.", "danger")
    return go("rounds.show", round_id=round_id)


@blueprint.post(f"{_ROUND}/budget")
def set_budget(round_id: str) -> ResponseReturnValue:
    organizer = access(Role.ORGANIZER)
    with complaints():
        budget_minor = form_fields.amount(request.form["budget"], "The budget", campaign().currency)
        awards.set_budget(organizer, round_id, budget_minor)
        flash("The budget is saved.", "success")
    return go("rounds.show", round_id=round_id)


@blueprint.post(f"{_ROUND}/deliveries/<id:worker_id>")
def decide(round_id: str, worker_id: str) -> ResponseReturnValue:
    with complaints():
        accept, note = request.form["accept"] == "yes", request.form.get("note", "")
        if warning := deliveries.decide(access(), round_id, worker_id, accept=accept, note=note):
            flash(warning, "warning")
    return go("rounds.show", round_id=round_id, _anchor="winners")


@blueprint.post(f"{_ROUND}/settle")
def settle(round_id: str) -> ResponseReturnValue:
    with complaints():
        undecided = form_fields.choice(
            request.form.get("undecided", "ask"), "The rest", PartialPolicy
        )
        settlement.settle(access(), round_id, undecided=undecided)
    return go("rounds.show", round_id=round_id)


@blueprint.post(f"{_ROUND}/resume")
def resume(round_id: str) -> ResponseReturnValue:
    owner = access(Role.OWNER)
    with complaints():
        if request.form.get("sure") != round_id:
            raise BadInput("Tick the box first. If you are not sure, cancel the round instead.")
        holds.resume(owner, round_id)
        flash("The round goes on.", "success")
    return go("rounds.show", round_id=round_id)


@blueprint.post(f"{_ROUND}/again")
def again(round_id: str) -> ResponseReturnValue:
    with complaints():
        try:
            round_id = draft_editing.draft_again(access(Role.ORGANIZER), round_id)
        except draft_editing.AlreadyTaken as taken:
            flash("This round has the places left over already, so no other was made.", "warning")
            return go("rounds.show", round_id=taken.round_id)
        flash(
            "Here are the places left over, on the same terms. Workers see nothing yet.", "success"
        )
    return go("rounds.show", round_id=round_id)


@blueprint.get(f"{_ROUND}/{RESULTS_FILE}")
def download(round_id: str, format: str) -> Response:
    return results_download(publication.preview(access(), round_id), round_id, format)


def _for_state(round_: RoundSummary) -> dict[str, Any]:
    place_ids = reports.place_ids(access(), round_.id)
    shown: dict[str, Any] = {"place_count": len(set(place_ids.values()))}
    if round_.state is State.SETTLED:
        is_public = round_.published
        results = (
            public.results_of(round_.id) if is_public else publication.preview(access(), round_.id)
        )
        found = {place_ids[each.task.id] for each in results.results if each.status == "published"}
        return shown | {"with_result": len(found), "layer": map_layers.of_results(results)}
    places = RoundPlaces.of(coverage.of_round(access(), round_.id), place_ids)
    shown |= {"places": places, "layer": places.layer(round_.state)}
    if round_.state is State.DRAFT:
        spec = draft_editing.spec_of(access(), round_.id)
        values = plan_form.values_of(spec, campaign().currency, zone())
        shown |= planning.plan_view_of(values) if values else {"plan_view": None}
        shown["in_other_rounds"] = draft_editing.in_other_rounds(access(), round_.id)
    return shown


def _privacy_level(round_: RoundSummary) -> str:
    """The strongest named level that the round's bound on ε keeps."""
    kept = [each for each in plan_form.PRIVACY_LEVELS if float(round_.epsilon_bound) <= float(each)]
    return plan_form.PRIVACY_LEVELS[min(kept, key=float)].name if kept else "Weak"


def _on_calibration(round_: RoundSummary) -> dict[str, Any]:
    if not reports.has_calibration(access(), round_.id):
        return {"checks": None, "giveaways": []}
    checks = calibration.checks(access(), round_.id)
    return {
        "checks": page_of("calibration", checks, lambda each: each.task.name),
        "giveaways": calibration.advice(access(), round_.id) if round_.state is State.DRAFT else [],
    }


def _promised(round_id: str) -> str:
    tolerances = reports.tolerances(access(), round_id)
    if not tolerances:
        return "the right answer"
    return f"within {quantity(*tolerances[0])}" if len(tolerances) == 1 else "set for each place"


def _pulse(round_: RoundSummary) -> dict[str, Any]:
    return {
        "stage": f"{round_.state} {round_.published}",
        "counts": f"{round_.bids} {round_.readings_received} {round_.undecided}",
        "pricing": round_.pricing_progress,
    }
