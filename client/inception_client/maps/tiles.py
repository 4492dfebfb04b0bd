"""Load map tiles in the background, from an MBTiles file, the cache or the tile host."""

import hashlib
import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import requests

from inception_client.maps.mbtiles import MBTiles, UnusableMap, picture_format
from inception_client.maps.viewport import Tile
from inception_client.profile import Profile
from inception_shared.invites import is_loopback

# Tile hosts ask that an app says who it is.
USER_AGENT = "INCEPTION-worker/1 (crowd-sensing app; org.inception_mcs.worker)"

# Some 2,000 tiles, or a town at street level.
CACHE_BYTES = 50 * 2**20

# OpenStreetMap's policy asks for a week at least. An older tile still serves when offline.
FRESH_S = 30 * 24 * 3600

# A tile that could not be had is not asked for again sooner than this.
RETRY_AFTER_S = 20.0

_MAX_TILE_BYTES = 2 * 2**20
_TIMEOUT_S = 10
_THREADS = 2
_ONLINE_MAP = "online_map"

_log = logging.getLogger(__name__)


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
        self._cache = profile.folder / "tiles"
        self._is_online = is_online
        self._cache_bytes = cache_bytes
        self._monotonic = monotonic
        self.uses_hosts = profile.preference(_ONLINE_MAP) != "off"
        self._changed = threading.Condition()
        self._queue: list[TileRequest] = []
        self._not_before: dict[TileRequest, float] = {}
        self._unswept_bytes = cache_bytes  # So that the first download sweeps.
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
        self._cached_path(wanted).unlink(missing_ok=True)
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
                try:
                    picture = self._find(http, wanted)
                except OSError:  # A full disk must not end the thread.
                    _log.exception("A map tile could not be cached")
                    continue
                if picture:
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
        path, cached = self._cached_path(wanted), None
        with suppress(FileNotFoundError):
            cached = path.read_bytes()
            if abs(time.time() - path.stat().st_mtime) < FRESH_S:
                return cached
        if not (self.uses_hosts and self._is_online()):
            return cached
        picture = _download(http, wanted.url, wanted.tile)
        if picture:
            self._store(path, picture)
        return picture or cached

    def _cached_path(self, wanted: TileRequest) -> Path:
        return self._cache / hashlib.sha256(repr(wanted).encode()).hexdigest()[:32]

    def _store(self, path: Path, picture: bytes) -> None:
        self._cache.mkdir(exist_ok=True)
        partial = path.with_suffix(f".{threading.get_ident()}")
        partial.write_bytes(picture)
        partial.replace(path)
        self._unswept_bytes += len(picture)
        if self._unswept_bytes > self._cache_bytes / 10:
            self._unswept_bytes = 0
            self._sweep()

    def _sweep(self) -> None:
        """Keep the newest, with room for what arrives before the next sweep."""
        room_bytes = self._cache_bytes * 0.9
        with suppress(FileNotFoundError), os.scandir(self._cache) as entries:
            for entry in sorted(entries, key=lambda each: -each.stat().st_mtime_ns):
                room_bytes -= entry.stat().st_size
                if room_bytes < 0:
                    Path(entry.path).unlink()


def _download(http: requests.Session, template: str, tile: Tile) -> bytes | None:
    url = template
    for name, number in zip("zxy", tile, strict=True):
        url = url.replace(f"{{{name}}}", str(number))
    try:
        if not (url.startswith("https://") or is_loopback(url)):
            return None
        http.trust_env = not is_loopback(url)
        # A redirect could lead to plain HTTP, or to a host that she was not told of.
        with http.get(url, timeout=_TIMEOUT_S, stream=True, allow_redirects=False) as reply:
            body = b""
            for chunk in reply.iter_content(2**16):
                body += chunk
                if len(body) > _MAX_TILE_BYTES:
                    return None
    except (requests.RequestException, ValueError):
        return None
    return body if reply.status_code == 200 and picture_format(body) else None
