"""The worker's page in Chromium at a phone's size, and a person who uses it."""

import math
import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from inception_shared.geometry import from_local
from tests.end_to_end.browser import PATIENCE_MS, PHONE, new_page

# Where to leave a picture of each screen that a test looks at.
PICTURES = os.environ.get("INCEPTION_PICTURES")

SENSORS = ["geolocation", "accelerometer", "gyroscope"]


class WebPhone:
    """With `own_clock`, the page's time runs on by itself and `stand` also moves it ahead."""

    def __init__(self, browser, site, *, own_clock=True, permissions=SENSORS, **options):
        self.site, self.complaints, self.own_clock = site, [], own_clock
        self.page = new_page(
            browser,
            self.complaints,
            PHONE,
            permissions=permissions,
            has_touch=True,
            device_scale_factor=2 if PICTURES else 1,
            **options,
        )
        self.context = self.page.context
        self.in_reach = self.page.locator("dialog[open], body:not(:has(dialog[open])) #page")
        self.devtools = self.context.new_cdp_session(self.page)
        if own_clock:
            self.context.clock.install()

    def open(self, invite=None):
        self.page.goto((invite or self.site.invite).web_link.replace("/join#", "/app/#"))

    def join(self, invite=None, payout="ada@example.org"):
        self.open(invite)
        self.press("I agree")
        self.type("Where to pay you", payout)
        self.press("Join")
        self.sees("Rounds")

    def press(self, *labels):
        for label in labels:
            self.button(label).click()

    def button(self, label):
        return self.in_reach.get_by_role("button", name=label, exact=True)

    def tap(self, words):
        """A card or a row, by some of its words."""
        self.page.locator(".tappable").filter(has_text=words).first.click()

    def type(self, label, text):
        self.in_reach.get_by_label(label, exact=True).fill(text)

    def sees(self, *texts):
        for text in texts:
            expect(self.page.locator("body")).to_contain_text(text, timeout=PATIENCE_MS)

    def text(self):
        return self.page.locator("body").inner_text()

    def hears(self, *texts):
        """As `sees`, for news from the server, which the page otherwise asks for every 5 s."""
        self.page.evaluate("dispatchEvent(new Event('online'))")
        self.sees(*texts)

    def choose(self, *tasks):
        self.press("List")
        for task in tasks:
            self.page.get_by_role("checkbox", name=task).check()

    def bid(self, round_name, *tasks, price="0.50"):
        self.hears(round_name)
        self.tap(round_name)
        self.choose(*tasks)
        self.press("Set price")
        self.type("Price for your work", price)
        self.press("Send bid")
        self.sees("Your bid is in", "No other worker can see it")

    def move_to(self, point, accuracy=4, **more):
        position = {"latitude": point.lat, "longitude": point.lon, "accuracy": accuracy}
        self.devtools.send("Emulation.setGeolocationOverride", position | more)

    def stand(self, point, seconds, every=2, **fix):
        """A fix every so many seconds, up to half a metre off."""
        for second in range(0, seconds + 1, every):
            self.move_to(from_local(point, 0.5 * math.sin(second), 0.5 * math.cos(second)), **fix)
            self.page.wait_for_timeout(25)
            self.context.clock.fast_forward(1000 * every)

    def fit_motion_sensors(self, available=True):
        for kind in ("accelerometer", "linear-acceleration", "gyroscope"):
            override = {"enabled": True, "type": kind, "metadata": {"available": available}}
            self.devtools.send("Emulation.setSensorOverrideEnabled", override)
            if available:
                self.feel(9.8 if kind == "accelerometer" else 0, kind)

    def feel(self, upward, kind="accelerometer"):
        reading = {"type": kind, "reading": {"xyz": {"x": 0, "y": 0, "z": upward}}}
        self.devtools.send("Emulation.setSensorOverrideReadings", reading)

    def run(self, module, code, argument=None):
        """Run `code` in the page, with one of its modules as `m` and `argument` as `it`."""
        script = f"async it => {{ const m = await import('./{module}.js'); {code} }}"
        return self.page.evaluate(script, argument)

    def outbox(self):
        return self.run("storage", "return (await m.memberships()).flatMap(each => each.outbox)")

    def look(self, name, audit=True):
        """Nothing runs off the side, and axe finds no fault."""
        if PICTURES:
            self.page.wait_for_timeout(300)
            self.page.screenshot(path=Path(PICTURES) / f"{name}.png")
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        if audit:
            found = Axe().run(self.page)
            assert not found.violations_count, f"{name}: {found.generate_report()}"
