"""Signing in and out, and the pages that one-time links open."""

import re

from flask import Blueprint, flash, g, redirect, render_template, request, session
from flask.typing import ResponseReturnValue
from flask_login import current_user, login_user, logout_user

from inception_server.api.context import platform
from inception_server.campaigns import settings
from inception_server.campaigns.team import accounts, logins, roles
from inception_server.campaigns.team.accounts import Applicant, Person
from inception_server.console.request_context import Visitor, complaints, go, person
from inception_server.store.console_tables import LinkPurpose
from inception_shared.errors import BadInput

blueprint = Blueprint("signin", __name__)

# Browsers take // and /\ for the start of another site's address.
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


@blueprint.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    if request.method == "POST":
        with complaints():
            sign_in(check_password(request.form["name"], request.form["password"]))
            return go_on()
    return render_template("login.html", has_accounts=accounts.any_exist(platform()))


@blueprint.post("/logout")
def logout() -> ResponseReturnValue:
    _sign_out()
    return go("signin.login")


@blueprint.route(f"{accounts.LINK_PATH}/<secret>", methods=["GET", "POST"])
def welcome(secret: str) -> ResponseReturnValue:
    offer = accounts.describe_link(platform(), secret)
    if request.method == "POST":
        with complaints():
            if offer.purpose is LinkPurpose.SETUP:
                sign_in(accounts.create_first(platform(), secret, _applicant()))
                if "street_map" in request.form and not g.tiles:
                    settings.set_tiles(platform(), settings.OPENSTREETMAP)
            elif offer.purpose is LinkPurpose.RESET:
                sign_in(accounts.reset_by_link(platform(), secret, new_password()))
                flash("Your password is changed.", "success")
            else:
                who = person() if current_user.is_authenticated else _applicant()
                joined, campaign_id = roles.join(platform(), secret, who)
                sign_in(joined)
                return go("rounds.listing", campaign_id=campaign_id)
            return go("home.start")
    return render_template("welcome.html", offer=offer, min_chars=accounts.MIN_PASSWORD_CHARS)


def go_on() -> ResponseReturnValue:
    """To the page that `next` names, if it is one of this server's."""
    wanted = request.args.get("next", "")
    if _OWN_PATH.fullmatch(wanted):
        return redirect(request.script_root + wanted, 303)
    return go("home.start")


def check_password(name: str, password: str) -> Person:
    return logins.check_password(platform(), name, password, request.remote_addr or "")


def new_password() -> str:
    if request.form["password"] != request.form["again"]:
        raise BadInput("The two passwords differ. Type them again.")
    return request.form["password"]


def sign_in(who: Person) -> None:
    """In a fresh session, so that nothing planted in the old one, such as a CSRF token, lasts."""
    _sign_out()
    login_user(Visitor(who, logins.start(platform(), who)))
    session.permanent = True


def _sign_out() -> None:
    if current_user.is_authenticated:
        logins.end(platform(), current_user.secret)
    logout_user()
    session.clear()


def _applicant() -> Applicant:
    return Applicant(
        name=request.form["name"],
        password=new_password(),
        time_zone=request.form.get("time_zone", ""),
    )
