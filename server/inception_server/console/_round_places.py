"""A round's tasks as its page counts and lists them: by place, whatever is asked at each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from attrs import evolve, frozen

from inception_server.campaigns.rounds.coverage import TaskCoverage
from inception_server.console import map_layers
from inception_server.store.tables import State


@frozen
class RoundPlaces:
    """Three lists in one order. `coverage` is numbered from 1, as the map's marks must be."""

    ids: list[str]
    task_ids: list[int]
    coverage: list[TaskCoverage]

    @classmethod
    def of(cls, tasks: Sequence[TaskCoverage], place_ids: Mapping[int, str]) -> "RoundPlaces":
        by_id, by_place = {each.task.id: each for each in tasks}, defaultdict(list)
        for task_id, place_id in place_ids.items():
            if task_id in by_id:  # A colleague may have edited the draft between the two queries.
                by_place[place_id].append(by_id[task_id])
        return cls(
            list(by_place),
            [theirs[0].task.id for theirs in by_place.values()],
            [_as_one(theirs, number) for number, theirs in enumerate(by_place.values(), start=1)],
        )

    @property
    def covered(self) -> int:
        return sum(each.share == 1 for each in self.coverage)

    @property
    def dropped(self) -> int:
        return sum(each.dropped for each in self.coverage)

    @property
    def short(self) -> list[TaskCoverage]:
        """Those that lack the most come first."""
        return sorted((each for each in self.coverage if each.share < 1), key=lambda e: e.share)

    def layer(self, state: State) -> map_layers.Layer:
        return map_layers.of_coverage(self.coverage, state)


def _as_one(tasks: Sequence[TaskCoverage], number: int) -> TaskCoverage:
    """A place is as short of people as its shortest task, and dropped only if all of them are."""
    first = tasks[0]
    if len(tasks) == 1 and first.task.id == number:
        return first
    return evolve(
        min(tasks, key=lambda each: (each.dropped, each.share)),
        task=evolve(first.task, id=number),
        is_calibration=any(each.is_calibration for each in tasks),
        share=min(each.share for each in tasks),
    )
