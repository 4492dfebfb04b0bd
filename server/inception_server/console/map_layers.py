"""Places, tasks and results as map layers, with a table row for each mark."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from attrs import frozen

from inception_server import kinds
from inception_server.campaigns.rounds.coverage import TaskCoverage
from inception_server.console.paging import Page, page_of
from inception_server.console.wording import figure, quantity
from inception_server.files.places import Place
from inception_server.files.questions import counted
from inception_server.files.results import WHY_NO_RESULT, Publication, PublishedResult
from inception_server.store.tables import State
from inception_shared.geometry import Point, length_m

# About 10 cm, and what keeps a city's map small.
_DEGREE_DECIMALS = 6

# As many steps of one colour as the eye tells apart.
_VALUE_STEPS = 5


class Mark(NamedTuple):
    """`tone` picks the symbol, in figures.css and marks.js. `radius_m` is a circle around it."""

    number: int
    name: str
    lat: float
    lon: float
    tone: str
    detail: str
    path: Sequence[Point] = ()
    radius_m: float = 0


@frozen
class Layer:
    """`labels` says what each tone means, in the legend's order."""

    marks: Sequence[Mark]
    labels: Mapping[str, str]

    @property
    def legend(self) -> list[tuple[str, str, int]]:
        counts = Counter(mark.tone for mark in self.marks)
        return [(tone, label, counts[tone]) for tone, label in self.labels.items() if counts[tone]]

    def page(self) -> Page[Mark]:
        return page_of("tasks", self.marks, lambda mark: f"{mark.name} {self.labels[mark.tone]}")

    def for_script(self) -> dict[str, Any]:
        """Details repeat, so each is sent once."""
        details: dict[str, int] = {}
        rows = [
            [
                mark.name,
                round(mark.lat, _DEGREE_DECIMALS),
                round(mark.lon, _DEGREE_DECIMALS),
                mark.tone,
                details.setdefault(mark.detail, len(details)),
                mark.radius_m,
                [[round(degrees, _DEGREE_DECIMALS) for degrees in point] for point in mark.path],
            ]
            for mark in self.marks
        ]
        return {"labels": self.labels, "details": list(details), "marks": rows}


def of_places(places: Sequence[Place]) -> Layer:
    marks = []
    for number, place in enumerate(places, start=1):
        has_truth = place.true_position is not None or place.true_value is not None
        tone = "known" if has_truth else "step-4" if place.path else "plain"
        detail = f"{length_m(place.path):,.0f} m long" if place.path else ""
        marks.append(Mark(number, place.name, place.lat, place.lon, tone, detail, place.path))
    return Layer(marks, {"plain": "Point", "step-4": "Stretch of road", "known": "Truth known"})


def of_coverage(tasks: Sequence[TaskCoverage], state: State) -> Layer:
    if state in (State.DRAFT, State.CANCELLED):
        labels = {"plain": "Task", "known": "Calibration task"}
    elif state in (State.BIDDING, State.AWARDING):
        labels = {"good": "Enough bids", "part": "Needs more bids", "none": "Needs a first bid"}
    elif state is State.OVER_BUDGET:
        labels = {"good": "Covered"}
    else:
        labels = {"good": "Promise met", "part": "Needs more readings", "none": "No reading yet"}
    labels["bad"] = "Dropped"  # At any stage, since the auction may end while a page is being made.
    marks = [
        Mark(task.id, task.name, task.lat, task.lon, *_progress(each, state), task.path)
        for each in tasks
        for task in [each.task]
    ]
    return Layer(marks, labels)


def _progress(each: TaskCoverage, state: State) -> tuple[str, str]:
    if state in (State.DRAFT, State.CANCELLED):
        return "known" if each.is_calibration else "plain", ""
    if each.dropped:
        return "bad", "The bids within the limit could not cover it"
    if state is State.OVER_BUDGET:
        return "good", counted(each.hired, "worker")
    tone = "good" if each.share == 1 else "part" if each.workers else "none"
    if state in (State.BIDDING, State.AWARDING):
        so_far = counted(each.workers, "bid")
    else:
        so_far = f"{each.workers:,} of {counted(each.hired, 'reading')}"
    return tone, f"{so_far}, about {each.share:.0%} of what it needs" if tone == "part" else so_far


def of_results(publication: Publication) -> Layer:
    """A task with no result is drawn where the organizer put it, and says so."""
    edges, labels = _value_steps(publication.results)
    labels |= {
        "good": "Promise met",
        "part": "Less accurate than promised",
        "plain": "Could not be measured",
        "none": "No result: no reading",
        "bad": "No result: too few bids",
    }
    written = cache(quantity)
    marks = []
    for result in publication.results:
        task, radius_m = result.task, 0.0
        if result.guaranteed is None or result.typical is None:
            tone = {"no_reading": "none", "dropped": "bad"}.get(result.status, "plain")
            why = f"{WHY_NO_RESULT[result.status].removeprefix('No result: ').capitalize()} "
            detail = f"{why if tone == 'plain' else ''}Shown at its rough position"
        else:
            tone = "good" if result.guaranteed <= result.promised else "part"
            guaranteed = written(result.guaranteed, task.unit)
            if result.value is None:
                detail, radius_m = f"Within {guaranteed}", result.guaranteed
            else:
                detail = f"{figure(result.value, 3)} ± {guaranteed}"
                tone = f"step-{bisect_right(edges, result.value) + 1}" if edges else tone
            detail += f", typically {written(result.typical, task.unit)} off"
        position = result.position or task.position
        marks.append(Mark(task.id, task.name, *position, tone, detail, task.path, radius_m))
    return Layer(marks, labels)


def _value_steps(results: Sequence[PublishedResult]) -> tuple[list[float], dict[str, str]]:
    """Even steps over the range, if all values share one."""
    scales = {
        (r.task.low, r.task.high, r.task.unit)
        for r in results
        if not kinds.is_position(r.task.kind)
    }
    if len(scales) != 1:
        return [], {}
    low, high, unit = scales.pop()
    ends = [low + (high - low) * step / _VALUE_STEPS for step in range(_VALUE_STEPS + 1)]
    labels = {
        f"step-{step}": f"{figure(ends[step - 1])} to {quantity(ends[step], unit)}"
        for step in range(1, _VALUE_STEPS + 1)
    }
    return ends[1:-1], labels
