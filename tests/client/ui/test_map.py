import random

import attrs
import pytest

from inception_client.maps.viewport import project
from inception_server.campaigns import settings
from inception_shared.geometry import distance_m, from_local
from inception_shared.messages import TileSource
from tests.client.hosts import LOGIN_PAGE, host, mbtiles, picture
from tests.client.ui import town

RED, BLUE = (200, 30, 30), (30, 30, 200)


def ground(app):
    """The colour of the map where no marker is."""
    return app.picture(app.map()).getpixel((20, 20))


def test_with_no_tiles_she_can_drag_pinch_and_tap_the_map(app, site):
    app.open_round(site)
    view = app.map()
    start, (x, y) = view.viewport, view.to_window(*view.center)
    app.drag(((x, y), (x - 50, y)))
    assert view.viewport.to_pixels(start.centre)[0] < view.width / 2 - 30
    app.drag(((x - 20, y), (x - 50, y)), ((x + 20, y), (x + 50, y)))
    assert view.viewport.zoom > start.zoom + 0.5
    assert app.shows("Tap tasks to choose"), "a drag is no tap"
    app.tap("Show me or the tasks")
    assert view.viewport == start
    app.tap_marker("Library")
    app.see("Added: Library")
    app.restart()
    app.tap("Open for bids")
    app.see("1 task chosen")


def test_an_mbtiles_file_gives_a_map_with_no_network(handset, site, tmp_path):
    app = handset(panel=True)
    x, y = project(town.CENTRE)
    # One coarse tile, which is enlarged. The town lies in its southern half.
    zoom = next(zoom for zoom in range(9, 14) if 0.6 < y * 2**zoom % 1 < 0.9)
    tiles = {(zoom, int(x * 2**zoom), int(y * 2**zoom)): picture(BLUE, lower_half=RED)}
    credit = '<a href="https://example.org">© Town &amp; country</a>'
    mbtiles(tmp_path / "town.mbtiles", tiles, name="Town", bounds="8,51,9,52", attribution=credit)
    (tmp_path / "menu.pdf").write_bytes(b"%PDF-1.7" * 200)
    app.tap("Settings", "Offline map")
    app.type("Path", str(tmp_path / "town.mbtiles"))
    app.tap("Choose")
    app.see("Town")
    app.restart()
    app.open_round(site)
    app.tap("Cut")
    app.until(lambda: ground(app) == RED, "the tile")
    assert app.shows("© Town & country")

    app.tap("Back", "Settings", "Remove the offline map", "Offline map")
    app.type("Path", str(tmp_path / "menu.pdf"))
    app.tap("Choose")
    app.see("This is not an MBTiles map")


def test_the_campaigns_tiles_are_drawn_with_their_credit_unless_she_says_no(app, site):
    with host(lambda path: picture(BLUE)) as tiles:
        settings.set_tiles(
            site.platform, TileSource(url=tiles.url + "/{z}/{x}/{y}", attribution="© Us")
        )
        app.tap("Settings", "Online map")
        app.open_round(site)
        assert (ground(app) == BLUE, tiles.requests) == (False, [])
        app.tap("Back", "Settings", "Online map", "Rounds", "Open for bids")
        app.until(lambda: ground(app) == BLUE, "the tiles")
        assert app.shows("© Us")


def test_settings_link_to_the_licence_of_an_openstreetmap_map(app, site, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)  # Its answer, None, means no browser.
    app.join(site.invite)
    app.tap("Settings")
    assert not app.shows("OpenStreetMap")
    tiles = TileSource(url=site.url + "/{z}/{x}/{y}", attribution="© OpenStreetMap")
    settings.set_tiles(site.platform, tiles)
    app.tap("© OpenStreetMap contributors")
    app.see("No browser was found")
    assert opened == ["https://www.openstreetmap.org/copyright"]
    assert app.shows(opened[0])


@pytest.mark.parametrize("body", [LOGIN_PAGE, picture(BLUE)[:60]], ids=["page", "cut short"])
def test_a_tile_that_is_no_picture_is_not_kept_and_breaks_nothing(app, site, body):
    with host(lambda path: body) as tiles:
        settings.set_tiles(
            site.platform, TileSource(url=tiles.url + "/{z}/{x}/{y}", attribution="")
        )
        app.open_round(site)
        app.until(lambda: len(tiles.requests) > 2)
        app.tap_marker("Library")
        app.see("Added: Library")
        app.until(lambda: not list(app.folder.glob("tiles/*")), "the cache to empty")


def test_ten_thousand_tasks_make_only_a_screenful_of_markers_and_rows(app, site):
    from inception_client.ui.kit.controls import Tappable
    from inception_client.ui.kit.long_list import LongList

    draw, template = random.Random(1).gauss, town.tasks()[0]
    spots = [
        town.CENTRE._replace(lat=draw(51.7, 0.03), lon=draw(8.75, 0.05)) for _ in range(10_000)
    ]
    tasks = [attrs.evolve(template, name=f"No. {n}", **at._asdict()) for n, at in enumerate(spots)]
    here = from_local(spots[7_777], 1, 1)
    app.sensors.phone.error_m = 0.1
    app.sensors.put_at(here)
    app.open_round(site, tasks=tasks)
    markers = app.map().markers
    assert len(markers) < 150
    assert sum(len(marker.tasks) for marker in markers) == 10_000

    app.tap("List", "No. 7777")
    assert len(app.parts(Tappable)) < 20
    (rows,) = app.parts(LongList)
    x, y = rows.to_window(*rows.center)
    app.drag(((x, y - 100), (x, y + 100)))
    assert rows.scroll_y < 1
    assert app.shows("1 task chosen"), "a scroll is no tap"
    rows.effect_y.velocity, rows.scroll_y = 0, 0
    app.see(max(tasks, key=lambda task: distance_m(here, spots[int(task.name[4:])])).name)
