"""Finding tasks by their words, and putting a worker's own in an order to walk."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from inception_shared.geometry import Point, to_local
from inception_shared.tasks import Task

# Untangling a longer route than this would stall the screen, and nobody walks one.
_MAX_UNTANGLED = 150

# She has made her plans by the order that she saw, so it gives way only to a much shorter one.
_WORTH_A_CHANGE = 0.8


class TaskSearch:
    """In names and details, whatever their case and accents."""

    def __init__(self) -> None:
        self._texts: dict[int, str] = {}

    def matching(self, query: str, tasks: Sequence[Task]) -> list[Task]:
        """Those that hold every word of `query`, in their order."""
        words = _plain(query).split()
        return [task for task in tasks if all(word in self._text(task) for word in words)]

    def _text(self, task: Task) -> str:
        if task.id not in self._texts:
            self._texts[task.id] = _plain(" ".join([task.name, *(t for _, t in task.details)]))
        return self._texts[task.id]


def walking_order(start: Point, tasks: Sequence[Task], *, is_planned: bool = False) -> list[Task]:
    """A short walk from `start` past every task: the nearest next, then untangled by 2-opt.

    With `is_planned`, `tasks` are in the order that she is following, which is kept if it will do.
    """
    if not tasks:
        return []
    points = [start, *(task.position for task in tasks)]
    spots = [complex(*to_local(points[1], point)) for point in points]
    route, left = [0], list(range(1, len(spots)))
    while left:
        route.append(min(left, key=lambda stop: abs(spots[stop] - spots[route[-1]])))
        left.remove(route[-1])
    if len(tasks) <= _MAX_UNTANGLED:
        _untangle(route, spots)
    if is_planned and _length_m([spots[s] for s in route]) > _WORTH_A_CHANGE * _length_m(spots):
        return list(tasks)
    return [tasks[stop - 1] for stop in route[1:]]


def _untangle(route: list[int], spots: Sequence[complex]) -> None:
    """Reverse any part of the route whose reversal saves a metre. The start stays first."""

    def leg_m(a: int, b: int) -> float:
        return abs(spots[route[a]] - spots[route[b]]) if b < len(route) else 0.0

    is_shorter = True
    while is_shorter:
        is_shorter = False
        for first in range(1, len(route)):
            for last in range(first + 1, len(route)):
                before_m = leg_m(first - 1, first) + leg_m(last, last + 1)
                if before_m - leg_m(first - 1, last) - leg_m(first, last + 1) >= 1:
                    route[first : last + 1] = reversed(route[first : last + 1])
                    is_shorter = True


def _length_m(spots: Sequence[complex]) -> float:
    return sum(abs(b - a) for a, b in pairwise(spots))


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.category(c).startswith("M")).casefold()
