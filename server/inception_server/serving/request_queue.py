"""A bounded queue of requests before a few threads. When full, it says when to retry."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from prometheus_client import Gauge

from inception_server.api.errors import TooManyRequests

T = TypeVar("T")

# Those turned away are asked back one after another, at about the pace of a busy node. With one
# pause for all, refusing a large crowd again and again would leave no time to serve it.
RETURN_EVERY_S = 0.002
LONGEST_PAUSE_S = 60.0


class RequestQueue:
    """Only the event loop's thread calls it."""

    def __init__(self, name: str, *, threads: int, places: int, gauge: Gauge) -> None:
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix=name)
        self._places = places
        self._taken = 0
        self._last_return = 0.0
        gauge.labels(name).set_function(lambda: self._taken)

    def run(self, work: Callable[[], T]) -> asyncio.Future[T]:
        if self._taken >= self._places:
            now = time.monotonic()
            pause_s = min(max(self._last_return - now, 1.0) + RETURN_EVERY_S, LONGEST_PAUSE_S)
            self._last_return = now + pause_s
            raise TooManyRequests(pause_s)
        self._taken += 1
        outcome = asyncio.wrap_future(self._pool.submit(work))
        outcome.add_done_callback(self._leave)
        return outcome

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _leave(self, _: object) -> None:
        self._taken -= 1
