"""A bounded queue of requests before a few threads. When full, it says when to retry."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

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
        outcome = self._start(work)
        outcome.add_done_callback(self._leave)
        return outcome

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _start(self, work: Callable[[], T]) -> asyncio.Future[T]:
        return asyncio.wrap_future(self._pool.submit(work))

    def _leave(self, _: object) -> None:
        self._taken -= 1


class BatchQueue(RequestQueue):
    """One thread takes all that waits at once, and hands it back together. No work may raise.

    For work as short as a poll, passing each request to a thread and back costs more than the work.
    """

    def __init__(self, name: str, *, places: int, gauge: Gauge) -> None:
        super().__init__(name, threads=1, places=places, gauge=gauge)
        self._waiting: dict[asyncio.Future[Any], Callable[[], Any]] = {}
        self._is_busy = False

    def close(self) -> None:
        self._waiting.clear()
        super().close()

    def _start(self, work: Callable[[], T]) -> asyncio.Future[T]:
        loop = asyncio.get_running_loop()
        outcome: asyncio.Future[T] = loop.create_future()
        self._waiting[outcome] = work
        if not self._is_busy:
            self._is_busy = True
            loop.call_soon(self._run_batch)
        return outcome

    def _run_batch(self) -> None:
        batch, self._waiting = self._waiting, {}
        self._is_busy = bool(batch)

        def hand_back(done: asyncio.Future[list[Any]]) -> None:
            if not done.cancelled():
                for outcome, result in zip(batch, done.result(), strict=True):
                    outcome.set_result(result)
                asyncio.get_running_loop().call_soon(self._run_batch)

        if batch:
            super()._start(lambda: [work() for work in batch.values()]).add_done_callback(hand_back)
