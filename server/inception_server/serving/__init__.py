"""Run the application on the network, beside the thread that acts on deadlines."""

import asyncio
import logging
import mimetypes
import socket
import ssl
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager

from inception_server.app import create_app
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import deadlines, schedule
from inception_server.serving import metrics
from inception_server.serving.addresses import listen, url_of
from inception_server.serving.gateway import STOP_WITHIN_S, Gateway

# Python otherwise takes these from the machine. Windows' registry may say that a script is plain
# text, and a browser then refuses to run it.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".webmanifest": "application/manifest+json",
}

_log = logging.getLogger(__name__)


@contextmanager
def serving(
    platform: Platform,
    host: str = "127.0.0.1",
    port: int = 0,
    *,
    tls: ssl.SSLContext | None = None,
    behind_proxy: bool = False,
    metrics_at: tuple[str, int] | None = None,
) -> Iterator[str]:
    """Serve in the background while the block runs. Gives the address; port 0 takes a free one."""
    schedule.make_up_for_downtime(platform)
    traffic = metrics.Traffic()
    for extension, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, extension)
    app = create_app(platform, behind_proxy=behind_proxy)
    gateway = Gateway(app, traffic, tls)
    stop = threading.Event()
    # Each step is one transaction, so a long auction can be left for the next start to redo.
    watcher = threading.Thread(
        target=deadlines.watch, args=(platform, stop), name="deadlines", daemon=True
    )
    with ExitStack() as stack:
        if metrics_at is not None:
            # On a port of its own: nothing public may count workers, and a rush must not hide it.
            page = Gateway(metrics.page(platform, traffic), metrics.Traffic(), None)
            address = stack.enter_context(running(page, *metrics_at))
            _log.info("Serving metrics", extra={"fields": {"url": f"{address}/metrics"}})
        with running(gateway, host, port) as url:
            watcher.start()
            stack.callback(watcher.join, STOP_WITHIN_S)
            try:
                yield url
            finally:
                stop.set()


@contextmanager
def running(gateway: Gateway, host: str, port: int) -> Iterator[str]:
    """Give a gateway a socket and a thread. On leaving, it answers what it has taken, and stops."""
    listener = listen(host, port)
    url = url_of(host, listener.getsockname()[1], secure=gateway.ssl_options is not None)
    stop: Future[None] = Future()
    thread = threading.Thread(target=_run, args=(gateway, listener, stop), name="http")
    thread.start()
    try:
        yield url
    finally:
        stop.set_result(None)
        thread.join()


def _run(gateway: Gateway, listener: socket.socket, stop: Future[None]) -> None:
    async def serve() -> None:
        gateway.add_socket(listener)
        await asyncio.wrap_future(stop)
        await gateway.drain()

    asyncio.run(serve())
