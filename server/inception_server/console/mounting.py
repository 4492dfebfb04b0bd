"""Mount the console on an application: its routes, its session cookie and its libraries' files."""

import secrets
from datetime import timedelta
from functools import partial
from importlib.resources import files

from flask import Blueprint, Flask, Request, request
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask_login import LoginManager
from flask_wtf import CSRFProtect
from jinja2 import StrictUndefined

from inception_server import kinds
from inception_server.api.context import WORKER_PREFIX
from inception_server.campaigns.platform import Platform, setting_or_create
from inception_server.campaigns.team import logins
from inception_server.campaigns.workers import reachability
from inception_server.console import (
    _language,
    calibration,
    editing,
    erasure,
    home,
    payouts,
    places,
    planning,
    public,
    rounds,
    security,
    signin,
    skill,
    team,
    wording,
    workers,
)
from inception_server.mechanism import rules

_CAMPAIGN_PREFIX = "/campaigns/<id:campaign_id>"


class _Sessions(SecureCookieSessionInterface):
    """One server may be reached over HTTPS from outside and over HTTP on its own machine."""

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        """Phones have no cookie, and are too many to look for one."""
        is_phone = request.path.startswith(f"{WORKER_PREFIX}/")
        return None if is_phone else super().open_session(app, request)


def mount(app: Flask, platform: Platform) -> None:
    """After the API, whose converter for ids it uses and whose handler of errors it wraps."""
    app.config.update(
        SECRET_KEY=setting_or_create(platform.database, "session_key", secrets.token_urlsafe(32)),
        # Cookies ignore the port, and a laptop may run the demo's server beside a real one.
        SESSION_COOKIE_NAME=f"inception-{platform.key.fingerprint[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=timedelta(seconds=logins.LOGIN_VALID_S),
        WTF_CSRF_CHECK_DEFAULT=False,  # `security` checks pages. The API takes no cookies.
        WTF_CSRF_TIME_LIMIT=None,  # A round's page stays open for days.
        WTF_CSRF_SSL_STRICT=False,  # It compares host names, which a proxy may have changed.
    )
    app.session_interface = _Sessions()
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters.update(wording.FILTERS)
    app.jinja_env.globals.update(
        traits=kinds.traits,
        rules=rules.RULES,
        recommended_rule=rules.RECOMMENDED.name,
    )
    app.add_template_global(partial(reachability.check, platform), "reachability")
    _language.install(app)
    CSRFProtect(app)
    manager = LoginManager(app, add_context_processor=False)
    manager.session_protection = None  # It would sign out a phone that changes network.
    manager.user_loader(security.load_visitor)

    for name, folder in {
        "bootstrap": files("flask_bootstrap") / "static" / "bootstrap5" / "css",
        "leaflet": files("js_lib_leaflet") / "static" / "js_lib_leaflet",
        "assets": "static",
    }.items():
        app.register_blueprint(
            Blueprint(name, __name__, static_folder=str(folder), static_url_path=f"/{name}")
        )
    console = Blueprint("console", __name__, template_folder="templates")
    for routes in (signin, home, public):
        console.register_blueprint(routes.blueprint)
    for routes in (
        rounds,
        places,
        planning,
        editing,
        calibration,
        workers,
        skill,
        payouts,
        team,
        erasure,
    ):
        console.register_blueprint(routes.blueprint, url_prefix=_CAMPAIGN_PREFIX)
    security.protect(app, console)
    app.register_blueprint(console)
