"""Downloaded map tiles on the disk, kept and checked again as their host's cache headers ask."""

import json
import logging
import os
import re
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple

_KEPT_HEADERS = ("Age", "Cache-Control", "Date", "ETag", "Expires", "Last-Modified")
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}

_log = logging.getLogger(__name__)


class CachedTile(NamedTuple):
    picture: bytes
    headers: dict[str, str]
    received_at: float

    @classmethod
    def from_reply(
        cls, picture: bytes, headers: Mapping[str, str], earlier: dict[str, str]
    ) -> "CachedTile":
        """A reply of 304 may leave out `earlier` headers that still hold."""
        kept = {name: value for name, value in earlier.items() if name != "Age"}
        kept |= {name: headers[name] for name in _KEPT_HEADERS if name in headers}
        # A date alone says nothing of how long to keep it.
        return cls(picture, {} if kept.keys() == {"Date"} else kept, time.time())

    @property
    def conditions(self) -> dict[str, str]:
        """The request's headers with which the host can answer that nothing has changed."""
        return {
            ask: self.headers[name] for name, ask in _CONDITIONS.items() if name in self.headers
        }

    @property
    def may_be_stored(self) -> bool:
        return "no-store" not in self._control

    def is_fresh(self, longest_s: float) -> bool:
        # The phone's clock may have been set back.
        return abs(time.time() - self.received_at) < min(self._lifetime_s(longest_s), longest_s)

    @property
    def _control(self) -> str:
        return self.headers.get("Cache-Control", "").lower()

    def _lifetime_s(self, default_s: float) -> float:
        if "no-cache" in self._control:
            return 0
        try:
            age_s = float(self.headers.get("Age", 0))
            if max_age := re.search(r'\bmax-age="?(\d+)', self._control):
                return float(max_age[1]) - age_s
            if "Expires" in self.headers:
                date = self.headers.get("Date")
                sent_at = parsedate_to_datetime(date).timestamp() if date else self.received_at
                return parsedate_to_datetime(self.headers["Expires"]).timestamp() - sent_at - age_s
        except (ValueError, OverflowError):  # "Expires: 0" is a usual way to say that it has.
            return 0
        return default_s


class TileCache:
    """A file is a picture, after a line of JSON with its headers if it came with any.

    A disk that is full, or a file that Windows holds for another thread, only costs a download.
    """

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder = folder
        self._most_bytes = most_bytes
        self._unswept_bytes = most_bytes  # So that the first download sweeps.

    def read(self, key: str) -> CachedTile | None:
        path = self._folder / key
        try:
            content, headers = path.read_bytes(), {}
            if content.startswith(b"{"):
                line, _, content = content.partition(b"\n")
                headers = json.loads(line)
            return CachedTile(content, headers, path.stat().st_mtime) if content else None
        except (OSError, ValueError):
            return None

    def write(self, key: str, tile: CachedTile) -> None:
        if not tile.may_be_stored:
            self.remove(key)
            return
        content = (
            json.dumps(tile.headers).encode() + b"\n" if tile.headers else b""
        ) + tile.picture
        partial = self._folder / f"{key}.{threading.get_ident()}"
        try:
            self._folder.mkdir(exist_ok=True)
            partial.write_bytes(content)
            partial.replace(self._folder / key)
        except OSError:
            _log.exception("A map tile could not be cached")
        self._unswept_bytes += len(content)
        if self._unswept_bytes > self._most_bytes / 10:
            self._unswept_bytes = 0
            self._sweep()

    def remove(self, key: str) -> None:
        with suppress(OSError):
            (self._folder / key).unlink()

    def _sweep(self) -> None:
        """Keep the newest, with room for what arrives before the next sweep."""
        room_bytes = self._most_bytes * 0.9
        with suppress(OSError), os.scandir(self._folder) as entries:
            for entry in sorted(entries, key=lambda each: -each.stat().st_mtime_ns):
                room_bytes -= entry.stat().st_size
                if room_bytes < 0:
                    self.remove(entry.name)
