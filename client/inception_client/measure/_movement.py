"""Tell a phone that is moving from one at rest whose position wanders, by its track.

A receiver's own speed is not enough: many recordings have none, and a slow walk is no faster than
what a phone at rest may report.
"""

import math
import statistics
from collections.abc import Sequence
from itertools import combinations

from inception_client.measure.fixes import median_position
from inception_client.sensors.interface import Fix
from inception_shared.geometry import Point, to_local

# Over 20 s, well-behaved phones at rest kept up 0.21 m/s at most. A slow walk is about 0.7.
_MIN_STEADY_MPS = 0.35

# A shorter move is lost in a phone's ordinary error.
_MIN_MOVE_M = 5.0

# At rest, n scattered fixes seldom seem to move more than this many times their jitter over √n.
_JITTERS = 6.0

# A receiver that mostly reports less than this says that it is at rest.
_AT_REST_MPS = 0.2

# More fixes than this tell no more, and a receiver may give ten a second.
_ENOUGH_FIXES = 30


def is_moving(fixes: Sequence[Fix]) -> bool:
    """Whether the track, in order of time, goes on steadily from its first third to its last.

    Each third is taken at its median, so neither stray fixes nor one jump count as movement.
    """
    if len(fixes) < 3:
        return False
    fixes = fixes[:: max(1, len(fixes) // _ENOUGH_FIXES)]
    thirds = [fixes[len(fixes) * part // 3 : len(fixes) * (part + 1) // 3] for part in range(3)]
    spots = [_local(fixes[0], median_position(third)) for third in thirds]
    times_s = [statistics.median(fix.time_s for fix in third) for third in thirds]
    is_steady = all(
        abs(spots[i + 1] - spots[i]) >= _MIN_STEADY_MPS * (times_s[i + 1] - times_s[i])
        for i in range(2)
    )
    return is_steady and max(abs(a - b) for a, b in combinations(spots, 2)) > _doubt_m(fixes)


def _doubt_m(fixes: Sequence[Fix]) -> float:
    """How far these fixes may seem to move while the phone is at rest."""
    doubt_m = max(_MIN_MOVE_M, _JITTERS * _jitter_m(fixes) / math.sqrt(len(fixes)))
    speeds = [fix.speed_mps for fix in fixes if fix.speed_mps is not None]
    if speeds and statistics.median(speeds) < _AT_REST_MPS:
        # Some loggers write 0 for a speed that they lack, so it is believed only so far.
        return max(doubt_m, 2 * statistics.median(fix.accuracy_m or 0 for fix in fixes))
    return doubt_m


def _jitter_m(fixes: Sequence[Fix]) -> float:
    """How far a fix lies from where its two neighbours would put it: the upper quartile."""
    misses_m = []
    for before, fix, after in zip(fixes, fixes[1:], fixes[2:], strict=False):
        share = (fix.time_s - before.time_s) / (after.time_s - before.time_s)
        misses_m.append(abs(_local(before, fix.position) - share * _local(before, after.position)))
    return sorted(misses_m)[len(misses_m) * 3 // 4]


def _local(origin: Fix, point: Point) -> complex:
    return complex(*to_local(origin.position, point))
