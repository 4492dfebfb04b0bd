import os
import threading
import time
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from inception_client.maps.mbtiles import MapProblem, UnusableMap
from inception_client.maps.tiles import RETRY_AFTER_S, TileLibrary, TileRequest
from inception_client.maps.viewport import Tile
from inception_client.profile import Profile
from tests.client.hosts import LOGIN_PAGE, host, mbtiles, picture

TILE, PICTURE = Tile(3, 4, 1), picture("red")


def library(tmp_path, **options):
    return closing(TileLibrary(Profile(tmp_path), **options))


def fetch(tiles, wanted):
    """Ask as a map does, again and again."""
    give_up = time.monotonic() + 30
    while not tiles.arrived:
        assert time.monotonic() < give_up
        tiles.want([wanted])
        time.sleep(0.005)
    return tiles.arrived.popleft()[1]


def test_a_tile_is_fetched_once_under_our_name_and_then_serves_offline(tmp_path):
    with host(lambda path: PICTURE) as server, library(tmp_path) as tiles:
        wanted = TileRequest(server.url + "/{z}/{x}/{y}.png", TILE)
        assert fetch(tiles, wanted) == fetch(tiles, wanted) == PICTURE
    ((path, headers),) = server.requests
    assert path == "/3/4/1.png"
    assert headers["User-Agent"].startswith("INCEPTION")
    with library(tmp_path, is_online=lambda: False) as tiles:
        assert fetch(tiles, wanted) == PICTURE


def test_a_login_page_is_not_cached_and_the_tile_is_tried_again_later(tmp_path):
    answers = [PICTURE, LOGIN_PAGE]

    def clock():
        return 2 * RETRY_AFTER_S * len(server.requests)

    with host(lambda path: answers.pop()) as server, library(tmp_path, monotonic=clock) as tiles:
        assert fetch(tiles, TileRequest(server.url + "/{z}/{x}/{y}", TILE)) == PICTURE
    assert [file.read_bytes() for file in tmp_path.glob("tiles/*")] == [PICTURE]


def test_the_cache_keeps_to_its_limit(tmp_path):
    limit = 5 * len(PICTURE)
    with host(lambda path: PICTURE) as server, library(tmp_path, cache_bytes=limit) as tiles:
        for x in range(12):
            fetch(tiles, TileRequest(server.url + "/{z}/{x}/{y}", Tile(5, x, 0)))
    assert 0 < sum(file.stat().st_size for file in tmp_path.glob("tiles/*")) <= limit


@pytest.mark.parametrize(
    ("write", "flaw"),
    [
        (lambda path: path.write_bytes(b""), MapProblem.NOT_MBTILES),
        (lambda path: path.write_bytes(LOGIN_PAGE * 50), MapProblem.NOT_MBTILES),
        (lambda path: mbtiles(path, {}), MapProblem.EMPTY),
        (lambda path: mbtiles(path, {TILE: b"\x1f\x8b vector"}), MapProblem.NOT_PICTURES),
    ],
)
def test_a_file_that_is_no_map_is_named_and_her_old_map_stays(tmp_path, write, flaw):
    with library(tmp_path / "her profile #1?") as tiles:
        mbtiles(tiles.incoming_path, {TILE: PICTURE}, name=None, bounds="nonsense")
        tiles.adopt_incoming()
        write(tiles.incoming_path)
        with pytest.raises(UnusableMap) as refused:
            tiles.adopt_incoming()
        assert refused.value.flaw is flaw
        assert fetch(tiles, TileRequest(None, TILE)) == PICTURE


def test_a_template_may_name_mirrors_and_large_tiles(tmp_path):
    with host(lambda path: PICTURE) as server, library(tmp_path) as tiles:
        for x in range(3):
            fetch(tiles, TileRequest(server.url + "/{s}/{z}/{x}/{y}{r}.png", Tile(3, x, 0)))
    assert [path for path, _ in server.requests] == ["/a/3/0/0.png", "/b/3/1/0.png", "/c/3/2/0.png"]


@contextmanager
def caching_host(headers):
    """Gives a request for a tile, and the status of each reply. Its picture never changes."""
    statuses = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked = {self.headers["If-None-Match"], self.headers["If-Modified-Since"]}
            is_known = bool(asked & set(headers.values()))
            statuses.append(304 if is_known else 200)
            self.send_response_only(statuses[-1])
            for name, value in {} if is_known else headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(b"" if is_known else PICTURE)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield (
                TileRequest(f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}", TILE),
                statuses,
            )
        finally:
            server.shutdown()


NOON = "Mon, 01 Jun 2026 12:00:00 GMT"


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({}, [200]),
        ({"cache-control": "public, max-age=7200"}, [200]),
        ({"Cache-Control": "max-age=600"}, [200, 200]),
        ({"Cache-Control": "max-age=7200", "Age": "7000"}, [200, 200]),
        ({"Cache-Control": "max-age=600", "ETag": '"v1"'}, [200, 304]),
        ({"Cache-Control": "no-cache", "Last-Modified": NOON}, [200, 304, 304]),
        ({"Date": NOON, "Expires": NOON.replace("12:", "14:")}, [200]),
        ({"Date": NOON, "Expires": NOON.replace(":00:", ":10:")}, [200, 200]),
        ({"Expires": "0"}, [200, 200, 200]),
    ],
)
def test_a_tile_seen_twice_an_hour_later_is_asked_for_as_its_host_says(tmp_path, headers, expected):
    with caching_host(headers) as (wanted, statuses), library(tmp_path) as tiles:
        assert fetch(tiles, wanted) == PICTURE
        (file,) = tmp_path.glob("tiles/*")
        os.utime(file, (time.time() - 3600,) * 2)
        for _ in range(2):
            assert fetch(tiles, wanted) == PICTURE
    assert statuses == expected
    with library(tmp_path, is_online=lambda: False) as tiles:
        assert fetch(tiles, wanted) == PICTURE


def test_a_tile_that_must_not_be_stored_is_only_shown(tmp_path):
    with caching_host({"Cache-Control": "no-store"}) as (wanted, _), library(tmp_path) as tiles:
        assert fetch(tiles, wanted) == PICTURE
    assert list(tmp_path.glob("tiles/*")) == []


def test_a_tile_is_shown_though_it_cannot_be_cached(tmp_path):
    (tmp_path / "tiles").touch()
    with host(lambda path: PICTURE) as server, library(tmp_path) as tiles:
        wanted = TileRequest(server.url + "/{z}/{x}/{y}", TILE)
        assert fetch(tiles, wanted) == PICTURE
        tiles.discard(wanted)
