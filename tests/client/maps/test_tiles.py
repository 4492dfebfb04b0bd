import time
from contextlib import closing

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
