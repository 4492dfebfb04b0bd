"""Start the app: `run_on_android` on a phone, and `WorkerApp` for the desktop emulator."""

# mypy: allow-subclassing-any

import gc
import os
import sqlite3
from collections.abc import Callable

from kivy.app import App
from kivy.core.window import Window
from kivy.uix.widget import Widget
from kivy.utils import platform

from inception_client.profile import Profile
from inception_client.session import Session
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import hero
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, space
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens.earnings import EarningsScreen
from inception_client.ui.screens.home import HomeScreen
from inception_client.ui.screens.join import open_link
from inception_client.ui.screens.outbox import OutboxScreen
from inception_client.ui.screens.settings import SettingsScreen
from inception_client.ui.shell import Shell, Tab
from inception_shared.errors import InceptionError

_BACK_KEY = 27  # Android's back button arrives as Escape.


def build_shell(session: Session) -> Shell:
    tabs = [
        Tab(Glyph.ASSIGNMENT, _("Rounds"), HomeScreen),
        Tab(Glyph.PAYMENTS, _("Earnings"), EarningsScreen),
        Tab(Glyph.CLOUD_UPLOAD, _("Outbox"), OutboxScreen, lambda: len(session.outbox)),
        Tab(Glyph.SETTINGS, _("Settings"), SettingsScreen),
    ]
    return Shell(session, tabs, open_link)


class WorkerApp(App):
    """`frame` may put something around the shell. `set_sensing` is told of pause and resume."""

    title = "INCEPTION"

    def __init__(
        self,
        session: Session,
        *,
        frame: Callable[[Shell], Widget] = lambda shell: shell,
        set_sensing: Callable[[bool], None] = lambda on: None,
    ) -> None:
        super().__init__()
        self.shell = build_shell(session)
        self._frame, self._set_sensing = frame, set_sensing

    def build(self) -> Widget:
        Window.clearcolor = theme.PAGE
        Window.softinput_mode = "below_target"
        Window.bind(on_keyboard=self.on_key)
        return self._frame(self.shell)

    def on_start(self) -> None:
        """Widgets set off full collections, and one that walks every module stalls a frame."""
        gc.freeze()

    def on_key(self, _: object, key: int, *__: object) -> bool:
        """With nothing to go back to, Android puts the app away. A desktop's window stays."""
        return key == _BACK_KEY and (self.shell.back() or platform != "android")

    def open_settings(self, *_: object) -> None:
        """Kivy's own settings panel, on F1 and the menu key, is not for workers."""

    def on_pause(self) -> bool:
        self._set_sensing(False)
        self.shell.session.background.pause()
        return True

    def on_resume(self) -> None:
        self._set_sensing(True)
        self.shell.session.background.resume()

    def on_stop(self) -> None:
        Window.unbind(on_keyboard=self.on_key)
        self.shell.close()


class _CannotStart(App):
    """A phone has no terminal, and an app that only closes would tempt her to reinstall it."""

    def __init__(self, cause: str) -> None:
        super().__init__()
        self._cause = cause

    def build(self) -> Widget:
        advice = _("Do not uninstall it: that deletes your receipts and unsent work.")
        words = hero(Glyph.ERROR, Tone.BAD, _("The app cannot start"), f"{self._cause}\n\n{advice}")
        return Column(space(), words, space(), pad=(theme.GUTTER, 0), fill=theme.PAGE, grow=True)


def run_on_android() -> None:
    # Importing these starts pyjnius, which a desktop does not have.
    from inception_client.android.phone import Phone
    from inception_client.android.wifi import Wifi
    from inception_client.sensors.android import AndroidSensors

    phone, sensors = Phone(), AndroidSensors()
    os.environ["LANGUAGE"] = phone.language
    try:
        session = Session(Profile(phone.data_folder), sensors, phone, connect=Wifi().connect)
    except (InceptionError, OSError, sqlite3.Error) as error:
        _CannotStart(str(error)).run()
        return
    WorkerApp(session, set_sensing=lambda on: sensors.resume() if on else sensors.pause()).run()
