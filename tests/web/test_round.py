"""A whole round in Chromium, beside workers who use the app's own code."""

import json
import math
import time
from urllib.parse import urlsplit

import attrs
import pytest
from sqlalchemy import select

from inception_client.receipts import check_receipt
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import drafts, publication
from inception_server.campaigns.skill import skills
from inception_server.serving import serving
from inception_server.store.tables import RawReading
from inception_shared.geometry import Point, from_local
from inception_shared.messages import Announcement, Award
from inception_shared.tasks import Kind
from inception_shared.wire import open_from_server
from tests.end_to_end.browser import PATIENCE_MS
from tests.rig import place
from tests.web.phone import new_tab

CENTRE = Point(45.0, 9.0)
HALL, MARKET = from_local(CENTRE, -120, 60), from_local(CENTRE, 90, 170)
LANE = [from_local(CENTRE, 0, -120), from_local(CENTRE, 80, -120)]
TASKS = [
    place(name="Town hall", **HALL._asdict()),
    drafts.TaskSpec(name="Mill Lane", kind=Kind.ROUGHNESS, path=LANE, tolerance=1.2),
    place(
        name="Market noise",
        **MARKET._asdict(),
        kind=Kind.NUMBER,
        low=30,
        high=90,
        unit="dB",
        tolerance=35,
    ),
    place(name="Library", **from_local(CENTRE, -60, 300)._asdict()),
]
SHAKE_MPS2, SPEED_MPS = 1.0, 16


def ride(phone):
    """In real time, as the motion events are, shaking twice a second.

    A busy machine leaves gaps in them, so she goes up and down the lane until there is enough.
    """
    started, next_fix_s = time.monotonic(), 0
    while (elapsed_s := time.monotonic() - started) < PATIENCE_MS / 1000:
        phone.feel(9.8 + SHAKE_MPS2 * math.sqrt(2) * math.sin(2 * math.tau * elapsed_s))
        if elapsed_s >= next_fix_s:
            if phone.button("Send").count():
                return
            next_fix_s = elapsed_s + 0.5
            along_m = 104 - abs(SPEED_MPS * elapsed_s % 256 - 128)
            phone.move_to(from_local(LANE[0], along_m, 2), speed=SPEED_MPS)
        phone.page.wait_for_timeout(30)


def test_a_browser_plays_a_round_to_a_verified_receipt_through_an_outage(
    site, browser, new_phone, database_url
):
    skills.set_prior(site.access, "number:dB", 2.0)
    round_id = site.open(name="Spring survey", tasks=TASKS, contact="Mara, 555 0100")
    apps = site.bidders(round_id, prices=(100, 200, 300, 400, 500), tasks=(1, 2, 3))
    phone = new_phone(new_tab(browser))
    page = phone.page
    phone.move_to(CENTRE)
    phone.fit_motion_sensors()

    page.goto(site.invite.web_link)
    phone.look("invite")
    page.get_by_role("link", name="Continue in the browser").click()
    phone.sees("Defibrillators", "What leaves your phone")
    phone.look("consent", audit=True)
    assert site.api("GET", "workers").text.count('"id"') == len(apps)
    phone.press("I agree")
    phone.type("Your name", "Ada")
    phone.look("details")
    phone.press("Join")
    phone.sees("Open for bids", "4 tasks · pays up to €10.00")
    phone.look("home")
    assert site.invite.token not in page.url

    phone.tap("Spring survey")
    phone.sees("1 task needs people")
    phone.press("Town hall", "Mill Lane")
    phone.look("map", audit=True)
    phone.choose("Market noise")
    phone.look("list", audit=True)
    phone.press("Set price")
    phone.sees("Measure by", "no payout address", "Mara, 555 0100")
    phone.press("Add it")
    phone.type("Where to pay you", "ada@example.org")
    phone.press("Save")
    phone.type("Price for your work", "0,40")
    phone.type("Your privacy is worth at most", "0.20")
    phone.sees("€0.40If hired, at least", "You ask at most€0.60")
    phone.look("bid", audit=True)
    phone.press("Send bid")
    phone.sees("No other worker can see it")
    phone.look("bid-placed")

    site.wait()
    phone.hears("You are hired: 0 of 3 done")
    phone.look("hired")
    for app in apps:
        app.deliver(round_id)
    page.evaluate("navigator.serviceWorker.ready")
    site.stop()
    phone.context.set_offline(True)

    phone.tap("Mill Lane")
    phone.press("Start hands-free")
    ride(phone)
    phone.sees("This is what will be sent", "m/s²")
    phone.press("Send")
    phone.sees("1 of 3 done")  # Going back to this screen would cut a reload short.

    phone.context.clock.install()
    page.reload()
    phone.sees("1 of 3 done", "In outbox", "No connection")
    phone.tap("Town hall")
    phone.stand(CENTRE, 2)
    phone.sees("130\u00a0m north-west")
    phone.look("guide")
    door = from_local(HALL, 10, -20)
    phone.stand(door, 2)
    phone.sees("You are in the square")
    phone.press("Measure here")
    phone.stand(door, 10)
    phone.look("measuring", audit=True)
    phone.stand(door, 12)
    phone.sees("This is what will be sent")
    page.reload()  # What she measured is kept before she has confirmed it.
    phone.sees("22\u00a0m from the marker")
    phone.look("review")
    phone.press("Send")

    phone.tap("Market noise")
    phone.stand(MARKET, 2)
    phone.press("Type the number")
    phone.type("Your reading", "67,5")
    phone.look("number")
    phone.press("Continue", "Send")
    phone.sees("3 readings are in the outbox")
    assert "All delivered" not in phone.text()
    phone.press("Back")
    page.get_by_role("button", name="Outbox").click()
    phone.sees("Your reading of “Town hall”", "Will retry")
    phone.look("outbox")

    platform = Platform.open(database_url, clock=site.clock)
    with serving(platform, port=urlsplit(site.url).port):
        phone.context.set_offline(False)
        phone.context.clock.fast_forward(60_000)  # The longest pause between tries.
        phone.sees("Everything is sent")
        with platform.database.read() as session:
            worker = phone.run("storage", "return (await m.memberships())[0].feed.worker")
            rows = session.scalars(select(RawReading).filter_by(worker_id=worker))
            sent = {row.task_id: row.coordinates for row in rows}
        site.platform, site.access = platform, attrs.evolve(site.access, platform=platform)
        site.wait()
        publication.publish(site.access, round_id)
        phone.press("Earnings")
        phone.hears("Earned in all")
        phone.look("earnings")
        phone.tap("Spring survey")
        phone.sees("Verified", "Your bid came to€0.56", "See the published results")
        phone.look("receipt", audit=True)
        with page.expect_download() as download:
            phone.press("Export receipts")
        assert all(app.view(round_id).verdict.verified for app in apps[:2])
    platform.database.close()

    assert sent[1] == pytest.approx([0.6, 0.3], abs=0.01)
    assert apps[0].worker.round(apps[0].membership, round_id).task(2).denormalize(
        sent[2][0]
    ) == pytest.approx(SHAKE_MPS2, rel=0.3)
    assert sent[3] == [0.625]

    # The app's own check accepts what the page exported.
    (exported,) = json.loads(download.value.path().read_text())["receipts"]
    key, signed = exported["server_key"], exported["signed_by_server"]
    terms = open_from_server(signed["announcement"], Announcement, key, round_id)
    award = open_from_server(signed["award"], Award, key, round_id)
    verdict = check_receipt(signed["receipt"], key, terms, award, award.offer, sent)
    assert verdict.verified
    assert f"€{terms.currency.decimal(verdict.receipt.payment_minor)}" in phone.text()
