"""The token's campaign: its map and columns, invites, workers and the audit log."""

from typing import Any

from attrs import evolve
from flask import Response
from marshmallow import Schema, fields

from inception_server.api import schemas
from inception_server.api.bearer import access, guarded_blueprint
from inception_server.api.public import RESULTS_FILE, RESULTS_RESPONSES, results_download
from inception_server.campaigns import places, registry
from inception_server.campaigns.access import AuditRecord, audit_log
from inception_server.campaigns.rounds import campaign_map, publication, reports
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import invites, roster

blueprint = guarded_blueprint("campaign", __doc__)


class NameSchema(Schema):
    name = fields.String(required=True)


class ColumnsSchema(Schema):
    headings = fields.List(fields.String(), dump_only=True)
    samples = fields.Dict(fields.String(), fields.String(), dump_only=True)
    for_workers = fields.List(fields.String())
    for_public = fields.List(fields.String())


@blueprint.get("/campaign")
@blueprint.response(200, schemas.CampaignSchema)
def describe() -> registry.CampaignSummary:
    """The campaign's name, currency and priors."""
    return registry.describe(access())


@blueprint.put("/campaign/name")
@blueprint.arguments(NameSchema)
@blueprint.response(200, schemas.CampaignSchema)
def rename(body: dict[str, str]) -> registry.CampaignSummary:
    """Rename the campaign."""
    registry.rename(access(), body["name"])
    return registry.describe(access())


@blueprint.put("/campaign/prior")
@blueprint.arguments(schemas.SkillSchema)
@blueprint.response(200, schemas.CampaignSchema)
def set_prior(skill: dict[str, Any]) -> registry.CampaignSummary:
    """Set the skill assumed of a worker not known any better."""
    skills.set_prior(access(), **skill)
    return registry.describe(access())


@blueprint.get("/campaign/truth-discovery")
@blueprint.response(200, schemas.TruthDiscoverySchema)
def truth_discovery() -> dict[str, bool]:
    """Whether skill is also learnt from tasks with no known truth."""
    return {"on": skills.truth_discovery_is_on(access())}


@blueprint.put("/campaign/truth-discovery")
@blueprint.arguments(schemas.TruthDiscoverySchema)
@blueprint.response(200, schemas.TruthDiscoverySchema)
def set_truth_discovery(switch: dict[str, bool]) -> dict[str, bool]:
    """Switch truth discovery. On, it lets private readings shape later weights, outside ε."""
    skills.set_truth_discovery(access(), on=switch["on"])
    return switch


@blueprint.get("/campaign/columns")
@blueprint.response(200, ColumnsSchema)
def columns() -> places.Columns:
    """The columns of your files, and those that workers and the public see."""
    return places.columns(access())


@blueprint.put("/campaign/columns")
@blueprint.arguments(ColumnsSchema)
@blueprint.response(200, ColumnsSchema)
def share_columns(choice: dict[str, list[str]]) -> places.Columns:
    """Pick the columns that others see. Coordinates can give calibration tasks away."""
    places.share_columns(access(), **choice)
    return places.columns(access())


@blueprint.get(f"/campaign/{RESULTS_FILE}")
@blueprint.doc(responses=RESULTS_RESPONSES)
def results(format: str) -> Response:
    """Each place's best published result, with all your columns and how far it moved."""
    return results_download(campaign_map.preview(access()), access().campaign_id, format)


@blueprint.post("/rounds/<id:round_id>/unpublish")
@blueprint.response(200, schemas.RoundSchema)
def unpublish(round_id: str) -> reports.RoundSummary:
    """Take a round off its public page and off the campaign's map. Copies may remain."""
    publication.unpublish(access(), round_id)
    return reports.summary(access(), round_id)


@blueprint.get("/invites")
@blueprint.response(200, schemas.InviteSchema(many=True))
def list_invites() -> list[invites.InviteSummary]:
    """List the invites."""
    return invites.listing(access())


@blueprint.post("/invites")
@blueprint.arguments(schemas.NewInviteSchema)
@blueprint.response(201, schemas.InviteSchema)
def create_invite(terms: dict[str, Any]) -> invites.InviteSummary:
    """Make an invite."""
    return invites.create(access(), **terms)


@blueprint.post("/invites/<id:invite_id>/revoke")
@blueprint.response(204)
def revoke_invite(invite_id: str) -> None:
    """Withdraw an invite. Those who already joined stay."""
    invites.revoke(access(), invite_id)


@blueprint.get("/workers")
@blueprint.response(200, schemas.WorkerSchema(many=True))
def list_workers() -> list[roster.WorkerSummary]:
    """List the workers, with their skill, earnings and total privacy loss. Viewers get no skill."""
    workers = roster.listing(access())
    return workers if skills.are_shown_to(access()) else [evolve(w, skills={}) for w in workers]


@blueprint.post("/workers/<id:worker_id>/revoke")
@blueprint.response(204)
def revoke_worker(worker_id: str) -> None:
    """Revoke a worker's key. What she has earned stays owed."""
    roster.revoke(access(), worker_id)


@blueprint.post("/workers/<id:worker_id>/move")
@blueprint.response(201, schemas.InviteSchema)
def move_worker(worker_id: str) -> invites.InviteSummary:
    """Make the invite that moves a worker to a new phone."""
    return invites.create_move(access(), worker_id)


@blueprint.put("/workers/<id:worker_id>/skill")
@blueprint.arguments(schemas.WorkerSkillSchema)
@blueprint.response(204)
def set_skill(skill: dict[str, Any], worker_id: str) -> None:
    """Set one worker's skill, for rounds that open from now on."""
    if skill["error"] is None:
        skills.unset_skill(access(), worker_id, skill["measure"])
    else:
        skills.set_skill(access(), worker_id, **skill)


@blueprint.get("/workers/<id:worker_id>/skills")
@blueprint.response(200, schemas.SkillSummarySchema(many=True))
def list_skills(worker_id: str) -> list[skills.SkillSummary]:
    """A worker's skill in each measure, with the evidence that it rests on. Empty for a viewer."""
    return skills.summaries(access(), worker_id)[worker_id]


@blueprint.get("/audit")
@blueprint.arguments(schemas.AuditQuerySchema, location="query")
@blueprint.response(200, schemas.AuditSchema(many=True))
def audit(query: dict[str, int]) -> list[AuditRecord]:
    """The audit log, newest first. `before` takes the last id of the page before."""
    return skills.hide_from_viewers(access(), audit_log(access(), **query))
