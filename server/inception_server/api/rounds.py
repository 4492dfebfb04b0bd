"""Running a round, from its draft to its publication."""

from typing import Any

from attrs import asdict
from flask import Response

from inception_server.api import _editing_schemas as editing
from inception_server.api import schemas
from inception_server.api.bearer import access, guarded_blueprint
from inception_server.api.public import RESULTS_FILE, RESULTS_RESPONSES, results_download
from inception_server.campaigns.rounds import (
    awards,
    deliveries,
    draft_editing,
    drafts,
    notices,
    opening,
    place_editing,
    publication,
    reports,
    schedule,
    settlement,
)
from inception_server.campaigns.rounds.reports import RoundSummary
from inception_shared.messages import Notice

blueprint = guarded_blueprint("rounds", __doc__)

_gives_round = blueprint.response(200, schemas.RoundSchema)
_gives_round_and_warning = blueprint.response(200, schemas.StepSchema)


@blueprint.get("/rounds")
@blueprint.response(200, schemas.RoundSchema(many=True))
def list_rounds() -> list[RoundSummary]:
    """List the rounds, newest first."""
    return reports.summaries(access())


@blueprint.post("/rounds")
@blueprint.arguments(schemas.NewRoundSchema)
@blueprint.response(201, schemas.RoundSchema)
def create(spec: drafts.RoundSpec) -> RoundSummary:
    """Make a draft."""
    return reports.summary(access(), drafts.create(access(), spec))


@blueprint.get("/rounds/<id:round_id>")
@blueprint.response(200, editing.RoundWithTextsSchema)
def show(round_id: str) -> RoundSummary:
    """A round's terms, state and counts."""
    return reports.summary(access(), round_id)


@blueprint.get("/rounds/<id:round_id>/tasks")
@blueprint.response(200, schemas.TaskProgressSchema(many=True))
def list_tasks(round_id: str) -> list[reports.TaskProgress]:
    """Each task's bids, hires and readings, counted."""
    return reports.tasks(access(), round_id)


@blueprint.route("/rounds/<id:round_id>", methods=["PATCH"])
@blueprint.arguments(editing.RoundTextsSchema)
@blueprint.response(200, editing.RoundWithTextsSchema)
def set_texts(texts: dict[str, str], round_id: str) -> RoundSummary:
    """Rename a round at any stage, or change a draft's instructions and contact."""
    draft_editing.set_texts(access(), round_id, **texts)
    return reports.summary(access(), round_id)


@blueprint.get("/rounds/<id:round_id>/places")
@blueprint.response(200, editing.DraftPlaceSchema(many=True))
def list_places(round_id: str) -> list[place_editing.DraftPlace]:
    """A draft's places. Their ids stay the same, while an edit may renumber the tasks."""
    return place_editing.listing(access(), round_id)


@blueprint.post("/rounds/<id:round_id>/places")
@blueprint.arguments(editing.NewPlaceSchema)
@blueprint.response(201, editing.DraftPlaceSchema)
def add_place(place: dict[str, Any], round_id: str) -> place_editing.DraftPlace:
    """Add a place or a stretch of road to a draft, with the same tasks as the others."""
    place_id = place_editing.add(access(), round_id, place["name"], place.get("points", []))
    return place_editing.find(place_editing.listing(access(), round_id), place_id)


@blueprint.route("/rounds/<id:round_id>/places/<id:place_id>", methods=["PATCH"])
@blueprint.arguments(editing.PlaceChangeSchema)
@blueprint.response(200, editing.DraftPlaceSchema)
def change_place(changes: dict[str, Any], round_id: str, place_id: str) -> place_editing.DraftPlace:
    """Rename or move a draft's place, with all its tasks."""
    place_editing.change(access(), round_id, place_id, **changes)
    return place_editing.find(place_editing.listing(access(), round_id), place_id)


@blueprint.route("/rounds/<id:round_id>/places/<id:place_id>", methods=["DELETE"])
@blueprint.response(204)
def remove_place(round_id: str, place_id: str) -> None:
    """Take a place out of a draft, with all its tasks."""
    place_editing.remove(access(), round_id, [place_id])


@blueprint.get("/rounds/<id:round_id>/notices")
@blueprint.response(200, editing.NoticeSchema(many=True))
def list_notices(round_id: str) -> list[Notice]:
    """The notices to the round's workers, newest first."""
    return notices.listing(access(), round_id)


@blueprint.post("/rounds/<id:round_id>/notices")
@blueprint.arguments(editing.NoticeSchema)
@blueprint.response(201, editing.NoticeSchema)
def post_notice(notice: dict[str, str], round_id: str) -> Notice:
    """Post a notice to the round's workers. Phones show it when they next connect."""
    return notices.post(access(), round_id, notice["text"])


@blueprint.get("/rounds/<id:round_id>/winners")
@blueprint.response(200, schemas.WinnerSchema(many=True))
def list_winners(round_id: str) -> list[reports.WinnerProgress]:
    """The winners in order of selection. A null `delivery` needs a decision."""
    return reports.winners(access(), round_id)


@blueprint.post("/rounds/<id:round_id>/open")
@blueprint.arguments(schemas.DeadlinesSchema, required=False)
@_gives_round
def open_round(deadlines: dict[str, float], round_id: str) -> RoundSummary:
    """Announce the round and take bids."""
    opening.open_round(access(), round_id, **deadlines)
    return reports.summary(access(), round_id)


@blueprint.post("/rounds/<id:round_id>/close-bidding")
@_gives_round
def close_bidding(round_id: str) -> RoundSummary:
    """End bidding early. The auction runs in the background while the state is `awarding`."""
    awards.close_bidding(access(), round_id)
    return reports.summary(access(), round_id)


@blueprint.put("/rounds/<id:round_id>/budget")
@blueprint.arguments(schemas.BudgetSchema)
@_gives_round
def set_budget(body: dict[str, int | None], round_id: str) -> RoundSummary:
    """Change the budget. Awards held as `over_budget` go out once it covers them."""
    awards.set_budget(access(), round_id, body["budget_minor"])
    return reports.summary(access(), round_id)


@blueprint.post("/rounds/<id:round_id>/extend")
@blueprint.arguments(schemas.DeadlinesSchema)
@_gives_round
def extend(deadlines: dict[str, float], round_id: str) -> RoundSummary:
    """Move either deadline later. Phones learn of it. A round under review takes readings again."""
    schedule.extend(access(), round_id, **deadlines)
    return reports.summary(access(), round_id)


@blueprint.get("/rounds/<id:round_id>/closing")
@blueprint.response(200, schemas.ClosingSchema)
def closing(round_id: str) -> dict[str, str | None]:
    """Who would lose pay if sensing were closed now."""
    return {"warning": reports.closing_warning(access(), round_id)}


@blueprint.post("/rounds/<id:round_id>/close-sensing")
@_gives_round_and_warning
def close_sensing(round_id: str) -> dict[str, Any]:
    """End sensing early, and settle unless some deliveries need decisions."""
    warning = reports.closing_warning(access(), round_id)
    settlement.close_sensing(access(), round_id)
    return _with_warning(round_id, warning)


@blueprint.put("/rounds/<id:round_id>/winners/<id:worker_id>/decision")
@blueprint.arguments(schemas.DecisionSchema)
@_gives_round_and_warning
def decide(decision: dict[str, Any], round_id: str, worker_id: str) -> dict[str, Any]:
    """Accept a delivery (full payment) or reject it (none, and it is not used)."""
    return _with_warning(round_id, deliveries.decide(access(), round_id, worker_id, **decision))


@blueprint.post("/rounds/<id:round_id>/settle")
@blueprint.arguments(schemas.SettleSchema, required=False)
@_gives_round_and_warning
def settle(options: dict[str, Any], round_id: str) -> dict[str, Any]:
    """Draw the results, write the ledger and sign the receipts."""
    warning = reports.closing_warning(access(), round_id, **options)
    settlement.settle(access(), round_id, **options)
    return _with_warning(round_id, warning)


@blueprint.post("/rounds/<id:round_id>/publish")
@_gives_round
def publish(round_id: str) -> RoundSummary:
    """Make a settled round's results public."""
    publication.publish(access(), round_id)
    return reports.summary(access(), round_id)


@blueprint.post("/rounds/<id:round_id>/cancel")
@_gives_round
def cancel(round_id: str) -> RoundSummary:
    """End the round with no results. Winners who have delivered anything are still paid."""
    settlement.cancel(access(), round_id)
    return reports.summary(access(), round_id)


@blueprint.get(f"/rounds/<id:round_id>/{RESULTS_FILE}")
@blueprint.doc(responses=RESULTS_RESPONSES)
def results(round_id: str, format: str) -> Response:
    """A settled round's results, published or not."""
    return results_download(publication.preview(access(), round_id), round_id, format)


def _with_warning(round_id: str, warning: str | None) -> dict[str, Any]:
    round_ = reports.summary(access(), round_id)
    return asdict(round_, recurse=False) | {"sending_ends": round_.sending_ends, "warning": warning}
