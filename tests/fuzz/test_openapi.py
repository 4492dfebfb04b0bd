"""The API with credentials and the ids of real things: Schemathesis, then nearly valid bodies."""

import random
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis.errors import Unsatisfiable

from inception_server.campaigns.rounds import deadlines
from inception_server.campaigns.team import tokens
from inception_server.campaigns.workers import invites
from inception_server.store.tables import Role
from tests.fuzz.damage import ROUNDS, with_odd_value
from tests.rig import HOUR, both_databases

schemathesis.serializer.alias("application/jose", "text/plain")


def furnish(site):
    """Rounds that are published, sensing with partial deliveries, bidding and drafted."""
    workers = [site.raw_worker() for _ in range(3)]

    def play(tasks):
        round_id = site.open(auto_publish=True)
        for worker in workers:
            site.post(f"rounds/{round_id}/bids", worker.bid(round_id))
        site.wait()
        for worker in workers:
            for task in tasks:
                site.post(f"rounds/{round_id}/readings", worker.reading(round_id, task))
        return round_id

    return {
        "round_id": [play([1, 2]), play([1]), site.open(), site.draft()],
        "worker_id": [worker.id for worker in workers],
        "invite_id": [invites.create(site.access).id],
    }


def test_no_request_that_the_document_suggests_or_forbids_gets_a_5xx(site):
    ids, worker, rng = furnish(site), site.raw_worker(), random.Random(0)
    token = tokens.create(site.access, "fuzzer", Role.OWNER)
    document = site.api("GET", "openapi.json").json()
    statuses = defaultdict(set)

    def try_case(case):
        names = case.path_parameters or {}
        for name in names:
            if name in ids and rng.random() < 0.8:
                names[name] = rng.choice(ids[name])
        secret = worker.sign("inquiry", names.get("round_id")) if "/worker/" in case.path else token
        headers = {"Authorization": f"Bearer {secret}"} if rng.random() < 0.9 else {}
        reply = case.call(base_url=site.url, headers=headers, session=site.http)
        statuses[case.method, case.path].add(reply.status_code)
        assert reply.status_code < 500, (case.method, reply.url, case.body)

    briefly = settings(max_examples=max(1, ROUNDS // 15), phases=[Phase.generate])
    for operation in schemathesis.openapi.from_dict(document).get_all_operations():
        for mode in schemathesis.GenerationMode:
            with suppress(Unsatisfiable):  # A route with no input cannot be given a wrong one.
                briefly(given(operation.ok().as_strategy(generation_mode=mode))(try_case))()
    assert {path for _, path in statuses} == set(document["paths"])
    assert sum(min(each) < 300 for each in statuses.values()) > len(statuses) / 2


@both_databases
def test_a_body_with_one_odd_value_is_refused_or_kept_and_then_causes_no_5xx(site):
    def call(method, path, body=None):
        reply = site.api(method, path, body)
        assert reply.status_code < 500, (method, path, odd)
        return reply

    ids, rng, accepted = furnish(site), random.Random(0), set()
    soon, later = (datetime.fromtimestamp(site.clock() + n * HOUR, UTC).isoformat() for n in (1, 2))
    times = {"bidding_ends": soon, "sensing_ends": later}
    terms = {"name": "R", "rule": "tight", "confidence": 0.9, "epsilon_bound": 9, "epsilon": 8}
    terms |= {"max_payment_minor": 9, "budget_minor": 99, **times}
    here = {"name": "T", "lat": 45, "lon": 9}
    tasks = [
        {**here, "tolerance": 70, "side_m": 100, "true_position": [45, 9]},
        {
            **here,
            "kind": "number",
            "tolerance": 9,
            "low": 0,
            "high": 10,
            "unit": "dB",
            "true_value": 1,
        },
        {
            "name": "T",
            "kind": "roughness",
            "tolerance": 1,
            "path": [[45, 9], [45.001, 9]],
            "high": 2,
        },
    ]
    requests = [
        *[("POST", "rounds", {**terms, "tasks": [tasks[0]]})] * 3,
        *[("POST", "rounds", task) for task in tasks] * 2,
        ("POST", "rounds/NEW/open", times),
        ("POST", "invites", {"label": "L", "max_uses": 2, "expires_at": soon}),
        ("PUT", "campaign/prior", {"measure": "number:dB", "error": 1}),
        ("PUT", f"workers/{ids['worker_id'][0]}/skill", {"measure": "place", "error": 1}),
        ("PUT", f"rounds/{ids['round_id'][2]}/budget", {"budget_minor": 5}),
        ("POST", "ledger/paid", {"references": ["a"]}),
    ]
    site.api("PUT", "campaign/prior", {"measure": "number:dB", "error": 1})
    for _ in range(ROUNDS * 2):
        method, path, body = rng.choice(requests)
        odd = with_odd_value(body, rng)
        if body in tasks:
            odd = {**terms, "tasks": [odd]}
        reply = call(method, path.replace("NEW", site.draft()) if "NEW" in path else path, odd)
        if reply.ok:
            accepted.add(path)
        if reply.ok and path == "rounds":
            for step in ("POST open", "GET tasks", "POST close-bidding", "POST cancel"):
                call(step.split()[0], f"rounds/{reply.json()['id']}/{step.split()[1]}")
    for page in ("rounds", "invites", "workers", "campaign", "audit"):
        call("GET", page)
    deadlines.act(site.platform)
    assert "rounds" in accepted


@pytest.mark.parametrize(
    "body", [{"max_uses": 10**400}, {"expires_at": "9999-12-31T23:59:59-23:59"}]
)
def test_what_the_fuzzing_found_in_invites_is_refused_and_spoils_no_listing(site, body):
    assert site.api("POST", "invites", body).status_code == 422
    assert site.api("GET", "invites").status_code == 200
