"""The pages outside any campaign: the list of them, her own account, and the server's settings."""

from zoneinfo import available_timezones

import iso4217
from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.api.context import platform
from inception_server.campaigns import registry, settings
from inception_server.campaigns.settings import Geocoder, GeocoderKind
from inception_server.campaigns.team import accounts, roles
from inception_server.campaigns.validation import one_line
from inception_server.campaigns.workers import app_download
from inception_server.console import form_fields, signin
from inception_server.console.request_context import complaints, go, person
from inception_shared.errors import Code, InceptionError
from inception_shared.invites import server_url
from inception_shared.messages import TileSource

blueprint = Blueprint("home", __name__)


@blueprint.get("/")
def start() -> ResponseReturnValue:
    held = roles.campaign_roles(platform(), person())
    if len(held) == 1:
        return go("rounds.listing", campaign_id=held[0].campaign_id)
    return go("home.campaigns")


@blueprint.route("/campaigns", methods=["GET", "POST"])
def campaigns() -> ResponseReturnValue:
    if request.method == "POST":
        _require_administrator()
        with complaints():
            form = request.form
            made = registry.create(platform(), person().actor, form["name"], form["currency"])
            return go("rounds.listing", campaign_id=made.campaign_id)
    currencies = sorted(
        (each.code, f"{each.code}: {each.currency_name}")
        for each in iso4217.Currency
        if each.exponent is not None
    )
    held = roles.campaign_roles(platform(), person())
    return render_template("campaigns.html", campaign_roles=held, currencies=currencies)


@blueprint.route("/account", methods=["GET", "POST"])
def account() -> ResponseReturnValue:
    if request.method == "POST":
        with complaints():
            if "time_zone" in request.form:
                accounts.set_time_zone(platform(), person(), request.form["time_zone"])
                flash("Your time zone is saved.", "success")
            else:
                password = signin.new_password()
                signin.check_password(person().name, request.form["current"])
                signin.sign_in(accounts.set_password(platform(), person().name, password))
                flash("Your password is changed, and other browsers are signed out.", "success")
            return go("home.account")
    zones = sorted((available_timezones() - {"localtime", "Factory"}) | {person().time_zone})
    return render_template(
        "account.html",
        zones=[(name, name.replace("_", " ")) for name in zones],
        min_chars=accounts.MIN_PASSWORD_CHARS,
    )


@blueprint.route("/server", methods=["GET", "POST"])
def server() -> ResponseReturnValue:
    _require_administrator()
    if request.method == "POST":
        with complaints():
            if "app_url" in request.form:
                app_download.set_address(platform(), request.form["app_url"])
            elif "geocoder" in request.form:
                settings.set_geocoder(platform(), _chosen_geocoder())
            else:
                settings.set_tiles(platform(), _chosen_tiles())
            flash("The setting is saved.", "success")
            return go("home.server")
    with platform().database.read() as session:
        geocoder = settings.geocoder(session)
    return render_template(
        "server.html",
        geocoder=geocoder,
        geocoder_choice=next((n for n, g in _geocoder_choices().items() if g == geocoder), "own"),
        openstreetmap=settings.OPENSTREETMAP,
        app_url=app_download.address(platform()),
    )


@blueprint.post("/server/street-map")
def street_map() -> ResponseReturnValue:
    """Turn OpenStreetMap on from beside a map that has no streets."""
    _require_administrator()
    settings.set_tiles(platform(), settings.OPENSTREETMAP)
    return signin.go_on()


def _geocoder_choices() -> dict[str, Geocoder | None]:
    return {"none": None, "nominatim": settings.NOMINATIM, "photon": settings.PHOTON}


def _chosen_geocoder() -> Geocoder | None:
    form = request.form
    if form["geocoder"] != "own":
        return _geocoder_choices().get(form["geocoder"])
    kind = form_fields.choice(form["geocoder_kind"], "The service's software", GeocoderKind)
    return Geocoder(kind, one_line(form["geocoder_url"], "The service's web address"))


def _chosen_tiles() -> TileSource | None:
    source = request.form["source"]
    if source != "own":
        return settings.OPENSTREETMAP if source == "osm" else None
    address = one_line(request.form["tile_url"], "The tile address")
    server_url(address.partition("{z}")[0].partition("?")[0])
    credit = one_line(request.form["credit"], "The credit", required=False)
    return TileSource(url=address, attribution=credit)


def _require_administrator() -> None:
    if not person().is_administrator:
        raise InceptionError(Code.FORBIDDEN, "Only this server's administrator can do that.")
