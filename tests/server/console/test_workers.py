import re

from inception_server.campaigns.rounds import settlement
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import roster
from inception_shared.geometry import Point
from inception_shared.invites import Invite
from tests.rig import HOUR, place
from tests.server.console import rounds


def links(desk):
    return [Invite.parse(field["value"]) for field in desk.page.select(".ticket input")]


def test_invites_work_once_or_for_everyone_until_they_expire_or_are_revoked(site, desk):
    def joins(invite):
        before = len(roster.listing(site.access))
        site.phone(invite)
        return len(roster.listing(site.access)) > before

    desk.follow("Invites").press("Make invites", count="3", days="1", label="Club")
    assert "Phones cannot use this address" in desk.text(".alert")
    used, revoked, late = links(desk)
    assert (joins(used), joins(used)) == (True, False)
    desk.follow("Invites").press("Revoke Club 2")
    assert not joins(revoked)
    assert links(desk.follow("Sheet of the 1 unused")) == [late]
    (poster,) = links(desk.follow("Invites").press("Make invites", uses="open", days=""))
    site.clock.now += 24 * HOUR
    assert (joins(late), joins(poster), joins(poster)) == (False, True, True)
    assert "How many" in desk.follow("Invites").press("Make invites", count="9999").text(".alert")


def test_a_lost_phone_is_revoked_and_a_new_one_takes_over_what_she_is_owed(site, desk):
    _, (old, *_) = rounds.settled(site)
    desk.follow("Workers").follow("Worker 1").press("Revoke this worker")
    assert desk.text("h1") == "Worker 1 Revoked"
    her_page, her_id = desk.url, old.id
    assert "Only for Worker 1" in desk.press("Move to a new phone").text(".ticket")
    assert site.phone(*links(desk)).id == her_id
    assert desk.open(her_page).text("h1") == "Worker 1 Active"
    assert "Still owed 4.00 EUR" in desk.text("dt, .stat-value")


def test_skill_is_shown_in_metres_as_assumed_learnt_or_set(site, desk):
    known = place(2, true_position=Point(45.0021, 9.0001))
    round_id, winners = rounds.awarded(site, tasks=[place(1), known])
    assert desk.follow("Workers").text("#workers").count("Not measured") == 4
    for phone in winners:
        phone.deliver(round_id)
    settlement.close_sensing(site.access, round_id)
    assert desk.open_round(round_id).text("#calibration [data-label='Off by']").endswith(" m")
    public_page = desk.press("Publish for everyone").follow("the public page")
    assert not re.search("calibration|known", public_page.reply.text, re.IGNORECASE)
    assert desk.open(desk.home).follow("Workers").text("#workers").count("Not measured") == 1
    assert " m off on average, over 1 reading in 1 round" in desk.follow("Worker 1").text(".skill")
    learnt = desk.value("#skill-1")
    assert "Set by hand" in desk.press("Save Position", error="0.25").text(".skill")
    assert "0.25 m" in desk.follow("Workers").text("#workers")
    assert desk.follow("Worker 1").press("Go back to the estimate").value("#skill-1") == learnt
    assert "needs a number" in desk.follow("Workers").press("Save Position", error="nan").text()
    assert desk.press("Save Position", error="4.5").value("#prior-1") == "4.5"


def test_truth_discovery_is_off_until_she_switches_it_on_beside_its_warning(site, desk):
    assert skills.TRUTH_DISCOVERY_NOTICE in desk.follow("Workers").text("#truth-discovery")
    assert not skills.truth_discovery_is_on(site.access)
    desk.press("Use private readings")
    assert skills.truth_discovery_is_on(site.access)
    desk.press("Switch off")
    assert not skills.truth_discovery_is_on(site.access)


def test_erasing_a_worker_who_is_owed_money_takes_a_tick(site, desk):
    rounds.settled(site)
    desk.follow("Workers").follow("Worker 1")
    assert "still owed 4.00 EUR" in desk.press("Erase them for good").text(".alert")
    desk.press("Erase them for good", even_if_owed="yes")
    for tab in ("Workers", "Payouts", "Log"):
        assert "Worker 2" in desk.follow(tab).text()
        assert "Worker 1" not in desk.text()
        assert "a@example.org" not in desk.text()
