"""Pages for a campaign's workers and invites."""

import segno
from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from inception_server.campaigns.admin import erasure
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import invites, roster
from inception_server.campaigns.workers.invites import InviteSummary
from inception_server.console import form_fields
from inception_server.console.paging import page_of
from inception_server.console.request_context import access, complaints, go
from inception_server.store.tables import Role
from inception_shared.errors import Code, InceptionError

blueprint = Blueprint("workers", __name__)

_DAY_S = 24 * 3600


@blueprint.get("/workers")
def listing() -> str:
    page = page_of("workers", list(roster.names(access()).items()), " ".join)
    shown = roster.listing(access(), [worker_id for worker_id, _ in page.rows])
    return render_template(
        "workers.html",
        page=page,
        workers=shown,
        skills={each.id: skills.summaries(access(), each.id)[each.id] for each in shown},
        unit_of=skills.unit_of,
        truth_discovery=skills.truth_discovery_is_on(access()),
        truth_discovery_notice=skills.TRUTH_DISCOVERY_NOTICE,
    )


@blueprint.get("/workers/<id:worker_id>")
def worker(worker_id: str) -> str:
    hers = skills.summaries(access(), worker_id)[worker_id]
    (found,) = roster.listing(access(), [worker_id])
    return render_template(
        "worker.html", worker=found, skills=hers, erasure_notice=erasure.WORKER_NOTICE
    )


@blueprint.post("/workers/<id:worker_id>/revoke")
def revoke_worker(worker_id: str) -> ResponseReturnValue:
    roster.revoke(access(), worker_id)
    flash("The worker's phone is shut out. What was earned stays owed.", "success")
    return go("workers.worker", worker_id=worker_id)


@blueprint.post("/workers/<id:worker_id>/move")
def move_worker(worker_id: str) -> ResponseReturnValue:
    return go("workers.sheet", invite=invites.create_move(access(), worker_id).id)


@blueprint.route("/invites", methods=["GET", "POST"])
def invite() -> ResponseReturnValue:
    if request.method == "POST":
        with complaints():
            return go("workers.sheet", invite=[each.id for each in _create_invites()])
    made = invites.listing(access())[::-1]
    return render_template(
        "invites.html",
        page=page_of("invites", made, lambda each: f"{each.label} {each.status}"),
        unused=sum(map(_is_for_handing_out, made)),
        most=invites.MAX_SHEET_INVITES,
    )


@blueprint.get("/invites/sheet")
def sheet() -> str:
    """The invites named, or else the single-use ones that are still unused."""
    wanted = set(request.args.getlist("invite"))
    made = invites.listing(access())
    chosen = [i for i in made if (i.id in wanted if wanted else _is_for_handing_out(i))]
    usable = [each for each in chosen if each.status == "open"][: invites.MAX_SHEET_INVITES]
    if not usable:
        raise InceptionError(Code.NOT_FOUND, "This invite is used, expired or revoked.")
    usable.sort(key=lambda each: (len(each.label), each.label))
    return render_template(
        "sheet.html",
        invites=[(each, _qr_code(each.link.web_link)) for each in usable],
        names=roster.names(access(), [each.worker_id for each in usable if each.worker_id]),
    )


@blueprint.post("/invites/<id:invite_id>/revoke")
def revoke_invite(invite_id: str) -> ResponseReturnValue:
    invites.revoke(access(), invite_id)
    flash("The invite no longer works. Those who joined with it stay.", "success")
    return go("workers.invite")


def _create_invites() -> list[InviteSummary]:
    organizer, form = access(Role.ORGANIZER), request.form
    is_open = form["uses"] == "open"
    days = form_fields.number(form["days"], "Valid for", 0.001, 3650) if form["days"] else None
    return invites.create_many(
        organizer,
        1 if is_open else form_fields.count(form["count"], "How many", invites.MAX_SHEET_INVITES),
        label=form["label"],
        max_uses=None if is_open else 1,
        expires_at=organizer.platform.clock() + days * _DAY_S if days else None,
    )


def _is_for_handing_out(invite: InviteSummary) -> bool:
    return invite.status == "open" and invite.max_uses == 1 and invite.worker_id is None


def _qr_code(link: str) -> Markup:
    # Trying all eight masks takes most of the time, and any of them scans.
    code = segno.make(link, error="m", mask=2)
    return Markup(code.svg_inline(omitsize=True, light="#fff", title="The invite as a QR code"))
