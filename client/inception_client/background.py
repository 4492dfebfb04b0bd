"""The thread that talks to servers, so that no screen ever waits on the network."""

import logging
import math
import threading
import time
from collections.abc import Callable

from inception_client.sync import Sync

# A poll that finds nothing new is one small request. An award seen this late costs her nothing.
POLL_EVERY_S = 10.0

# The organizer can close a round early or open another, so even a calm phone asks once a minute.
_MOST_SLOWDOWN = 6

# The server goes through every bid to say which tasks need people, so it is asked less often.
_POLLS_PER_SHORTAGE = 3

_log = logging.getLogger(__name__)


def slowdown(quiet_s: float, from_deadline_s: float) -> float:
    """How many times the usual pause to wait. docs/protocol.md gives the rule."""
    pause_s = min(quiet_s / 2, from_deadline_s / 10)
    return min(max(1, pause_s / POLL_EVERY_S), _MOST_SLOWDOWN)


class BackgroundSync:
    """Runs `sync` at once, then every `every_s` and whenever it is nudged.

    It slows down while nothing happens and `from_deadline_s()`, before or after, is long.

    `shortages` has the tasks that need people, for each round that has been watched.
    """

    def __init__(
        self,
        sync: Sync,
        every_s: float = POLL_EVERY_S,
        from_deadline_s: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self.shortages: dict[tuple[str, str], frozenset[int] | None] = {}
        self._watched: tuple[str, str] | None = None
        self._shortage_due = 0.0
        self._sync = sync
        self._every_s = every_s
        self._from_deadline_s = from_deadline_s
        self._nudged = threading.Event()
        self._in_front = True
        self._stopped = False
        # A daemon, since a request can hang for a minute and the outbox survives any kill.
        self._thread = threading.Thread(target=self._run, name="sync", daemon=True)
        self._thread.start()

    def nudge(self) -> None:
        """Try now, even if the last try failed a moment ago."""
        self._nudged.set()

    def watch(self, round_key: tuple[str, str] | None) -> None:
        """Keep the shortage of this round, and of no other, up to date."""
        if round_key != self._watched:
            self._watched = round_key
            if round_key:
                self.nudge()

    def pause(self) -> None:
        """Finish what is to be sent, then spare her battery and her data."""
        self._in_front = False
        self.nudge()

    def resume(self) -> None:
        self._in_front = True
        self.nudge()

    def stop(self, wait_s: float = 0.5) -> None:
        self._stopped = True
        self.nudge()
        self._thread.join(wait_s)

    def _run(self) -> None:
        quiet_since = time.monotonic()
        while not self._stopped:
            impatient, changes = self._nudged.is_set(), self._sync.changes
            self._nudged.clear()
            try:
                up_to_date = self._sync.run(impatient=impatient)
                self._fetch_shortage(impatient)
            except Exception:  # A full disk, say. Were this thread to end, nothing would be sent.
                _log.exception("Syncing failed, and will be tried again")
                up_to_date = False
            if impatient or not up_to_date or changes != self._sync.changes:
                quiet_since = time.monotonic()
            times = slowdown(time.monotonic() - quiet_since, self._from_deadline_s())
            self._nudged.wait(times * self._every_s if self._in_front or not up_to_date else None)

    def _fetch_shortage(self, impatient: bool) -> None:
        """It follows the sync, so that the answer counts a bid that she has just sent."""
        key = self._watched
        if key and self._in_front and (impatient or time.monotonic() >= self._shortage_due):
            self._shortage_due = time.monotonic() + _POLLS_PER_SHORTAGE * self._every_s
            is_reachable = self._sync.link(key[0]).trouble is None
            self.shortages[key] = self._sync.shortage(*key) if is_reachable else None
