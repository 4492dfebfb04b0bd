from inception_server.campaigns.rounds import drafts, notices, reports, settlement
from inception_server.campaigns.rounds.questions import Question
from inception_shared.geometry import Point
from inception_shared.tasks import Kind
from tests.rig import place
from tests.server.console import rounds
from tests.server.console.desk import colleague


def test_workers_are_offered_the_draft_as_she_left_it(site, desk):
    round_id = site.draft()
    desk.open_round(round_id).follow("Edit Place 1").press("Save", name="<b>Well", points="north")
    assert ("not a position" in desk.text(".alert"), desk.value("#name")) == (True, "<b>Well")
    desk.press("Save", points="45.5, 9.5").follow("Edit Place 2").press("Remove it")
    desk.follow("Add a place").press("Add it", name="Pump", points="45.6 9.6")
    assert desk.text("#tasks tbody th") == "<b>Well Pump"
    desk.follow("Edit the instr").press("Save", instructions="Ring.\r\nWait.", contact="Ada")
    desk.press("Open for bids")
    announced = site.phone().view(round_id).announcement
    assert [(each.name, each.lat) for each in announced.tasks] == [
        ("<b>Well", 45.5),
        ("Pump", 45.6),
    ]
    assert (announced.instructions, announced.contact) == ("Ring.\nWait.", "Ada")


def test_a_stretch_of_road_is_redrawn_and_another_added(site, desk):
    road = place(1, kind=Kind.ROUGHNESS, path=[Point(45, 9), Point(45.001, 9)], tolerance=1)
    round_id = site.draft(tasks=[road])
    desk.open_round(round_id).follow("Edit Place 1").press("Save", points="46, 9\r\n46.001, 9")
    desk.follow("Add a stretch").press("Add it", name="Lane", points="47, 9")
    assert "at least 20 m" in desk.text(".alert")
    desk.press("Add it", points="47, 9\n47, 9.001\n47.001, 9.001")
    tasks = [each.task for each in reports.tasks(site.access, round_id)]
    assert [(each.lat, len(each.path)) for each in tasks] == [(46, 2), (47, 3)]


def test_new_names_and_notices_reach_a_phone_and_the_rounds_page(site, desk):
    round_id, (phone, *_) = rounds.awarded(site)
    desk.open_round(round_id).follow("Rename").press("Save", name="North side")
    for text in ("The gate is shut.", "It is <i>open</i> again."):
        desk.follow("Post a notice").press("Post", text=text)
        assert phone.view(round_id).standing.notices[-1].text == text
    assert "next connect" in desk.text(".alert")
    assert desk.text(".notice .lines") == "It is <i>open</i> again. The gate is shut."
    assert phone.view(round_id).standing.name == "North side"
    desk.open(desk.home).follow("Rename the campaign").press("Save", name="Hearts")
    assert desk.text(".campaign-name") == "Hearts"


def test_a_second_press_for_the_leftovers_leads_to_the_first_draft(site, desk):
    round_id = site.open()
    settlement.cancel(site.access, round_id)
    other = colleague(site, "organizer").open_round(round_id)
    desk.open_round(round_id).press("New round from the 2 places")
    assert other.press("New round from the 2 places").url == desk.url
    assert "no other was made" in other.text(".alert")
    assert "Round, part 2" in desk.open_round(round_id).text("#taken")
    assert "New round from" not in desk.text()


def test_she_is_warned_before_she_opens_places_that_another_round_has_taken(site, desk):
    round_id, again_id = site.draft(), site.draft(tasks=[place(1)])
    desk.open_round(round_id)
    site.open(name="Rival", tasks=[place(1)])
    assert "not open yet" in desk.press("Open for bids").text(".alert")
    assert "Rival is running, with 1 of them" in desk.text("#twice")
    assert desk.press("Take them out").text("#tasks tbody th") == "Place 2"
    assert "Bidding" in desk.press("Open for bids").text("h1")
    assert "Bidding" in desk.open_round(again_id).press("Open for bids", twice="yes").text("h1")


def test_a_place_counts_once_and_is_short_while_its_question_is(site, desk):
    lit = Question("Is it lit?", ("yes", "no"))
    round_id = site.open(tasks=drafts.with_questions([place(1), place(2)], [lit]), rule="vote")
    site.bidders(round_id, prices=[100] * 5, tasks=(1, 2, 3))
    assert desk.open_round(round_id).text("#covered .stat-value") == "1 of 2"
    assert desk.text("#tasks tbody th") == "Place 1 Place 2"
    assert desk.text("#short li").startswith("Place 2")
    assert lit.text in desk.text(".terms")


def test_publishing_leads_to_the_campaigns_map_and_can_be_taken_back(site, desk):
    round_id, _ = rounds.settled(site)
    link = desk.open_round(round_id).press("Publish for everyone").value("#public-link")
    assert link.endswith(f"/map/{site.access.campaign_id}")
    assert "may remain" in desk.text("#next")
    desk.press("Take it off the map")
    assert site.http.get(link).status_code == 404


def test_the_api_edits_a_draft_and_posts_notices_once_it_is_open(site):
    base = f"rounds/{site.draft()}"
    first, second = (f"{base}/places/{p['id']}" for p in site.api("GET", f"{base}/places").json())
    assert site.api("PATCH", first, {"lat": 46, "lon": 8}).json()["name"] == "Place 1"
    assert "Give both" in site.api("PATCH", first, {"lat": 46}).text
    assert site.api("DELETE", second).status_code == 204
    assert "one position" in site.api("POST", f"{base}/places", {"name": "Pump"}).text
    site.api("POST", f"{base}/places", {"name": "Pump", "lat": 47, "lon": 8})
    assert site.api("PATCH", base, {"instructions": "Ring."}).json()["instructions"] == "Ring."
    assert site.api("POST", f"{base}/notices", {"text": "Soon."}).status_code == 409

    site.api("POST", f"{base}/open")
    assert [each["lat"] for each in site.api("GET", f"{base}/tasks").json()] == [46, 47]
    assert site.api("PATCH", first, {"name": "Late"}).status_code == 409
    assert site.api("PATCH", base, {"name": "Late", "contact": "Bo"}).status_code == 409
    assert site.api("GET", base).json()["name"] == "Round"
    for number in range(notices.MAX_NOTICES + 1):
        reply = site.api("POST", f"{base}/notices", {"text": f"No. {number}"})
    assert "at most" in reply.text
    assert site.api("GET", f"{base}/notices").json()[-1]["text"] == "No. 0"
