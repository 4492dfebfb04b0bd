"""A round's tasks, on a map and as a list by distance. A tablet shows both at once."""

from collections.abc import Callable, Collection, Mapping, Sequence

from kivy.metrics import dp, sp

from inception_client.kinds import traits
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.controls import Tappable, segments
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row
from inception_client.ui.kit.long_list import LongList
from inception_client.ui.kit.text import Icon, Text
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.ui.screens.notices import connection_notice, sensor_notice
from inception_client.ui.screens.round_base import RoundScreenBase, details_line
from inception_shared.geometry import Point, distance_m
from inception_shared.tasks import Task

# A fix wanders by metres. Sorting again only after a real move keeps rows from trading places.
_RESORT_AFTER_M = 50.0

_TABLET_DP = 600


class TaskBrowser(Column):
    """`row_end` makes what stands at the end of a task's row, from `row_state` of that task.

    `badges` marks tasks on the map, and `badge_words` says in the list what each sign means.
    """

    def __init__(
        self,
        screen: RoundScreenBase,
        tasks: Sequence[Task],
        *,
        ticked: Callable[[], Collection[int]],
        on_task: Callable[[Task], object],
        row_end: Callable[[Task], Part],
        row_state: Callable[[Task], object],
        list_first: bool = False,
        badges: Callable[[], Mapping[int, Glyph]] = dict,
        badge_words: Callable[[Glyph], str] = str,
    ) -> None:
        self._screen, self._locator = screen, screen.session.locator
        self._tasks = list(tasks)
        self._sorted_from: Point | None = None
        self._on_task, self._row_end = on_task, row_end
        self._badges, self._badge_words = badges, badge_words
        self._shows_list = list_first
        self._row_px = round(dp(24) + sp(44))
        self._map = screen.map_of(tasks, ticked=ticked, badges=badges, on_task=on_task)

        def watch(number: int) -> object:
            task = self._tasks[number]
            return task.id, row_state(task), badges().get(task.id)

        self._list = LongList(
            len(tasks),
            self._row_px,
            watch=watch,
            build=lambda number: self._row(self._tasks[number]),
        )
        notices = Column(
            connection_notice(screen.session, screen.view.membership),
            sensor_notice(screen.session),
            gap=6,
            pad=(theme.GUTTER, 4),
        )
        super().__init__(
            notices, Live(self._arrangement, self._arrange_parts, grow=True), grow=True
        )

    def follow(self) -> None:
        if self._locator.fix is None or self._list.scroll_y < 1:
            return
        here = self._locator.fix.position
        if self._sorted_from is None or distance_m(here, self._sorted_from) > _RESORT_AFTER_M:
            self._sorted_from = here
            self._tasks.sort(key=lambda task: distance_m(here, task.position))

    def _arrangement(self) -> str:
        width, height = self._screen.shell.size
        if width >= dp(_TABLET_DP):
            return "beside" if width > height else "above"
        return "list" if self._shows_list else "map"

    def _arrange_parts(self, arrangement: str) -> list[Part]:
        for part in (self._map, self._list):
            if part.parent:
                part.parent.remove_widget(part)
        sheet = Column(self._list, fill=theme.WHITE, grow=True)
        if arrangement == "beside":
            sheet.size_hint_x = 0.55
            return [Row(sheet, self._map, grow=True)]
        if arrangement == "above":
            return [self._map, sheet]
        switch = segments({False: _("Map"), True: _("List")}, lambda: self._shows_list, self._show)
        return [Column(switch, pad=(theme.GUTTER, 6)), sheet if self._shows_list else self._map]

    def _show(self, shows_list: bool) -> None:
        self._shows_list = shows_list
        self._screen.shell.update_soon()

    def _row(self, task: Task) -> Tappable:
        what = details_line(task) or traits(task.kind).label()

        def note() -> str:
            fix = self._locator.fix
            return f"{wording.way(fix.position, task.position)} · {what}" if fix else what

        badge = self._badges().get(task.id)
        tag = (
            Text(self._badge_words(badge), theme.LABEL, Tone.WARNING.ink, hug=True)
            if badge
            else None
        )
        return Tappable(
            Icon(traits(task.kind).glyph, theme.PRIMARY, 22, ground=Tone.INFO.tint),
            Column(
                Text(task.name, theme.STRONG, one_line=True),
                Row(tag, Text(note, theme.NOTE, one_line=True), gap=8),
                gap=2,
            ),
            self._row_end(task),
            action=lambda: self._on_task(task),
            gap=12,
            pad=(theme.GUTTER, 0),
            least_height=self._row_px / dp(1),
        )
