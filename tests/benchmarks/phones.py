"""Thousands of phones in one process, all from one loopback address, at little cost a request."""

import asyncio
import random
import re
import resource
import ssl
import time
from asyncio import sslproto
from collections import Counter
from urllib.parse import urlsplit

from attrs import Factory, define, frozen

from inception_client.connection import ConnectionProblem, NoAnswer
from inception_client.sync import SyncState, backed_off

# Enough to keep a node busy, and too few to fill its queue.
STEADY_CONNECTIONS = 32

# Real phones each have a processor. With more at once, these would time out waiting for each other.
RUSH_HANDSHAKES = 64

# More than a node keeps open.
SOCKETS = 8192

GIVE_UP_S = 1800

# Or each connection would clear a buffer of 256 KiB.
sslproto.SSLProtocol.max_size = 17 * 1024


@frozen
class Reply:
    status: int
    head: str
    body: str

    def header(self, name):
        return re.search(rf"(?im)^{name}: (.*?)\r", self.head)[1]


@define
class Tally:
    """`statuses` counts every try, and a connection that broke as 0. The rest is by request."""

    seconds: float = 0.0
    waits_s: list[float] = Factory(list)
    replies: dict[bytes, Reply] = Factory(dict)
    statuses: Counter = Factory(Counter)

    @property
    def rate(self):
        return len(self.waits_s) / self.seconds

    def percentile_ms(self, share):
        return 1000 * sorted(self.waits_s)[int(share * (len(self.waits_s) - 1))]


def allow_sockets():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = SOCKETS if hard < 0 else min(SOCKETS, hard)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def post(path, body):
    return f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


def get(path, headers):
    lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return f"GET {path} HTTP/1.1\r\nHost: x\r\n{lines}\r\n".encode()


def steadily(url, requests, tally):
    """Over a few kept connections, each sending as soon as it has its last answer."""
    waiting = iter(requests)

    async def send_many():
        reader, writer = await _connect(url, context)
        for request in waiting:
            began = time.perf_counter()
            reply = tally.replies[request] = await _exchange(reader, writer, request)
            tally.waits_s.append(time.perf_counter() - began)
            tally.statuses[reply.status] += 1
        writer.close()

    context = _context(url)
    return _timed([send_many() for _ in range(STEADY_CONNECTIONS)], tally)


def in_a_rush(url, requests, within_s, tally):
    """Each on a connection of her own, backing off as the app does. A wait covers all her tries."""
    context, randomness = _context(url), random.Random(0)
    line = asyncio.Semaphore(RUSH_HANDSHAKES)

    async def try_once(request):
        async with line:
            reader, writer = await _connect(url, context)
        try:
            return await _exchange(reader, writer, request)
        finally:
            writer.transport.abort()

    async def send(request):
        await asyncio.sleep(randomness.uniform(0, within_s))
        began, link = time.perf_counter(), SyncState()
        while True:
            try:
                reply = await try_once(request)
            except (OSError, asyncio.IncompleteReadError):
                reply = Reply(0, "", "")
            tally.statuses[reply.status] += 1
            if reply.status not in (0, 429, 503):
                break
            asked_s = float(reply.header("Retry-After")) if reply.status else 0.0
            link = backed_off(link, NoAnswer(ConnectionProblem.BUSY, asked_s), 0.0, randomness)
            await asyncio.sleep(link.retry_at)
        tally.waits_s.append(time.perf_counter() - began)
        tally.replies[request] = reply

    return _timed([send(request) for request in requests], tally)


def _timed(senders, tally):
    async def run():
        await asyncio.wait_for(asyncio.gather(*senders), GIVE_UP_S)

    began = time.perf_counter()
    asyncio.run(run())
    tally.seconds += time.perf_counter() - began
    return tally


def _context(url):
    """Like a phone with a pin, it checks no chain."""
    if urlsplit(url).scheme == "http":
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


async def _connect(url, context):
    return await asyncio.open_connection("127.0.0.1", urlsplit(url).port, ssl=context)


async def _exchange(reader, writer, request):
    writer.write(request)
    head = (await reader.readuntil(b"\r\n\r\n")).decode()
    length = re.search(r"Content-Length: (\d+)", head)
    body = await reader.readexactly(int(length[1])) if length else b""
    return Reply(int(head[9:12]), head, body.decode())
