"""Mount the API on an application, with its OpenAPI document."""

from typing import Any

from flask import Flask
from flask_smorest import Api

from inception_server.api import campaign, payments, public, rounds, worker
from inception_server.api.context import PREFIX, IdConverter
from inception_server.api.errors import ErrorSchema, error_response

_SECURITY_SCHEMES = {
    "token": "An organizer's API token, from `inception token create`.",
    "inquiry": "A signed `inquiry`, as a compact JWS.",
}


class _Api(Api):
    ERROR_SCHEMA = ErrorSchema

    def _register_error_handlers(self) -> None:
        self._app.register_error_handler(Exception, error_response)


def mount(app: Flask) -> None:
    app.config.update(
        API_TITLE="INCEPTION",
        API_VERSION="1",
        OPENAPI_VERSION="3.1.0",
        OPENAPI_URL_PREFIX=PREFIX,
        OPENAPI_JSON_PATH="openapi.json",
        API_SPEC_OPTIONS={"security": [{"token": []}]},
    )
    app.url_map.converters["id"] = IdConverter
    api = _Api(app)
    api.register_converter(IdConverter, _describe_id)
    for name, description in _SECURITY_SCHEMES.items():
        scheme = {"type": "http", "scheme": "bearer", "description": description}
        api.spec.components.security_scheme(name, scheme)
    for routes in (public, worker, campaign, rounds, payments):
        api.register_blueprint(routes.blueprint)


def _describe_id(converter: IdConverter) -> dict[str, Any]:
    return {"type": "string", "pattern": f"^{converter.regex}$"}
