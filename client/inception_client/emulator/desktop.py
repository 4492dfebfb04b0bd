"""`Device` for the desktop emulator, with a network that the tester can cut."""

import itertools
import shutil
import threading
import webbrowser
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

from inception_client.connection import Connection, ConnectionProblem, NoAnswer
from inception_client.emulator.desk_sensors import DeskSensors
from inception_client.profile import Profile
from inception_client.session import Session
from inception_shared.geometry import Point
from inception_shared.invites import Invite

T = TypeVar("T")

# Five times as often as a phone, since a tester sits waiting for the answer.
POLL_EVERY_S = 2.0


class Desktop:
    """A `Device`. Files that the app saves go to `downloads`, and the latest is `saved`.

    While the app waits for a file, `wants_file` is true, and `give_file` answers it.
    """

    def __init__(self, sensors: DeskSensors, downloads: Path) -> None:
        self.sensors = sensors
        self.links: deque[str] = deque()
        self.is_online = True
        self.is_kept_awake = False
        self.saved: Path | None = None
        self._downloads = downloads
        self._fetch: tuple[Path, Future[bool]] | None = None

    def open_session(self, profile: Profile, **options: Any) -> Session:
        return Session(
            profile,
            self.sensors,
            self,
            connect=lambda invite: _CuttableConnection(invite, self),
            is_online=lambda: self.is_online,
            **{"poll_every_s": POLL_EVERY_S, **options},
        )

    def take_link(self) -> str | None:
        return self.links.popleft() if self.links else None

    def insets(self) -> tuple[int, int, int, int]:
        return 0, 0, 0, 0

    def keep_screen_on(self, on: bool) -> None:
        self.is_kept_awake = on

    def open_app_settings(self) -> bool:
        """Both settings pages come back with everything allowed and switched on."""
        self.sensors.ask_permission()
        return True

    open_location_settings = open_app_settings

    def open_in_browser(self, url: str) -> bool:
        return webbrowser.open(url)

    def open_in_maps(self, goal: Point) -> bool:
        """It has no maps app, so the app opens a link."""
        return False

    def add_to_calendar(self, title: str, unix_s: float) -> bool:
        """It has no calendar, so the app saves a file."""
        return False

    def save_text(self, name: str, text: str, mime_type: str) -> Future[bool]:
        """Never over an existing file."""

        def write() -> bool:
            first = self._downloads / name
            later = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
            path = next(each for each in itertools.chain([first], later) if not each.exists())
            with path.open("x", encoding="utf-8", newline="") as file:
                file.write(text)
            self.saved = path
            return True

        return in_background(write)

    def fetch_file(self, destination: Path) -> Future[bool]:
        self.give_file(None)
        self._fetch = destination, Future()
        return self._fetch[1]

    @property
    def wants_file(self) -> bool:
        return self._fetch is not None

    def give_file(self, source: Path | None) -> None:
        """None if the tester backed out."""
        if self._fetch:
            (destination, fetched), self._fetch = self._fetch, None
            in_background(lambda: bool(source and shutil.copyfile(source, destination)), fetched)


class _CuttableConnection(Connection):
    def __init__(self, invite: Invite, desktop: Desktop) -> None:
        super().__init__(invite)
        self._desktop = desktop

    def _request(self, *arguments: Any, **options: Any) -> Any:
        if not self._desktop.is_online:
            raise NoAnswer(ConnectionProblem.OFFLINE)
        return super()._request(*arguments, **options)


def in_background(work: Callable[[], T], outcome: Future[T] | None = None) -> Future[T]:
    """On a daemon thread, so that closing the window never waits for it."""
    future = outcome or Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
