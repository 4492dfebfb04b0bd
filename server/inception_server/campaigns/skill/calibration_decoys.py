"""Make calibration tasks look like the others, with the truth away from the square's centre.

Only calibration tasks are moved. Moving another's square could put its place outside it.
"""

import hmac
import random
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from inception_server import kinds
from inception_server.campaigns.access import Access
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, distance_m, from_local, to_local

# How far a truth lies from the centre on its further axis, as a share of the side. Nearer, and
# sending the centre from home would pass for a poor phone. A moved square keeps it within the
# second figure, since the edge would clamp her errors and flatter her.
MIN_OFFSET = 0.2
MAX_OFFSET = 0.35

# About 10 cm. Further digits say nothing but which program wrote them.
MAX_DECIMALS = 6

# Rounding must not send a worker to read a number from somewhere else.
MAX_ROUNDING_M = 10.0

# Enough to find a grid point at a fit distance, if there is one.
_ATTEMPTS = 200

TaskRow = dict[str, Any]


def checked_truth(row: TaskRow, position: Point | None, value: float | None) -> list[float] | None:
    """The truth, normalized like a reading."""
    low, high, unit = row["low"], row["high"], row["unit"]
    if kinds.is_position(row["kind"]):
        if value is not None:
            raise BadInput("A place's truth is a position, not a value.")
        if position is None:
            return None
        centre = Point(row["lat"], row["lon"])
        truth = _normalized(centre, position, high - low)
        if not all(0 <= each <= 1 for each in truth):
            raise BadInput(
                f"Its true position is {distance_m(centre, position):,.0f} m away, outside its "
                f"{high - low:g} m square. Correct the position or widen the square."
            )
        return truth
    if position is not None:
        raise BadInput(f"The truth of a {row['kind']} task is a value, not a position.")
    if value is None:
        return None
    if kinds.is_question(row["kind"]) and value not in range(len(row["options"])):
        raise BadInput(f"Its true answer is a position in the list, 0 to {high:g}, not {value:g}.")
    if not low <= value <= high:
        limits = f"{low:g} to {high:g} {unit}".rstrip()
        raise BadInput(f"Its true value, {value:g}, is outside its range of {limits}.")
    return [(value - low) / (high - low)]


def hide_truths(access: Access, rows: Sequence[TaskRow]) -> list[TaskRow]:
    """The tasks in the order in which to number them. Without calibration, nothing changes.

    A question goes where its place's task goes, or its position would give that one's truth away.
    """
    if not any(row["truth"] for row in rows):
        return list(rows)
    visited = {row["place_id"] for row in rows if not kinds.is_question(row["kind"])}
    asked: list[TaskRow] = []
    others: list[TaskRow] = []
    for row in rows:
        is_asked = kinds.is_question(row["kind"]) and row["place_id"] in visited
        (asked if is_asked else others).append(row)
    ordinary = [_trimmed(row) for row in others if not row["truth"]]
    precisions = sorted(_decimals(Point(row["lat"], row["lon"])) for row in ordinary)
    known = [_blended(access, row, precisions or [MAX_DECIMALS]) for row in others if row["truth"]]
    tasks = ordinary + known
    positions = {row["place_id"]: {"lat": row["lat"], "lon": row["lon"]} for row in tasks}
    tasks += [row | positions[row["place_id"]] for row in asked]
    access.platform.randomness.shuffle(tasks)
    return tasks


def _blended(access: Access, row: TaskRow, precisions: Sequence[int]) -> TaskRow:
    """Written with as many decimals as one of the other tasks, or as few more as will do."""
    if kinds.traits(row["kind"]).is_line:
        return _trimmed(row)
    given, side_m = Point(row["lat"], row["lon"]), row["high"] - row["low"]
    is_place = kinds.is_position(row["kind"])
    truth = from_local(given, *((t - 0.5) * side_m for t in row["truth"])) if is_place else given
    usual = precisions[int(_secret_stream(access, truth, "digits").random() * len(precisions))]
    for decimals in range(usual, MAX_DECIMALS + 1):
        randomness = _secret_stream(access, truth, "square")
        kept = _rewritten(given, decimals, randomness)
        is_near = distance_m(given, kept) <= MAX_ROUNDING_M
        if not is_place:
            if is_near:
                return {**row, **kept._asdict()}
            continue
        for centre in _centres(kept, truth, side_m, decimals, randomness):
            normalized = _normalized(centre, truth, side_m)
            offset = max(abs(each - 0.5) for each in normalized)
            if MIN_OFFSET <= offset <= (0.5 if centre == kept and is_near else MAX_OFFSET):
                return {**row, **centre._asdict(), "truth": normalized}
    raise AssertionError("Six decimals are finer than the smallest square needs.")


def _centres(
    first: Point, truth: Point, side_m: float, decimals: int, randomness: random.Random
) -> Iterator[Point]:
    yield first
    reach_m = MAX_OFFSET * side_m
    for _ in range(_ATTEMPTS):
        east_m, north_m = (randomness.uniform(-reach_m, reach_m) for _ in range(2))
        yield _rounded(from_local(truth, east_m, north_m), decimals)


def _secret_stream(access: Access, truth: Point, purpose: str) -> random.Random:
    """The same for the same truth. Fresh squares, round after round, would average to it."""
    subject = f"calibration/{purpose}/{access.campaign_id}/{truth.lat:.5f}/{truth.lon:.5f}"
    secret = access.platform.key.export().encode()
    return random.Random(hmac.digest(secret, subject.encode(), "sha256"))


def _rewritten(point: Point, decimals: int, randomness: random.Random) -> Point:
    """Digits that it lacks are made up, within a few metres, so that it does not end in zeros."""
    own = _decimals(point)
    half_step = 0.5 * 10.0 ** -max(own, 4) if own < decimals else 0.0
    lat, lon = (each + randomness.uniform(-half_step, half_step) for each in point)
    return _rounded(Point(min(max(lat, -90), 90), min(max(lon, -180), 180)), decimals)


def _trimmed(row: TaskRow) -> TaskRow:
    position = _rounded(Point(row["lat"], row["lon"]), MAX_DECIMALS)
    path = [_rounded(point, MAX_DECIMALS) for point in row["path"]]
    return {**row, **position._asdict(), "path": path}


def _rounded(point: Point, decimals: int) -> Point:
    return Point(round(point.lat, decimals), round(point.lon, decimals))


def _decimals(point: Point) -> int:
    return max(0, *(-int(Decimal(str(each)).normalize().as_tuple().exponent) for each in point))


def _normalized(centre: Point, truth: Point, side_m: float) -> list[float]:
    return [0.5 + offset_m / side_m for offset_m in to_local(centre, truth)]
