"""Load map tiles in the background, from an MBTiles file, the cache or the tile host."""

import hashlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import requests

from inception_client.maps._tile_cache import CachedTile, TileCache
from inception_client.maps.mbtiles import MBTiles, UnusableMap, picture_format
from inception_client.maps.viewport import Tile
from inception_client.profile import Profile
from inception_shared.invites import is_loopback

# Tile hosts ask that an app says who it is.
USER_AGENT = "INCEPTION-worker/1 (crowd-sensing app; org.inception_mcs.worker)"

# Some 2,000 tiles, or a town at street level.
CACHE_BYTES = 50 * 2**20

# The longest that a tile is used without asking its host, and how long if the host does not say.
FRESH_S = 30 * 24 * 3600

# A tile that could not be had is not asked for again sooner than this.
RETRY_AFTER_S = 20.0

_MAX_TILE_BYTES = 2 * 2**20
_TIMEOUT_S = 10
_THREADS = 2
_ONLINE_MAP = "online_map"


class TileRequest(NamedTuple):
    """`url` is the host's template. With None, only her own file is looked in."""

    url: str | None
    tile: Tile


class TileLibrary:
    """Say what is in view with `want`, and collect it from `arrived`.

    `generation` rises when pictures handed out earlier no longer apply.
    """

    def __init__(
        self,
        profile: Profile,
        is_online: Callable[[], bool] = lambda: True,
        *,
        cache_bytes: int = CACHE_BYTES,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self.arrived: deque[tuple[TileRequest, bytes]] = deque()
        self.generation = 0
        self.incoming_path = profile.folder / "incoming.mbtiles"
        self.own_map: MBTiles | None = None
        self._profile = profile
        self._own_path = profile.folder / "map.mbtiles"
        self._cache = TileCache(profile.folder / "tiles", cache_bytes)
        self._is_online = is_online
        self._monotonic = monotonic
        self.uses_hosts = profile.preference(_ONLINE_MAP) != "off"
        self._changed = threading.Condition()
        self._queue: list[TileRequest] = []
        self._not_before: dict[TileRequest, float] = {}
        self._closed = False
        with suppress(UnusableMap):
            self.own_map = MBTiles(self._own_path)
        for _ in range(_THREADS):
            threading.Thread(target=self._serve, name="tiles", daemon=True).start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def allow_hosts(self, allowed: bool) -> None:
        """Whether to download tiles, which tells the host where she is looking."""
        self._profile.set_preference(_ONLINE_MAP, "on" if allowed else "off")
        self.uses_hosts = allowed
        self._start_afresh()

    def adopt_incoming(self) -> None:
        """Make the file at `incoming_path` her map. If it is no map, the old one stays."""
        try:
            MBTiles(self.incoming_path)
            self.incoming_path.replace(self._own_path)
        finally:
            self.incoming_path.unlink(missing_ok=True)
        self.own_map = MBTiles(self._own_path)
        self._start_afresh()

    def remove_own_map(self) -> None:
        self.own_map = None
        self._own_path.unlink(missing_ok=True)
        self._start_afresh()

    def want(self, tiles: Iterable[TileRequest]) -> None:
        """Replaces the last wish, so that what she has scrolled past is never fetched."""
        now = self._monotonic()
        with self._changed:
            self._not_before = {key: due for key, due in self._not_before.items() if due > now}
            self._queue = [wanted for wanted in tiles if wanted not in self._not_before]
            self._changed.notify_all()

    def discard(self, wanted: TileRequest) -> None:
        """For a picture that turned out to be damaged."""
        self._cache.remove(_key(wanted))
        with self._changed:
            self._not_before[wanted] = self._monotonic() + RETRY_AFTER_S

    def _start_afresh(self) -> None:
        with self._changed:
            self._queue, self._not_before = [], {}
            self.arrived.clear()
            self.generation += 1

    def _serve(self) -> None:
        with requests.Session() as http:
            http.headers["User-Agent"] = USER_AGENT
            while wanted := self._next():
                if picture := self._find(http, wanted):
                    self.arrived.append((wanted, picture))
                    with self._changed:
                        self._not_before.pop(wanted, None)

    def _next(self) -> TileRequest | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closed)
            if self._closed:
                return None
            wanted = self._queue.pop(0)
            self._not_before[wanted] = self._monotonic() + RETRY_AFTER_S
            return wanted

    def _find(self, http: requests.Session, wanted: TileRequest) -> bytes | None:
        own_map = self.own_map
        if own_map and (picture := own_map.picture(wanted.tile)):
            return picture
        if wanted.url is None:
            return None
        cached = self._cache.read(_key(wanted))
        if not (cached and cached.is_fresh(FRESH_S)) and self.uses_hosts and self._is_online():
            entry = _download(http, _address(wanted.url, wanted.tile), cached)
            if entry:
                self._cache.write(_key(wanted), entry)
                return entry.picture
        return cached.picture if cached else None  # A stale tile is better than none.


def _key(wanted: TileRequest) -> str:
    return hashlib.sha256(repr(wanted).encode()).hexdigest()[:32]


def _address(template: str, tile: Tile) -> str:
    """As Leaflet reads it: `{s}` is one of the host's mirrors, and `{r}` asks for large tiles."""
    values = {"z": tile.zoom, "x": tile.x, "y": tile.y, "s": "abc"[(tile.x + tile.y) % 3], "r": ""}
    for name, value in values.items():
        template = template.replace(f"{{{name}}}", str(value))
    return template


def _download(http: requests.Session, url: str, stale: CachedTile | None) -> CachedTile | None:
    try:
        if not (url.startswith("https://") or is_loopback(url)):
            return None
        http.trust_env = not is_loopback(url)
        conditions = stale.conditions if stale else {}
        # A redirect could lead to plain HTTP, or to a host that she was not told of.
        with http.get(
            url, headers=conditions, timeout=_TIMEOUT_S, stream=True, allow_redirects=False
        ) as reply:
            body = b""
            for chunk in reply.iter_content(2**16):
                body += chunk
                if len(body) > _MAX_TILE_BYTES:
                    return None
    except (OSError, ValueError):
        return None
    if stale and reply.status_code == 304:
        return CachedTile.from_reply(stale.picture, reply.headers, stale.headers)
    if reply.status_code == 200 and picture_format(body):
        return CachedTile.from_reply(body, reply.headers, {})
    return None
