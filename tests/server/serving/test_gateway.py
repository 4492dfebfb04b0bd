"""The HTTP front, with an application that answers only when a test lets it."""

import json
import socket
import threading
from contextlib import ExitStack
from http.client import IncompleteRead

import pytest

from inception_server.app import FEED_PATH
from inception_server.serving import gateway, running
from inception_server.serving.gateway import Gateway
from inception_server.serving.metrics import Traffic
from inception_shared.errors import BadInput
from tests.server.serving.wires import connect, head, is_closed, reply_on, until

PHONES = "/api/v1/worker/echo"


class Front:
    """Echoes each body. A path that ends in `held` waits for `release`."""

    def __init__(self, stack):
        self.release, self._stack = threading.Event(), stack
        self.gateway = Gateway(self._app, Traffic(), None)
        self.serving = stack.enter_context(ExitStack())
        self.url = self.serving.enter_context(running(self.gateway, "127.0.0.1", 0))
        stack.callback(self.release.set)

    def _app(self, environ, start_response):
        if (environ["PATH_INFO"] + environ["QUERY_STRING"]).endswith("held"):
            self.release.wait()
        if (environ["PATH_INFO"] + environ["QUERY_STRING"]).endswith("broken"):
            raise RuntimeError
        body = environ["wsgi.input"].read()
        start_response("200 OK", [("Content-Length", str(len(body)))])
        return [body]

    def send(self, first_bytes):
        return self._stack.enter_context(connect(self.url, first_bytes))

    def ask(self, path, body=b""):
        return reply_on(self.send(head(path, Content_Length=len(body)) + body))

    def queued(self, lane):
        registry = self.gateway.traffic.registry
        return registry.get_sample_value("inception_requests_queued", {"lane": lane})


@pytest.fixture
def start(monkeypatch):
    """Takes other values for the module's limits."""

    def with_limits(**limits):
        for name, value in limits.items():
            monkeypatch.setattr(gateway, name, value)
        return Front(stack)

    with ExitStack() as stack:
        yield with_limits


def test_slow_senders_hold_no_thread_and_are_answered_in_the_end(start):
    front = start()
    slow = [front.send(head(PHONES, Content_Length=4) + b"ab") for _ in range(60)]
    assert front.ask(PHONES, b"quick").body == b"quick"
    for wire in slow:
        wire.sendall(b"cd")
    assert {reply_on(wire).body for wire in slow} == {b"abcd"}


def test_a_full_queue_asks_phones_back_in_turn_and_leaves_the_console_alone(start, monkeypatch):
    monkeypatch.setattr("inception_server.serving.request_queue.RETURN_EVERY_S", 25)
    front = start(PHONE_PLACES=20)
    taken = [front.send(head(f"{PHONES}/held")) for _ in range(20)]
    until(lambda: front.queued("phones") == 20)
    refusals = [front.ask(PHONES) for _ in range(4)]
    assert {(r.status, json.loads(r.body)["code"]) for r in refusals} == {
        (429, "too_many_requests")
    }
    first, second, *later = (int(reply.getheader("Retry-After")) for reply in refusals)
    assert first < second
    assert max(later) == 60
    assert front.ask("/login").status == 200
    front.release.set()
    assert {reply_on(wire).status for wire in taken} == {200}
    assert front.ask(PHONES).status == 200


def test_polls_have_a_bounded_queue_of_their_own_in_which_each_gets_its_own_answer(start):
    front = start(PHONE_PLACES=5)
    taken = [front.send(head(f"{FEED_PATH}?held"))]
    until(lambda: front.queued("polls") == 1)
    taken += [front.send(head(FEED_PATH, Content_Length=1) + b"%d" % n) for n in range(3)]
    broken = front.send(head(f"{FEED_PATH}?broken"))
    until(lambda: front.queued("polls") == 5)
    assert (front.ask(FEED_PATH).status, front.ask(PHONES).status) == (429, 200)
    front.release.set()
    assert [reply_on(wire).body for wire in taken] == [b"", b"0", b"1", b"2"]
    assert (reply_on(broken).status, front.ask(FEED_PATH).status) == (500, 200)


@pytest.mark.parametrize(
    ("path", "read", "limit"), [(PHONES, 2**20, 16_384), ("/api/v1/rounds", 2**26, 2**26)]
)
@pytest.mark.parametrize("waits", [{}, {"Expect": "100-continue"}])
def test_too_long_a_body_is_refused_before_it_is_sent(start, path, read, limit, waits):
    reply = reply_on(start().send(head(path, Content_Length=read + 1, **waits)))
    assert (reply.status, reply.getheader("Connection")) == (413, "close")
    assert f"{limit:,} bytes" in json.loads(reply.body)["message"]


def test_a_chunked_body_is_held_to_the_same_limit_to_the_byte(start):
    front = start()
    for size, status in ((2**20, 200), (2**20 + 1, 413)):
        chunks = b"%x\r\n%s\r\n0\r\n\r\n" % (size, b"x" * size)
        wire = front.send(head(PHONES, Transfer_Encoding="chunked") + chunks)
        assert reply_on(wire).status == status


def test_large_bodies_share_a_budget_that_small_ones_do_not_need(start):
    front = start(MAX_BUFFERED_BYTES=100_000)
    first = front.send(head("/upload", Content_Length=200_000) + bytes(100_000))
    until(lambda: front.gateway.buffered_bytes > 80_000)
    refused = front.ask("/upload", bytes(50_000))
    assert (refused.status, refused.getheader("Retry-After")) == (429, "5")
    assert b"<p>The server is busy. Nothing was changed. Wait 5 seconds" in refused.body
    assert front.ask(PHONES, bytes(16_384)).status == 200
    first.close()
    until(lambda: front.gateway.buffered_bytes == 0)
    assert front.ask("/upload", bytes(50_000)).body == bytes(50_000)
    assert front.gateway.buffered_bytes == 0


def test_the_idlest_connection_makes_way_but_never_one_being_answered(start):
    front = start(MAX_CONNECTIONS=32)
    busy = front.send(head("/held"))
    until(lambda: front.queued("others") == 1)
    idle = [front.send(b"") for _ in range(31)]
    assert front.ask(PHONES).status == 200
    assert is_closed(idle[0])
    front.release.set()
    assert reply_on(busy).status == 200


def test_replies_that_nobody_takes_are_kept_only_within_a_budget(start):
    front, body = start(MAX_UNSENT_BYTES=50_000_000), bytes(20_000_000)
    slow = []
    for _ in range(3):
        slow.append(front.send(head("/download", Content_Length=len(body)) + body))
        slow[-1].recv(1, socket.MSG_PEEK)
    assert [reply_on(wire).body == body for wire in slow[1:]] == [True, True]
    with pytest.raises((IncompleteRead, ConnectionResetError)):
        reply_on(slow[0])


def test_a_client_that_stalls_is_closed(start):
    front = start(HEADER_TIMEOUT_S=0.2, BODY_TIMEOUT_S=0.2)
    stalled = [b"", b"POST / HTTP/1.1\r\nHo", head(PHONES, Content_Length=9)]
    assert all(is_closed(wire) for wire in [front.send(each) for each in stalled])


def test_what_is_not_http_gets_no_5xx_and_does_no_harm(start):
    front = start()
    for nonsense in [
        b"\x16\x03\x01 hello\r\n\r\n",
        b"GET / HTTP/9.9\r\n\r\n",
        head("/", Content_Length=-1),
        head("/", Content_Length="1e9"),
        head("/", Content_Length=1, Transfer_Encoding="chunked"),
        head("/", Transfer_Encoding="gzip"),
        head("/", Transfer_Encoding="chunked") + b"zz\r\n",
    ]:
        assert front.send(nonsense).recv(12) == b"HTTP/1.1 400", nonsense
    assert is_closed(front.send(head("/", Cookie="x" * 40_000)))
    assert front.ask("/broken").status == 500
    assert front.ask(PHONES).status == 200


def test_a_stop_answers_what_was_taken_and_turns_away_the_rest(start):
    front = start()
    browser = front.send(head("/"))
    reply_on(browser)
    taken, kept = front.send(head(f"{PHONES}/held")), front.send(head("/"))
    reply_on(kept)
    until(lambda: front.queued("phones") == 1)
    stopping = threading.Thread(target=front.serving.close)
    stopping.start()
    until(lambda: front.gateway.is_stopping)
    with pytest.raises(ConnectionRefusedError):
        front.send(b"")
    kept.sendall(head("/readyz", "GET"))
    late = reply_on(kept)
    assert (late.status, late.getheader("Retry-After")) == (503, "5")
    browser.sendall(head("/login", "GET"))
    assert b"<p>The server is stopping" in reply_on(browser).body
    front.release.set()
    assert reply_on(taken).status == 200
    stopping.join()


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        server = running(Gateway(None, Traffic(), None), *taken.getsockname())
        with pytest.raises(BadInput, match="already in use"):
            server.__enter__()
