"""Authentication, CSRF and security headers for every console page."""

from typing import Any
from urllib.parse import urlsplit

from flask import Blueprint, Flask, Response, current_app, g, render_template, request
from flask.typing import ResponseReturnValue
from flask_login import current_user
from flask_wtf.csrf import CSRFError

from inception_server.api.context import platform
from inception_server.api.errors import error_response, explain
from inception_server.campaigns import registry, settings
from inception_server.campaigns.team import logins, roles
from inception_server.console.request_context import Visitor, go, person, shareable_url, url
from inception_server.files.unpacking import MAX_FILE_BYTES
from inception_server.store.tables import Role
from inception_shared.errors import Code, InceptionError

# Every other page needs a login.
OPEN_ENDPOINTS = {
    "console.signin.login",
    "console.signin.welcome",
    "console.public.join",
    "console.public.results",
    "console.public.about_results",
    "console.public.show_map",
    "console.public.about_map",
    "console.public.embed",
}

# The one page that another site may frame. It has no login, and nothing that changes anything.
_EMBED_ENDPOINT = "console.public.embed"

# No form but the upload comes near this.
MAX_FORM_BYTES = 64 * 1024
_UPLOAD_ENDPOINT = "console.places.new"

UPLOAD_TOO_LARGE = (
    f"The file is over the limit of {MAX_FILE_BYTES // 10**6} MB, and nothing was saved. Split it, "
    "or delete the columns that you do not need. Then go back and upload it again."
)

# Failures anywhere else get a page.
JSON_PATHS = ("/api/", "/healthz", "/readyz", "/metrics")

_HEADINGS = {
    403: "Not allowed for your role",
    404: "Nothing here",
    409: "Not at this stage",
    413: "Too large",
    429: "Try again in a moment",
    500: "Something went wrong",
    503: "Try again in a moment",
}


def heading_for(status: int) -> str:
    return _HEADINGS.get(status, "That did not work")


def load_visitor(secret: str) -> Visitor | None:
    found = logins.resume(platform(), secret)
    return Visitor(found, secret) if found else None


def protect(app: Flask, console: Blueprint) -> None:
    console.url_value_preprocessor(_take_campaign_id)
    console.before_request(_admit)
    console.after_request(_add_headers)
    app.context_processor(_for_templates)
    app.register_error_handler(Exception, _error_page)


def _take_campaign_id(endpoint: str | None, values: dict[str, Any] | None) -> None:
    """No view gets the id itself, only the `Access` that was checked for it."""
    g.campaign_id = values.pop("campaign_id", None) if values else None


def _admit() -> ResponseReturnValue | None:
    if request.endpoint not in OPEN_ENDPOINTS and not current_user.is_authenticated:
        is_worth_returning = request.method == "GET" and request.path != "/"
        return go(
            "signin.login", next=request.full_path.rstrip("?") if is_worth_returning else None
        )
    if g.campaign_id is not None:
        g.access = roles.access_of(platform(), person(), g.campaign_id)
        g.campaign = registry.describe(g.access)
        if request.method == "POST":
            g.access.require(Role.ORGANIZER)
    room = MAX_FORM_BYTES + (MAX_FILE_BYTES if request.endpoint == _UPLOAD_ENDPOINT else 0)
    request.max_content_length = request.max_form_memory_size = room
    current_app.extensions["csrf"].protect()
    with platform().database.read() as session:
        g.tiles = settings.tiles(session)
    return None


def _add_headers(response: Response) -> Response:
    if response.status_code == 200 and "refused_with" in g:
        response.status_code = g.refused_with
    # Bootstrap draws its tick boxes and arrows from data: addresses.
    images = f"'self' data: {tile_origin(g.tiles.url) if g.get('tiles') else ''}".strip()
    framing = "" if request.endpoint == _EMBED_ENDPOINT else "; frame-ancestors 'none'"
    response.headers["Content-Security-Policy"] = (
        f"default-src 'none'; script-src 'self'; style-src 'self'; img-src {images}; "
        f"connect-src 'self'; form-action 'self'; base-uri 'none'{framing}"
    )
    # OpenStreetMap asks for a Referer. It gets the server's name, and never a page's address.
    response.headers["Referrer-Policy"] = "strict-origin"
    return response


def tile_origin(tile_url: str) -> str:
    """The source that a Content-Security-Policy needs for these tiles."""
    parts = urlsplit(tile_url)
    host = parts.netloc.rpartition("@")[2].replace("{s}", "*")
    return "".join(c for c in f"{parts.scheme}://{host}" if c.isascii() and c not in " ;,'\r\n\t")


def _for_templates() -> dict[str, Any]:
    access = g.get("access")
    return {
        "url": url,
        "shareable_url": shareable_url,
        "campaign": g.get("campaign"),
        "tiles": g.get("tiles"),
        "me": None if g.get("is_anonymous") or not current_user.is_authenticated else person(),
        "can_organize": bool(access and access.allows(Role.ORGANIZER)),
        "is_owner": bool(access and access.allows(Role.OWNER)),
    }


def _error_page(error: Exception) -> Response:
    if request.path.startswith(JSON_PATHS):
        return error_response(error)
    if isinstance(error, CSRFError):
        error = InceptionError(
            Code.MALFORMED,
            "This form is out of date, or came from another site. Nothing was changed. Go back, "
            "reload the page and try again. The console needs cookies.",
        )
    known = explain(error)
    status, message = known.code.status, str(known)
    if known.code is Code.BODY_TOO_LARGE and request.endpoint == _UPLOAD_ENDPOINT:
        message = UPLOAD_TOO_LARGE
    # If the database is what failed, asking it who is signed in would fail again.
    g.is_anonymous = status >= 500 or request.endpoint is None
    page = render_template("error.html", heading=heading_for(status), message=message)
    return _add_headers(Response(page, status))
