"""A campaign's members and API tokens, and its audit log."""

from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.campaigns.access import audit_log
from inception_server.campaigns.rounds import reports
from inception_server.campaigns.skill import skills
from inception_server.campaigns.team import offboarding, roles, tokens
from inception_server.campaigns.workers import roster
from inception_server.console import form_fields
from inception_server.console.request_context import access, complaints, go, person, shareable_url
from inception_server.store.tables import Role

blueprint = Blueprint("team", __name__)

LOG_PAGE_ROWS = 50


@blueprint.route("/team", methods=["GET", "POST"])
def team() -> ResponseReturnValue:
    """A new link or token is shown in the reply itself, so that it never rests in a cookie."""
    link = token = None
    if request.method == "POST":
        owner = access(Role.OWNER)
        with complaints():
            role = form_fields.choice(request.form["role"], "The role", Role)
            if "colleague" in request.form:
                secret = roles.invite(owner, person(), request.form["colleague"], role)
                link = shareable_url("signin.welcome", secret=secret)
            else:
                token = tokens.create(owner, request.form["label"], role)
    colleagues = roles.listing(access())
    members = [each.person for each in colleagues if not each.person.is_administrator]
    return render_template(
        "team.html",
        colleagues=colleagues,
        held={each.id: offboarding.held_by(access(), each.id) for each in members},
        invited={each.id: offboarding.invited_by(access(), each) for each in members},
        pending=roles.pending(access()),
        tokens=tokens.listing(access()),
        new_link=link,
        new_token=token,
    )


@blueprint.post("/team/<id:account_id>")
def set_role(account_id: str) -> ResponseReturnValue:
    wanted = request.form["role"]
    role = None if wanted == "none" else form_fields.choice(wanted, "The role", Role)
    keep = f"keep-{account_id}" in request.form
    ended = roles.set_role(access(), account_id, role, keep_others_invites=keep)
    message = "The role is changed." if role else "The account is out of the campaign."
    if stopped := ended.describe():
        message += f" Stopped working: {stopped}."
    if ended.invites or ended.others_invites:
        message += " Workers who have joined stay. Make new invites for those who have not."
    flash(message, "success")
    return go("home.start" if account_id == person().id else "team.team")


@blueprint.post("/team/links/<id:link_id>/withdraw")
def withdraw_link(link_id: str) -> ResponseReturnValue:
    roles.withdraw(access(), link_id)
    flash("The link no longer works.", "success")
    return go("team.team")


@blueprint.post("/tokens/<id:token_id>/revoke")
def revoke_token(token_id: str) -> ResponseReturnValue:
    tokens.revoke(access(), token_id)
    flash("The token no longer works.", "success")
    return go("team.team")


@blueprint.get("/log")
def log() -> str:
    before = request.args.get("before", type=int)
    before = before if before and 0 < before < 2**63 else None
    records = audit_log(access(), before=before, limit=LOG_PAGE_ROWS + 1)
    mentioned = {
        text.removeprefix("worker ")
        for record in records
        for text in (record.actor, record.subject, *record.details.values())
        if isinstance(text, str)
    }
    names = reports.names(access())
    names |= {id: name for id, name in roster.names(access(), mentioned).items() if name}
    return render_template(
        "log.html",
        records=skills.hide_from_viewers(access(), records[:LOG_PAGE_ROWS]),
        has_more=len(records) > LOG_PAGE_ROWS,
        names=names,
    )
