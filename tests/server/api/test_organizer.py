import re
from datetime import UTC, datetime

from openapi_spec_validator import validate

from inception_server.app import create_app
from inception_server.campaigns.team import tokens
from inception_server.campaigns.workers import invites
from inception_server.store.tables import Role
from inception_shared.invites import Invite
from tests.rig import HOUR, dump
from tests.server.campaigns.payments import scenes


def new_round(site, **changes):
    def moment(hours):
        return datetime.fromtimestamp(site.clock() + hours * HOUR, UTC).isoformat()

    return {
        "name": "Spring",
        "confidence": 0.9,
        "epsilon_bound": 10,
        "epsilon": 8,
        "max_payment_minor": 1000,
        "bidding_ends": moment(1),
        "sensing_ends": moment(2),
        "tasks": [{"name": n, "lat": -16.8, "lon": 180, "tolerance": 70} for n in ("Ä", "=1+1")],
        **changes,
    }


def guarded_operations(site):
    paths = site.api("GET", "openapi.json").json()["paths"]
    return [
        (method.upper(), path.removeprefix("/api/v1/"))
        for path, operations in paths.items()
        for method, operation in operations.items()
        if method != "parameters" and "security" not in operation
    ]


def test_an_organizer_runs_a_round_with_a_token(site):
    link = site.api("POST", "invites", {"max_uses": 4}).json()["link"]
    round_id = site.api("POST", "rounds", new_round(site, budget_minor=5)).json()["id"]
    path = f"rounds/{round_id}"
    assert site.api("POST", f"{path}/open").json()["state"] == "bidding"
    phones = [site.phone(Invite.parse(link), name=f"No. {n}") for n in range(4)]
    for phone, price in zip(phones, (100, 200, 300, 400), strict=True):
        phone.bid(round_id, price)
    assert [task["bids"] for task in site.api("GET", f"{path}/tasks").json()] == [4, 4]
    assert site.api("GET", f"{path}/winners").json() == []
    site.api("POST", f"{path}/close-bidding")
    site.wait(0)
    held = site.api("GET", path).json()
    assert (held["state"], held["awarded_minor"], held["epsilon"]) == ("over_budget", 1200, None)
    assert site.api("PUT", f"{path}/budget", {"budget_minor": None}).json()["state"] == "sensing"
    phones[0].deliver(round_id)
    phones[1].deliver(round_id, tasks=[1])
    assert site.api("POST", f"{path}/close-sensing").json()["undecided"] == 1
    site.api("PUT", f"{path}/winners/{phones[1].id}/decision", {"accept": True})
    assert site.api("POST", f"{path}/settle").json()["epsilon"] == 8

    public = f"{site.url}/api/v1/public/{path}/results.geojson"
    assert site.http.get(public).json()["code"] == "not_published"
    site.api("POST", f"{path}/publish")
    hers = site.api("GET", f"{path}/results.geojson").json()
    for feature in hers["features"]:
        del feature["properties"]["place_id"], feature["properties"]["moved_m"]
    assert site.http.get(public).json() == hers
    assert [f["properties"]["name"] for f in site.http.get(public).json()["features"]] == [
        "Ä",
        "=1+1",
    ]

    owed = [e for e in site.api("GET", f"ledger?round={round_id}").json() if e["payment_minor"]]
    assert sorted(entry["name"] for entry in owed) == ["No. 0", "No. 1"]
    site.api("POST", "ledger/paid", {"references": [owed[0]["reference"]]})
    payouts = site.api("GET", "ledger/payouts.csv").text
    assert [entry["reference"] in payouts for entry in owed] == [False, True]
    actions = [entry["action"] for entry in site.api("GET", "audit").json()]
    assert actions[:3] == ["ledger.paid", "round.publish", "round.settle"]


def test_the_openapi_document_is_valid_and_lists_every_route(site):
    document = site.api("GET", "openapi.json").json()
    validate(document)
    routes = {
        re.sub(r"<[^>]*:(\w+)>", r"{\1}", rule.rule)
        for rule in create_app(site.platform).url_map.iter_rules()
        if rule.rule.startswith("/api/")
    }
    assert routes - set(document["paths"]) == {"/api/v1/openapi.json"}
    assert site.http.get(f"{site.url}/healthz").json() == {"status": "ok"}


def test_every_organizer_route_needs_a_live_token(site):
    revoked = tokens.create(site.access, "old")
    tokens.revoke(site.access, next(t.id for t in tokens.listing(site.access) if t.label == "old"))
    operations = guarded_operations(site)
    assert len(operations) > 20
    for method, path in operations:
        path = re.sub(r"\{\w+\}", "csv", path)
        for token in (" ", "guess", revoked):
            assert site.api(method, path, token=token).json()["code"] == "unauthorized", path


BODIES = {
    "truth-discovery": {"on": True},
    "budget": {"budget_minor": 1},
    "decision": {"accept": True},
    "skill": {"measure": "place", "error": 1},
    "prior": {"measure": "place", "error": 1},
    "paid": {"references": []},
    "unpaid": {"reason": "Why"},
    "invites": {},
    "places": {"name": "Pump", "lat": 45, "lon": 9},
    "notices": {"text": "Hello"},
}


def test_a_token_reaches_nothing_of_another_campaign_and_a_viewer_changes_nothing(site):
    scenes.settled(site)
    ids = {
        "file_id": site.api("POST", "payout-files").json()["id"],
        "round_id": site.open(),
        "worker_id": site.raw_worker().id,
        "invite_id": invites.create(site.access).id,
        "place_id": site.api("GET", f"rounds/{site.draft()}/places").json()[0]["id"],
        "format": "csv",
    }
    stranger, viewer = site.neighbour().token, tokens.create(site.access, "look", Role.VIEWER)
    before = dump(site.platform)
    for method, template in guarded_operations(site):
        path = template.format(**ids)
        body = new_round(site) if path == "rounds" else BODIES.get(path.rpartition("/")[2])
        if "_id}" in template:
            assert site.api(method, path, body, stranger).status_code == 404, path
        elif method == "GET":
            text = site.api(method, path, token=stranger).text
            assert not [each for each in ids.values() if each != "csv" and each in text], path
        if method != "GET":
            assert site.api(method, path, body, viewer).status_code in (403, 422), path
    assert dump(site.platform) == before


def test_a_bad_request_names_its_field(site):
    tasks = [{"name": "A", "lat": "north", "lon": 1, "tolerance": 70}]
    reply = site.api(
        "POST", "rounds", new_round(site, tasks=tasks, bidding_ends="2030-01-01T10:00")
    )
    assert (reply.status_code, reply.json()["code"]) == (422, "invalid_input")
    assert "tasks.0.lat: Not a valid number" in reply.json()["message"]
    assert "bidding_ends: Not a valid aware datetime" in reply.json()["message"]


def test_failures_outside_the_routes_have_codes_too(site):
    headers = {"Authorization": f"Bearer {site.token}", "Content-Type": "application/json"}
    for body in ("{", "[" * 100_000):
        reply = site.http.post(f"{site.url}/api/v1/rounds", body, headers=headers)
        assert (reply.status_code, reply.json()["code"]) == (400, "malformed")
    assert site.api("GET", "nothing").json()["code"] == "not_found"
    assert site.api("DELETE", "rounds").json()["code"] == "method_not_allowed"
