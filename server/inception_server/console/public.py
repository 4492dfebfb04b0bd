"""The pages that need no account: an invite's landing page, and the published maps."""

import gzip
from collections.abc import Callable, Hashable
from functools import lru_cache

from flask import Blueprint, Response, current_app, g, render_template, request
from flask.blueprints import BlueprintSetupState

from inception_server.api.context import platform
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import campaign_map, publication
from inception_server.campaigns.workers import app_download
from inception_server.console import public_view, sharing
from inception_server.files.results import Publication
from inception_shared.errors import Code, InceptionError

blueprint = Blueprint("public", __name__)
blueprint.register_blueprint(sharing.blueprint, url_prefix="/campaigns/<id:campaign_id>")

# A large map takes most of a second to load.
REMEMBERED_MAPS = 4


@blueprint.record
def remember_results(state: BlueprintSetupState) -> None:
    """By revision, which each request reads anew: another node may have unpublished a round."""

    @lru_cache(REMEMBERED_MAPS)
    def load(
        published: Callable[[Platform, str], Publication], id: str, revision: Hashable
    ) -> Publication:
        return published(state.app.extensions["inception"], id)

    state.app.extensions["published_results"] = load


def results_of(round_id: str) -> Publication:
    load: Callable[..., Publication] = current_app.extensions["published_results"]
    return load(publication.published, round_id, publication.revision(platform(), round_id))


def _map_of(campaign_id: str) -> Publication:
    load: Callable[..., Publication] = current_app.extensions["published_results"]
    return load(campaign_map.published, campaign_id, campaign_map.revision(platform(), campaign_id))


@blueprint.before_request
def look_the_same_to_all() -> None:
    g.is_anonymous = "access" not in g


@blueprint.get("/join")
def join() -> str:
    """The invite is in the address's fragment, which only the browser sees."""
    return render_template("join.html", app_url=app_download.address(platform()))


@blueprint.get("/results/<id:round_id>")
def results(round_id: str) -> Response:
    return _page("results.html", results_of, round_id)


@blueprint.get("/results/<id:round_id>/about")
def about_results(round_id: str) -> Response:
    return _page("results_about.html", results_of, round_id)


@blueprint.get("/map/<id:map_id>")
def show_map(map_id: str) -> Response:
    """A map has its campaign's id. Under the name `campaign_id` it would need a login."""
    return _page("results.html", _map_of, map_id)


@blueprint.get("/map/<id:map_id>/about")
def about_map(map_id: str) -> Response:
    return _page("results_about.html", _map_of, map_id)


@blueprint.get("/map/<id:map_id>/embed")
def embed(map_id: str) -> Response:
    return _page("results.html", _map_of, map_id, is_embedded=True)


def _page(
    template: str, load: Callable[[str], Publication], id: str, *, is_embedded: bool = False
) -> Response:
    try:
        published = load(id)
    except InceptionError as error:
        if error.code is not Code.NOT_PUBLISHED:
            raise
        return Response(render_template("results_missing.html"), 404)
    view = public_view.PublicView(published, request.args.get("q", ""))
    page = render_template(template, results=published, view=view, id=id, is_embedded=is_embedded)
    response = Response(page, headers={"Vary": "Accept-Encoding"})
    # Only here: on a page with a CSRF token, the compressed size would help to guess it.
    if request.accept_encodings["gzip"]:
        response.set_data(gzip.compress(response.get_data(), compresslevel=3))
        response.content_encoding = "gzip"
    return response
