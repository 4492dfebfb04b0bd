"""The public map as a resident gets it, and the Map tab that controls it."""

import csv
import io
import json
import re

import attrs
import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner

from inception_server.app import create_app
from inception_server.campaigns.access import audit_log
from inception_server.campaigns.rounds import publication
from inception_server.cli import campaign
from inception_server.console import map_layers
from inception_server.console.public_view import PublicView
from inception_server.files.results import PublishedResult
from inception_shared.tasks import Kind
from tests.rig import both_databases, place
from tests.server.console import rounds
from tests.server.console.desk import Desk
from tests.server.files.test_result_columns import HERE, NIGHT, answer, with_columns
from tests.server.files.test_results import ROAD, task

TASKS = [
    place(1, name="Città hall", columns={"street": "Via <Roma>", "key code": "4711x"}),
    place(2, name="Bakery", columns={"street": "Via Po", "key code": ""}),
    place(3, name="Attic", lat=45.123456),  # Nobody bids on it.
]


@pytest.fixture
def round_id(site):
    return rounds.settled(site, tasks=TASKS)[0]


def addresses(site, round_id):
    map_, api = f"/map/{site.access.campaign_id}", "/api/v1/public"
    return [
        *(map_, f"{map_}/about", f"{map_}/embed", f"/results/{round_id}"),
        *(f"/results/{round_id}/about", f"{api}/rounds/{round_id}/results.csv"),
        f"{api}/campaigns/{site.access.campaign_id}/results.csv",
    ]


def drawn(desk):
    return [row[0] for row in json.loads(desk.page.select_one("#marks").string)["marks"]]


def test_a_resident_finds_places_by_name_and_by_the_columns_that_she_picked(site, desk, round_id):
    desk.follow("Map").press("Publish for everyone")
    assert "street Via <Roma>" in desk.text("#columns tbody tr")
    resident = Desk(site.url).open(desk.value("#map-link"))
    assert resident.text("#places h2") == "Bakery Città hall Attic Not on the map"
    assert len(re.findall(r"Located to within about \d+[05] m\.", resident.text("#places"))) == 2
    assert not re.search("ε|promise|Roma", resident.reply.text)

    desk.press("Save the columns", public="street")
    assert "street Via <Roma>" in resident.open(resident.url).text("#places")
    assert drawn(resident) == ["Bakery", "Città hall"]
    assert drawn(resident.press("Search", q="ROMA citta")) == ["Città hall"]
    assert "No place matches “4711x”" in resident.press("Search", q="4711x").text()
    for address in addresses(site, round_id):
        assert not re.search(r"4711x|key code|45\.123456", resident.open(address).reply.text)
    assert b"4711x" in desk.download("CSV")


@both_databases
def test_unpublishing_takes_effect_at_once_on_a_node_that_had_it_in_memory(site, desk, round_id):
    other_node = create_app(site.platform).test_client()

    def replies():
        return [other_node.get(address) for address in addresses(site, round_id)]

    hidden = [(reply.status_code, reply.text) for reply in replies()]
    assert all(status == 404 and "Defibrillators" not in text for status, text in hidden)
    assert other_node.get("/map/c404").text == hidden[0][1]
    desk.follow("Map").press("Publish for everyone")
    shown = [reply.text for reply in replies()]
    assert all("Bakery" in text for text in shown)
    assert "may remain" in desk.press("Take it off the map").text(".alert")
    assert [(reply.status_code, reply.text) for reply in replies()] == hidden
    assert audit_log(site.access)[0].action == "round.unpublish"
    assert site.api("POST", f"rounds/{round_id}/publish").json()["published"]
    assert [reply.text for reply in replies()] == shown
    assert not site.api("POST", f"rounds/{round_id}/unpublish").json()["published"]


def test_the_embedded_map_sets_no_cookie_even_for_one_who_is_signed_in(site, desk, round_id):
    publication.publish(site.access, round_id)
    frame = BeautifulSoup(desk.follow("Map").value("#embed-code"), "html.parser").iframe
    desk.post(f"{desk.home}map/columns")  # Its message now waits in her session.
    for visitor in (desk, Desk(site.url)):
        assert drawn(visitor.open(frame["src"])) == ["Bakery", "Città hall"]
        assert "Set-Cookie" not in visitor.reply.headers
        assert not visitor.page.select("[name=csrf_token]")


def test_the_api_and_the_command_pick_columns_and_export_the_map(site, round_id, database_url):
    def run(*arguments):
        return CliRunner().invoke(campaign.command, [*arguments, "--database", str(database_url)])

    def headings(text):
        return set(next(csv.reader(io.StringIO(text)))) & {"street", "key code", "moved_m"}

    assert site.api("GET", "campaign/results.csv").json()["code"] == "wrong_state"
    publication.publish(site.access, round_id)
    picked = site.api("PUT", "campaign/columns", {"for_workers": ["key code"]}).json()
    assert (picked["for_workers"], picked["samples"]["key code"]) == (["key code"], "4711x")
    assert "'Street'" in site.api("PUT", "campaign/columns", {"for_public": ["Street"]}).text
    listed = " ".join(run("columns", "--public", "street").stdout.split())
    assert "street no yes Via" in listed
    assert "key code yes no 4711x" in listed
    assert headings(run("results", "--format=csv", "--public").stdout) == {"street"}
    assert len(headings(site.api("GET", "campaign/results.csv").text)) == 3
    assert "yes" not in run("columns", "--public", "", "--workers", "").stdout
    assert Desk(site.url).open(run("map").stdout.strip()).text("h1") == "Defibrillators"


def test_roads_run_from_smooth_to_rough_and_an_answer_is_no_second_mark(site):
    def road(value):
        stretch = attrs.evolve(task(3, Kind.ROUGHNESS, ROAD[0], "m/s²", ROAD), low=0, high=0.9)
        return PublishedResult(stretch, "published", None, value, 0.2, 0.5, 0.1)

    results = with_columns({}, HERE, answer(1, guaranteed=1), road(0.3), road(0.9))
    with create_app(site.platform).test_request_context():
        public, hers = PublicView(results, "").layer, map_layers.of_results(results)
    assert [label for _, label, _ in public.legend] == ["Place", "Smooth", "Uneven"]
    assert [mark.words for mark in public.marks if not mark.path] == [
        ["Located to within about 25\N{NO-BREAK SPACE}m.", f"{NIGHT} yes (not certain)"]
    ]
    assert [mark.tone for mark in hers.marks] == ["good", "road-1", "road-3"]
    assert hers.marks[0].detail.endswith(f"{NIGHT} yes (less sure than promised)")
