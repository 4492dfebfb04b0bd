"""Published results, of a round or of a whole campaign, and their exports.

Every task is listed with its status. Only a published one has a geometry or a value, so that the
organizer's rough position can never pass for a result. Nothing here knows about workers.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from inception_server import kinds
from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from inception_shared.tasks import Task

Status = Literal[
    "published", "no_reading", "dropped", "not_there", "outside_square", "no_access", "no_signal"
]

MEDIA_TYPES = {
    "geojson": "application/geo+json",
    "csv": "text/csv; charset=utf-8",
    "kml": "application/vnd.google-earth.kml+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

WHY_NO_RESULT = {
    "no_reading": "No result: no reading was used.",
    "dropped": "No result: the bids could not cover this task.",
    "not_there": "No result: most who went say that it is not there.",
    "outside_square": "No result: most who went say that it lies outside the search square.",
    "no_access": "No result: most who went could not get to it.",
    "no_signal": "No result: most who went had no usable signal.",
}


@dataclass(frozen=True)
class Origin:
    """The round that a result on the campaign's map comes from."""

    round_name: str
    settled_at: datetime
    confidence: float
    epsilon: float


@dataclass(frozen=True)
class PublishedResult:
    """`position` (a place) and `value` (the other kinds) are perturbed. Errors are in `task.unit`.

    `guaranteed` is a radius for a place, and a ± otherwise. `typical` is an estimate. For a
    question, `value` is the position of the answer among the task's options.
    """

    task: Task
    status: Status
    position: Point | None
    value: float | None
    guaranteed: float | None
    promised: float
    typical: float | None
    place_id: str = ""
    origin: Origin | None = None

    def __post_init__(self) -> None:
        result = self.position if kinds.is_position(self.task.kind) else self.value
        if self.status == "published" and result is None:
            raise ValueError(f"Task {self.task.id} is published without a result")

    @property
    def answer(self) -> str | None:
        if self.status != "published" or self.value is None or not self.task.options:
            return None
        return self.task.options[round(self.value)]

    @property
    def meets_promise(self) -> bool:
        return self.guaranteed is not None and self.guaranteed <= self.promised

    @property
    def points(self) -> Sequence[Point]:
        """Nothing, the one point of a result, or its line. An answer leaves that to its place."""
        if self.status != "published" or self.task.asked_at:
            return ()
        if kinds.is_position(self.task.kind) and self.position is not None:
            return (self.position,)
        return self.task.path or (self.task.position,)


class Listing(NamedTuple):
    """What the organizer's file says of a place.

    `position` is for her alone: it is a rough position, and may be a calibration task's truth.
    """

    columns: Mapping[str, str]
    position: Point | None = None


class Feature(NamedTuple):
    """One row of an export, and one mark on a map. `results` are all of its own, `main` first."""

    results: Sequence[PublishedResult]
    listing: Listing

    @property
    def main(self) -> PublishedResult:
        return self.results[0]


@dataclass(frozen=True)
class Publication:
    """`statement` is the privacy statement. A `settled_at` with no time zone is in UTC.

    A campaign's map has no `round_name`, and the lowest confidence and highest ε of its rounds.
    `listings` holds, by place, only what the reader may see. It is no part of the results.
    """

    round_name: str
    campaign_name: str
    settled_at: datetime
    confidence: float
    epsilon: float
    statement: str
    results: tuple[PublishedResult, ...]
    listings: Mapping[str, Listing] = field(default_factory=dict, compare=False)

    @property
    def is_campaign(self) -> bool:
        return not self.round_name

    def features(self) -> list[Feature]:
        """One for each place of a campaign, or each task of a round. Answers join their place."""
        groups: list[list[PublishedResult]] = []
        at_place: dict[str, list[PublishedResult]] = defaultdict(list)
        for result in sorted(self.results, key=lambda each: bool(each.task.options)):
            group = at_place[result.place_id]
            if not (result.place_id and (self.is_campaign or result.task.options)) and group:
                group = []
            if not group:
                groups.append(group)
            group.append(result)
        unlisted = Listing({})
        return [
            Feature(
                sorted(group, key=_precedence) if len(group) > 1 else group,
                self.listings.get(group[0].place_id, unlisted),
            )
            for group in groups
        ]


def _precedence(result: PublishedResult) -> tuple[bool, ...]:
    """An answer never places the mark: it was given at the rough position."""
    is_position = kinds.is_position(result.task.kind)
    return bool(result.task.options), result.status != "published", not is_position


def export_results(publication: Publication, format: str) -> bytes:
    """`format` is a key of `MEDIA_TYPES`."""
    from inception_server.files._result_exports import WRITERS  # It imports this module.

    if format not in WRITERS:
        raise BadInput(f"{format!r} is not a format for results. Use {', '.join(WRITERS)}.")
    return WRITERS[format](publication)
