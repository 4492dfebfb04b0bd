import csv
import io
import re
from datetime import datetime

import openpyxl
import pyogrio.raw
from sqlalchemy import select, update

from inception_server.campaigns.rounds import reports
from inception_server.store.tables import RawReading, Round, RoundTask, State
from tests.rig import both_databases, place
from tests.server.console import rounds
from tests.server.console.desk import Desk, colleague

SCRIPT = '<script>alert(1)</script>"><img src=x>'
FORMULA = "=cmd()"


def change_round(site, **values):
    with site.platform.database.write() as session:
        session.execute(update(Round).values(**values))


def test_deadlines_are_typed_and_shown_in_her_time_zone(site, desk):
    round_id = site.draft()
    desk.open_round(round_id).press("Open for bids", bidding_ends="2099-03-29T02:30")
    assert "Europe/Rome skip 02:30" in desk.text(".alert")
    desk.press("Open for bids", bidding_ends="2099-07-01T18:00", sensing_ends="2099-07-01T17:00")
    assert "must come after" in desk.text(".alert")
    desk.press("Open for bids", sensing_ends="2099-12-01T18:00")
    round_ = reports.summary(site.access, round_id)
    assert round_.bidding_ends == datetime.fromisoformat("2099-07-01T16:00Z").timestamp()
    assert "18:00 CEST Measure by Tue 1 Dec 2099, 18:00 CET" in desk.text(".terms > *")
    desk.follow("Your account").press("Save the time zone", time_zone="Asia/Tokyo")
    assert "2 Jul 2099, 01:00 JST" in desk.open_round(round_id).text("#deadline")


@both_databases
def test_a_round_from_sealed_bids_to_a_new_round_of_what_is_left(site, desk):
    tasks = [place(1), place(2), place(3), place(4)]
    round_id = site.open(tasks=tasks, epsilon=8.765, budget_minor=1000)
    phones = site.bidders(round_id, prices=(137, 241, 359, 467))
    phones[0].bid(round_id, 137, tasks=(1, 2, 3))
    desk.open_round(round_id)
    assert desk.text("#bids .stat-value, #covered .stat-value") == "4 2 of 4"
    assert desk.text("#legend span") == "Enough bids (2) Needs more bids (1) Needs a first bid (1)"
    for page in (desk.reply.text, desk.follow("Log").text(), desk.follow("Workers").text()):
        assert not re.search(r"\b(1\.37|2\.41|3\.59|4\.67|8\.765)\b", page)

    desk.open_round(round_id).press("Close and run the auction")
    site.wait(0)
    assert "It comes to 14.01 EUR" in desk.open_round(round_id).text("#next")
    assert phones[0].view(round_id).award is None
    assert "1.37 + up to 0.00 for privacy" in desk.text("#winners")
    as_viewer = colleague(site, "viewer").open_round(round_id).text("#winners")
    assert ("4.67 EUR" in as_viewer, "1.37" in as_viewer) == (True, False)
    assert "The budget" in desk.press("Raise it", budget="plenty").text(".alert")
    desk.press("Raise it")
    assert desk.text("#total .stat-value, #dropped .stat-value") == "14.01 EUR 2 of 4"

    for phone, delivered in zip(phones, [(1, 2), (1, 2), (1,)], strict=False):
        phone.deliver(round_id, delivered, value=0.612345)
    assert desk.open_round(round_id).text("#delivered .stat-value") == "5 of 6"
    assert desk.text("#legend span") == "Promise met (1) Needs more readings (1) Dropped (2)"
    assert not re.search(r"\b0\.612|8\.765", desk.reply.text)
    assert "1 worker delivered only in part" in desk.press("Close and finish").text("#next")
    assert "You then owe 9.34 EUR" in desk.press("Reject her").text("#next")
    assert "You then owe 14.01 EUR" in desk.press("Accept w").text("#next")
    assert "ε = 8.7" in desk.press("Finish the round").text("#privacy")

    assert Desk(site.url).open(f"/results/{round_id}").status == 404
    public = Desk(site.url).open(desk.press("Publish for everyone").value("#public-link"))
    assert "ε = 8.765" in public.follow("How this map was made").text("#statement")
    assert len(re.findall(r"Within \d+ m, typically", public.text("#tasks"))) == 2
    assert not any(phone.id in public.reply.text for phone in phones)
    assert "Set-Cookie" not in public.reply.headers

    desk.press("New round from the 3 places left over")
    assert desk.text("h1") == "Round, part 2 Draft"
    assert desk.text("#tasks tbody th") == "Place 2 Place 3 Place 4"
    assert "part 2" not in desk.press("Delete the draft").text()


def test_cancelling_says_what_is_owed_and_a_stale_button_changes_nothing(site, desk):
    round_id, winners = rounds.awarded(site)
    winners[0].deliver(round_id, tasks=[1])
    stale = colleague(site, "organizer").open_round(round_id)
    assert "owed 4.00 EUR" in desk.open_round(round_id).press("Yes, cancel it").text("#next")
    assert "cancelled" in stale.press("Close and finish").text(".alert")
    assert reports.summary(site.access, round_id).state is State.CANCELLED


def test_a_running_auction_shows_its_progress(site, desk):
    round_id = site.open()
    change_round(site, state=State.AWARDING, pricing_progress=0.4, held_since=site.clock())
    assert desk.open_round(round_id).value("#pricing") == "0.4"
    with (
        site.platform.database.write() as session
    ):  # As if it ended between two of the page's reads.
        session.execute(update(RoundTask).values(dropped=True))
    assert desk.open_round(round_id).text("#legend span") == "Dropped (2)"
    assert desk.http.get(desk.url + "/pulse").json()["pricing"] == 0.4


def test_a_restored_round_waits_until_an_owner_vouches_for_it(site, desk):
    round_id, _ = rounds.awarded(site)
    change_round(site, held_since=site.clock())
    assert "Only an owner" in colleague(site, "organizer").text(".hold")
    assert "on hold" in desk.open_round(round_id).press("Close and finish").text(".alert")
    assert "Tick the box" in desk.press("Resume the round").text(".alert")
    assert not desk.press("Resume the round", sure=round_id).text(".hold")
    assert "Ready to publish" in desk.press("Close and finish").text("h1")


def test_erasing_the_readings_leaves_the_results(site, desk):
    round_id, _ = rounds.settled(site)
    before = desk.open_round(round_id).download("CSV")
    assert "Raw readings erased" in desk.press("Erase them for good").text(".terms dt, .terms dd")
    with site.platform.database.read() as session:
        assert session.scalars(select(RawReading.coordinates)).all() == [[]] * 6
    assert desk.download("CSV") == before


def test_long_lists_are_paged_and_searched(site, desk):
    desk.open_round(site.draft(tasks=[place(number) for number in range(1, 61)]))
    assert desk.follow("Next").follow("Next").text("#tasks tbody th").startswith("Place 51")
    assert desk.press("Search", tasks_search="ACE 42").text("#tasks tbody th") == "Place 42"
    assert desk.open(desk.url.partition("?")[0], tasks_page="-1e9").status == 200


def test_hostile_names_stay_text_on_every_page_and_in_every_file(site, desk, tmp_path):
    site = type(site)(site.platform, site.url, tmp_path / "hostile", SCRIPT)
    desk = colleague(site, "owner", SCRIPT)
    tasks = [place(1, name=SCRIPT), place(2, name=FORMULA)]
    round_id, _ = rounds.settled(
        site, addresses=[FORMULA, SCRIPT, "a@example.org"], name=FORMULA, tasks=tasks
    )
    site.phone(name=SCRIPT)
    site.draft(name=SCRIPT, tasks=tasks)
    desk.upload(f"name,lat,lon,{SCRIPT}\n{SCRIPT},45,9,x".encode(), "<img src=x>.csv")
    desk.follow("Invites").press("Make invites", label=SCRIPT)
    desk.follow("Team").press("Make a token", label=SCRIPT).press("Make a link", colleague=SCRIPT)
    payouts = desk.follow("Payouts").press("Export as plain CSV").download("Download")
    desk.open_round(round_id).press("Publish for everyone")

    waiting, seen = [desk.home], set()
    while waiting:
        address = waiting.pop()
        if address not in seen and "." not in address:
            seen.add(address)
            assert desk.open(address).status in (200, 403), address
            assert "<script>alert" not in desk.reply.text, address
            assert not desk.page.select("img[src=x]"), address
            assert SCRIPT in desk.page.text, address
            waiting += [link["href"] for link in desk.page.select("a[href^='/']")]
    assert len(seen) > 20

    public = Desk(site.url).open(f"/results/{round_id}")
    for content in (payouts, public.download("CSV")):
        cells = [cell for row in csv.reader(io.StringIO(content.decode())) for cell in row]
        assert f"'{FORMULA}" in cells
        assert not any(cell.startswith("=") for cell in cells)
    sheet = openpyxl.load_workbook(io.BytesIO(public.download("Excel"))).active
    assert [(c.value, c.data_type) for c in sheet["B"][1:]] == [(SCRIPT, "s"), (FORMULA, "s")]
    for label in ("GeoJSON", "KML"):
        path = tmp_path / f"results.{label.lower()}"
        path.write_bytes(public.download(label))
        *_, shapes, columns = pyogrio.raw.read(path)
        assert len(shapes) == 2
        assert [SCRIPT, FORMULA] in [list(column) for column in columns]


def test_before_closing_she_sees_short_tasks_and_a_round_with_none_covered_has_failed(site, desk):
    round_id = site.open()
    site.bidders(round_id, prices=(100,), tasks=(1,))
    assert desk.open_round(round_id).text("#short li") == "Place 2: nobody yet Place 1: 1 worker"
    desk.press("Move the deadline", bidding_ends="2099-01-01T12:00")
    assert "1 Jan 2099" in desk.text("#deadline")
    assert "only move later" in desk.press("Move the", bidding_ends="2098-01-01T12:00").text(
        ".alert"
    )
    desk.press("Close and run the auction")
    site.wait(0)
    assert desk.open_round(round_id).text("h1") == "Round Failed: too few bids"
    assert "Publish" not in desk.text()
    assert "Failed" in desk.follow("Rounds").text("#rounds")


def test_closing_and_rejecting_say_who_loses_what_and_her_receipt_has_the_reason(site, desk):
    round_id, winners = rounds.awarded(site)
    winners[0].deliver(round_id, tasks=[1])
    assert "Worker 2 (4.00 EUR)" in desk.open_round(round_id).text("#closing-warning")
    desk.press("Close and finish")
    assert "Worker 1 is paid nothing instead of 4.00 EUR" in desk.text("#winners details")
    desk.press("Reject her", note="One of two.").press("Finish the round")
    assert winners[0].view(round_id).verdict.receipt.note == "One of two."
