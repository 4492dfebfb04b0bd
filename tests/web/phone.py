"""The worker's page in Chromium at a phone's size, and a person who uses it."""

import math
import os
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from inception_shared.geometry import from_local
from inception_shared.wire import to_data
from tests.end_to_end.browser import PATIENCE_MS, PHONE
from tests.rig import QUALITY, place

# Where to leave a picture of each screen that a test looks at.
PICTURES = os.environ.get("INCEPTION_PICTURES")

FAULTS = """async () => (await axe.run({ resultTypes: ["violations"] })).violations
    .map(fault => [fault.id, fault.nodes[0].html])"""

SENSORS = ["geolocation", "accelerometer", "gyroscope"]


def new_tab(browser, locale="en-GB"):
    context = browser.new_context(
        viewport=PHONE,
        locale=locale,
        timezone_id="Europe/Rome",
        permissions=SENSORS,
        has_touch=True,
        reduced_motion="reduce",
        device_scale_factor=2 if PICTURES else 1,
    )
    context.set_default_timeout(PATIENCE_MS)
    return context.new_page()


class WebPhone:
    """`stand` needs the tab's clock to be installed."""

    def __init__(self, page, site):
        self.page, self.context, self.site, self.complaints = page, page.context, site, []
        self.in_reach = page.locator("dialog[open], body:not(:has(dialog[open])) #page")
        self.devtools = self.context.new_cdp_session(page)
        self.devtools.send("Page.enable")
        self._listeners = {
            "pageerror": lambda error: self.complaints.append(str(error)),
            "dialog": lambda dialog: (self.complaints.append(dialog.message), dialog.dismiss()),
            "console": self._note,
            "request": self._note_request,
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def reset(self):
        """Leave the tab as it was. What was emulated through `devtools` ends with it."""
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        self.page.unroute_all()
        self.page.goto("about:blank")
        everything = {"origin": self.site.url, "storageTypes": "all"}
        self.devtools.send("Storage.clearDataForOrigin", everything)  # A port may come again.
        self.devtools.detach()

    def imitate(self, script):
        """Another browser's fault, from the next page on."""
        self.devtools.send("Page.addScriptToEvaluateOnNewDocument", {"source": script})

    def _note(self, message):
        """Chromium also reports each request that was refused or found no network."""
        is_network = "Failed to load resource" in message.text or "SSL certificate" in message.text
        if message.type == "error" and not is_network:
            self.complaints.append(message.text)

    def _note_request(self, request):
        if urlsplit(request.url.removeprefix("blob:")).hostname != "127.0.0.1":
            self.complaints.append(f"A request left this machine: {request.url}")

    def open(self, invite=None):
        self.page.goto((invite or self.site.invite).web_link.replace("/join#", "/app/#"))

    def join(self, invite=None, payout="ada@example.org"):
        self.open(invite)
        self.press("I agree")
        self.type("Where to pay you", payout)
        self.press("Join")
        self.button("Settings").wait_for()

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
        self.sync()
        self.sees(*texts)

    def choose(self, *tasks):
        self.press("List")
        for task in tasks:
            self.page.get_by_role("checkbox", name=task).check()

    def hired(self, specs=None, **changes):
        """Join, win a new round beside three others, and open it. Gives its id and the others."""
        specs = specs or [place(1), place(2)]
        round_id, tasks = self.site.open(tasks=specs, **changes), tuple(range(1, len(specs) + 1))
        others = self.site.bidders(round_id, (200, 300, 400), tasks)
        self.join()
        self.place_bid(tasks, 100)
        self.site.wait()
        self.hears("You are hired")
        self.tap("You are hired")
        return round_id, others

    def place_bid(self, tasks, price):
        """In the newest round, without the screens."""
        offer = {"tasks": tasks, "sensing_price_minor": price, "privacy_price_minor": 0}
        self.page.locator(".tappable.card").first.wait_for()
        self.run("worker", "await m.bid(m.state.rounds.at(-1), it)", offer)
        self.sync()

    def deliver(self, *tasks):
        """Places' readings, without the screens."""
        for task in tasks:
            taken = {"task": task, "values": [0.5, 0.5], "quality": to_data(QUALITY)}
            self.run("worker", "await m.deliver(m.state.rounds.at(-1), it.task, it)", taken)

    def sync(self):
        self.run("sync", "await m.sync(true)")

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

    def look(self, name, audit=False):
        """Nothing runs off the side. With `audit`, or when taking pictures, axe finds no fault."""
        if PICTURES:
            self.page.wait_for_timeout(300)
            self.page.screenshot(path=Path(PICTURES) / f"{name}.png")
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        if audit or PICTURES:
            if not self.page.evaluate("'axe' in self"):
                self.page.evaluate(Axe().axe_script)
            assert self.page.evaluate(FAULTS) == [], name
