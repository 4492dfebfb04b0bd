"""What a phone and a browser get for sending too much."""

import time

import pytest

from inception_client.outbox import Status
from inception_server.api.worker import MAX_REFUSABLE_BYTES
from inception_server.serving import gateway
from inception_shared.limits import MAX_MESSAGE_BYTES
from tests.server.serving.wires import connect, head, reply_on


@pytest.mark.parametrize("size", [MAX_MESSAGE_BYTES + 1, MAX_REFUSABLE_BYTES])
def test_a_phone_takes_the_refusal_of_an_oversized_message_and_sends_the_next(site, size):
    round_id, phone = site.open(), site.phone()
    with phone.worker.profile.write() as database:  # The app itself would not queue it.
        database.execute(
            "INSERT INTO outbox (membership, round, type, token, status) VALUES (?, ?, ?, ?, ?)",
            (phone.membership, None, "details", "x" * size, Status.WAITING),
        )
    phone.bid(round_id, 100)
    with phone.worker.profile.read() as database:
        rows = database.execute("SELECT status FROM outbox ORDER BY number").fetchall()
    assert [status for (status,) in rows[-2:]] == [Status.REFUSED, Status.ACKNOWLEDGED]


def test_a_browser_may_finish_a_slow_upload_before_it_reads_the_page(site, monkeypatch):
    monkeypatch.setattr(gateway, "LINGER_S", 0.01)
    with connect(site.url, head("/campaigns/c/places", Content_Length=70_000_000)) as wire:
        time.sleep(0.2)
        wire.sendall(bytes(70_000_000))
        reply = reply_on(wire)
    assert (reply.status, reply.getheader("Content-Type")) == (413, "text/html; charset=utf-8")
    assert b"over the limit of 50 MB" in reply.body
