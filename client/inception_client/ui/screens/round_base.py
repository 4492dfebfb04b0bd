"""The base class and helpers of the screens that show one round."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from inception_client.rounds import RoundView, Stage
from inception_client.session import Session
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact
from inception_client.ui.kit.layout import Column, Part
from inception_client.ui.kit.map_view import MapView
from inception_client.ui.kit.text import Text
from inception_client.ui.language import _
from inception_client.ui.shell import Screen, Shell
from inception_shared.messages import TileSource
from inception_shared.tasks import Task

_NAMES_SHOWN = 10


def deadline(session: Session, view: RoundView) -> str:
    """The time left for what she has to do, by the server's clock. It never stops her."""
    if view.stage in (Stage.OPEN, Stage.BID):
        ends = view.schedule.bidding_ends
    elif view.stage is Stage.WORKING:
        ends = view.schedule.sensing_ends
    else:
        return ""
    return wording.time_left(ends - session.server_now(view.membership))


def work_deadlines(view: RoundView) -> list[Part]:
    """The time to measure by, and the later time to send by, as they are now."""
    schedule = view.schedule
    is_extended = schedule.sensing_ends > view.announcement.sensing_ends
    measure_by = _("Now measure by") if is_extended else _("Measure by")
    has_grace = schedule.sending_ends > schedule.sensing_ends
    return [
        Fact(measure_by, wording.moment(schedule.sensing_ends)),
        Fact(_("Send by"), wording.moment(schedule.sending_ends)) if has_grace else None,
    ]


def details_line(task: Task) -> str:
    """The organizer's own columns for a place, without their headings."""
    return " · ".join(" ".join(text.split()) for _heading, text in task.details)


def tile_source(session: Session, membership: str) -> TileSource | None:
    known = session.memberships.get(membership)
    return known.feed.tiles if known and known.feed else None


class RoundScreenBase(Screen):
    def __init__(self, shell: Shell, view: RoundView) -> None:
        super().__init__(shell)
        self.key = (view.membership, view.id)
        self.terms = view.announcement

    @property
    def view(self) -> RoundView:
        """As it is now."""
        return self.session.rounds[self.key]

    def is_obsolete(self) -> bool:
        return self.key not in self.session.rounds

    def deadline(self) -> str:
        return deadline(self.session, self.view)

    def named(self, tasks: Sequence[int]) -> list[Part]:
        """How many they are, and the first few names in full."""
        visits = self.view.visits(tasks)
        names = [task.name for task in visits[:_NAMES_SHOWN]]
        names += ["…"] * (len(visits) > _NAMES_SHOWN)
        listed = Column(*(Text(name, theme.NOTE) for name in names), gap=4)
        return [Fact(_("Tasks"), str(len(visits))), listed]

    def map_of(self, tasks: Sequence[Task], **options: Any) -> MapView:
        locator, source = self.session.locator, partial(tile_source, self.session, self.key[0])
        return MapView(
            tasks, self.shell.textures, position=lambda: locator.fix, source=source, **options
        )
