"""The Flask application."""

from flask import Flask, Response, request
from werkzeug.exceptions import BadRequest
from werkzeug.middleware.proxy_fix import ProxyFix

from inception_server import _worker_page
from inception_server.api import openapi, worker
from inception_server.api.errors import error_response
from inception_server.campaigns.platform import Platform
from inception_server.console import mounting

# Room for the largest round that can be drafted. Workers' routes take far less.
MAX_BODY_BYTES = 64 * 1024 * 1024

# Where in the WSGI environment a request's route is left, for the log and the metrics.
ROUTE = "inception.route"


def create_app(platform: Platform, *, behind_proxy: bool = False) -> Flask:
    """With `behind_proxy`, the last hop's X-Forwarded-For, -Proto and -Prefix are believed."""
    app = Flask("inception_server", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    app.extensions["inception"] = platform
    app.extensions["phones"] = worker.PhoneState(platform)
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
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers["X-Content-Type-Options"] = "nosniff"
        if request.url_rule is not None:
            request.environ[ROUTE] = request.url_rule.rule
        return response

    if behind_proxy:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=1, x_proto=1, x_prefix=1)  # type: ignore[method-assign]
    return app
