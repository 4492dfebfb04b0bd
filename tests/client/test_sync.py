"""The outbox against a real server, through a relay that misbehaves as networks do."""

import gzip
import random
import sqlite3
import stat
import subprocess
import sys
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import attrs
import pytest
import requests
from sqlalchemy import update

from inception_client.connection import ConnectionProblem
from inception_client.outbox import Status
from inception_client.profile import Profile
from inception_client.receipts import Check
from inception_client.worker import MembershipState
from inception_server.campaigns.workers import invites, roster
from inception_server.store.tables import BidOutcome
from inception_shared.commitments import commit_payment
from inception_shared.errors import BadInput, InceptionError
from inception_shared.messages import Offer
from inception_shared.signing import SigningKey
from inception_shared.wire import seal
from tests.rig import Phone, dump

OFFER = Offer(tasks=(1, 2), sensing_price_minor=100, privacy_price_minor=0)


@pytest.fixture
def relay(site):
    """`relay.meddle(forward)` gives (status, headers, body), or None to hang up."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))

            def forward():
                reply = requests.request(
                    self.command, site.url + self.path, data=body, headers=dict(self.headers)
                )
                return reply.status_code, {"ETag": reply.headers.get("ETag", "")}, reply.content

            server.requests += 1
            if answer := server.meddle(forward):
                self.send_response(answer[0])
                for name, value in answer[1].items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(answer[2])

        do_POST = do_GET

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests = 0
    server.behave = lambda: setattr(server, "meddle", lambda forward: forward())
    server.behave()
    server.invite = attrs.evolve(site.invite, server_url=f"http://127.0.0.1:{server.server_port}")
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    yield server
    server.shutdown()
    server.server_close()


def trouble(phone):
    return phone.syncer.link(phone.membership).trouble


def test_a_lost_reply_is_retried_and_stored_once(site, relay):
    round_id, phone = site.open(), site.phone(relay.invite)
    relay.meddle = lambda forward: forward() and None
    phone.worker.bid(phone.membership, round_id, OFFER)
    assert not phone.sync()
    assert (trouble(phone), len(phone.worker.outbox())) == (ConnectionProblem.OFFLINE, 1)
    stored = dump(site.platform)
    assert len(stored["bids"]) == 1
    relay.behave()
    assert phone.sync()
    assert phone.worker.outbox() == []
    assert dump(site.platform) == stored


def test_only_the_servers_signature_on_this_very_message_empties_the_outbox(site, relay):
    round_id, phone = site.open(), site.phone(relay.invite)
    phone.bid(round_id, 50)
    earlier_acknowledgement = phone.view(round_id).sent[0].answer.encode()
    phone.worker.bid(phone.membership, round_id, OFFER)
    for answer in [
        (200, {}, b"<html>Welcome to the hotel's Wi-Fi</html>"),
        (302, {"Location": site.url}, b""),
        (403, {}, b'{"code": "bidding_closed", "message": "says the proxy"}'),
        (409, {}, b'{"refusal": "a.b.c"}'),
        (200, {}, earlier_acknowledgement),
        (200, {}, SigningKey.generate().sign(b"{}").encode()),
    ]:
        relay.meddle = lambda _, answer=answer: answer
        assert not phone.sync()
        assert trouble(phone) is ConnectionProblem.NOT_THE_SERVER
        assert [item.status for item in phone.worker.outbox()] == [Status.WAITING]


def test_a_refusal_is_kept_with_its_reason_and_does_not_block_the_queue(site):
    round_id, phone = site.open(), site.phone()
    phone.worker.bid(phone.membership, round_id, OFFER)
    phone.worker.change_details(phone.membership, "Zoë", "zoe@example.org")
    site.wait()
    assert phone.sync()
    (item,) = phone.worker.outbox()
    assert (item.status, item.refusal.code) == (Status.REFUSED, "bidding_closed")
    assert phone.view(round_id).offer is None
    assert roster.listing(site.access)[0].name == "Zoë"
    phone.worker.send_again(item)
    assert phone.worker.outbox()[0].status is Status.WAITING


def test_what_she_did_survives_a_kill_and_is_sent_after_the_restart(site):
    round_id, phone = site.open(), site.phone()
    script = (
        "import os, pathlib, sys\n"
        "from inception_client.profile import Profile\n"
        "from inception_client.worker import Worker\n"
        "from inception_shared.messages import Offer\n"
        "worker = Worker(Profile(pathlib.Path(sys.argv[1])))\n"
        f"worker.bid({phone.membership!r}, {round_id!r}, {OFFER!r})\n"
        "with worker.profile.write() as database:\n"
        "    database.execute('DELETE FROM outbox')\n"
        "    os._exit(9)\n"
    )
    folder = phone.worker.profile.folder
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == 9
    assert Phone(folder).view(round_id).offer == OFFER
    assert len(dump(site.platform)["bids"]) == 1


def test_all_after_the_award_works_offline(site, relay):
    round_id, phone = site.open(), site.phone(relay.invite)
    phone.bid(round_id, 100)
    site.bidders(round_id, (200, 300))
    site.wait()
    phone.sync()
    relay.meddle = lambda _: None
    phone.deliver(round_id)
    assert (phone.view(round_id).to_measure, len(phone.worker.outbox())) == ((), 2)
    relay.behave()
    assert phone.view(round_id).delivered == {1, 2}


def test_retry_after_is_honoured_with_jitter_even_by_the_impatient(site, relay):
    now, pauses = [0.0], set()
    folder = site.phone(relay.invite).worker.profile.folder
    relay.meddle = lambda _: (503, {"Retry-After": "100"}, b"")
    for seed in range(5):
        phone = Phone(folder, monotonic=lambda: now[0], randomness=random.Random(seed))
        phone.sync()
        pauses.add(phone.syncer.link(phone.membership).retry_at)
    assert len(pauses) == 5
    assert all(100 <= pause <= 150 for pause in pauses)
    relay.behave()
    now[0], asked = 99, relay.requests
    assert not phone.sync()
    assert (trouble(phone), relay.requests) == (ConnectionProblem.BUSY, asked)
    now[0] = 150
    assert phone.syncer.run()


def test_a_pause_given_as_a_date_is_measured_on_the_servers_clock_and_has_a_ceiling(site, relay):
    folder = site.phone(relay.invite).worker.profile.folder
    for asked, least_s, most_s in [
        (formatdate(time.time() + 900, usegmt=True), 600, 1350),
        ("9" * 400, 3600, 5400),
        ("soon", 0, 0),
    ]:
        relay.meddle = lambda _, asked=asked: (429, {"Retry-After": asked}, b"")
        phone = Phone(folder, monotonic=lambda: 0.0)
        phone.sync()
        assert least_s <= phone.syncer.link(phone.membership).server_asks_until <= most_s


def test_a_reply_that_unpacks_beyond_the_limit_is_dropped(site, relay, monkeypatch):
    def padded(forward):
        status, _, body = forward()
        return status, {"Content-Encoding": "gzip"}, gzip.compress(body + b" " * 10**6)

    relay.meddle = padded
    assert trouble(site.phone(relay.invite)) is None
    monkeypatch.setattr("inception_client.connection.MAX_REPLY_BYTES", 10**5)
    assert trouble(site.phone(relay.invite)) is ConnectionProblem.NOT_THE_SERVER


def test_pauses_grow_while_the_network_is_down(site, relay):
    now = [0.0]
    phone = Phone(site.phone(relay.invite).worker.profile.folder, monotonic=lambda: now[0])
    relay.meddle, relay.requests = lambda _: None, 0
    for now[0] in range(300):
        phone.syncer.run()
    assert 8 <= relay.requests <= 17


def test_a_server_with_another_key_than_the_invites_is_sent_nothing(site):
    phone = site.phone(attrs.evolve(site.invite, fingerprint=SigningKey.generate().fingerprint))
    assert trouble(phone) is ConnectionProblem.NOT_THE_SERVER
    assert roster.listing(site.access) == []


def test_a_server_cannot_swap_the_award_that_she_already_holds(site):
    round_id = site.open()
    phone = site.bidders(round_id)[0]
    site.wait()
    phone.deliver(round_id)
    first = phone.view(round_id).award
    cheaper = attrs.evolve(first, payment_commitment=commit_payment(round_id, 150, "salt"))
    with site.platform.database.write() as session:
        session.execute(
            update(BidOutcome)
            .filter_by(worker_id=phone.id)
            .values(payment_minor=150, payment_salt="salt", token=seal(cheaper, site.platform.key))
        )
    site.wait()
    assert phone.view(round_id).verdict.failed == (Check.PAYMENT_COMMITMENT,)


def test_each_campaign_sees_its_own_key_and_an_invite_joins_once(site):
    phone = site.phone()
    assert phone.worker.join(site.invite) == phone.membership
    other = phone.worker.join(site.neighbour().invite)
    phone.sync()
    assert other != phone.membership
    assert [m.campaign_name for m in phone.worker.memberships()] == ["Defibrillators", "Potholes"]


def test_a_used_invite_says_why_she_could_not_join(site):
    link = invites.create(site.access).link
    site.phone(link)
    (membership,) = site.phone(link).worker.memberships()
    assert (membership.state, membership.refusal.code) == (MembershipState.REFUSED, "invite_used")


def test_the_phone_refuses_what_the_server_would(site):
    round_id, phone = site.open(), site.phone()
    with pytest.raises(InceptionError, match="no such task"):
        phone.worker.bid(phone.membership, round_id, attrs.evolve(OFFER, tasks=(3,)))
    assert phone.worker.outbox() == []


def test_plain_http_is_refused_except_on_loopback(site, tmp_path):
    worker = Phone(tmp_path / "phone").worker
    with pytest.raises(BadInput, match="HTTPS"):
        worker.join(attrs.evolve(site.invite, server_url="http://sensing.invalid"))
    assert worker.memberships() == []


def test_a_profile_is_private_and_a_newer_one_is_refused(tmp_path):
    Profile(tmp_path)
    path = tmp_path / "worker.sqlite"
    assert sys.platform == "win32" or stat.S_IMODE(path.stat().st_mode) == 0o600
    database = sqlite3.connect(path)
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(BadInput, match="newer release"):
        Profile(tmp_path)
