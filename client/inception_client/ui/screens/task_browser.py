"""A round's tasks, on a map and as a list, with a search that narrows both."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from kivy.metrics import dp, sp

from inception_client._task_order import TaskSearch, walking_order
from inception_client.kinds import traits
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.controls import Field, Tappable, segments
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column, Live, Part, Row, space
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

_SEARCH_FROM_TASKS = 4

_TABLET_DP = 600


class TaskBrowser(Column):
    """`row_end` makes what stands at the end of a task's row, from `row_state` of that task.

    `badges` marks tasks on the map, and `badge_words` says in the list what each sign means.
    The list has the nearest first, or with `is_route` is in a walking order with the ticked last.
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
        is_route: bool = False,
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
        self._ticked, self._row_state, self._is_route = ticked, row_state, is_route
        self._done: Collection[int] | None = None
        self._search, self._query = TaskSearch(), ""
        self._field = Field(_("Search"), is_compact=True, longest=100)
        self._map_of = partial(screen.map_of, ticked=ticked, badges=badges, on_task=on_task)
        self._narrow()
        self.follow()
        notices = Column(
            connection_notice(screen.session, screen.view.membership),
            sensor_notice(screen.session),
            gap=6,
            pad=(theme.GUTTER, 4),
        )
        toolbar = Live(self._is_tablet, self._toolbar)
        content = Live(lambda: (self._arrangement(), self._query), self._arrange_parts, grow=True)
        super().__init__(notices, toolbar, content, grow=True)

    def follow(self) -> None:
        if self._field.value != self._query:
            self._query = self._field.value
            self._narrow()
        fix, before = self._locator.fix, self._sorted_from
        if (
            fix
            and self._list.scroll_y >= 1
            and (before is None or distance_m(fix.position, before) > _RESORT_AFTER_M)
        ):
            self._sorted_from = fix.position
        done = frozenset(self._ticked() if self._is_route else ())
        if (self._sorted_from, done) != (before, self._done):
            self._done = done
            self._sort(done, is_planned=before is not None)
            self._found = self._search.matching(self._query, self._tasks)

    def _sort(self, done: Collection[int], is_planned: bool) -> None:
        here = self._sorted_from
        if self._is_route and (to_do := [task for task in self._tasks if task.id not in done]):
            route = walking_order(here or to_do[0].position, to_do, is_planned=is_planned)
            self._tasks = route + [task for task in self._tasks if task.id in done]
        elif here:
            self._tasks.sort(key=lambda task: distance_m(here, task.position))

    def _narrow(self) -> None:
        """Make the list anew for what the search finds. Its map is made when it is first shown."""

        def watch(number: int) -> object:
            task = self._found[number]
            return task.id, self._row_state(task), self._badges().get(task.id)

        self._found = self._search.matching(self._query, self._tasks)
        self._map: Part = None
        self._list: LongList = LongList(
            len(self._found),
            self._row_px,
            watch=watch,
            build=lambda number: self._row(self._found[number]),
        )

    def _is_tablet(self) -> bool:
        return bool(self._screen.shell.width >= dp(_TABLET_DP))

    def _toolbar(self, is_tablet: bool) -> list[Part]:
        """A tablet shows the map and the list at once, and needs no switch."""
        if self._field.parent:
            self._field.parent.remove_widget(self._field)
        switch = segments({False: _("Map"), True: _("List")}, lambda: self._shows_list, self._show)
        field = self._field if len(self._tasks) >= _SEARCH_FROM_TASKS else None
        return [Row(None if is_tablet else switch, field, gap=8, pad=(theme.GUTTER, 6))]

    def _arrangement(self) -> str:
        width, height = self._screen.shell.size
        if self._is_tablet():
            return "beside" if width > height else "above"
        return "list" if self._shows_list else "map"

    def _arrange_parts(self, state: tuple[str, str]) -> list[Part]:
        arrangement, _query = state
        if not self._found:
            return [space(24), Text(_("No task matches."), theme.NOTE, align="center"), space()]
        if self._map is None and arrangement != "list":
            self._map = self._map_of(self._found)
        for part in (self._map, self._list):
            if part and part.parent:
                part.parent.remove_widget(part)
        sheet = Column(self._list, fill=theme.WHITE, grow=True)
        if arrangement == "beside":
            sheet.size_hint_x = 0.55
            return [Row(sheet, self._map, grow=True)]
        if arrangement == "above":
            return [self._map, sheet]
        return [sheet if self._shows_list else self._map]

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
