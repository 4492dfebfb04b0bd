"""The Flask application."""

from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, request
from werkzeug.exceptions import BadRequest
from werkzeug.middleware.proxy_fix import ProxyFix

from inception_server import _worker_page
from inception_server.api import openapi, worker
from inception_server.api.context import WORKER_PREFIX
from inception_server.api.errors import error_response
from inception_server.campaigns.platform import Platform
from inception_server.console import mounting

# Room for the largest round that can be drafted. Workers' routes take far less.
MAX_BODY_BYTES = 64 * 1024 * 1024

# Where in the WSGI environment a request's route is left, for the log and the metrics.
ROUTE = "inception.route"

FEED_PATH = f"{WORKER_PREFIX}/feed"
_NO_STORE = ("Cache-Control", "no-store")
_NO_SNIFF = ("X-Content-Type-Options", "nosniff")


def create_app(platform: Platform, *, behind_proxy: bool = False) -> Flask:
    """With `behind_proxy`, the last hop's X-Forwarded-For, -Proto and -Prefix are believed."""
    app = Flask("inception_server", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    app.extensions["inception"] = platform
    app.extensions["phones"] = phones = worker.PhoneState(platform)
    openapi.mount(app)
    mounting.mount(app, platform)
    app.register_blueprint(_worker_page.blueprint)

    @app.before_request
    def refuse_bad_host() -> Response | None:
        """Not with the console's error page, whose links cannot be built without a host."""
        failure = request.routing_exception
        return error_response(failure) if isinstance(failure, BadRequest) else None

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.setdefault(*_NO_STORE)
        response.headers.set(*_NO_SNIFF)
        if request.url_rule is not None:
            request.environ[ROUTE] = request.url_rule.rule
        return response

    app.wsgi_app = _with_quick_polls(app.wsgi_app, phones)  # type: ignore[method-assign,assignment]
    if behind_proxy:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=1, x_proto=1, x_prefix=1)  # type: ignore[method-assign]
    return app


def _with_quick_polls(rest: WSGIApplication, phones: worker.PhoneState) -> WSGIApplication:
    """Nearly all requests are polls, so they go to their handler without passing through Flask."""

    def route(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ["PATH_INFO"] != FEED_PATH or environ["REQUEST_METHOD"] != "GET":
            return rest(environ, start_response)

        def start(status: str, headers: list[tuple[str, str]], _: Any = None) -> Any:
            return start_response(status, [*headers, _NO_STORE, _NO_SNIFF])

        environ[ROUTE] = FEED_PATH
        try:
            return phones.poll(environ, start)
        except Exception as error:
            return error_response(error)(environ, start)

    return route
