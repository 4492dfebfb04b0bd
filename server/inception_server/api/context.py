"""The platform behind the current request, and the converter for ids in routes."""

from flask import current_app
from werkzeug.routing import BaseConverter

from inception_server.campaigns.platform import Platform

PREFIX = "/api/v1"
WORKER_PREFIX = f"{PREFIX}/worker"


class IdConverter(BaseConverter):
    """`<id:…>` in a route. Anything that cannot be an id is a 404 before it reaches a database."""

    regex = "[a-z0-9]{1,32}"


def platform() -> Platform:
    current: Platform = current_app.extensions["inception"]
    return current
