"""From the planner's form to a draft, and on to the auction."""

import pytest

from inception_server.campaigns.rounds import draft_editing, reports, uploads
from inception_server.files.places import Place
from tests.rig import HOUR

TOWN = b"name,lat,lon\n" + b"".join(b"Place %d,45.6%02d,9.2\n" % (n, n) for n in range(24))


def planning(desk):
    return desk.upload(TOWN, "town.csv").press("Yes, use")


def shown_round(desk):
    return desk.url.rpartition("/")[2]


def saved(site, desk):
    return draft_editing.spec_of(site.access, shown_round(desk))


@pytest.mark.parametrize(("pay", "cost"), [("paid", 180), ("volunteers", 0)])
def test_a_dozen_cover_24_places_as_planned_though_each_takes_a_few_less(site, desk, pay, cost):
    planning(desk).press("Update the figures", people="12", rule="vote", pay=pay)
    planned = desk.text("#in-words p, .stats")
    assert desk.text("#likely-cost .stat-value, #most-cost .stat-value") == (
        "180 EUR 180 EUR" if cost else ""
    )
    assert desk.press("Save as a draft").text("#in-words p, .stats") == planned
    spec, round_id = saved(site, desk), shown_round(desk)
    assert (spec.tasks[0].tolerance, spec.epsilon_bound, spec.spare_workers) == (25, 4, 1)
    desk.press("Open for bids")
    for number in range(12):
        tasks = sorted((2 * number + step) % 24 + 1 for step in range(12))
        bid = site.raw_worker().bid(round_id, tasks, price=500 if cost else 0)
        assert site.post(f"rounds/{round_id}/bids", bid).ok
    site.clock.now = spec.bidding_ends
    site.wait()
    round_ = reports.summary(site.access, round_id)
    assert round_.dropped == 0
    assert round_.awarded_minor == 100 * cost


def test_saving_at_once_takes_the_accuracy_that_suits_the_people_typed(site, desk):
    planning(desk).press("Save as a draft", people="20", rule="tight")
    assert saved(site, desk).tasks[0].tolerance > 25
    assert "20 people can cover 24 places" in desk.text("[data-topic=enough]")


def test_a_change_of_plan_keeps_the_crew_and_its_terms(site, desk):
    terms = {"pay": "volunteers", "spare": "2", "keep_short": "yes", "contact": "Ada <a@b.it>"}
    planning(desk).press("Save as a draft", people="9", per_worker="20", privacy="2", **terms)
    first, shown = saved(site, desk), desk.text("#in-words")
    assert (first.max_payment_minor, first.spare_workers, first.keep_short_tasks) == (0, 2, True)
    assert (first.contact, first.sending_grace_s) == ("Ada <a@b.it>", 24 * HOUR)
    desk.press("Change the plan").press("Save as a draft")
    assert (saved(site, desk), desk.text("#in-words")) == (first, shown)
    assert (
        saved(site, desk.press("Change the plan").press("Save as", privacy="1")).epsilon_bound == 1
    )
    assert planning(desk).value("[name=contact]") == "Ada <a@b.it>"


@pytest.mark.parametrize("grace_s", [0, 600])
def test_a_draft_keeps_its_own_time_to_send(site, desk, grace_s):
    desk.open_round(site.draft(epsilon=None, sending_grace_s=grace_s)).press("Change the plan")
    assert ("send their readings later" in desk.text()) == bool(grace_s)
    assert saved(site, desk.press("Save as a draft")).sending_grace_s == grace_s


def test_places_that_do_not_fit_in_this_round_wait_in_a_second_draft(site, desk):
    planning(desk).press("Update the figures", people="6", rule="vote").press("Only 15 places")
    assert "town, the rest" in desk.press("Save as a draft").text(".alert")
    names = {
        each.name: [t.task.name for t in reports.tasks(site.access, each.id)]
        for each in reports.summaries(site.access)
    }
    assert len(names["town"]) == 15
    assert names["town"] + names["town, the rest"] == [f"Place {n}" for n in range(24)]


def test_a_refused_save_keeps_what_she_typed_and_leaves_no_draft(site, desk):
    planning(desk).press("Save as a draft", people="7", contact="Ada", max_payment="0")
    assert "choose Volunteers" in desk.text(".alert")
    assert (desk.value("[name=people]"), desk.value("[name=contact]")) == ("7", "Ada")
    assert "from 1 to 24" in desk.press("Save as a", max_payment="5", tasks="25").text(".alert")
    assert reports.summaries(site.access) == []


def test_a_plan_stored_or_posted_with_the_fields_of_0_1_0_is_saved_as_it_was(site, desk):
    old = {
        **dict.fromkeys(("budget", "price", "per_worker", "people", "auto_publish"), ""),
        "kind": "place",
        "name": "Wells",
        "tasks": "1",
        "tolerance": "25",
        "epsilon": "3",
        "rule": "tight",
        "max_payment": "9.00",
    }
    for stored, posted in [(old, {}), ({}, old)]:
        upload_id = uploads.store_draft(
            site.access, site.draft(), "Wells", [Place("Well", 45, 9)], stored
        )
        desk.open(f"{desk.home}places/{upload_id}/plan")
        if posted:
            desk.open(desk.post(desk.url, **posted, save="yes").headers["Location"])
        else:
            desk.press("Save as a draft")
        spec = saved(site, desk)
        assert (spec.tasks[0].tolerance, spec.epsilon_bound, spec.rule) == (25, 3, "tight")
        assert spec.max_payment_minor == 900
