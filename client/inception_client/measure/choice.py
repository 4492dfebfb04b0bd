"""Make the answer that she picks a measurement."""

from inception_client.measure.fixes import is_plainly_elsewhere
from inception_client.measure.measurement import Measurement, Reason, Refused, quality_of
from inception_client.sensors.interface import Fix
from inception_shared.geometry import distance_m, length_m
from inception_shared.tasks import Task

# The organizer's position is rough, and she may have stepped back to look.
_SITE_RADIUS_M = 150.0


def measure_choice(task: Task, index: int, visit: Task, fix: Fix | None, now: float) -> Measurement:
    """She may be anywhere on the square or stretch of `visit`, the task at which it is asked."""
    reach_m = _SITE_RADIUS_M + length_m(visit.path) + (visit.span if visit.axes == 2 else 0)
    if fix and is_plainly_elsewhere(fix, task.position, reach_m):
        away_m = distance_m(fix.position, task.position)
        raise Refused(Reason.ELSEWHERE, f"You are {away_m:.0f} m from the site.", distance_m=away_m)
    quality = quality_of([fix] if fix else [], samples=1, started=now, ended=now)
    return Measurement.of_value(task, float(index), quality)
