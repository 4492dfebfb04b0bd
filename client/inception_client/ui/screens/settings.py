"""The settings screen: the privacy limit and maps."""

from concurrent.futures import Future

from inception_client.maps.mbtiles import MBTiles, UnusableMap
from inception_client.measure.measurement import Refused
from inception_client.measure.number import parse_number
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import card, heading
from inception_client.ui.kit.controls import Field, Look, button, icon_button, list_row, toggle
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Live, Part, Row
from inception_client.ui.kit.text import Text
from inception_client.ui.language import _, is_translated
from inception_client.ui.screens.privacy import explain_epsilon
from inception_client.ui.screens.round_base import tile_source
from inception_client.ui.shell import Screen, Shell, body

_OPENSTREETMAP_LICENCE = "https://www.openstreetmap.org/copyright"


class SettingsScreen(Screen):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._tiles = self.session.tiles
        self._is_copying = False
        limit = self.session.privacy_limit
        self._limit = Field(
            _("Privacy limit"),
            "" if limit is None else wording.number(limit, 10),
            hint=_("Not set"),
            unit="ε",
            note=_(
                "Each reading lets published results give away a little about you, counted in ε. "
                "You are warned before new tasks could take your total past this."
            ),
            longest=20,
            submit=self._save_limit,
        )
        about = button(_("What is ε?"), lambda: explain_epsilon(shell), Look.PLAIN)
        self.hold(
            [
                self.bar(_("Settings")),
                body(
                    card(self._limit, Row(about, button(_("Save"), self._save_limit, Look.TONAL))),
                    heading(_("Maps")),
                    Live(lambda: self._tiles.uses_hosts, self._online_map),
                    Live(lambda: (self._tiles.own_map, self._is_copying), self._own_map),
                    Live(self._uses_openstreetmap, self._credit),
                    Text(_("Translated by an AI model, so there may be mistakes."), theme.NOTE)
                    if is_translated()
                    else None,
                ),
            ]
        )

    def _save_limit(self) -> None:
        try:
            limit = parse_number(self._limit.value) if self._limit.value else None
        except Refused:
            limit = -1
        if limit is not None and limit < 0:
            self._limit.complain(_("Type a number like 20 or 7.5, or nothing for no limit."))
        elif self.shell.attempt(lambda: self.session.set_privacy_limit(limit), send=False):
            self.shell.toast(_("Saved"))

    def _online_map(self, is_on: bool) -> list[Part]:
        def switch() -> None:
            self.shell.attempt(lambda: self._tiles.allow_hosts(not is_on), send=False)

        note = _("Where a campaign has one. Its host sees which areas you look at.")
        return [list_row(Glyph.PUBLIC, _("Online map"), note, switch, toggle(is_on))]

    def _own_map(self, state: tuple[MBTiles | None, bool]) -> list[Part]:
        own, is_copying = state
        if is_copying:
            return [list_row(Glyph.HOURGLASS_TOP, _("Offline map"), _("Opening the file…"), None)]
        if own is None:
            note = _("Choose an MBTiles file, to see streets with no connection.")
            return [list_row(Glyph.MAP, _("Offline map"), note, self._choose_map)]
        remove = icon_button(
            Glyph.DELETE,
            _("Remove the offline map"),
            lambda: self.shell.attempt(self._tiles.remove_own_map, send=False),
        )
        return [list_row(Glyph.MAP, _("Offline map"), own.name[:80] or _("In use"), None, remove)]

    def _uses_openstreetmap(self) -> bool:
        hosts = (tile_source(self.session, each) for each in self.session.memberships)
        return any(
            each and "OpenStreetMap" in each.attribution for each in (self._tiles.own_map, *hosts)
        )

    def _credit(self, is_due: bool) -> list[Part]:
        """The credit on the map itself is too small to tap."""

        def show() -> None:
            if not self.session.device.open_in_browser(_OPENSTREETMAP_LICENCE):
                self.shell.tell(_("No browser was found"), _OPENSTREETMAP_LICENCE)

        name, note = _("© OpenStreetMap contributors"), _("Read the map's licence.")
        return [list_row(Glyph.INFO, name, note, show)] if is_due else []

    def _choose_map(self) -> None:
        self._is_copying = True
        copying = self.session.device.fetch_file(self._tiles.incoming_path)
        self.shell.when_done(copying, self._adopt_map)

    def _adopt_map(self, copying: Future[bool]) -> None:
        self._is_copying = False
        try:
            if copying.result():
                self._tiles.adopt_incoming()
        except UnusableMap as error:
            self.shell.tell(_("This map cannot be used"), wording.map_problem(error.flaw))
        except OSError as error:
            self._tiles.incoming_path.unlink(missing_ok=True)
            self.shell.tell(_("This map cannot be used"), str(error))
