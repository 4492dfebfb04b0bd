"""The interface to the device that the app runs on: a phone, or the desktop emulator."""

from concurrent.futures import Future
from pathlib import Path
from typing import Protocol

from inception_client.sensors.interface import Sensors
from inception_shared.geometry import Point


class PermittedSensors(Sensors, Protocol):
    def ask_permission(self) -> None:
        """Show the system's dialog. The outcome appears in `problem`."""


class Device(Protocol):
    """`android.phone.Phone` says what each of these does."""

    def take_link(self) -> str | None: ...

    def insets(self) -> tuple[int, int, int, int]: ...

    def keep_screen_on(self, on: bool) -> None: ...

    def open_app_settings(self) -> bool: ...

    def open_location_settings(self) -> bool: ...

    def open_in_browser(self, url: str) -> bool: ...

    def open_in_maps(self, goal: Point) -> bool: ...

    def add_to_calendar(self, title: str, unix_s: float) -> bool: ...

    def save_text(self, name: str, text: str, mime_type: str) -> Future[bool]: ...

    def fetch_file(self, destination: Path) -> Future[bool]: ...
