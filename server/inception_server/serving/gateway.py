"""HTTP on Tornado's event loop, in front of a WSGI application.

A request gets a thread only once it has arrived whole, and gives it up before its reply is sent.
So a phone on a weak signal, in its TLS handshake or halfway through a message, holds up nobody.
Tornado's own WSGI container is not used, since its queue has no bound and it logs every path.
"""

import asyncio
import ssl
import sys
import time
from contextlib import suppress
from typing import Any, cast
from wsgiref.types import WSGIApplication

from tornado.http1connection import (
    HTTP1Connection,
    HTTP1ConnectionParameters,
    HTTP1ServerConnection,
)
from tornado.httputil import (
    HTTPConnection,
    HTTPHeaders,
    HTTPMessageDelegate,
    HTTPServerConnectionDelegate,
    RequestStartLine,
    ResponseStartLine,
)
from tornado.iostream import IOStream
from tornado.tcpserver import TCPServer

from inception_server.api.context import WORKER_PREFIX
from inception_server.api.errors import RETRY_AFTER_S, TooManyRequests, error_response
from inception_server.api.worker import MAX_REFUSABLE_BYTES
from inception_server.app import FEED_PATH, MAX_BODY_BYTES, ROUTE
from inception_server.console.security import JSON_PATHS
from inception_server.serving import wsgi
from inception_server.serving._error_page import error_page
from inception_server.serving.metrics import Traffic
from inception_server.serving.request_queue import BatchQueue, RequestQueue
from inception_shared.errors import Code, InceptionError
from inception_shared.limits import MAX_MESSAGE_BYTES

# Python runs one at a time. Phones have more, since those that wait for the disk share its flush.
PHONE_THREADS = 12
OTHER_THREADS = 6

# About a second of work. Waiting that long costs less than a refusal and a second handshake.
PHONE_PLACES = 512
OTHER_PLACES = 128

MAX_CONNECTIONS = 4096
MAX_HEADER_BYTES = 32 * 1024

# All the bodies in memory, not counting the first MAX_MESSAGE_BYTES of each.
MAX_BUFFERED_BYTES = 2 * MAX_BODY_BYTES

# All the replies that slow clients have yet to take.
MAX_UNSENT_BYTES = 256 * 1024 * 1024

# For a handshake and the headers, which is also how long an idle connection is kept.
HEADER_TIMEOUT_S = 30

# For a body, in either direction: a city's round over a slow link.
BODY_TIMEOUT_S = 600

# Closing on a client that is still sending would wipe out the refusal before she reads it.
# A browser reads nothing until it has sent everything, so it gets BODY_TIMEOUT_S instead.
LINGER_S = 5

STOP_WITHIN_S = 10

# For the database, the log, and the connections accepted in one go before any is closed.
_SPARE_FILES = 200


def connection_limit() -> int:
    if sys.platform == "win32":
        return 512 - _SPARE_FILES // 2  # What `select` takes there.
    import resource

    files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return MAX_CONNECTIONS if files < 0 else max(32, min(MAX_CONNECTIONS, files - _SPARE_FILES))


class Gateway(TCPServer, HTTPServerConnectionDelegate):
    """Phones have queues of their own, so that their rush leaves the console usable."""

    def __init__(self, app: WSGIApplication, traffic: Traffic, tls: ssl.SSLContext | None) -> None:
        super().__init__(tls, max_buffer_size=8 * MAX_HEADER_BYTES, read_chunk_size=16 * 1024)
        self.app = app
        self.traffic = traffic
        queued = traffic.queued
        self.phones = RequestQueue(
            "phones", threads=PHONE_THREADS, places=PHONE_PLACES, gauge=queued
        )
        self.polls = BatchQueue("polls", places=PHONE_PLACES, gauge=queued)
        self.others = RequestQueue(
            "others", threads=OTHER_THREADS, places=OTHER_PLACES, gauge=queued
        )
        self.buffered_bytes = 0
        self.is_stopping = False
        # The connections whose request the application has, or whose reply is on its way out.
        self.answering: set[HTTP1ServerConnection] = set()
        self._open: dict[HTTP1ServerConnection, None] = {}  # The longest without a request first.
        self._unsent: dict[HTTP1ServerConnection, bytes] = {}  # The oldest first.
        self._limit = connection_limit()
        self._parameters = HTTP1ConnectionParameters(
            max_header_size=MAX_HEADER_BYTES,
            header_timeout=HEADER_TIMEOUT_S,
            max_body_size=sys.maxsize,  # `_Exchange` refuses, with a reason.
            body_timeout=BODY_TIMEOUT_S,
        )
        traffic.connections.set_function(lambda: len(self._open))

    def handle_stream(self, stream: IOStream, address: tuple[Any, ...]) -> None:
        if len(self._open) >= self._limit:
            idle = (c for c in self._open if c not in self.answering or c in self._unsent)
            idlest = next(idle, None)
            if idlest is None:
                stream.close()
                return
            self._drop(idlest)
        scheme = "http" if self.ssl_options is None else "https"
        peer = wsgi.Peer(address[0], scheme, stream.socket.getsockname()[:2])
        connection = HTTP1ServerConnection(stream, self._parameters, peer)
        self._open[connection] = None
        connection.start_serving(self)

    def start_request(self, server_conn: object, request_conn: HTTPConnection) -> "_Exchange":
        connection = cast(HTTP1ServerConnection, server_conn)
        self.answering.discard(connection)
        self._unsent.pop(connection, None)
        if connection in self._open:
            self._open[connection] = self._open.pop(connection)
        return _Exchange(self, connection, cast(HTTP1Connection, request_conn))

    def on_close(self, server_conn: object) -> None:
        connection = cast(HTTP1ServerConnection, server_conn)
        self.answering.discard(connection)
        self._unsent.pop(connection, None)
        self._open.pop(connection, None)

    def keep_until_sent(self, connection: HTTP1ServerConnection, body: bytes) -> None:
        """Beyond the budget, the slowest clients are cut off. A shared body counts once."""
        self._unsent[connection] = body
        while len(self._unsent) > 1 and self._unsent_bytes() > MAX_UNSENT_BYTES:
            self._drop(next(iter(self._unsent)))

    def _unsent_bytes(self) -> int:
        return sum({id(body): len(body) for body in self._unsent.values()}.values())

    def _drop(self, connection: HTTP1ServerConnection) -> None:
        self.on_close(connection)
        connection.stream.close()

    async def drain(self) -> None:
        """Take nothing new, answer what was taken, and close."""
        self.stop()
        self.is_stopping = True
        with suppress(TimeoutError):
            async with asyncio.timeout(STOP_WITHIN_S):
                while self.answering:
                    await asyncio.sleep(0.01)
        for queue in (self.phones, self.polls, self.others):
            queue.close()
        for connection in list(self._open):
            await connection.close()


class _Exchange(HTTPMessageDelegate):
    """One request and its reply."""

    def __init__(
        self, gateway: Gateway, connection: HTTP1ServerConnection, http: HTTP1Connection
    ) -> None:
        self._gateway = gateway
        self._connection = connection
        self._http = http
        self._is_refused = False
        self._buffered_bytes = 0

    def headers_received(
        self, start_line: RequestStartLine | ResponseStartLine, headers: HTTPHeaders
    ) -> None:
        peer = cast(wsgi.Peer, self._connection.context)
        self._environ = wsgi.environment(peer, cast(RequestStartLine, start_line), headers)
        self._body = self._environ["wsgi.input"]
        self._began = time.monotonic()
        is_phone = self._environ["PATH_INFO"].startswith(f"{WORKER_PREFIX}/")
        self._lane = self._gateway.phones if is_phone else self._gateway.others
        if self._environ["PATH_INFO"] == FEED_PATH:
            self._lane = self._gateway.polls
        self._max_bytes = MAX_REFUSABLE_BYTES if is_phone else MAX_BODY_BYTES
        self._is_page = not self._environ["PATH_INFO"].startswith(JSON_PATHS)
        with suppress(ValueError):  # Tornado refuses a length that is no number.
            if int(headers.get("Content-Length", "0")) > self._max_bytes:
                self._refuse_early(self._too_large())
                if "Expect" in headers:  # She waits for our word, so no body is on its way.
                    self._http.finish()

    def data_received(self, chunk: bytes) -> None:
        if self._is_refused:
            return
        self._body.write(chunk)
        counted = max(0, self._body.tell() - MAX_MESSAGE_BYTES)
        self._count_as_buffered(counted)
        if self._body.tell() > self._max_bytes:
            self._refuse_early(self._too_large())
        elif counted and self._gateway.buffered_bytes > MAX_BUFFERED_BYTES:
            self._refuse_early(TooManyRequests(RETRY_AFTER_S))

    def finish(self) -> None:
        if self._is_refused:
            self._http.close()
            return
        self._environ["CONTENT_LENGTH"] = str(self._body.tell())
        self._body.seek(0)
        self._began = time.monotonic()
        self._gateway.answering.add(self._connection)
        try:
            if self._gateway.is_stopping:
                raise InceptionError(Code.UNAVAILABLE)
            self._lane.run(self._call).add_done_callback(self._answer)
        except InceptionError as error:
            self._send_last(self._failure(error))

    def on_connection_close(self) -> None:
        self._drop_body()

    def _call(self) -> wsgi.Reply:
        """Runs in a queue's thread."""
        try:
            return wsgi.call(self._gateway.app, self._environ)
        except Exception as error:
            return self._failure(error)

    def _failure(self, error: Exception) -> wsgi.Reply:
        response = error_page(error) if self._is_page else error_response(error)
        return wsgi.call(response, self._environ)

    def _answer(self, outcome: asyncio.Future[wsgi.Reply]) -> None:
        if not outcome.cancelled():
            self._send_last(outcome.result())

    def _too_large(self) -> InceptionError:
        allowed = MAX_BODY_BYTES if self._lane is self._gateway.others else MAX_MESSAGE_BYTES
        message = f"The request is larger than the {allowed:,} bytes allowed here."
        return InceptionError(Code.BODY_TOO_LARGE, message)

    def _refuse_early(self, error: InceptionError) -> None:
        self._is_refused = True
        reply = self._failure(error)
        reply.headers["Connection"] = "close"
        self._send(reply)
        if not self._is_page:
            asyncio.get_running_loop().call_later(LINGER_S, self._http.close)

    def _send_last(self, reply: wsgi.Reply) -> None:
        written = self._send(reply)
        self._http.finish()
        if self._connection.stream.writing():
            self._gateway.keep_until_sent(self._connection, reply.body)
            timer = asyncio.get_running_loop().call_later(BODY_TIMEOUT_S, self._http.close)
            written.add_done_callback(lambda _: timer.cancel())

    def _send(self, reply: wsgi.Reply) -> asyncio.Future[None]:
        self._drop_body()
        self._gateway.traffic.observe(
            method=self._environ["REQUEST_METHOD"],
            route=self._environ.get(ROUTE, "none"),
            status=reply.start_line.code,
            seconds=time.monotonic() - self._began,
        )
        if len(reply.body) <= MAX_MESSAGE_BYTES:
            return self._http.write_headers(reply.start_line, reply.headers, reply.body)
        # Apart from the headers it is not copied, so all phones share one announcement's bytes.
        self._http.write_headers(reply.start_line, reply.headers)
        return self._http.write(reply.body)

    def _drop_body(self) -> None:
        self._count_as_buffered(0)
        self._body.close()

    def _count_as_buffered(self, size: int) -> None:
        self._gateway.buffered_bytes += size - self._buffered_bytes
        self._buffered_bytes = size
