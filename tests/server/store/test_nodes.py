"""Several servers on one database. tests/faults has them as processes, and kills them."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import attrs
import pytest

from inception_server.campaigns.messages import submissions
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, reports
from inception_server.campaigns.workers import invites
from inception_server.serving import serving
from inception_shared.messages import Enrolment
from inception_shared.signing import SigningKey
from inception_shared.wire import seal
from tests.rig import both_databases, dump


@pytest.fixture
def post_to_all(site, database_url):
    """Send messages at the same moment, each to a node of its own."""
    with ExitStack() as running:
        urls = [site.url]
        for _ in range(2):
            node = Platform.open(database_url, clock=site.clock)
            running.enter_context(closing(node.database))
            urls.append(running.enter_context(serving(node)))
        together = threading.Barrier(len(urls))

        def post(path, tokens):
            def send(url, token):
                together.wait()
                return site.http.post(f"{url}/api/v1/worker/{path}", data=token)

            with ThreadPoolExecutor(len(urls)) as pool:
                return list(pool.map(send, urls, tokens))

        yield post
        site.http.close()


@both_databases
def test_nodes_store_a_message_once_and_spend_an_invite_once(site, post_to_all):
    round_id, worker = site.open(), site.raw_worker()
    for price in range(5):
        replies = post_to_all(f"rounds/{round_id}/bids", [worker.bid(round_id, price=price)] * 3)
        assert len({(reply.status_code, reply.text) for reply in replies}) == 1
    assert len(dump(site.platform)["messages"]) == 1 + 5

    single = {"server": worker.server, "invite": invites.create(site.access).link.token}
    keys = [SigningKey.generate() for _ in range(3)]
    enrolments = [seal(Enrolment(time=0, public_key=k.public_key, **single), k) for k in keys]
    statuses = [reply.status_code for reply in post_to_all("enrolments", enrolments)]
    assert sorted(statuses) == [200, 403, 403]


@both_databases
def test_another_node_cannot_close_bidding_over_a_bid_that_is_being_accepted(
    site, database_url, monkeypatch
):
    round_id, worker = site.open(), site.raw_worker()
    other = attrs.evolve(site.access, platform=Platform.open(database_url, clock=site.clock))
    checked, closed, real_phase_of = threading.Event(), threading.Event(), submissions.phase_of

    def phase_of(*arguments):
        phase = real_phase_of(*arguments)
        checked.set()
        closed.wait(0.5)  # Time enough for a closing that wrongly does not wait.
        return phase

    monkeypatch.setattr(submissions, "phase_of", phase_of)
    with closing(other.platform.database), ThreadPoolExecutor(1) as pool:
        reply = pool.submit(site.post, f"rounds/{round_id}/bids", worker.bid(round_id))
        assert checked.wait(60)
        awards.close_bidding(other, round_id)
        bids_at_closing = reports.summary(other, round_id).bids
        closed.set()
    assert (reply.result().status_code, bids_at_closing) == (200, 1)


@pytest.mark.parametrize("backend", ["postgresql"])
def test_a_node_asks_for_patience_while_postgresql_is_down_and_then_carries_on(site, postgres):
    round_id, worker = site.open(), site.raw_worker()
    bid = worker.bid(round_id)
    postgres.stop(signal.SIGINT)
    try:
        reply = site.post(f"rounds/{round_id}/bids", bid)
    finally:
        postgres.start()
    assert (reply.status_code, "Retry-After" in reply.headers) == (503, True)
    assert site.post(f"rounds/{round_id}/bids", bid).status_code == 200
