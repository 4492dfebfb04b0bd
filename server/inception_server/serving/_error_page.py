"""The page for a browser's request that never reaches the application.

It stands alone, since a server that is busy or stopping would refuse its stylesheets too.
"""

from base64 import b64encode
from hashlib import sha256

from flask import Response
from markupsafe import Markup

from inception_server.api.errors import error_response, explain
from inception_server.console.security import UPLOAD_TOO_LARGE, heading_for
from inception_shared.errors import Code

_STYLE = (
    "body{font:1rem/1.5 system-ui,sans-serif;margin:1rem;background:#f4f6f8;color:#212529}"
    "main{max-width:32rem;margin:10vh auto;padding:1rem 1.5rem;background:#fff;"
    "border:1px solid #dee2e6;border-radius:.5rem}h1{font-size:1.5rem}"
)
_POLICY = (
    f"default-src 'none'; style-src 'sha256-{b64encode(sha256(_STYLE.encode()).digest()).decode()}'"
    "; base-uri 'none'; frame-ancestors 'none'"
)
_PAGE = Markup(
    '<!doctype html><html lang="en"><meta charset="utf-8">'
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    "<title>{heading} · INCEPTION</title><style>{style}</style>"
    "<main><h1>{heading}</h1><p>{message}</p></main></html>"
)

_RELOAD = "Nothing was changed. Wait {seconds} seconds, then reload this page."
_MESSAGES = {
    Code.BODY_TOO_LARGE: UPLOAD_TOO_LARGE,
    Code.TOO_MANY_REQUESTS: f"The server is busy. {_RELOAD}",
    Code.UNAVAILABLE: f"The server is stopping or restarting. {_RELOAD}",
}


def error_page(error: Exception) -> Response:
    known = explain(error)
    response = error_response(known)
    seconds = response.headers.get("Retry-After")
    message = _MESSAGES.get(known.code, "").format(seconds=seconds) or str(known)
    heading = heading_for(known.code.status)
    response.set_data(_PAGE.format(heading=heading, message=message, style=Markup(_STYLE)))
    response.content_type = "text/html; charset=utf-8"
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Cache-Control"] = "no-store"
    return response
