"""The emulator's side panel: controls for position, GPS, road, time, network and replay."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, assert_never

from kivy.metrics import dp

from inception_client.emulator.desktop import Desktop, in_background
from inception_client.emulator.file_picker import FilePicker
from inception_client.kinds import Method, traits
from inception_client.rounds import RoundView
from inception_client.sensors.interface import Fix, Problem
from inception_client.sensors.replay.sensors import ReplaySensors
from inception_client.sensors.simulated import GpsQuality
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.controls import Action, Look, button, segments
from inception_client.ui.kit.layout import Column, Live, Part, Row, space
from inception_client.ui.kit.map_view import MapView
from inception_client.ui.kit.text import Text
from inception_client.ui.language import _
from inception_client.ui.screens._ride import RideScreen
from inception_client.ui.screens.measure import MeasureScreen
from inception_client.ui.screens.round_base import RoundScreenBase, tile_source
from inception_client.ui.shell import Shell

T = TypeVar("T")

_PACES = (1, 5, 20)

# A mouse needs less room than a finger.
_CONTROL_DP = 30
_LABEL_DP = 68


class Panel(Column):
    """`note` is a line of advice from whoever started the emulator."""

    def __init__(self, shell: Shell, desktop: Desktop, note: str = "") -> None:
        self._shell, self._desktop, self._sensors = shell, desktop, desktop.sensors
        self._note = note
        self._wants_recording = self._is_reading = False
        self._complaint = ""
        self._capture: object = None
        page = Live(lambda: (desktop.wants_file, self._wants_recording), self._page, grow=True)
        super().__init__(page, pad=(14, 12), fill=theme.WHITE, grow=True)

    def follow(self) -> None:
        if view := self._round():
            self._sensors.start_near(view.announcement.tasks[0])
        # A recording starts again with each measurement, which counts nothing older than itself.
        locator = self._shell.session.locator
        capture = locator.capture or locator.ride
        if capture and capture is not self._capture and self._sensors.recording:
            self._sensors.recording.rewind()
        self._capture = capture

    def _page(self, wants: tuple[bool, bool]) -> list[Part]:
        wants_map, wants_recording = wants
        if wants_map:
            title = _("Choose an MBTiles file")
            return [FilePicker(title, self._desktop.give_file, takes_folders=False)]
        if wants_recording:
            title = _("Choose a recording: a file, a folder or a zip")
            return [FilePicker(title, self._read_recording, takes_folders=True)]
        back = _small_button(_("Back button"), self._shell.back)
        back.size_hint_x = 0.4
        note = Text(self._note, theme.NOTE, theme.PRIMARY)
        parts = [
            Row(Column(Text(_("Emulator"), theme.STRONG), note), back, gap=10),
            Live(self._round_key, self._map, grow=True),
            Live(lambda: self._shell.screen, self._task_controls),
            *self._settings(),
            Live(self._replay_state, self._replay),
            Text(self._footnote, theme.TINY),
        ]
        return [Column(*parts, gap=6, grow=True)]

    def _round(self) -> RoundView | None:
        """The one on the phone's screen, or else the newest."""
        screen, rounds = self._shell.screen, self._shell.session.rounds
        if isinstance(screen, RoundScreenBase) and screen.key in rounds:
            return screen.view
        return next(reversed(rounds.values()), None)

    def _round_key(self) -> tuple[str, str] | None:
        view = self._round()
        return (view.membership, view.id) if view else None

    def _map(self, key: tuple[str, str] | None) -> list[Part]:
        if key is None:
            words = _("A map appears here with the first round. Click it to walk.")
            hint = Text(words, theme.NOTE, align="center")
            return [Column(space(), hint, space(), pad=(40, 0), fill=theme.LAND, grow=True)]

        def true_fix() -> Fix | None:
            position = self._sensors.position
            return Fix(0.0, position) if position else None

        session = self._shell.session
        return [
            MapView(
                session.rounds[key].visits(),
                self._shell.textures,
                position=true_fix,
                source=partial(tile_source, session, key[0]),
                on_task=self._sensors.go_to,
                on_ground=self._sensors.walk_to,
            )
        ]

    def _task_controls(self, screen: object) -> list[Part]:
        if isinstance(screen, RideScreen):
            verb, words = _("Drive them all"), _("Start on the phone first.")
            return _go(verb, lambda: self._sensors.drive(screen.unmeasured), words)
        if not isinstance(screen, MeasureScreen):
            words = _("Click the map to walk there, or a marker to go to that task.")
            return [Row(Text(words, theme.NOTE), least_height=_CONTROL_DP)]
        task = screen.task
        match method := traits(task.kind).method:
            case Method.STAND:
                verb, words = _("Walk to the task"), _("Then measure on the phone.")
            case Method.RIDE:
                verb, words = _("Drive the stretch"), _("Start on the phone first.")
            case Method.TYPE:
                value = wording.quantity(self._sensors.world.value(task), task.unit, 3)
                verb, words = _("Walk to the task"), _("The true value is {value}.", value=value)
            case Method.PICK:
                value = task.option_at(self._sensors.world.value(task))
                verb, words = _("Walk to the task"), _("The true answer is {value}.", value=value)
            case _:
                assert_never(method)
        return _go(verb, lambda: self._sensors.go_to(task), words)

    def _settings(self) -> list[Part]:
        sensors, phone = self._sensors, self._sensors.phone
        gps = {
            GpsQuality.GOOD: _("Good"),
            GpsQuality.FAIR: _("Fair"),
            GpsQuality.POOR: _("Poor"),
            GpsQuality.NETWORK: _("Indoors"),
            GpsQuality.NONE: _("None"),
        }
        location = {
            None: _("Precise"),
            Problem.APPROXIMATE_ONLY: _("Approx."),
            Problem.PERMISSION_DENIED: _("Denied"),
            Problem.LOCATION_OFF: _("Off"),
        }
        roads = {None: _("As it is"), 0.3: _("Smooth"), 0.9: _("Worn"), 1.8: _("Broken")}
        network = {True: _("On"), False: _("Cut")}
        return [
            _setting(_("GPS"), gps, phone, "gps_quality"),
            _setting(_("Location"), location, phone, "fault"),
            _setting(_("Road"), roads, sensors, "roughness_mps2", sensors.set_roughness),
            _setting(_("Time"), {pace: f"{pace}×" for pace in _PACES}, sensors, "pace"),
            Row(
                _setting(_("Network"), network, self._desktop, "is_online", self._set_online),
                _setting(_("Mock"), {False: _("No"), True: _("Yes")}, phone, "mock"),
                gap=16,
            ),
        ]

    def _set_online(self, is_online: bool) -> None:
        self._desktop.is_online = is_online
        self._shell.session.background.nudge()

    def _replay_state(self) -> tuple[bool, ReplaySensors | None, bool]:
        recording = self._sensors.recording
        return self._is_reading, recording, bool(recording and recording.finished)

    def _replay(self, state: tuple[bool, ReplaySensors | None, bool]) -> list[Part]:
        is_reading, recording, has_ended = state
        parts: Sequence[Part]
        if is_reading:
            parts = [Text(_("Reading…"), theme.NOTE)]
        elif recording is None:
            parts = [_small_button(_("Choose a recording"), self._pick_recording)]
        else:
            name = self._sensors.recording_name
            words = Text(
                _("Ended: {name}", name=name) if has_ended else name, theme.NOTE, one_line=True
            )
            words.size_hint_x = 2
            again = _small_button(_("Rewind"), recording.rewind)
            parts = [words, again, _small_button(_("Eject"), self._sensors.stop_replay)]
        return [_labelled(_("Replay"), Row(*parts, gap=6, least_height=_CONTROL_DP))]

    def _pick_recording(self) -> None:
        self._wants_recording, self._complaint = True, ""

    def _read_recording(self, path: Path | None) -> None:
        self._wants_recording, self._is_reading = False, path is not None
        if path:
            reading = in_background(partial(self._sensors.read_recording, path))
            self._shell.when_done(reading, partial(self._play, path.name))

    def _play(self, name: str, reading: Future[ReplaySensors]) -> None:
        self._is_reading = False
        if error := reading.exception():
            self._complaint = str(error)
        else:
            self._sensors.replay(reading.result(), name)

    def _footnote(self) -> str:
        saved = self._desktop.saved
        return self._complaint or (_("Saved {path}", path=saved) if saved else "")


def _small_button(text: str, action: Action, look: Look = Look.TONAL) -> Row:
    return button(text, action, look, height_dp=_CONTROL_DP)


def _go(verb: str, action: Action, note: str) -> list[Part]:
    go = _small_button(verb, action, Look.FILLED)
    go.size_hint_x = 0.8
    return [Row(go, Text(note, theme.NOTE), gap=10)]


def _labelled(label: str, control: Part) -> Row:
    name = Text(label, theme.LABEL)
    name.size_hint_x, name.width = None, dp(_LABEL_DP)
    return Row(name, control)


def _setting(
    label: str,
    choices: Mapping[T, str],
    owner: object,
    attribute: str,
    choose: Callable[[Any], None] | None = None,
) -> Row:
    chosen = partial(getattr, owner, attribute)
    choose = choose or partial(setattr, owner, attribute)
    return _labelled(label, segments(choices, chosen, choose, _CONTROL_DP))
