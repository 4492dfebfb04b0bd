"""An organizer's first campaign in a real browser, from the one-time link to the downloads.

The browser test asserts on it, and `scripts/console_screenshots.py` photographs it. Each step calls
`look` with the name of the page in view.
"""

import re
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

from inception_server.demo.crowd_process import crowd_process
from tests.end_to_end.browser import press
from tests.end_to_end.commands import INCEPTION

PASSWORD = "correct horse battery"


@contextmanager
def first_start(folder, *arguments):
    """`inception serve` on a free port. Gives its one-time link, on loopback."""
    command = [*INCEPTION, "serve", "--port", "0", *arguments]
    log = folder / "serve.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(command, cwd=folder, stderr=errors, stdout=errors) as process,
    ):
        try:
            while not (link := re.search(r"http\S+/welcome/[\w-]+(?=\s)", log.read_text())):
                try:
                    process.wait(0.1)
                except subprocess.TimeoutExpired:
                    continue
                raise AssertionError(log.read_text())
            yield _at(re.search(r"http://127\.0\.0\.1:\d+", log.read_text())[0], link[0])
        finally:
            process.terminate()


def _at(server, link):
    """The same link at that server's own address, whatever public one it has."""
    return urlsplit(link)._replace(scheme="http", netloc=urlsplit(server).netloc).geturl()


class Journey:
    def __init__(self, page, look=lambda name: None):
        self.page, self.look = page, look

    def fill(self, **labelled):
        for label, text in labelled.items():
            self.page.get_by_label(label.replace("_", " "), exact=True).fill(text)

    def create_account(self, link):
        self.page.goto(link)
        self.fill(Name="organizer", Password=PASSWORD, The_same_again=PASSWORD)
        self.look("welcome")
        press(self.page, "Create the account")

    def create_campaign(self, name):
        self.fill(Name=name)
        self.look("campaigns")
        press(self.page, "Create the campaign")
        self.look("start")

    def invite_everyone(self):
        """Gives the open invite's link."""
        press(self.page, "Invites")
        self.fill(How_many="6", Label="Saturday")
        press(self.page, "Make invites")
        self.look("sheet")
        press(self.page, "Invites")
        self.page.get_by_label("One for everyone").check()
        self.look("invites")
        press(self.page, "Make invites")
        self.look("poster")
        return self.invite_link()

    def invite_link(self):
        return _at(self.page.url, self.page.get_by_label("The invite's link").input_value())

    def upload(self, path):
        press(self.page, "Rounds")
        press(self.page, "New round")
        self.page.locator("#file").set_input_files(path)
        self.look("places")
        press(self.page, "Upload and check")
        self.page.wait_for_selector("#map[data-marks]")
        self.look("check")
        press(self.page, "Yes, use")

    def plan(self, name, accuracy_m):
        self.fill(Name_of_the_round=name, Accuracy=str(accuracy_m))
        self.page.wait_for_selector(f"#in-words:has-text('within {accuracy_m} m')")
        self.look("planner")
        press(self.page, "Save as a draft")
        self.look("draft")
        press(self.page, "Open for bids")

    def run_round(self, invite, workers, failure_rate):
        """The page is never reloaded by hand. Gives the crowd's report."""
        page = self.page
        options = [f"--workers={workers}", f"--failure-rate={failure_rate}", "--seed=3"]
        with crowd_process(invite, options) as crowd:
            crowd.wait_for("bid", lambda _: None)
            page.wait_for_selector(f"#bids .stat-value:text-is('{workers}')")
            self.look("bidding")
            press(page, "Close bidding now", "Close and run the auction")
            crowd.wait_for("measure", lambda _: None)
            page.wait_for_selector("#round[data-state=sensing]")
            pulse = page.request.get(page.url + "/pulse").json()
            page.wait_for_selector(f"#round[data-counts='{pulse['counts']}']")
            self.look("measuring")
            press(page, "Close measuring now", "Close and finish")
            if page.locator("#round[data-state=reviewing]").count():
                self.look("decisions")
                press(page, "Accept all", "Accept them and finish")
            return crowd.wait_for("ended", lambda _: None)

    def publish(self):
        """Gives the public page's address."""
        press(self.page, "Publish…", "Publish for everyone")
        self.look("published")
        return _at(self.page.url, self.page.get_by_label("The public page's address").input_value())

    def export_payouts(self):
        press(self.page, "Payouts")
        press(self.page, "Export for PayPal")
        self.look("payouts")

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("link", name=label, exact=True).click()
        return started.value.path().read_bytes()

    def see_the_rest(self):
        for tab in ("Rounds", "Team", "Log", "Workers"):
            press(self.page, tab)
            self.look(tab.lower())
        self.page.locator("#workers a").first.click()
        self.page.wait_for_load_state()
        self.look("worker")
        for entry in ("Your account", "Server settings", "Sign out"):
            self.page.locator(".menu summary").click()
            press(self.page, entry)
            self.look(entry.lower().replace(" ", "-"))
