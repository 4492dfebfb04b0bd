"""Places, tasks and results as map layers, with a table row for each mark."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from attrs import frozen
from flask import get_template_attribute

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

# In m/s², whatever a task's range. A smooth road gives about 0.3 and a bad one about 1.
_ROAD_EDGES = (0.5, 0.75, 1.0, 1.5)
_ROAD_TONES = [f"road-{step}" for step in range(1, len(_ROAD_EDGES) + 2)]


class Mark(NamedTuple):
    """`tone` picks the symbol, in the stylesheets and marks.js. `radius_m` is a circle around it.

    Its popup says `words`, or else the tone's label and `detail`. With `asked_at` it is only a row
    of the table, and the mark of that number stands for it.
    """

    number: int
    name: str
    lat: float
    lon: float
    tone: str
    detail: str
    path: Sequence[Point] = ()
    radius_m: float = 0
    words: Sequence[str] = ()
    asked_at: int | None = None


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
        """Words repeat, so each line is sent once."""
        lines: dict[str, int] = {}
        rows = [
            [
                mark.name,
                round(mark.lat, _DEGREE_DECIMALS),
                round(mark.lon, _DEGREE_DECIMALS),
                mark.tone,
                [
                    lines.setdefault(line, len(lines))
                    for line in mark.words or (self.labels[mark.tone], mark.detail)
                ],
                mark.radius_m,
                [[round(degrees, _DEGREE_DECIMALS) for degrees in point] for point in mark.path],
                mark.number,
            ]
            for mark in self.marks
            if mark.asked_at is None
        ]
        return {"lines": list(lines), "marks": rows}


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
        labels = {"plain": "Place", "known": "Answer known"}
    elif state in (State.BIDDING, State.AWARDING):
        labels = {"good": "Enough bids", "part": "Needs more bids", "none": "Needs a first bid"}
    elif state is State.OVER_BUDGET:
        labels = {"good": "Covered"}
    else:
        labels = {"good": "Promise met", "part": "Needs more readings", "none": "No reading yet"}
    labels["bad"] = "Dropped"  # At any stage, since the auction may end while a page is being made.
    marks = [
        Mark(
            task.id,
            f"{task.name} {task.question}".strip(),
            *task.position,
            *_progress(each, state),
            task.path,
            asked_at=task.asked_at,
        )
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


class ValueTones:
    """A tone for each road, from smooth to rough, and for each number if all share one range."""

    def __init__(self, results: Sequence[PublishedResult]) -> None:
        scales = {(t.kind, t.low, t.high, t.unit) for r in results if not (t := r.task).options}
        ranges = [
            (low, high, unit)
            for kind, low, high, unit in scales
            if not kinds.is_position(kind) and not kinds.traits(kind).is_line
        ]
        road_word = get_template_attribute("_result_words.html", "road")
        self.roads = {tone: road_word(tone).unescape() for tone in _ROAD_TONES}
        self.steps: dict[str, str] = {}
        self._edges: list[float] = []
        if len(ranges) == 1:
            low, high, unit = ranges[0]
            ends = [low + (high - low) * step / _VALUE_STEPS for step in range(_VALUE_STEPS + 1)]
            between = get_template_attribute("_result_words.html", "between")
            self._edges = ends[1:-1]
            self.steps = {
                f"step-{step}": between(*pair, unit).unescape()
                for step, pair in enumerate(pairwise(ends), start=1)
            }
        self.labels = self.roads | self.steps

    def of(self, result: PublishedResult) -> str | None:
        if result.value is None or result.task.options:
            return None
        if kinds.traits(result.task.kind).is_line:
            return _ROAD_TONES[bisect_right(_ROAD_EDGES, result.value)]
        return f"step-{bisect_right(self._edges, result.value) + 1}" if self._edges else None


def of_results(publication: Publication) -> Layer:
    """For the team alone: a task with no result is drawn where the organizer put it."""
    tones = ValueTones(publication.results)
    labels = tones.labels | {
        "good": "Promise met",
        "part": "Less accurate than promised",
        "plain": "Could not be measured",
        "none": "No result: no reading",
        "bad": "No result: too few bids",
    }
    written = cache(quantity)
    marks = []
    for feature in publication.features():
        result, task, radius_m = feature.main, feature.main.task, 0.0
        if result.guaranteed is None or result.typical is None:
            tone = {"no_reading": "none", "dropped": "bad"}.get(result.status, "plain")
            why = f"{WHY_NO_RESULT[result.status].removeprefix('No result: ').capitalize()} "
            parts = [f"{why if tone == 'plain' else ''}Shown at its rough position"]
        else:
            tone = tones.of(result) or ("good" if result.meets_promise else "part")
            guaranteed = written(result.guaranteed, task.unit)
            if result.value is None:
                found, radius_m = f"Within {guaranteed}", result.guaranteed
            else:
                found = f"{figure(result.value, 3)} ± {guaranteed}"
            typical = written(result.typical, task.unit)
            parts = [] if task.options else [f"{found}, typically {typical} off"]
        detail = ". ".join(parts + [_answer(each) for each in feature.results if each.task.options])
        position = result.position or task.position
        marks.append(Mark(task.id, task.name, *position, tone, detail, task.path, radius_m))
    return Layer(marks, labels)


def _answer(result: PublishedResult) -> str:
    doubt = " (less sure than promised)" if result.answer and not result.meets_promise else ""
    return f"{result.task.question} {result.answer or 'No answer'}{doubt}"
