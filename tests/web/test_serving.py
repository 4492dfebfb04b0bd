"""The page's files, as the server gives them and as the packages hold them."""

import gzip
import json
import mimetypes
import re
import subprocess
import sys
import tarfile
import zipfile

from inception_server.campaigns import settings
from inception_shared.languages import translated
from inception_shared.messages import TileSource
from tests.conftest import ROOT

WEB = ROOT / "client" / "web"
MAX_GZIPPED_BYTES = 200_000


def release(site):
    script = site.http.get(f"{site.url}/app/service-worker.js").text
    return json.loads(re.search(r"const RELEASE = (.*);", script)[1])


def test_all_that_a_phone_downloads_before_tiles_is_within_200_kb(site):
    names = [*release(site)["files"], "service-worker.js"]
    assert {path.relative_to(WEB).as_posix() for path in WEB.rglob("*.js")} < set(names)
    assert "leaflet.js" in names
    bodies = [site.http.get(f"{site.url}/app/{name}", stream=True).raw.read() for name in names]
    assert gzip.decompress(bodies[names.index("main.js")]) == (WEB / "main.js").read_bytes()
    assert sum(map(len, bodies)) <= MAX_GZIPPED_BYTES


def test_scripts_keep_their_type_where_the_system_calls_them_plain_text(site, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    reply = site.http.get(f"{site.url}/app/main.js")
    assert reply.headers["Content-Type"] == "text/javascript; charset=utf-8"
    again = site.http.get(reply.url, headers={"If-None-Match": reply.headers["ETag"]})
    assert again.status_code == 304


def test_nothing_but_the_page_is_served(site):
    for name in ("types.d.ts", "index.html", "ui", "..%2finception_client/worker.py"):
        assert site.http.get(f"{site.url}/app/{name}").status_code == 404


def test_the_policy_admits_only_the_tile_host_and_a_new_host_is_a_new_version(site):
    def policy():
        return site.http.get(f"{site.url}/app/").headers["Content-Security-Policy"]

    before = release(site)["version"]
    assert set(re.findall(r" (\S+?)(?:;|$)", policy())) == {"'none'", "'self'"}
    tiles = TileSource(url="https://tiles.example.org/{z}/{x}/{y}.png", attribution="")
    settings.set_tiles(site.platform, tiles)
    assert "img-src 'self' data: https://tiles.example.org;" in policy()
    assert release(site)["version"] != before
    tiles = TileSource(url="https://{s}.example.org/{z}/{x}/{y}{r}.png", attribution="")
    settings.set_tiles(site.platform, tiles)
    assert "img-src 'self' data: https://*.example.org;" in policy()


def test_a_wheel_built_from_the_sdist_serves_the_whole_page_and_has_the_catalogues(tmp_path):
    def build(target, source):
        command = [sys.executable, "-m", "hatchling", "build", "-t", target, "-d", tmp_path]
        subprocess.run(command, cwd=source, check=True, capture_output=True)

    build("sdist", ROOT)
    (sdist,) = tmp_path.glob("*.tar.gz")
    with tarfile.open(sdist) as archive:
        archive.extractall(tmp_path, filter="data")
    build("wheel", tmp_path / sdist.name.removesuffix(".tar.gz"))
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    script = "import inception_server._worker_page as page; print(page.__file__, *page._files())"
    module, *served = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path / "installed", text=True
    ).split()
    assert "installed" in module
    ours = {path.relative_to(WEB).as_posix() for path in WEB.rglob("*.*")} - {"types.d.ts"}
    assert set(served) == ours | {"leaflet.js", "leaflet.css"}
    compiled = (tmp_path / "installed/inception_shared/locale").glob("*/LC_MESSAGES/*.mo")
    assert sorted(path.parts[-3] for path in compiled) == list(translated())


def test_every_text_is_a_literal_that_can_be_extracted_and_no_markup_is_built_from_text():
    for path in WEB.rglob("*.js"):
        source = re.sub(r"function (_|ngettext)\(", "", path.read_text(encoding="utf-8"))
        literal = r'\s*"(?:[^"\\\n]|\\.)+"\s*[,)]'
        assert not re.search(rf"\b(_|ngettext)\((?!{literal})", source), path
        assert not re.search(r"\$\{[^}]*\b(_|ngettext)\(", source), path
        assert not re.search("innerHTML|insertAdjacentHTML", source), path
