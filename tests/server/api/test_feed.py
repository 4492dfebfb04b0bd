from contextlib import closing

from inception_server.campaigns.platform import Platform
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import roster
from inception_server.serving import serving
from tests.rig import both_databases, payload_of


def test_an_idle_phones_poll_gets_no_body(site):
    worker = site.raw_worker()
    unchanged = {"If-None-Match": worker.get("feed").headers["ETag"]}
    assert worker.get("feed", **unchanged).status_code == 304
    site.open()
    assert worker.get("feed", **unchanged).status_code == 200


@both_databases
def test_a_node_that_has_just_answered_her_poll_refuses_the_next_once_another_revokes_her(
    site, database_url
):
    worker, second = site.raw_worker(), Platform.open(database_url, clock=site.clock)
    with closing(second.database), serving(second) as site.url:
        unchanged = {"If-None-Match": worker.get("feed").headers["ETag"]}
        idle = worker.get("feed", **unchanged)
        roster.revoke(site.access, worker.id)
        refused = worker.get("feed", **unchanged)
    assert (idle.status_code, refused.json()["code"]) == (304, "key_revoked")
    for reply in (idle, refused):
        assert reply.headers["Cache-Control"] == "no-store"
        assert reply.headers["X-Content-Type-Options"] == "nosniff"


@both_databases
def test_the_feed_lists_each_open_round_and_each_of_her_skills_once(site):
    worker, other = site.raw_worker(), site.raw_worker()
    assert payload_of(worker.get("feed").text)["rounds"] == []
    skills.set_skill(site.access, worker.id, "place", 1.5)
    skills.set_skill(site.access, worker.id, "number:dB", 2.5)
    skills.set_skill(site.access, other.id, "number:lux", 9)
    site.neighbour().open()
    site.draft()
    opened = []
    for _ in range(3):
        opened.append(site.open())
        site.clock.now += 1
    feed = payload_of(worker.get("feed").text)
    assert [(r["round"], r["phase"]) for r in feed["rounds"]] == [(r, "bidding") for r in opened]
    hers = [(each["measure"], each["error"]) for each in feed["skills"]]
    assert hers == [("number:dB", 2.5), ("place", 1.5), ("roughness", 0.15)]
