"""`Device` on Android: invite links, the screen, system settings, other apps and files.

Android calls back on its own thread, never on Kivy's, so results are polled or come as futures.
"""

# pyjnius has no types, so its base class and its decorator are unknown to mypy.
# mypy: disable-error-code="misc, untyped-decorator"

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from jnius import JavaException, PythonJavaClass, autoclass, java_method

from inception_client.android.documents import Documents
from inception_shared.geometry import Point

# From Android 15 the window reaches under the status and navigation bars.
_EDGE_TO_EDGE_API = 35


class Insets(NamedTuple):
    """Pixels at each edge of the window that the system draws over, in Kivy's order of padding."""

    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0


class Phone:
    """Make one, on Kivy's thread: other threads cannot find the app's own Java classes."""

    def __init__(self) -> None:
        self._activity = autoclass("org.kivy.android.PythonActivity").mActivity
        self._intents = autoclass("android.content.Intent")
        self._settings = autoclass("android.provider.Settings")
        self._edge_to_edge = autoclass("android.os.Build$VERSION").SDK_INT >= _EDGE_TO_EDGE_API
        self._links: deque[str] = deque()
        self._documents = Documents(self._activity)

        # Java holds no reference that would keep these alive.
        self._ui_queue = _UiThreadQueue()
        self._listener = _ActivityListener(self._note_link, self._documents.on_result)
        self._activity.registerNewIntentListener(self._listener)
        self._activity.registerActivityResultListener(self._listener)

        self._note_link(self._activity.getIntent())
        if self._edge_to_edge:
            self._on_android_thread(self._darken_bar_icons)

    @property
    def data_folder(self) -> Path:
        """Private, kept through updates, and left out of backups and moves to a new phone."""
        return Path(self._activity.getNoBackupFilesDir().getAbsolutePath())

    @property
    def language(self) -> str:
        """As gettext spells it, such as `pt_BR`."""
        # Unlike getLanguage, the tag never uses a retired code such as `iw` for Hebrew.
        locale = autoclass("java.util.Locale").getDefault()
        return "_".join(filter(None, [locale.toLanguageTag().split("-")[0], locale.getCountry()]))

    def insets(self) -> Insets:
        """They change when the phone is turned, and are zero until the window is shown."""
        if not self._edge_to_edge:
            return Insets()
        window_insets = self._activity.getWindow().getDecorView().getRootWindowInsets()
        if window_insets is None:
            return Insets()
        kinds = autoclass("android.view.WindowInsets$Type")
        edges = window_insets.getInsets(kinds.systemBars() | kinds.displayCutout())
        return Insets(edges.left, edges.top, edges.right, edges.bottom)

    def take_link(self) -> str | None:
        """Each link that started the app or reached it since, once. It may not be an invite."""
        return self._links.popleft() if self._links else None

    def keep_screen_on(self, on: bool) -> None:
        """A locked screen pauses the app, and with it the sensors."""
        flag = autoclass("android.view.WindowManager$LayoutParams").FLAG_KEEP_SCREEN_ON
        window = self._activity.getWindow()
        self._on_android_thread(lambda: window.addFlags(flag) if on else window.clearFlags(flag))

    def open_app_settings(self) -> bool:
        """Where precise location can be allowed once Android has stopped asking."""
        address = autoclass("android.net.Uri").parse(f"package:{self._activity.getPackageName()}")
        intent = self._intents(self._settings.ACTION_APPLICATION_DETAILS_SETTINGS)
        return self._open(intent.setData(address))

    def open_location_settings(self) -> bool:
        """Where location is switched on. Both are false on a phone that has no such page."""
        return self._open(self._intents(self._settings.ACTION_LOCATION_SOURCE_SETTINGS))

    def open_in_browser(self, url: str) -> bool:
        """False on a phone that has no browser."""
        address = autoclass("android.net.Uri").parse(url)
        return self._open(self._intents(self._intents.ACTION_VIEW).setData(address))

    def open_in_maps(self, goal: Point) -> bool:
        """In whichever maps app she uses. False on a phone that has none."""
        place = f"{goal.lat:.6f},{goal.lon:.6f}"
        return self.open_in_browser(f"geo:{place}?q={place}")  # Without `q` there is no marker.

    def add_to_calendar(self, title: str, unix_s: float) -> bool:
        """Her calendar shows the event for her to save, so no permission is needed.

        False on a phone that has no calendar. The names are those of `CalendarContract`.
        """
        # Given a Python int, `putExtra` may pick an overload other than the one for long.
        event = autoclass("android.os.Bundle")()
        event.putString("title", title)
        for name in ("beginTime", "endTime"):
            event.putLong(name, round(1000 * unix_s))
        events = autoclass("android.net.Uri").parse("content://com.android.calendar/events")
        intent = self._intents(self._intents.ACTION_INSERT).setData(events)
        return self._open(intent.putExtras(event))

    def save_text(self, name: str, text: str, mime_type: str = "text/plain") -> Future[bool]:
        """Let her choose where to save a file, from which any app can share it."""
        return self._documents.save(name, text.encode(), mime_type)

    def fetch_file(self, destination: Path) -> Future[bool]:
        """Let her choose a file, and copy it to `destination`."""
        return self._documents.fetch(destination)

    def _open(self, intent: Any) -> bool:
        try:
            self._activity.startActivity(intent)
        except JavaException:
            return False
        return True

    def _on_android_thread(self, action: Callable[[], object]) -> None:
        self._ui_queue.waiting.append(action)
        self._activity.runOnUiThread(self._ui_queue)

    def _darken_bar_icons(self) -> None:
        """The bars are transparent, and white icons would vanish on the app's light theme."""
        styles = autoclass("android.view.WindowInsetsController")
        light = styles.APPEARANCE_LIGHT_STATUS_BARS | styles.APPEARANCE_LIGHT_NAVIGATION_BARS
        if controller := self._activity.getWindow().getInsetsController():
            controller.setSystemBarsAppearance(light, light)

    def _note_link(self, intent: Any) -> None:
        # Reopening the app from the list of recent ones repeats the link that first started it.
        if intent is None or intent.getFlags() & self._intents.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY:
            return
        if link := intent.getDataString():
            self._links.append(link)


class _UiThreadQueue(PythonJavaClass):
    """Runs one waiting function each time that it is posted, so that none overtakes another."""

    __javainterfaces__ = ("java/lang/Runnable",)

    def __init__(self) -> None:
        super().__init__()
        self.waiting: deque[Callable[[], object]] = deque()

    @java_method("()V")
    def run(self) -> None:
        self.waiting.popleft()()


class _ActivityListener(PythonJavaClass):
    __javacontext__ = "app"
    __javainterfaces__ = (
        "org/kivy/android/PythonActivity$NewIntentListener",
        "org/kivy/android/PythonActivity$ActivityResultListener",
    )

    def __init__(
        self, on_intent: Callable[[Any], None], on_result: Callable[[int, int, Any], None]
    ) -> None:
        super().__init__()
        self._on_intent = on_intent
        self._on_result = on_result

    @java_method("(Landroid/content/Intent;)V")
    def onNewIntent(self, intent: Any) -> None:
        self._on_intent(intent)

    @java_method("(IILandroid/content/Intent;)V")
    def onActivityResult(self, request_code: int, result_code: int, intent: Any) -> None:
        self._on_result(request_code, result_code, intent)
