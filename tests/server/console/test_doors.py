"""A walk over every route of the console, so that a new one is tried without being listed here."""

import pytest

from inception_server.app import create_app
from inception_server.campaigns.payments import ledger, payout_files
from inception_server.campaigns.rounds import reports, uploads
from inception_server.campaigns.team import roles, tokens
from inception_server.campaigns.workers import invites
from inception_server.files.places import Place
from tests.rig import both_databases, dump
from tests.server.console import rounds
from tests.server.console.desk import Desk, colleague

OPEN_TO_ALL = {
    "signin.login",
    "signin.welcome",
    "public.join",
    "public.results",
    "public.about_results",
    "public.show_map",
    "public.about_map",
    "public.embed",
}

# Any other page is a viewer's to read, and any other form an organizer's to send.
ORGANIZERS_PAGES = (
    "places.",
    "planning.plan ",
    "payouts.",
    "workers.invite ",
    "workers.sheet",
    "calibration.",
    "editing.",
)
OWNERS = (
    "team.team",
    "team.set_role",
    "team.withdraw",
    "team.revoke",
    "erasure.",
    "rounds.resume",
)

ROLES = ["viewer", "organizer", "owner"]


class Walk:
    """A campaign with one of everything, and a request for each route that names those things."""

    def __init__(self, site, desk):
        access = site.access
        round_id, winners = rounds.settled(site, name="Confidential")
        upload_id = uploads.store(access, "Confidential.csv", b"name,lat,lon\nConfidential,45,9")
        uploads.confirm(access, upload_id, [Place("Confidential", 45, 9)])
        colleague(site, "viewer", "Confidential colleague")
        secret = roles.invite(access, roles.listing(access)[0].person, "Link", access.role)
        self.ids = {
            "campaign_id": access.campaign_id,
            "map_id": access.campaign_id,
            "round_id": round_id,
            "task_id": 1,
            "place_id": reports.place_ids(access, round_id)[1],
            "worker_id": winners[0].id,
            "upload_id": upload_id,
            "batch_id": payout_files.create(access, for_paypal=True),
            "invite_id": invites.create(access, label="Confidential").id,
            "account_id": next(
                each.person.id for each in roles.listing(access) if each.role == "viewer"
            ),
            "link_id": roles.pending(access)[0].id,
            "token_id": tokens.listing(access)[0].id,
            "secret": secret,
            "format": "csv",
            "step": "publish",
        }
        self.form = {
            **dict.fromkeys(["bidding_ends", "sensing_ends"], "2100-01-01T12:00"),
            **dict.fromkeys(["budget", "error", "count", "days", "lat", "lon"], "9"),
            **dict.fromkeys(["accept", "on"], "yes"),
            **dict.fromkeys(["label", "name"], "Text"),
            "measure": "place",
            "role": "owner",
            "uses": "single",
            "format": "plain",
            "sure": round_id,
            "reference": ledger.entries(access)[0].payout.reference,
        }
        self._map = create_app(site.platform).url_map

    def requests(self, **ids):
        """Each as its view's name, its method, its address and the names in that address."""
        for rule in self._map.iter_rules():
            if rule.endpoint.startswith("console."):
                values = {name: (self.ids | ids)[name] for name in rule.arguments}
                for method in sorted(rule.methods & {"GET", "POST"}):
                    address = self._map.bind("").build(rule.endpoint, values, method)
                    yield rule.endpoint.removeprefix("console."), method, address, rule.arguments

    def send(self, desk, method, address):
        if method == "POST":
            return desk.post(address, **self.form)
        return desk.http.get(desk.base + address, allow_redirects=False)


@pytest.fixture
def walk(site, desk):
    return Walk(site, desk)


def least_role(view, method):
    if view.startswith(OWNERS):
        return "owner"
    return "organizer" if method == "POST" or f"{view} ".startswith(ORGANIZERS_PAGES) else "viewer"


@both_databases
def test_no_route_lets_a_stranger_or_another_campaigns_owner_in(site, walk):
    neighbour = site.neighbour()
    outsider, stranger = colleague(neighbour, "owner"), Desk(site.url).open("/login")
    before = dump(site.platform)
    tried = 0
    for view, method, address, names in walk.requests():
        if view not in OPEN_TO_ALL:
            reply = walk.send(stranger, method, address)
            assert reply.headers.get("Location", "").startswith("/login"), address
        if "campaign_id" in names:
            assert walk.send(outsider, method, address).status_code == 404, address
    # Her own campaign's address, with this one's things in it.
    for view, method, address, names in walk.requests(campaign_id=neighbour.access.campaign_id):
        is_theirs = "campaign_id" in names and (
            len(names - {"format"}) > 1 or view == "payouts.mark_one_paid"
        )
        if is_theirs or method == "GET":
            reply = walk.send(outsider, method, address)
            assert "Confidential" not in reply.text, address
            assert reply.status_code == 404 or not is_theirs, address
            tried += is_theirs
    assert (
        outsider.open(f"{outsider.home}invites/sheet", invite=walk.ids["invite_id"]).status == 404
    )
    assert tried > 25
    assert dump(site.platform) == before


def test_each_role_gets_as_far_as_it_should_and_no_further(site, walk):
    desks = {role: colleague(site, role) for role in ROLES}
    inside = [each[:3] for each in walk.requests() if "campaign_id" in each[3]]
    before = dump(site.platform)
    for view, method, address in inside:
        for role in ROLES[: ROLES.index(least_role(view, method))]:
            assert walk.send(desks[role], method, address).status_code == 403, (role, address)
    for address in ("/server", "/campaigns"):
        assert desks["owner"].post(address, name="Mine", currency="EUR").status_code == 403
    assert dump(site.platform) == before
    # The same requests do get in, so the refusals in this file are not for malformed ones.
    for view, method, address in sorted(inside, key=lambda r: (r[1], r[0] == "places.discard")):
        status = walk.send(desks[least_role(view, method)], method, address).status_code
        assert status in (200, 303, 409, 422), (method, address)


def test_no_form_works_without_its_own_csrf_token_and_every_page_has_the_policy(site, desk, walk):
    anothers = Desk(site.url).open("/login").value("[name=csrf_token]")
    before = dump(site.platform)
    for view, method, address, _ in walk.requests():
        for token in [{}, {"csrf_token": anothers}] if method == "POST" else [{}]:
            data = walk.form | token if method == "POST" else None
            reply = desk.http.request(method, site.url + address, data=data)
            assert method == "GET" or "came from another site" in reply.text, address
            policy = reply.headers["Content-Security-Policy"]
            assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")
            assert ("frame-ancestors 'none'" in policy) == (view != "public.embed")
    assert dump(site.platform) == before


def test_a_cookie_opens_no_api_route_and_a_token_no_page(site, desk):
    assert desk.http.get(f"{site.url}/api/v1/rounds").status_code == 401
    bearer = {"Authorization": f"Bearer {site.token}"}
    assert "/login" in site.http.get(site.url + desk.home, headers=bearer).url
