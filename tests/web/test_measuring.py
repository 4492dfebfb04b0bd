"""Measuring on the page, when the field differs from the plan."""

import json
import re

from sqlalchemy import select

from inception_server.campaigns import settings
from inception_server.campaigns.rounds import drafts
from inception_server.campaigns.rounds.questions import Question
from inception_server.campaigns.skill import skills
from inception_server.store.tables import Campaign, RawReading
from inception_shared.geometry import Point, from_local
from inception_shared.messages import TileSource
from inception_shared.tasks import Kind
from tests.rig import place
from tests.web import vectors

FIRST, SECOND = Point(45.001, 9.0), Point(45.002, 9.0)

SET_HIDDEN = """hidden => {
    Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
}"""

LEVELS = """const { render } = await import("./ui/dom.js");
    return it.map(epsilon => {
        const box = document.createElement("div");
        render(box, [m.protection(epsilon)[0]]);
        return box.textContent;
    })"""


def received(phone):
    phone.sync()
    worker = phone.run("storage", "return (await m.memberships())[0].feed.worker")
    with phone.site.platform.database.read() as session:
        rows = session.scalars(select(RawReading).filter_by(worker_id=worker))
        return {row.task_id: row.skip_reason or row.coordinates for row in rows}


def test_a_place_is_measured_only_when_she_says_so_and_never_moved_into_the_square(phone):
    phone.hired()
    phone.tap("Place 1")
    phone.stand(FIRST, 36, every=12)
    phone.sees("You are in the square", "Measure here")
    assert phone.page.get_by_role("link", name="Directions").get_attribute("href") == (
        "https://www.google.com/maps/dir/?api=1&destination=45.001000,9.000000"
    )

    phone.press("Measure here")
    phone.context.clock.fast_forward(61_000)  # The fix from before she began does not count.
    phone.sees("No satellites were found")
    phone.press("Try again here")
    phone.stand(FIRST, 4, speed=1.5)
    phone.sees("You moved on")
    phone.press("Try again here")
    phone.page.evaluate(SET_HIDDEN, True)
    phone.sees("The page was out of sight")
    phone.page.evaluate(SET_HIDDEN, False)
    phone.press("Try again here")
    phone.stand(from_local(FIRST, 75, 0), 26)
    phone.sees("You stood 25\u00a0m outside it")
    phone.look("outside")
    assert not phone.button("Send").count()
    phone.press("Report: It is outside the square")
    phone.look("reason", audit=True)
    phone.press("Send this reason")

    phone.tap("Place 2")
    phone.press("Measure here")
    phone.stand(SECOND, 63, every=7, accuracy=60)
    phone.sees("The signal stayed too weak", "No signal")
    phone.look("weak")
    phone.press("Try again here")
    phone.stand(SECOND, 24, every=12)  # A phone at rest may report this seldom.
    phone.sees("This is what will be sent", "Samples3")
    phone.press("Send")
    phone.sees("All delivered")
    sent = received(phone)
    assert sent[1] == "outside_square"
    assert [round(each, 1) for each in sent[2]] == [0.5, 0.5]


def test_she_learns_before_she_bids_what_stops_this_phone_from_measuring(site, phone):
    road = drafts.TaskSpec(name="Lane", kind=Kind.ROUGHNESS, path=[FIRST, SECOND], tolerance=1.2)
    site.open(tasks=[road])
    template = f"{site.url}/app/icon.png?{{s}}/{{z}}/{{x}}/{{y}}{{r}}"
    settings.set_tiles(site.platform, TileSource(url=template, attribution="© OpenStreetMap"))
    phone.fit_motion_sensors(available=False)
    phone.move_to(FIRST, accuracy=2000)
    phone.join()
    phone.tap("Open for bids")
    phone.sees("only your approximate location")
    phone.look("approximate")
    tile = phone.page.locator(".leaflet-tile-loaded").first.get_attribute("src")
    assert re.search(r"\?[abc]/\d+/\d+/\d+(@2x)?$", tile)
    credit = phone.page.get_by_role("link", name="© OpenStreetMap")
    assert credit.get_attribute("href") == "https://www.openstreetmap.org/copyright"
    phone.choose("Lane")
    phone.press("Set price")
    phone.move_to(FIRST)
    phone.type("Price for your work", "1,000")
    phone.press("Send bid")
    phone.sees("no thousands mark")
    phone.type("Price for your work", "11")
    phone.sees("This phone has no motion sensor")
    phone.press("Send bid")
    phone.sees("Send this bid?This round pays at most €10.00, so this bid will lose.This phone")
    phone.press("Send anyway")
    phone.sees("No other worker can see it")
    site.wait()
    phone.hears("Not hired this time", "You asked more than this round pays")
    phone.look("lost")


def test_a_volunteer_answers_each_question_on_the_visit_to_its_place(site, phone):
    night = Question("Is it reachable at night?", ("yes", "no", "sometimes"))
    tasks = drafts.with_questions(
        [place(1, tolerance=25, columns={"Door": "Blue"}), place(2, tolerance=25)], [night]
    )
    with site.platform.database.write() as session:
        session.get_one(Campaign, site.access.campaign_id).worker_columns = ["Door"]
    site.open(tasks=tasks, rule="vote", max_payment_minor=0, keep_short_tasks=True)
    phone.join(payout="")
    phone.tap("Volunteers wanted")
    phone.choose("Place 1", "Place 2")
    assert phone.page.get_by_role("checkbox").count() == 2
    phone.press("Continue")
    phone.sees("Sign up for 4 tasks", "Questions (assumed)10% wrong")
    assert "pay" not in phone.text()
    phone.press("Sign up")
    phone.sees("You are signed up")
    site.wait()
    phone.hears("0 of 2 done")

    phone.tap("Place 1")
    phone.stand(FIRST, 0)
    phone.sees("DoorBlue")
    phone.look("task-details")
    phone.press("Measure here")
    phone.stand(FIRST, 22)
    phone.press("Send")
    phone.sees(night.text)
    phone.look("question")
    phone.press("Back")
    phone.tap("Question left")
    phone.press("Answer", "no", "Send")
    phone.tap("Place 2")
    phone.press("I can't measure it", "It is outside the square", "Send this reason")
    phone.sees("All delivered")
    sent = received(phone)
    assert (sent[2], sent[3], sent[4]) == ("outside_square", [0.5], "outside_square")
    site.wait()
    phone.hears("Verified", "Thank you")


def test_a_number_is_asked_about_when_ambiguous_and_refused_from_far_away(site, phone):
    skills.set_prior(site.access, "number:cars", 20)
    phone.hired([place(1, kind=Kind.NUMBER, low=0, high=2000, unit="cars", tolerance=1200)])
    phone.move_to(from_local(FIRST, 2000, 0))
    phone.tap("Place 1")
    phone.sees("2\u00a0km west")
    phone.press("Type the number")
    phone.type("Your reading", "2500")
    phone.press("Continue")
    phone.sees("You are 2\u00a0km from the site")
    phone.stand(FIRST, 0)
    phone.press("OK", "Continue")
    phone.sees("outside the task's range", "Send anyway")
    phone.press("Redo")
    phone.type("Your reading", "1.500 cars")
    phone.press("Continue")
    phone.sees("Which do you mean?1.51500")
    phone.press("1500", "Send")
    phone.sees("All delivered")
    assert received(phone) == {1: [0.75]}


def test_a_round_that_refuses_mock_locations_refuses_the_page(site, phone):
    round_id = site.open(allow_mock=False)
    phone.join()
    phone.tap("Needs the app")
    phone.sees("This round takes no readings from a browser")
    assert not phone.button("Set price").count()
    phone.look("needs-app")
    phone.press("Back")

    site.bidders(round_id)
    phone.place_bid([1, 2], 1)
    site.wait()
    phone.hears("You are hired")
    phone.deliver(1)
    assert received(phone) == {}
    assert phone.outbox()[-1]["refusal"]["code"] == "mock_location"


def test_the_page_measures_orders_tasks_and_names_privacy_levels_as_the_app_does(phone):
    phone.open()
    script = vectors.FILE.with_suffix(".js").read_text()
    vectors.assert_agrees(json.loads(phone.page.evaluate(script, vectors.FILE.read_text())))

    # Always taking the nearest next would go east, then west, then far east.
    start = Point(-16.8, 179.9999)
    tasks = [{"id": east, **from_local(start, east, 0)._asdict()} for east in (100, -150, 900)]
    order = "return m.walkingOrder(it[0], it[1]).map(task => task.id)"
    assert phone.run("geometry", order, [list(start), tasks]) == [-150, 100, 900]

    levels = {1: "strong", 1.01: "medium", 2: "medium", 2.01: "basic", 4: "basic", 4.01: "weak"}
    named = phone.run("ui/privacy", LEVELS, list(levels))
    assert named == [f"Privacy protection: {level}" for level in levels.values()]
