"""The page in WebKitGTK, Safari's nearest relative here. It gives no position and no motion."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from inception_server.campaigns.skill import skills
from inception_shared.tasks import Kind
from tests.end_to_end.browser import PATIENCE_MS
from tests.rig import place
from tests.tools import need
from tests.web import vectors


@pytest.fixture
def display():
    command = [need(shutil.which("Xvfb"), "Xvfb"), "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.fixture
def webkit(display, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "localhost,127.0.0.1")
    program = need(shutil.which("WebKitWebDriver"), "WebKitGTK's driver")
    options = webdriver.WebKitGTKOptions()
    options.binary_location = str(next(Path("/usr/lib").glob("*/webkit2gtk-*/MiniBrowser")))
    options.add_argument("--automation")
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "DISPLAY": display}
    environment["WEBKIT_DISABLE_COMPOSITING_MODE"] = "1"  # With no GPU it only costs time.
    service = webdriver.WebKitGTKService(program, env=environment | {"LANG": "en_GB.UTF-8"})
    with webdriver.WebKitGTK(options=options, service=service) as driver:
        driver.set_script_timeout(PATIENCE_MS / 1000)
        driver.set_window_size(400, 860)
        yield WebKitPhone(driver)


class WebKitPhone:
    def __init__(self, driver):
        self.driver = driver
        self._wait = WebDriverWait(driver, PATIENCE_MS / 1000, 0.1, [WebDriverException])

    def press(self, *labels):
        for label in labels:
            path = f'//*[self::button or self::label][.//text()="{label}"]'
            self._wait.until(lambda it, path=path: it.find_element(By.XPATH, path).click() or True)

    def type(self, label, text):
        self.press(label)
        self.driver.switch_to.active_element.send_keys(text)

    def hears(self, text):
        self.driver.execute_script("dispatchEvent(new Event('online'))")
        self._wait.until(lambda it: text in it.find_element(By.TAG_NAME, "body").text, text)


def test_webkit_passes_the_vectors_and_plays_a_round_that_it_reopens_offline(site, webkit):
    skills.set_prior(site.access, "number:dB", 2.0)
    noise = place(2, kind=Kind.NUMBER, low=30, high=90, unit="dB", tolerance=35)
    round_id = site.open(tasks=[place(1), noise])
    apps = site.bidders(round_id)
    webkit.driver.get(site.invite.web_link.replace("/join#", "/app/#"))

    script = vectors.FILE.with_suffix(".js").read_text()
    answers = webkit.driver.execute_script(
        f"return ({script})(arguments[0])", vectors.FILE.read_text()
    )
    vectors.assert_agrees(json.loads(answers))

    webkit.press("I agree", "Join", "Round", "List", "Place 2", "Set price")
    webkit.type("Price for your work", "0,5")
    webkit.press("Send bid")
    webkit.hears("No other worker can see it")
    webkit.press("Change", "List", "Place 1", "Set price", "Send bid")
    if "Send anyway" in webkit.driver.page_source:  # It has refused to give a position.
        webkit.press("Send anyway")
    webkit.hears("No other worker can see it")
    site.wait()
    webkit.hears("You are hired")
    webkit.press("Place 1", "I can't measure it", "No signal", "Send this reason")
    webkit.press("Place 2", "Type the number")
    webkit.type("Your reading", "61")
    webkit.press("Continue", "Send")
    webkit.hears("All delivered")
    for app in apps:
        app.deliver(round_id)
    site.wait()
    site.wait(30 * 24 * 3600)  # Nobody reviews her reason, so it is accepted.
    webkit.hears("Verified")

    webkit.driver.execute_script("return navigator.serviceWorker.ready.then(() => null)")
    site.stop()
    webkit.driver.refresh()
    webkit.hears("No connection")
    webkit.hears("Verified")
