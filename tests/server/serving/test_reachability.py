"""What the organizer is told before she prints codes. The addresses are only text: none is used."""

import time

import certifi
import pytest
from click.testing import CliRunner

from inception_server.campaigns import settings
from inception_server.campaigns.workers import reachability
from inception_server.campaigns.workers.reachability import ServedCertificate, Verdict
from inception_server.cli import main
from inception_server.serving import certificates
from inception_shared.invites import Invite
from tests.server.console.desk import administrator
from tests.server.serving import authority, wires
from tests.server.serving.test_addresses import pretend
from tests.server.serving.test_process import node

WORKS, LIMITED, FAILS = Verdict
PIN, DAY = "c" * 43, 24 * 3600
LOCAL, LAPTOP, EARLIER = "http://127.0.0.1:8000", "https://192.0.2.7:8000", "https://192.0.2.8:8000"
DOMAIN, TUNNEL = "https://sensing.example.org", "https://some-words.trycloudflare.com"


@pytest.fixture
def backend():
    return "sqlite"  # The one with which the server is known to be on this machine.


@pytest.fixture(autouse=True)
def on_wifi(monkeypatch):
    pretend(monkeypatch, {"lo": "127.0.0.1", "wlan0": "192.0.2.7"})


def assert_told(site, app, browser, causes):
    found = reachability.check(site.platform)
    assert (found.app, found.browser, len(found.problems)) == (app, browser, len(causes)), found
    for problem, cause in zip(found.problems, causes, strict=True):
        assert cause in problem.cause


def test_each_kind_of_address_is_judged_for_the_app_and_for_the_browser(site):
    for listening, public, pin, app, browser, causes in [
        (LOCAL, "", None, FAILS, FAILS, ["own computer"]),
        ("https://[::1]:8000", "", PIN, FAILS, FAILS, ["own computer"]),
        (LOCAL, "https://localhost", None, FAILS, FAILS, ["own computer"]),
        ("http://192.0.2.7:8000", "", None, FAILS, FAILS, ["not encrypted"]),
        (LAPTOP, "", PIN, LIMITED, LIMITED, ["same Wi-Fi", "own certificate"]),
        (EARLIER, "", PIN, FAILS, FAILS, ["no longer has the address 192.0.2.8"]),
        (LOCAL, EARLIER, None, LIMITED, LIMITED, ["not this computer's", "same Wi-Fi"]),
        (LOCAL, "https://Laptop.local", None, LIMITED, LIMITED, ["same Wi-Fi"]),
        (LAPTOP, DOMAIN, PIN, WORKS, LIMITED, ["own certificate"]),
        (LOCAL, TUNNEL, None, LIMITED, LIMITED, ["changes each time"]),
        (LAPTOP, TUNNEL, PIN, FAILS, FAILS, ["shown the tunnel's"]),
        (LOCAL, DOMAIN, None, WORKS, WORKS, []),
    ]:
        settings.set_address(site.platform, listening, public, pin)
        assert_told(site, app, browser, causes)


def test_a_certificate_is_judged_by_its_names_and_by_todays_date(site):
    settings.set_address(site.platform, LAPTOP, DOMAIN)
    for name, from_day, until_day, verdict, causes in [
        ("Sensing.example.org", -1, 30, WORKS, []),
        ("*.example.org", -1, 30, WORKS, []),
        ("*.org", -1, 30, FAILS, ["is for *.org, and not for sensing.example.org"]),
        ("sensing.example.org", -9, 1, LIMITED, ["expires on"]),
        ("sensing.example.org", -9, -1, FAILS, ["expired on"]),
        ("sensing.example.org", 1, 30, FAILS, ["not valid until"]),
    ]:
        dates = (site.clock.now + day * DAY for day in (from_day, until_day))
        reachability.note_certificate(site.platform, ServedCertificate([name], *dates, True))
        assert_told(site, verdict, verdict, causes)


def test_a_certificates_file_gives_its_names_and_whether_phones_know_its_authority(
    tmp_path, monkeypatch
):
    files = authority.issue(tmp_path, "192.0.2.7")
    found = certificates.from_files(files.chain, files.key).from_file
    assert (found.names, found.has_known_authority) == (["192.0.2.7"], False)
    assert found.valid_until == pytest.approx(time.time() + 30 * DAY, abs=600)
    monkeypatch.setattr(certifi, "where", lambda: str(files.root))
    assert certificates.from_files(files.chain, files.key).from_file.has_known_authority


def test_invite_create_warns_of_the_certificate_that_serve_was_given(site):
    files = authority.issue(site.folder / "tls")
    flags = ["--certificate", files.chain, "--key", files.key, "--public-url", DOMAIN]
    with node(site, *flags):
        wires.until(lambda: reachability.check(site.platform).problems)
    result = CliRunner().invoke(main, ["invite", "create", "--data", site.folder / "data"])
    assert result.stdout == Invite.parse(result.stdout).web_link + "\n"
    for words in ("Phones cannot use", "is for 127.0.0.1", "authority", "What to do"):
        assert words in result.stderr


def test_the_invites_page_always_says_and_the_sheet_only_warns(site):
    desk = administrator(site)
    assert "Android app: cannot join" in desk.follow("Invites").text("#reachability")
    assert "inception serve --https" in desk.text("#reachability code")
    settings.set_address(site.platform, LAPTOP, DOMAIN, PIN)
    assert "app: ready Browser: with limits" in desk.press("Make invites").text(".alert")
    settings.set_address(site.platform, LOCAL, DOMAIN)
    assert "looks right" in desk.follow("Invites").text("#reachability")
    assert desk.press("Make invites").text("#reachability") == ""
