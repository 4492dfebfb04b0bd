"""The two pages that need no account: an invite's landing page, and a round's published results."""

import gzip
from functools import lru_cache, partial

from flask import Blueprint, Response, current_app, g, render_template, request
from flask.blueprints import BlueprintSetupState

from inception_server.api.context import platform
from inception_server.campaigns.rounds import publication
from inception_server.campaigns.workers import app_download
from inception_server.console import map_layers
from inception_server.files.results import Publication

blueprint = Blueprint("public", __name__)


# Published results never change, and a large round's take a second to load.
REMEMBERED_ROUNDS = 4


@blueprint.record
def remember_results(state: BlueprintSetupState) -> None:
    load = partial(publication.published, state.app.extensions["inception"])
    state.app.extensions["published_results"] = lru_cache(REMEMBERED_ROUNDS)(load)


def results_of(round_id: str) -> Publication:
    results: Publication = current_app.extensions["published_results"](round_id)
    return results


@blueprint.before_request
def look_the_same_to_all() -> None:
    g.is_anonymous = True


@blueprint.get("/join")
def join() -> str:
    """The invite is in the address's fragment, which only the browser sees."""
    return render_template("join.html", app_url=app_download.address(platform()))


@blueprint.get("/results/<id:round_id>")
def results(round_id: str) -> Response:
    published = results_of(round_id)
    page = render_template(
        "results.html", results=published, layer=map_layers.of_results(published), round_id=round_id
    )
    response = Response(page, headers={"Vary": "Accept-Encoding"})
    # Only here: on a page with a CSRF token, the compressed size would help to guess it.
    if request.accept_encodings["gzip"]:
        response.set_data(gzip.compress(response.get_data(), compresslevel=3))
        response.content_encoding = "gzip"
    return response
