"""Rename, move, add and remove a draft's places. An edit applies to every task at the place.

A place goes by its id, since calibration shuffles the tasks' numbers. The campaign's record of it
keeps what her file said.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from attrs import frozen

from inception_server import kinds
from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.drafts import MIN_STRETCH_M
from inception_server.campaigns.skill.calibration import changing_tasks
from inception_server.campaigns.skill.calibration_decoys import TaskRow, checked_truth
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.campaigns.validation import one_line, within
from inception_server.store.tables import Round, State
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.geometry import Point, distance_m, from_local, length_m
from inception_shared.limits import MAX_ROUND_TASKS
from inception_shared.tasks import Task

# A correction of a rough position. Further away, a known value would be that of somewhere else.
KNOWN_VALUE_HOLDS_M = 50.0

_FORGET_FIRST = "If it really is elsewhere, first forget the answer that you gave for it."


@frozen
class DraftPlace:
    """`tasks` has what is measured there first, and then the questions."""

    id: str
    tasks: Sequence[PromisedTask]

    @property
    def task(self) -> Task:
        return self.tasks[0].task

    @property
    def points(self) -> Sequence[Point]:
        return self.task.path or [self.task.position]


def listing(access: Access, round_id: str) -> list[DraftPlace]:
    by_place = defaultdict(list)
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        if round_.state is not State.DRAFT:
            raise InceptionError(Code.WRONG_STATE, "A round's places are fixed once it opens.")
        for each in load_tasks(session, round_):
            by_place[each.place_id].append(each)
    return [
        DraftPlace(place_id, sorted(tasks, key=lambda each: bool(each.task.options)))
        for place_id, tasks in by_place.items()
    ]


def find(drafted: Sequence[DraftPlace], place_id: str) -> DraftPlace:
    for place in drafted:
        if place.id == place_id:
            return place
    raise _no_such(place_id)


def change(
    access: Access,
    round_id: str,
    place_id: str,
    *,
    name: str | None = None,
    points: Sequence[Point] | None = None,
) -> None:
    """`points` is one position, or a stretch's line. What is left out stays."""
    with changing_tasks(access, round_id) as (session, rows):
        if not (tasks := _by_place(rows).get(place_id)):
            raise _no_such(place_id)
        if points is not None:
            _check_points(points, is_line=_is_line(tasks))
            for row in tasks:
                _move(row, points)
        if name is not None:
            for row in tasks:
                row["name"] = one_line(name, "The name")
        access.audit(session, "round.change_place", round_id, name=tasks[0]["name"])


def add(access: Access, round_id: str, name: str, points: Sequence[Point]) -> str:
    """The new place's id. It gets the tasks of the draft's other places of its shape."""
    name, is_line = one_line(name, "The name"), len(points) > 1
    with changing_tasks(access, round_id) as (session, rows):
        by_place = _by_place(rows)
        alike = [tasks for tasks in by_place.values() if _is_line(tasks) == is_line]
        _check_points(points, is_line=is_line if alike else not is_line)
        listed = places.NewPlace(name=name, lat=points[0].lat, lon=points[0].lon, columns={})
        (place_id,) = places.store(access, session, [listed])
        if place_id in by_place:
            raise BadInput(
                f"The draft has this place already, as {by_place[place_id][0]['name']!r}."
            )
        for model in max(
            alike, key=lambda tasks: (not all(r["options"] for r in tasks), len(tasks))
        ):
            rows.append({**model, "name": name, "place_id": place_id, "truth": None})
            _move(rows[-1], points)
        if len(rows) > MAX_ROUND_TASKS:
            raise BadInput(f"A round has at most {MAX_ROUND_TASKS:,} tasks.")
        access.audit(session, "round.add_place", round_id, name=name)
    return place_id


def remove(access: Access, round_id: str, place_ids: Collection[str]) -> None:
    with changing_tasks(access, round_id) as (session, rows):
        by_place, unwanted = _by_place(rows), set(place_ids)
        if unknown := unwanted - by_place.keys():
            raise _no_such(min(unknown))
        if unwanted == by_place.keys():
            raise BadInput("A round needs at least one place. Delete the draft instead.")
        rows[:] = [row for row in rows if row["place_id"] not in unwanted]
        for place_id in sorted(unwanted):
            access.audit(
                session, "round.remove_place", round_id, name=by_place[place_id][0]["name"]
            )


def _by_place(rows: Sequence[TaskRow]) -> dict[str, list[TaskRow]]:
    by_place = defaultdict(list)
    for row in rows:
        by_place[row["place_id"]].append(row)
    return by_place


def _is_line(tasks: Sequence[TaskRow]) -> bool:
    return any(row["path"] for row in tasks)


def _check_points(points: Sequence[Point], *, is_line: bool) -> None:
    for point in points:
        within(point.lat, -90, 90, "The latitude")
        within(point.lon, -180, 180, "The longitude")
    if is_line and (len(points) < 2 or length_m(points) < MIN_STRETCH_M):
        raise BadInput(f"A stretch of road needs a line at least {MIN_STRETCH_M:g} m long.")
    if not is_line and len(points) != 1:
        raise BadInput("This place needs one position: a latitude and a longitude.")


def _move(row: TaskRow, points: Sequence[Point]) -> None:
    """A true position stays where it is on the ground, though it is stored as part of a square."""
    centre = Point(row["lat"], row["lon"])
    before = row["path"] or [centre]
    row.update(lat=points[0].lat, lon=points[0].lon, path=list(points) if row["path"] else [])
    if not row["truth"]:
        return
    if kinds.is_position(row["kind"]):
        truth = from_local(centre, *((t - 0.5) * (row["high"] - row["low"]) for t in row["truth"]))
        try:
            row["truth"] = checked_truth(row, truth, None)
        except BadInput as error:
            raise BadInput(
                f"That is {distance_m(points[0], truth):,.0f} m from where you said that it "
                f"really is, so workers would not find it. {_FORGET_FIRST}"
            ) from error
        return
    after = row["path"] or points[:1]
    moved_m = max(distance_m(before[end], after[end]) for end in (0, -1))
    if moved_m > KNOWN_VALUE_HOLDS_M:
        raise BadInput(
            f"That moves it {moved_m:,.0f} m, where its known answer may not hold. {_FORGET_FIRST}"
        )


def _no_such(place_id: str) -> InceptionError:
    return InceptionError(Code.NOT_FOUND, f"The draft has no place {place_id[:40]!r}.")
