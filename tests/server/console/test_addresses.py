import sys
import threading
from contextlib import closing

import pytest

from inception_server.campaigns import settings
from inception_server.campaigns.access import Access, audit_log
from inception_server.campaigns.addresses import _rate_limit, lookups
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import reports, uploads
from inception_server.files.places import Place
from inception_shared.errors import BadInput
from tests import geocoder
from tests.rig import both_databases, dump, place
from tests.server.console.desk import colleague

HOUSES = b"id,name,address\n7,Library,Via Roma 1\n8,School,Via Roma 2\n"

EVERY_CASE = b"""id,name,address,keyholder
1,Library,Via Roma 1,Secret
2,School,Via Roma 2,Secret
3,Gym,Via Lunga 5,Secret
4,Bank,Via Corta 5,Secret
5,Church,Via Doppia 3,Secret
6,Station,Via Lontana 4,Secret
7,Farm,Cascina,Secret
8,Pool,Via Rmoa 1,Secret
9,Kiosk,,Secret
10,Bar,Via Roma 77,Secret
11,Inn,Via Rovo 1,Secret
12,Annex,Via Roma 1,Secret
"""


@pytest.fixture
def service(site):
    with geocoder.stand_in() as running:
        settings.set_geocoder(site.platform, running.service())
        yield running


def agree(desk, content=HOUSES):
    return desk.upload(content).press("Yes, send", town="Borgo")


def upload_id(desk):
    return desk.url.partition("/places/")[2].partition("/")[0]


def step(desk):
    return desk.post(desk.page.select_one("#step")["action"]).json()


def finish(site, desk):
    """What the page's script does."""
    for _ in range(50):
        progress = step(desk)
        site.clock.now += progress["wait_s"]
        if not progress["running"]:
            return desk.open(desk.url)
    pytest.fail("The lookup does not end.")


def statuses(desk):
    cells = [(row.th.text, row.select("td")[1]) for row in desk.page.select("#rows tbody tr")]
    return {name: cell.find(string=True) for name, cell in cells}


def confirmed(site, desk):
    return {p.name: p for p in uploads.confirmed(site.access, upload_id(desk)).places}


@pytest.mark.parametrize("kind", ["nominatim", "photon"])
def test_every_doubt_is_checked_and_each_place_keeps_its_columns(site, desk, service, kind):
    settings.set_geocoder(site.platform, service.service(kind))
    finish(site, agree(desk, EVERY_CASE))
    assert statuses(desk) == {
        **dict.fromkeys(["Library", "School", "Annex"], "Found"),
        **dict.fromkeys(["Gym", "Bank"], "Only the street"),
        **dict.fromkeys(["Bar", "Inn"], "A similar address"),
        "Church": "Several matches",
        "Station": "Far from the other places",
        "Farm": "Only the town or district",
        "Pool": "Not found",
        "Kiosk": "No address in the file",
    }
    assert len(service.asked) == len(set(service.addresses)) == 10
    assert "OpenStreetMap contributors" in desk.text("#credit")
    assert "9 to go" in desk.post(desk.url, do="confirm").text

    desk.press("Accept all 2")
    assert geocoder.HOSTILE[:-1] in desk.text("#current")
    assert not desk.page.select("main img")
    desk.press("Accept this", candidate="1")
    assert "latitude must be from -90" in desk.press("Put it here", lat="95", lon="9").text()
    desk.press("Put it here", lat="45.004", lon="9.007").press("Accept this")
    finish(site, desk.press("Look it up again", address="Via Roma 2, Borgo"))
    assert desk.text("#current b") == "Found"
    desk.press("Yes, leave them out").follow("Bar").press("Accept this").press("Yes, use 10 places")
    assert "out: row 10, row 12." in desk.text(".alert")

    places = confirmed(site, desk)
    sides = {name: uploads.square_side_m(each, 100, 25) for name, each in places.items()}
    larger = {"Gym": 600, "Bank": 300, "Bar": 300, "Farm": 1000}
    assert sides == dict.fromkeys(places, 100) | larger
    assert [(places[n].lat, places[n].lon) for n in ("Church", "Station", "Pool")] == [
        (45.0005, 9.008),
        (45.004, 9.007),
        (45.002, 9.002),
    ]
    assert places["Pool"].columns == {
        "id": "8",
        "name": "Pool",
        "address": "Via Rmoa 1",
        "keyholder": "Secret",
        "Position from": "Address, © OpenStreetMap contributors, ODbL",
    }
    assert desk.press("Save as a draft").text("h1") == "places Draft"
    tasks = [each.task for each in reports.tasks(site.access, reports.summaries(site.access)[0].id)]
    assert {task.name: task.span for task in tasks} == sides
    assert "keyholder" in str(dump(site.platform)["places"])
    assert dump(site.platform)["lookup_rows"] == []


def test_only_the_addresses_that_she_saw_are_sent_and_only_once_she_agrees(site, desk, service):
    desk.upload(b"name,street,where,keyholder\nLibrary,Wrong Road,Via Roma 1,Secret\n")
    desk.press("Update the examples", part_1="where", town="Borgo")
    assert desk.text("#examples") == "Via Roma 1, Borgo"
    assert service.service().host in desk.text("#consent h2")
    assert desk.post(desk.url.replace("/send", "/step")).status_code == 409
    assert service.asked == []
    finish(site, desk.press("Yes, send"))
    ((query, headers),) = service.asked
    assert query == {
        "q": "Via Roma 1, Borgo",
        "format": "json",
        "limit": "5",
        "addressdetails": "1",
    }
    assert headers["User-Agent"].startswith("INCEPTION/")
    assert audit_log(site.access)[0].details == {"service": service.service().host, "addresses": 1}


def test_consent_holds_for_one_service_and_until_she_stops(site, desk, service):
    step(agree(desk))
    site.clock.now += 1
    stepping = desk.page.select_one("#step")["action"]
    assert statuses(desk.press("Stop"))["School"] == "Not looked up"
    assert not desk.post(stepping).json()["running"]
    desk.follow("Go on looking up")
    with geocoder.stand_in() as other:
        settings.set_geocoder(site.platform, other.service())
        assert "has changed" in desk.press("Yes, send").text(".alert")
        assert "1 of 2 done" in desk.press("Yes, send").text()
        settings.set_geocoder(site.platform, service.service())
        assert not step(desk)["running"]
    assert (service.addresses, other.addresses) == (["Via Roma 1, Borgo"], [])


def test_no_service_is_used_until_an_administrator_chooses_it(site, desk, service, monkeypatch):
    monkeypatch.setattr(settings, "NOMINATIM", service.service())
    desk.open("/server").press("Save the service", geocoder="none")
    organizer = colleague(site, "organizer").upload(HOUSES)
    assert "Ask this server's administrator" in organizer.text("#consent")
    refused = organizer.post(organizer.url, part_1="address", consent=service.url)
    assert refused.status_code == 422
    assert "Looking up" in agree(desk).text("h1")
    assert "Looking up" in agree(organizer).text("h1")


def test_the_administrator_names_a_service_of_her_own(site, desk):
    own = {"geocoder": "own", "geocoder_kind": "photon"}
    desk.open("/server").press("Save the service", geocoder_url="nonsense", **own)
    assert "not a server's address" in desk.text(".alert")
    desk.press("Save the service", geocoder_url="http://127.0.0.1:2322/api/", **own)
    assert desk.value("#geocoder_url") == "http://127.0.0.1:2322"
    assert "127.0.0.1:2322, an address search called Photon" in desk.upload(HOUSES).text()


def test_rows_without_coordinates_join_those_that_have_them(site, desk, service):
    rows = b"name,address,lat,lon\nWell,,45.003,9\nLibrary,Via Roma 1,,\nPump,,45.1,nine\n"
    desk.upload(rows).follow("Look up 1 row").press("Yes, send", town="Borgo")
    address = desk.url
    assert desk.follow("Rounds").follow("places.csv").follow("Go on with").url == address
    warnings = finish(site, desk).text("#warnings")
    assert "row 4" in warnings
    assert "row 3" not in warnings
    assert list(confirmed(site, desk.press("Yes, use 2 places"))) == ["Well", "Library"]
    desk.open(address, row=1).press("Leave it out")
    assert uploads.confirmed(site.access, upload_id(desk)) is None


@both_databases
def test_all_nodes_and_campaigns_together_ask_once_a_second(site, desk, service, database_url):
    neighbour = site.neighbour()
    ours, theirs = upload_id(agree(desk)), upload_id(agree(colleague(neighbour, "owner")))
    node = Platform.open(database_url, clock=site.clock)
    callers = [
        (site.access, ours),
        (Access(node, neighbour.access.campaign_id, neighbour.access.role, "test"), theirs),
    ]
    counts = []
    with closing(node.database):
        for _ in range(8):
            threads = [threading.Thread(target=lookups.step, args=each) for each in callers * 3]
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
            counts.append(len(service.asked))
            site.clock.now += 0.5
    # Four and not two, since neither campaign reads the other's cache.
    assert counts == [1, 1, 2, 2, 3, 3, 4, 4]


def test_a_failing_service_gets_longer_rests_and_nothing_is_lost(site, desk, service):
    agree(desk)
    for reply, problem, pause_s in [
        ((None, {}, ""), "does not answer.", 5),
        ((200, {}, "<html>"), "does not answer as Nominatim does", 10),
        ((200, {}, '[{"display_name": "Nowhere"}]'), "does not answer as Nominatim does", 20),
        ((302, {"Location": "/search?q=Elsewhere"}, ""), "has moved", 40),
        ((429, {"Retry-After": "900"}, ""), "asks for a pause", 900),
        ((403, {}, ""), "refuses", 600),
    ]:
        service.on_request = lambda address, reply=reply: reply
        assert step(desk)["wait_s"] == pause_s
        site.clock.now += pause_s - 1
        assert problem in step(desk)["problem"]
        site.clock.now += 1
    assert service.addresses == ["Via Roma 1, Borgo", "Via Roma 2, Borgo"] * 3
    service.on_request = lambda address: None
    assert set(statuses(finish(site, desk)).values()) == {"Found"}


def test_a_lookup_goes_on_after_its_node_died_and_its_tab_was_closed(
    site, desk, service, monkeypatch
):
    step(agree(desk))
    site.clock.now += 1
    with monkeypatch.context() as dying:
        dying.setattr(lookups._geocoder, "search", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            lookups.step(site.access, upload_id(desk))
    assert "1 of 2 done" in desk.follow("Rounds").follow("places.csv").text()
    before = site.clock()
    assert "Yes, use 2 places" in finish(site, desk).text()
    assert site.clock() - before >= _rate_limit.TURN_S
    assert len(service.asked) == 2


@both_databases
def test_answers_are_remembered_for_a_month_and_then_deleted(site, desk, service):
    finish(site, agree(desk))
    assert set(statuses(finish(site, agree(desk))).values()) == {"Found"}
    assert len(service.asked) == 2
    site.clock.now += lookups.CACHED_DAYS * 86400
    uploads.unfinished(site.access)
    assert "Via Roma" not in str(dump(site.platform))


def test_a_rough_place_gets_the_largest_square_that_a_vote_takes(site):
    rough = uploads.RoughPlace("Farm", 45, 9, side_m=1000)
    side_m = uploads.square_side_m(rough, 100, 5)
    site.draft(rule="vote", tasks=[place(tolerance=5, side_m=side_m)])
    with pytest.raises(BadInput, match="at most 100 times"):
        site.draft(rule="vote", tasks=[place(tolerance=5, side_m=side_m + 1)])
    assert uploads.square_side_m(rough, 2000, 25) == 2000
    assert uploads.square_side_m(Place("Well", 45, 9), 30, 25) == 30
