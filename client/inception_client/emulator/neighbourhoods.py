"""Choose a home for each emulated worker, and the nearby tasks that she bids on."""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from inception_shared.geometry import MEAN_EARTH_RADIUS_M, Point
from inception_shared.tasks import Task

_Vector = tuple[float, float, float]


class TravelMode(NamedTuple):
    """Her usual reach and number of tasks, and what one task costs beside a walker's."""

    reach_m: float
    fewest: int
    most: int
    effort: float


ON_FOOT = TravelMode(reach_m=2_000, fewest=4, most=8, effort=1)
BY_CAR = TravelMode(reach_m=50_000, fewest=12, most=24, effort=1 / 3)

# For tasks that need people she goes so many times her usual reach: 5 km on foot.
STRETCH = 2.5

# The most tasks that she has on foot after each further look at the marks. She adds a few at a
# time: if the first to look filled their afternoons, too few would be left for outlying tasks.
# The last look is for the marks that ask for spare workers, which appear once the others are gone.
MOST_AFTER_LOOK = (11, 13, 15, 15)


def bundles(
    tasks: Sequence[Task], randomness: random.Random, travel: TravelMode = ON_FOOT
) -> Iterator[tuple[int, list[Task]]]:
    """Endless bundles, nearest task first, each with the fewest bids that any task had before it.

    Each next worker lives by the task with the fewest bids so far, as if the organizer recruited
    where people are short.
    """
    spots = [_in_space(task.position) for task in tasks]
    cells: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for index, spot in enumerate(spots):
        cells[_cell(spot, travel.reach_m)].append(index)

    @cache
    def nearest(home: int) -> list[int]:
        home_cell = _cell(spots[home], travel.reach_m)
        around = product(*((part - 1, part, part + 1) for part in home_cell))
        others = (index for cell in around for index in cells.get(cell, ()) if index != home)
        ranked = heapq.nsmallest(
            travel.most - 1, ((math.dist(spots[home], spots[i]), i) for i in others)
        )
        return [home] + [index for distance_m, index in ranked if distance_m <= travel.reach_m]

    bids = [0] * len(tasks)
    queue = [(0, randomness.random(), index) for index in range(len(tasks))]
    heapq.heapify(queue)
    while True:
        fewest, _, home = queue[0]
        if fewest == bids[home]:
            bundle = nearest(home)[: randomness.randint(travel.fewest, travel.most)]
            for index in bundle:
                bids[index] += 1
            yield fewest, [tasks[index] for index in bundle]
        heapq.heapreplace(queue, (bids[home], randomness.random(), home))


def bundle_sizes(usual: Sequence[Task], travel: TravelMode) -> list[int]:
    """The most tasks that she has after each look at the marks, the first included."""
    return [len(usual), *(round(most / travel.effort) for most in MOST_AFTER_LOOK)]


def with_marked(
    taken: Sequence[Task],
    marked: Iterable[Task],
    usual: Sequence[Task],
    size: int,
    travel: TravelMode,
) -> list[Task]:
    """What she has `taken`, and the `marked` tasks nearest her home, up to `size` in all.

    She lives by the first of her `usual` tasks. They fill her bundle if it has fewer than they are.
    """
    home = _in_space(usual[0].position)
    away = sorted((math.dist(home, _in_space(task.position)), task.id, task) for task in marked)
    near = [task for away_m, _, task in away if away_m <= STRETCH * travel.reach_m]
    bundle = list(dict.fromkeys([*taken, *near]))[: max(size, len(taken))]
    return list(dict.fromkeys([*bundle, *usual]))[: max(len(usual), len(bundle))]


def _in_space(point: Point) -> _Vector:
    """Metres from the Earth's centre, where no meridian or pole is special."""
    lat, lon = math.radians(point.lat), math.radians(point.lon)
    across_m = MEAN_EARTH_RADIUS_M * math.cos(lat)
    return across_m * math.cos(lon), across_m * math.sin(lon), MEAN_EARTH_RADIUS_M * math.sin(lat)


def _cell(spot: _Vector, side_m: float) -> tuple[int, ...]:
    return tuple(math.floor(part / side_m) for part in spot)
