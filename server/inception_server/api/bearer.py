"""Blueprints whose every route needs an organizer's API token."""

from flask import g, request
from flask_smorest import Blueprint

from inception_server.api.bodies import check_body
from inception_server.api.context import PREFIX, platform
from inception_server.campaigns.access import Access
from inception_server.campaigns.team import tokens


def guarded_blueprint(name: str, description: str | None) -> Blueprint:
    blueprint = Blueprint(name, __name__, url_prefix=PREFIX, description=description)

    @blueprint.before_request
    def authenticate() -> None:
        secret = request.headers.get("Authorization", "").partition(" ")[2].strip()
        g.access = tokens.authenticate(platform(), secret)
        check_body()

    return blueprint


def access() -> Access:
    """The token's hold on its campaign."""
    current: Access = g.access
    return current
