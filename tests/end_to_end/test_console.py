"""The console in real Chromium. Any script error or breach of the content policy fails a test."""

import csv
import io
import json
import re
import shlex
import threading
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import zxingcpp
from axe_playwright_python.sync_playwright import Axe
from PIL import Image

from inception_server.campaigns import settings
from inception_server.campaigns.rounds import reports
from inception_server.campaigns.team import accounts
from inception_shared.geometry import Point, distance_m
from inception_shared.invites import Invite
from inception_shared.messages import TileSource
from tests.end_to_end import browser
from tests.end_to_end.browser import DESKTOP, PHONE, press
from tests.end_to_end.commands import INCEPTION, succeed
from tests.end_to_end.journey import Journey, first_start
from tests.rig import place
from tests.tools import need

HOSTILE = "<script>alert(1)</script><img src=x onerror=alert(2)>"

# One of each kind of layout, since a check takes about half a second.
AUDITED = {"welcome", "invites", "places", "check", "planner", "measuring", "payouts", "results"}


@pytest.fixture(scope="module")
def chromium():
    need(browser.CHROMIUM, "chromium")
    with browser.chromium() as running:
        yield running


@pytest.fixture
def page(chromium):
    complaints = []
    opened = browser.new_page(chromium, complaints)
    yield opened
    opened.context.close()
    assert complaints == []


@pytest.fixture
def signed_in(page, site):
    Journey(page).create_account(accounts.setup_link(site.platform, site.url))
    return page


def test_from_the_one_time_link_to_the_downloads_against_an_emulated_crowd(page, tmp_path):
    scanned = []

    def look(name):
        page.set_viewport_size(PHONE)
        page.wait_for_function(
            "() => document.documentElement.scrollWidth <= innerWidth", timeout=30_000
        )
        page.set_viewport_size(DESKTOP)
        if name in AUDITED:
            found = Axe().run(page, options={"runOnly": ["wcag2a", "wcag2aa", "wcag21aa"]})
            assert not found.violations_count, f"{name}: {found.generate_report()}"
        if name == "poster":
            picture = Image.open(io.BytesIO(page.screenshot()))
            scanned.extend(code.text for code in zxingcpp.read_barcodes(picture))

    places = tmp_path / "places.csv"
    places.write_text(f"name;lat;lon\n{HOSTILE};45,001;9,002\n=cmd();45,003;9,001\nWell;45,002;9\n")
    journey = Journey(page, look)
    with first_start(tmp_path) as link:
        journey.create_account(link)
        journey.create_campaign("Wells")
        invite = journey.invite_everyone()
        assert scanned == [invite]
        journey.upload(places)
        journey.plan("First round", accuracy_m=40)
        assert re.search(r"\d\d:00 CES?T", page.inner_text("#deadline"))
        report = journey.run_round(invite, workers=14, failure_rate=0.3)
        public_page = journey.publish()
        journey.export_payouts()
        payouts = list(csv.reader(io.StringIO(journey.download("Download").decode())))
        journey.see_the_rest()
        page.goto(public_page)
        look("results")
        page.get_by_role("button", name=HOSTILE).click()
        assert page.inner_text(".leaflet-popup b") == HOSTILE
        results = json.loads(journey.download("GeoJSON"))["features"]
        assert journey.download("Excel").startswith(b"PK")
        page.goto(invite)
        look("join")
        assert page.inner_text("h1") == "You are invited to “Wells”"
        assert Invite.parse(page.get_attribute("#open-app", "href")) == Invite.parse(invite)
        page.goto(invite[:-3])
        page.wait_for_selector("#damaged:visible")

    assert all(each["verified"] for each in report["receipts"])
    receipts_minor = sum(each["receipt"]["payment_minor"] for each in report["receipts"])
    assert 100 * sum(Decimal(row[1]) for row in payouts) == receipts_minor > 0
    assert [each["properties"]["name"] for each in results] == [HOSTILE, "=cmd()", "Well"]
    assert all(each["geometry"] for each in results)


def test_a_round_is_drawn_planned_and_opened_by_keyboard_alone(signed_in, site):
    page = signed_in

    def reach(text):
        """Tab to the control whose label starts so."""
        label = "() => ((e) => (e.labels?.[0] ?? e).innerText)(document.activeElement).trim()"
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate(label).startswith(text):
                return
        pytest.fail(f"Tab never reaches {text!r}")

    def use(text, typed=""):
        reach(text)
        page.keyboard.type(typed)
        page.keyboard.press("Enter")

    def go(text):
        # Not any navigation: the map keeps its drawing in the history, and that counts as one.
        with page.expect_event("load"):
            use(text)

    go("New round")
    use("Go to latitude", "-16.8, 179.9999")
    use("Add at the cross")
    go("Check these places")
    go("Yes, use this place")
    before = page.inner_text("#workers-per-task .stat-value")
    use("Accuracy", "60")
    page.wait_for_selector("[data-topic=pointless]")
    assert int(page.inner_text("#workers-per-task .stat-value")) < int(before)
    use("Promise 25")
    page.wait_for_selector("[data-topic=pointless]", state="detached")
    go("Save as a draft")
    go("Open for bids")
    use("Cancel the round")
    page.keyboard.press("Escape")
    assert not page.get_by_text("Yes, cancel it").is_visible()

    (round_,) = reports.summaries(site.access)
    (only,) = reports.tasks(site.access, round_.id)
    assert (round_.state, only.tolerance) == ("bidding", 25)
    assert distance_m(only.task.position, Point(-16.8, 179.9999)) < 3


def test_a_stretch_is_clicked_onto_tiles_from_the_one_source_allowed(signed_in, site):
    page, tile, referrers = signed_in, io.BytesIO(), set()
    Image.new("RGB", (256, 256), "beige").save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            referrers.add(self.headers["Referer"])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tile.getvalue())

    site.draft(tasks=[place()])
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever, args=[0.05], daemon=True).start()
        address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        settings.set_tiles(site.platform, TileSource(url=address, attribution=HOSTILE))
        press(page, "New round")
        page.wait_for_selector(".leaflet-tile-loaded")
        assert page.inner_text(".leaflet-control-attribution") == HOSTILE
        page.get_by_label("A bend in a stretch").check()
        for x in (200, 300, 400):
            page.click("#map", position={"x": x, "y": 200})
        page.locator("#drawn-list input").fill("High Street")
        press(page, "Check these places")
        tiles.shutdown()
    assert re.search(r"High Street\s+Stretch of road\s+6\d\d m long", page.inner_text("#tasks"))
    assert referrers == {f"{site.url}/"}


def test_the_demo_ends_with_a_command_that_opens_its_round(page, tmp_path):
    (tmp_path / "one.csv").write_text("name,lat,lon\nWell,45,9\n")
    told = succeed("demo", "--places", "one.csv", "--workers", 7, "--out", "my out", cwd=tmp_path)
    command = shlex.split(told.splitlines()[-1])
    assert command[: len(INCEPTION) + 1] == [*INCEPTION, "serve"]
    with first_start(tmp_path, *command[len(INCEPTION) + 1 :]) as link:
        Journey(page).create_account(link)
        press(page, "Locate 1 place")
        assert "Published" in page.inner_text("h1")
