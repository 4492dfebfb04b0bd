"""Each bad message gets its own code and changes nothing."""

import json
from concurrent.futures import ThreadPoolExecutor

import jwt
import pytest
import requests

from inception_server.campaigns.workers import invites, roster
from inception_shared.messages import Enrolment, Refusal
from inception_shared.signing import SigningKey, digest
from inception_shared.wire import open_from_server, seal
from tests.rig import HOUR, dump, payload_of, place


def assert_refused(site, path, token, code):
    before = dump(site.platform)
    reply = site.post(path, token)
    assert 400 <= reply.status_code < 500
    assert reply.json()["code"] == code, reply.json()["message"]
    assert dump(site.platform) == before
    return reply


def with_signature_of(token, other):
    return token.rpartition(".")[0] + "." + other.rpartition(".")[2]


def signed_by_hmac(worker, round_id):
    payload = payload_of(worker.bid(round_id))
    return jwt.encode(payload, worker.key.public_key, "HS256", {"kid": worker.key.fingerprint})


BAD_BIDS = [
    ("signature_invalid", lambda w, r: with_signature_of(w.bid(r, price=1), w.bid(r, price=2))),
    ("signature_missing", lambda w, r: w.bid(r).rpartition(".")[0] + "."),
    ("signature_missing", lambda w, r: json.dumps(payload_of(w.bid(r)))),
    ("signature_missing", lambda w, r: jwt.encode(payload_of(w.bid(r)), None, "none")),
    ("signature_missing", lambda w, r: ""),
    ("algorithm_not_allowed", signed_by_hmac),
    ("key_unknown", lambda w, r: SigningKey.generate().sign(b"{}")),
    ("wrong_round", lambda w, r: w.bid("another")),
    ("wrong_server", lambda w, r: w.bid(r, server=SigningKey.generate().fingerprint)),
    ("wrong_type", lambda w, r: w.reading(r)),
    ("version_unsupported", lambda w, r: w.bid(r, v=2)),
    ("not_finite", lambda w, r: w.bid(r, price=float("nan"))),
    ("not_finite", lambda w, r: w.bid(r, time=float("inf"))),
    ("negative_price", lambda w, r: w.bid(r, price=-1)),
    ("negative_price", lambda w, r: w.bid(r, privacy_price=-1)),
    ("price_too_large", lambda w, r: w.bid(r, price=10**12)),
    ("unknown_task", lambda w, r: w.bid(r, tasks=[1, 3])),
    ("unknown_task", lambda w, r: w.bid(r, tasks=[0])),
    ("bad_bundle", lambda w, r: w.bid(r, tasks=[])),
    ("bad_bundle", lambda w, r: w.bid(r, tasks=[1, 1])),
    ("bad_bundle", lambda w, r: w.bid(r, tasks=list(range(1001)))),
    ("malformed", lambda w, r: w.bid(r, price="100")),
    ("malformed", lambda w, r: w.bid(r, price=1.5)),
    ("malformed", lambda w, r: w.bid(r, price=True)),
    ("malformed", lambda w, r: w.bid(r, id="short")),
    ("malformed", lambda w, r: w.sign("bid", r)),
    ("malformed", lambda w, r: w.sign("bid", r, offer=[1])),
    ("malformed", lambda w, r: w.key.sign(b"[" * 10_000)),
    ("malformed", lambda w, r: w.key.sign(b"\xff")),
    ("malformed", lambda w, r: b"\xff.\xfe.\xfd"),
    ("body_too_large", lambda w, r: w.bid(r, padding="x" * 20_000)),
    ("body_too_large", lambda w, r: iter([b"x" * 10_000] * 2)),
]


def test_bad_bids_are_refused(site):
    round_id, worker = site.open(), site.raw_worker()
    path = f"rounds/{round_id}/bids"
    for code, make in BAD_BIDS:
        assert_refused(site, path, make(worker, round_id), code)
    assert site.post(path, worker.bid(round_id)).status_code == 200


def test_a_refusal_is_signed_and_names_the_message(site):
    round_id, worker = site.open(), site.raw_worker()
    token = worker.bid(round_id, price=-1)
    signed = site.post(f"rounds/{round_id}/bids", token).json()["refusal"]
    refusal = open_from_server(signed, Refusal, site.platform.key.public_key, round_id)
    assert (refusal.digest, refusal.code) == (digest(token), "negative_price")


def test_white_space_around_a_message_is_no_part_of_its_digest(site):
    round_id = site.open()
    token = site.raw_worker().bid(round_id)
    reply = site.post(f"rounds/{round_id}/bids", f" {token}\r\n")
    assert payload_of(reply.text)["digest"] == digest(token)


def test_a_revoked_key_can_neither_write_nor_read(site):
    round_id, worker = site.open(), site.raw_worker()
    roster.revoke(site.access, worker.id)
    assert_refused(site, f"rounds/{round_id}/bids", worker.bid(round_id), "key_revoked")
    assert worker.get("feed").json()["code"] == "key_revoked"


def test_only_the_servers_clock_decides_what_is_late(site):
    round_id, worker = site.open(), site.raw_worker()
    path = f"rounds/{round_id}/bids"
    assert site.post(path, worker.bid(round_id, time=4e9)).status_code == 200
    site.clock.now += HOUR  # The deadline binds at once, before anything has acted on it.
    assert site.post(path, worker.bid(round_id)).json()["code"] == "bidding_closed"
    site.wait(0)
    assert_refused(site, path, worker.bid(round_id, time=0), "bidding_closed")
    withdrawal = worker.sign("withdrawal", round_id)
    assert_refused(site, f"rounds/{round_id}/withdrawals", withdrawal, "bidding_closed")


def test_drafts_and_other_campaigns_rounds_do_not_exist_for_her(site):
    worker = site.raw_worker()
    for round_id in (site.draft(), site.neighbour().open(), "nothing"):
        assert_refused(site, f"rounds/{round_id}/bids", worker.bid(round_id), "unknown_round")
        for page in ("announcement", "standing"):
            assert worker.get(f"rounds/{round_id}/{page}", round_id).status_code == 404
    assert payload_of(worker.get("feed").text)["rounds"] == []


def test_bad_readings_are_refused(site):
    round_id = site.open(tasks=[place(1), place(2), place(3)], allow_mock=False)
    path = f"rounds/{round_id}/readings"
    winner, loser, bystander = (site.raw_worker() for _ in range(3))
    site.bidders(round_id, (200, 300))
    site.post(f"rounds/{round_id}/bids", winner.bid(round_id, price=100))
    site.post(f"rounds/{round_id}/bids", loser.bid(round_id, price=900))
    assert_refused(site, path, winner.reading(round_id), "sensing_not_open")
    site.wait()
    assert site.post(path, winner.reading(round_id)).status_code == 200
    mock = {"samples": 1, "started": 0, "ended": 0, "mock": True}
    for code, token in [
        ("not_a_winner", loser.reading(round_id)),
        ("not_a_winner", bystander.reading(round_id)),
        ("reading_conflict", winner.reading(round_id, values=(0.5, 0.6))),
        ("not_finite", winner.reading(round_id, 2, (0.5, float("nan")))),
        ("unknown_task", winner.reading(round_id, 2**40)),
        ("task_not_awarded", winner.reading(round_id, 3)),
        ("malformed", winner.reading(round_id, 2, (0.5,))),
        ("malformed", winner.reading(round_id, 2, "12")),
        ("mock_location", winner.reading(round_id, 2, quality=mock)),
    ]:
        assert_refused(site, path, token, code)
    site.wait()
    assert site.post(path, winner.reading(round_id, 2)).status_code == 409  # Noted as late, once.
    assert_refused(site, path, winner.reading(round_id, 2), "sensing_closed")


def test_a_reading_outside_its_range_is_clamped_and_kept_once(site):
    round_id, worker = site.open(), site.raw_worker()
    site.bidders(round_id, (200, 300))
    site.post(f"rounds/{round_id}/bids", worker.bid(round_id))
    site.wait()
    for values in ((-3, 1e300), (0, 1)):
        assert site.post(f"rounds/{round_id}/readings", worker.reading(round_id, 1, values)).ok
    (row,) = dump(site.platform)["readings"]
    assert "[0.0, 1.0]" in row


def test_a_retry_returns_the_same_acknowledgement_even_after_the_deadline(site):
    round_id, worker = site.open(), site.raw_worker()
    url, token = f"{site.url}/api/v1/worker/rounds/{round_id}/bids", worker.bid(round_id)
    with ThreadPoolExecutor(6) as pool:
        answers = {reply.text for reply in pool.map(lambda _: requests.post(url, token), range(6))}
    site.wait()
    assert answers == {site.post(f"rounds/{round_id}/bids", token).text}
    assert payload_of(answers.pop())["digest"] == digest(token)
    assert sum("'bid'" in row for row in dump(site.platform)["messages"]) == 1


def test_replaying_an_old_bid_does_not_bring_it_back(site):
    round_id, worker = site.open(), site.raw_worker()
    old, new = worker.bid(round_id, price=100), worker.bid(round_id, price=200)
    for token in (old, new, old):
        assert site.post(f"rounds/{round_id}/bids", token).ok
    standing = payload_of(worker.get(f"rounds/{round_id}/standing", round_id).text)
    assert standing["offer"]["sensing_price_minor"] == 200
    reused = worker.bid(round_id, price=300, id=payload_of(old)["id"])
    assert_refused(site, f"rounds/{round_id}/bids", reused, "id_reused")


def enrolment(site, token, key=None, **changes):
    key = key or SigningKey.generate()
    fields = {"invite": token, "public_key": key.public_key, **changes}
    return seal(Enrolment(server=site.platform.key.fingerprint, time=0, **fields), key)


def test_bad_enrolments_are_refused(site):
    used, revoked = invites.create(site.access), invites.create(site.access)
    expired = invites.create(site.access, expires_at=site.clock() + 1)
    first = enrolment(site, used.link.token)
    assert site.post("enrolments", first).text == site.post("enrolments", first).text
    invites.revoke(site.access, revoked.id)
    site.wait(1)
    good, strangers_key = site.invite.token, SigningKey.generate().public_key
    for code, token in [
        ("invite_used", enrolment(site, used.link.token)),
        ("invite_revoked", enrolment(site, revoked.link.token)),
        ("invite_expired", enrolment(site, expired.link.token)),
        ("invite_unknown", enrolment(site, "guess")),
        ("key_in_use", enrolment(site, good, site.raw_worker().key)),
        ("signature_invalid", enrolment(site, good, public_key=strangers_key)),
        ("malformed", enrolment(site, good, public_key="short")),
        ("malformed", enrolment(site, good, name="a\0b")),
        ("invalid_input", enrolment(site, good, name="\x1b[2J")),
    ]:
        assert_refused(site, "enrolments", token, code)


def test_a_single_use_invite_admits_one_of_many_at_once(site):
    token = invites.create(site.access).link.token
    messages = [enrolment(site, token) for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        replies = pool.map(
            lambda m: requests.post(f"{site.url}/api/v1/worker/enrolments", m), messages
        )
        assert sorted(reply.status_code for reply in replies) == [200] + [403] * 5


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer not.a.jws"])
def test_reading_needs_a_signed_inquiry(site, header):
    reply = site.http.get(f"{site.url}/api/v1/worker/feed", headers={"Authorization": header})
    assert reply.json()["code"] in ("signature_missing", "malformed")
