"""Joining, her key, and what the page says about the browser that it finds itself in."""

import attrs

from inception_server.campaigns import settings
from inception_server.campaigns.workers import invites
from inception_server.serving import certificates, serving
from inception_shared.messages import TileSource
from tests.rig import place
from tests.web.phone import new_tab

IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) AppleWebKit/605.1.15 Safari/604.1"
KEY = "return (await m.identity((await m.memberships())[0].id)).privateKey.extractable"
STORED = "return (await m.memberships()).length"


def test_an_iphone_is_asked_to_install_first_and_the_invite_can_be_pasted(site, phone):
    phone.devtools.send("Emulation.setUserAgentOverride", {"userAgent": IPHONE})
    phone.open()
    phone.sees("Add this page to your Home Screen first")
    phone.look("install")
    assert phone.run("storage", STORED) == 0
    # With no start_url, the Home Screen opens the address that was added, invite and all.
    assert "start_url" not in site.http.get(f"{site.url}/app/manifest.json").json()
    assert phone.run("browser", "return m.directionsUrl([45, -9.5])") == (
        "https://maps.apple.com/?daddr=45.000000,-9.500000"
    )

    phone.page.goto(f"{site.url}/app/")
    phone.press("Join a campaign")
    for pasted, complaint in {
        "WIFI:S:Cafe;T:WPA;P:secret;;": "This is not an INCEPTION invite",
        site.invite.web_link[:-3]: "cut short or damaged",
        attrs.evolve(site.invite, server_url="https://example.org").web_link: "another address",
    }.items():
        phone.type("Invite link", pasted)
        phone.press("Continue")
        phone.sees(complaint)
    phone.look("paste")
    phone.type("Invite link", f"Join us ({site.invite.web_link}).")
    phone.press("Continue", "Join in the browser anyway", "I agree", "Join")
    phone.sees("You are in", "Safari erases this page's key")


def test_her_key_is_locked_in_though_making_it_fails_at_first_and_she_joins_once(site, phone):
    phone.imitate("""
        const make = crypto.subtle.generateKey.bind(crypto.subtle);
        let calls = 0;
        crypto.subtle.generateKey = (...all) =>
            calls++ % 3 < 2 ? Promise.reject(new Error("OperationError")) : make(...all);
    """)
    phone.join()
    phone.sees("You are in")
    assert phone.run("storage", KEY) is False
    phone.open()
    phone.page.wait_for_url(f"{site.url}/app/")
    assert phone.run("storage", STORED) == 1


def test_a_browser_that_cannot_store_a_locked_key_still_joins_and_can_leave(phone):
    phone.imitate("""
        const put = IDBObjectStore.prototype.put;
        IDBObjectStore.prototype.put = function (value, key) {
            if (value.privateKey) throw new DOMException("", "DataCloneError");
            return put.call(this, value, key);
        };
    """)
    phone.join()
    phone.sees("You are in")
    phone.press("Settings")
    phone.look("settings")
    phone.tap("Defibrillators")
    phone.look("campaign")
    phone.press("Leave this campaign", "Leave")
    phone.sync()
    assert [item["status"] for item in phone.outbox()] == ["acknowledged"] * 2
    phone.press("Delete from this phone", "Delete")
    phone.sees("Online map")
    assert phone.run("storage", STORED) == 0


def test_a_withdrawn_invite_and_one_for_another_key_are_explained(site, phone):
    withdrawn = invites.create(site.access)
    invites.revoke(site.access, withdrawn.id)
    phone.join(withdrawn.link)
    phone.sees("This invite no longer works")
    phone.join(attrs.evolve(site.invite, fingerprint="A" * 43))
    phone.sees("Something other than the campaign's server answered")


def test_a_browser_with_no_ed25519_or_no_storage_or_no_https_is_told_what_to_do(phone):
    for fault, advice in {
        "indexedDB.open = () => { throw new Error() }": "Leave private mode",
        "crypto.subtle.generateKey = () => Promise.reject(new Error())": "too old",
        "Object.defineProperty(self, 'isSecureContext', { value: false })": "does not use HTTPS",
    }.items():
        phone.imitate(fault)
        phone.page.goto(f"{phone.site.url}/app/")
        phone.sees("This page cannot run here", advice)
    phone.look("cannot-run")


def test_behind_a_clicked_through_certificate_it_works_and_says_that_it_needs_a_connection(
    site, new_phone, shared_tab
):
    phone = new_phone(shared_tab)
    with serving(site.platform, tls=certificates.own(site.platform).context) as url:
        phone.devtools.send("Security.setIgnoreCertificateErrors", {"ignore": True})
        phone.join(attrs.evolve(site.invite, server_url=url))
        phone.sees("You are in", "cannot be opened again without a connection")
        phone.look("certificate")


def test_the_page_follows_the_catalogue_and_the_phones_own_formats(site, browser, new_phone):
    site.open(max_payment_minor=123456)
    phone = new_phone(new_tab(browser, "de-DE"))
    phone.open()
    phone.press("Ich stimme zu", "Beitreten")
    phone.sees("2 Aufgaben · zahlt bis zu 1.234,56\u00a0€")
    assert phone.page.get_attribute("html", "lang") == "de"


def test_users_text_stays_text_and_a_bid_can_be_placed_by_keyboard(site, phone):
    markup = "<img src=x onerror=alert(1)>{count}$&"
    tiles = TileSource(url=f"{site.url}/app/icon.png?{{z}}/{{x}}/{{y}}", attribution=markup)
    settings.set_tiles(site.platform, tiles)
    tasks = [place(1, name=markup), place(2, name="Café " + "x" * 150), place(3), place(4)]
    round_id = site.open(name=f"{markup};\\é" * 3, tasks=tasks, contact=markup, instructions=markup)
    page = phone.page

    def reach(name, key="Enter"):
        page.get_by_text(name).first.wait_for()
        is_there = """name => (document.activeElement.labels?.[0] ?? document.activeElement)
            .closest("button, label")?.innerText.includes(name)"""
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate(is_there, name):
                return page.keyboard.press(key)
        raise AssertionError(f"Tab never reaches {name}")

    phone.open(attrs.evolve(site.invite, campaign_name=markup))
    phone.sees(markup)
    reach("I agree")
    reach("Where to pay you", "a")
    reach("Join")
    reach("Open for bids")
    page.locator(".leaflet-tile-loaded").first.wait_for()
    assert page.locator(".leaflet-control-attribution").inner_text() == markup
    reach("Café")
    phone.look("markup")
    reach("List")
    page.get_by_role("searchbox").fill("CAFE")
    page.get_by_role("checkbox", name="Place 3").wait_for(state="detached")
    assert page.get_by_role("checkbox").count() == 1
    page.get_by_role("searchbox").fill("")
    reach(markup, "Space")
    reach("Set price")
    reach("Price for your work", "2")
    page.wait_for_timeout(1100)  # A redraw must leave her where she is.
    page.keyboard.type(",50")
    reach("Send bid")
    phone.sees("No other worker can see it", "€2.50", f"Tasks2{markup}")
    assert page.evaluate("document.activeElement.tagName") == "H2"
    assert page.locator("#page img").count() == 0

    with page.expect_download() as download:
        reach("Add to calendar")
    lines = download.value.path().read_bytes()
    assert max(map(len, lines.split(b"\r\n"))) <= 75
    unfolded = lines.replace(b"\r\n ", b"").decode()
    assert unfolded.count(f"UID:{round_id}") == 2
    assert "SUMMARY:Last chance to measure: " + f"{markup}\\;\\\\é" * 3 + "\r\n" in unfolded
    assert phone.outbox()[-1]["message"]["offer"]["tasks"] == [1, 2]
