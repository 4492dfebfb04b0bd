"""Tasks grouped so that a map draws a screenful of markers, however many tasks there are."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from inception_client.maps.viewport import MapPoint, Viewport, project
from inception_shared.tasks import Task

# Cells are a quarter of a tile wide, which is more than the reach of a marker.
_LEVELS_BELOW_TILES = 2

# Markers closer than 42 dp, on a tile of 256, would overlap, so they become one.
_REACH_IN_TILES = 42 / 256


class Cluster(NamedTuple):
    spot: MapPoint
    tasks: list[Task]


class Clusters:
    """Each half step of zoom is grouped once, when it is first shown."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.tasks = tasks
        self.spots = [project(task.position) for task in tasks]
        self._levels: dict[float, dict[tuple[int, int], list[Cluster]]] = {}

    def visible(self, viewport: Viewport) -> list[Cluster]:
        """Those in view, and those within a cell of it."""
        zoom = math.floor(2 * viewport.zoom) / 2
        level = math.floor(zoom) + _LEVELS_BELOW_TILES
        if zoom not in self._levels:
            self._levels[zoom] = self._group(level, _REACH_IN_TILES / 2**zoom)
        cells = self._levels[zoom]
        in_view = {(cell.x, cell.y): None for cell, _, _ in viewport.squares(level, spare=1)}
        return [cluster for cell in in_view for cluster in cells.get(cell, ())]

    def _group(self, level: int, reach: float) -> dict[tuple[int, int], list[Cluster]]:
        """Each task joins the first marker within reach, in its own cell or a neighbouring one."""
        count = 2**level
        cells: dict[tuple[int, int], list[Cluster]] = defaultdict(list)
        within_reach: dict[tuple[int, int], list[Cluster]] = defaultdict(list)
        for task, (x, y) in zip(self.tasks, self.spots, strict=True):
            cell = int(x * count), min(count - 1, int(y * count))
            for (other_x, other_y), tasks in within_reach[cell]:
                if math.hypot(math.remainder(x - other_x, 1), y - other_y) < reach:
                    tasks.append(task)
                    break
            else:
                cluster = Cluster((x, y), [task])
                cells[cell].append(cluster)
                for column in range(cell[0] - 1, cell[0] + 2):
                    for row in range(cell[1] - 1, cell[1] + 2):
                        within_reach[column % count, row].append(cluster)
        return cells
