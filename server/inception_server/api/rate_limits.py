"""Rate limits on each worker's key.

Nothing is counted by address, since a whole town's phones can share one. A request counts only
once its signature is good, so nobody can spend another's share. Each node counts for itself.
"""

import threading
import time
from collections.abc import Callable

from inception_server.api.errors import TooManyRequests
from inception_shared.limits import MAX_BUNDLE_TASKS

# A phone that finds a signal again can send its largest possible outbox in one go.
MESSAGES_AT_ONCE = MAX_BUNDLE_TASKS + 200
MESSAGES_PER_S = 2

# A new phone fetches two things for each of its campaign's rounds.
INQUIRIES_AT_ONCE = 1000
INQUIRIES_PER_S = 20

_FORGET_EVERY_S = 60


class RateLimiter:
    """A token bucket for each key, kept as the moment at which it will be full again."""

    def __init__(
        self, at_once: int, per_s: float, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self._cost_s = 1 / per_s
        self._depth_s = at_once / per_s
        self._monotonic = monotonic
        self._full_at: dict[str, float] = {}
        self._forget_at = 0.0
        self._lock = threading.Lock()

    def spend(self, key_id: str) -> None:
        with self._lock:
            now = self._monotonic()
            if now >= self._forget_at:
                self._full_at = {key: at for key, at in self._full_at.items() if at > now}
                self._forget_at = now + _FORGET_EVERY_S
            full_at = max(now, self._full_at.get(key_id, now)) + self._cost_s
            if (short_s := full_at - now - self._depth_s) > 1e-6:
                raise TooManyRequests(short_s)
            self._full_at[key_id] = full_at
