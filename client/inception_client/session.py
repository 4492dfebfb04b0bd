"""The app's state and actions, as the screens use them. It has no Kivy in it."""

import json
import math
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

from attrs import astuple

from inception_client.background import POLL_EVERY_S, BackgroundSync
from inception_client.connection import Connection, ConnectionProblem
from inception_client.device import Device, PermittedSensors
from inception_client.drafts import Drafts
from inception_client.identity import load_identity
from inception_client.locator import Locator
from inception_client.maps.tiles import TileLibrary
from inception_client.outbox import Item, Status
from inception_client.profile import Profile
from inception_client.rounds import RoundView, load_rounds
from inception_client.sync import Sync
from inception_client.worker import Membership, Worker
from inception_shared.invites import Invite
from inception_shared.messages import Phase, Skip

_PRIVACY_LIMIT = "privacy_limit"
_DISMISSED = "dismissed_refusals"


def _uptime_s() -> float:
    """On Android `time.monotonic` stops while the phone sleeps, and a countdown must not."""
    if sys.platform in ("linux", "android"):
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()


class Session:
    """Use it from one thread. What it holds of the profile is as of the last `refresh`.

    `version` rises whenever that was read again. `needs_update` has the keys of the rounds that
    only a later release can follow. `rounds` keeps what was last understood of such a round, so
    that it still counts in her totals.
    """

    def __init__(
        self,
        profile: Profile,
        sensors: PermittedSensors,
        device: Device,
        *,
        connect: Callable[[Invite], Connection] = Connection,
        is_online: Callable[[], bool] = lambda: True,
        poll_every_s: float = POLL_EVERY_S,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.device = device
        self.clock = clock
        self.worker = Worker(profile, clock)
        self.drafts = Drafts(profile)
        self.locator = Locator(sensors, device)
        self.tiles = TileLibrary(profile, is_online)
        self.memberships: dict[str, Membership] = {}
        self.rounds: dict[tuple[str, str], RoundView] = {}
        self.needs_update: list[tuple[str, str]] = []
        self.outbox: list[Item] = []
        self.privacy_limit: float | None = None
        self.version = 0
        self._sync = Sync(profile, connect=connect, monotonic=_uptime_s)
        self._resources = ExitStack()
        self._watcher = self._resources.enter_context(profile.read())
        self._data_version: int | None = None
        self._standings: dict[tuple[str, str], str] = {}
        self.refresh()
        self.background = BackgroundSync(self._sync, poll_every_s, self._from_deadline_s)

    def close(self) -> None:
        self.locator.end()
        self.locator.need(position=False)
        self.background.stop()
        self.tiles.close()
        self._resources.close()

    def refresh(self) -> None:
        """Costs next to nothing unless something was written to the profile."""
        (data_version,) = self._watcher.execute("PRAGMA data_version").fetchone()
        if data_version == self._data_version:
            return
        memberships = {each.id: each for each in self.worker.memberships()}
        rows = self._watcher.execute("SELECT membership, id, standing FROM rounds")
        standings = {(membership, round_id): token for membership, round_id, token in rows}
        changed = {key for key, _ in standings.items() - self._standings.items()}
        stored = {
            (membership, round_id): self._load(membership, round_id, changed)
            for membership in memberships
            for round_id in self.worker.round_ids(membership)
        }
        self.rounds = {key: view for key, view in stored.items() if view}
        skipped = [(m.id, round_id) for m in memberships.values() for round_id in m.needs_update]
        unreadable = [key for key, view in stored.items() if view is None]
        self.needs_update = list(dict.fromkeys(unreadable + skipped))
        self.memberships = memberships
        dismissed = self._dismissed()
        self.outbox = [
            item
            for item in self.worker.outbox()
            if item.status is Status.WAITING or item.number not in dismissed
        ]
        limit = self.worker.profile.preference(_PRIVACY_LIMIT)
        self.privacy_limit = float(limit) if limit else None
        self._data_version, self._standings = data_version, standings
        self.version += 1

    def trouble(self, membership: str) -> ConnectionProblem | None:
        return self._sync.link(membership).trouble

    def can_skip(self, membership: str) -> bool:
        """Whether the server takes a reason in place of a reading. The first release's does not."""
        feed = self.memberships[membership].feed
        return feed is not None and Skip.TYPE in (feed.understands or ())

    def server_now(self, membership: str) -> float:
        """For countdowns. Until the server has been heard, the phone's clock must do."""
        return self._sync.server_now(membership) or self.clock()

    def _from_deadline_s(self) -> float:
        """The sync thread calls it, which is safe since `rounds` is only ever replaced whole."""
        distances = (
            abs(deadline - self.server_now(view.membership))
            for view in self.rounds.values()
            if view.phase not in (Phase.SETTLED, Phase.CANCELLED)
            for deadline in astuple(view.schedule)
            if deadline is not None
        )
        return min(distances, default=math.inf)

    @property
    def waiting(self) -> list[Item]:
        return [item for item in self.outbox if item.status is Status.WAITING]

    def set_privacy_limit(self, limit: float | None) -> None:
        """The total ε beyond which she wants to be warned."""
        self.worker.profile.set_preference(_PRIVACY_LIMIT, "" if limit is None else repr(limit))

    def send_again(self, item: Item) -> None:
        self.worker.send_again(item)
        if (key := (item.membership, item.message.round or "")) in self.rounds:
            self.rounds[key] = self.worker.round(*key)

    def dismiss(self, item: Item) -> None:
        """Stop showing a refused message. It stays on the disk."""
        numbers = json.dumps([*self._dismissed(), item.number])
        self.worker.profile.set_preference(_DISMISSED, numbers)

    def forget(self, membership: str) -> None:
        self.drafts.drop_campaign(membership)
        self.worker.forget(membership)

    def _dismissed(self) -> set[int]:
        return set(json.loads(self.worker.profile.preference(_DISMISSED) or "[]"))

    def _load(
        self, membership: str, round_id: str, changed: set[tuple[str, str]]
    ) -> RoundView | None:
        """An ended round is checked again only if its standing has `changed`, as on payment."""
        known = self.rounds.get((membership, round_id))
        if (
            known
            and (membership, round_id) not in changed
            and known.phase in (Phase.SETTLED, Phase.CANCELLED)
            and all(item.status is not Status.WAITING for item in known.sent)
        ):
            return known
        with self.worker.profile.read() as database:
            views = load_rounds(database, load_identity(database, membership), round_id)
        return views[0] if views else None
