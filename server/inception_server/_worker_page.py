"""Serve the worker's web page at `/app/`. Its files are data here: no client code is imported."""

import gzip
import hashlib
import json
from functools import cache
from importlib.resources import files
from pathlib import Path, PurePosixPath

from flask import Blueprint, Response, abort, request

from inception_server.api.context import platform
from inception_server.campaigns import settings
from inception_server.console import _language
from inception_server.console.security import tile_origin

blueprint = Blueprint("worker_page", __name__, url_prefix="/app")

# Named here, since Windows may map .js to text/plain. A file of any other type is not served.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".png": "image/png",
}

_SERVICE_WORKER = "service-worker.js"
_BLANK_RELEASE = b'{ version: "", files: [] }'


@blueprint.get("/")
def page() -> Response:
    response = _respond("index.html", _files()["index.html"])
    response.headers["Content-Security-Policy"] = _policy()
    # OpenStreetMap asks for a Referer. It gets the server's name, and never a page's address.
    response.headers["Referrer-Policy"] = "strict-origin"
    return response


@blueprint.get("/messages.json")
def messages() -> Response:
    catalogue = _language.for_script(_language.of_browser().language)
    return _respond("messages.json", json.dumps(catalogue, ensure_ascii=False).encode())


@blueprint.get(f"/{_SERVICE_WORKER}")
def service_worker() -> Response:
    """The copy that a phone keeps holds the policy too, so a new tile source is a new version."""
    names = sorted({"./", "messages.json", *_files()} - {"index.html", _SERVICE_WORKER})
    release = json.dumps({"version": _digest(_version() + _policy().encode()), "files": names})
    script = _files()[_SERVICE_WORKER].replace(_BLANK_RELEASE, release.encode())
    return _respond(_SERVICE_WORKER, script)


@blueprint.get("/<path:name>")
def file(name: str) -> Response:
    if name not in _files() or name == "index.html":
        abort(404)
    return _respond(name, _files()[name])


def _policy() -> str:
    with platform().database.read() as session:
        tiles = settings.tiles(session)
    # Leaflet cancels a tile by giving it a data: address.
    images = f"'self' data: {tile_origin(tiles.url)}" if tiles else "'self'"
    return (
        f"default-src 'none'; script-src 'self'; style-src 'self'; img-src {images}; "
        "connect-src 'self'; manifest-src 'self'; worker-src 'self'; form-action 'none'; "
        "base-uri 'none'; frame-ancestors 'none'"
    )


def _respond(name: str, content: bytes) -> Response:
    headers = {"Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
    response = Response(content, headers=headers, mimetype=_MEDIA_TYPES[PurePosixPath(name).suffix])
    if request.accept_encodings["gzip"]:
        response.set_data(gzip.compress(content, compresslevel=6, mtime=0))
        response.content_encoding = "gzip"
    response.set_etag(_digest(content), weak=True)
    response.make_conditional(request)
    return response


@cache
def _files() -> dict[str, bytes]:
    """A wheel has the page beside this module, and a checkout has it in `client/web`."""
    here = Path(__file__).parent
    folder = here / "web" if (here / "web").is_dir() else here.parent.parent / "client" / "web"
    paths = sorted(path for path in folder.rglob("*") if path.suffix in _MEDIA_TYPES)
    leaflet = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    return {
        **{path.relative_to(folder).as_posix(): path.read_bytes() for path in paths},
        **{name: (leaflet / name).read_bytes() for name in ("leaflet.js", "leaflet.css")},
    }


@cache
def _version() -> bytes:
    return hashlib.sha256(repr(_files()).encode()).digest()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
