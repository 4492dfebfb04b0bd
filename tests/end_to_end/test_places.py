"""Bringing places in, in real Chromium: addresses, and drawing. Nothing leaves this machine."""

import io

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image

from inception_server.campaigns import settings
from inception_server.campaigns.rounds import uploads
from inception_server.campaigns.team import accounts
from inception_shared.geometry import Point, distance_m
from tests import geocoder
from tests.end_to_end import browser
from tests.end_to_end.browser import PHONE, press
from tests.end_to_end.journey import Journey
from tests.tools import need


@pytest.fixture
def complaints():
    return []


@pytest.fixture
def page(site, complaints):
    need(browser.CHROMIUM, "chromium")
    with browser.chromium() as chromium:
        opened = browser.new_page(chromium, complaints, PHONE)
        Journey(opened).create_account(accounts.setup_link(site.platform, site.url))
        press(opened, "New round")
        yield opened
    assert complaints == []


def test_the_open_page_looks_addresses_up_and_she_moves_one_on_the_map(page, site):
    def pass_the_pause(request):
        site.clock.now += 1

    page.on("request", pass_the_pause)
    with geocoder.stand_in() as service:
        settings.set_geocoder(site.platform, service.service())
        page.fill("#pasted", "name,address\nLibrary,Via Roma 1\nChurch,Via Doppia 3\nPool,Nowhere")
        press(page, "Check these rows")
        page.get_by_label("Town to add").fill("Borgo")
        press(page, "Yes, send")
        page.wait_for_selector(".leaflet-tooltip >> nth=1")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    found = Axe().run(page, options={"runOnly": ["wcag2a", "wcag2aa", "wcag21aa"]})
    assert not found.violations_count, found.generate_report()
    page.get_by_label("Match 2: 3, Via Doppia, <img").check()
    press(page, "Accept this match")
    page.click("#map")
    press(page, "Put it here")
    press(page, "Yes, use 3 places")

    (upload,) = uploads.unfinished(site.access)
    _, church, pool = uploads.confirmed(site.access, upload.id).places
    assert (church.lat, church.lon) == (45.0005, 9.008)
    assert distance_m(Point(pool.lat, pool.lon), Point(45.00075, 9.0045)) < 10  # The map's middle.


def test_a_drawing_outlives_back_and_turning_on_the_street_map(page, complaints):
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), "beige").save(tile, "png")
    page.route("https://**/*", lambda route: route.fulfill(body=tile.getvalue()))

    def names():
        return page.eval_on_selector_all("#drawn-list input", "all => all.map(e => e.value)")

    page.fill("#position", "45, 9")
    page.press("#position", "Enter")
    press(page, "Add at the cross")
    page.get_by_label("A bend in a stretch").check()
    for x in (100, 200):
        page.click("#map", position={"x": x, "y": 150})
    page.locator("#drawn-list input").last.fill("High Street")
    press(page, "Check these places")
    checked = page.inner_text("#tasks")
    page.go_back()
    assert names() == ["Place 1", "High Street"]
    press(page, "Show streets")
    page.wait_for_selector(".leaflet-tile-loaded")
    press(page, "Check these places")
    assert page.inner_text("#tasks") == checked
    press(page, "Rounds")
    press(page, "New round")
    assert names() == []
    page.close()
    # The route above answered these, so they never left.
    complaints[:] = [each for each in complaints if "//tile.openstreetmap.org/" not in each]
