"""The types that measuring returns: its status, the measurement, or a refusal."""

import statistics
from collections.abc import Sequence
from enum import StrEnum

from attrs import frozen

from inception_client.sensors.interface import Fix
from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from inception_shared.messages import Quality
from inception_shared.tasks import Task


class Status(StrEnum):
    """What a capture is doing or waiting for."""

    WAITING_FOR_SATELLITES = "waiting_for_satellites"
    ACCURACY_TOO_POOR = "accuracy_too_poor"
    ELSEWHERE = "elsewhere"
    MEASURING = "measuring"
    DONE = "done"

    # A place only.
    MOVING = "moving"

    # Roughness only. `INCOMPLETE`: she has left the stretch with too little of it measured, and
    # another pass, either way, adds to what there is.
    BEFORE_STRETCH = "before_stretch"
    TOO_SLOW = "too_slow"
    PHONE_MOVED = "phone_moved"
    NO_MOTION_DATA = "no_motion_data"
    INCOMPLETE = "incomplete"


class Reason(StrEnum):
    NOT_FINISHED = "not_finished"
    ELSEWHERE = "elsewhere"
    EMPTY = "empty"
    NOT_A_NUMBER = "not_a_number"
    AMBIGUOUS_NUMBER = "ambiguous_number"


class Refused(BadInput):
    """There is no measurement. The message is English; screens word `reason` themselves.

    With `AMBIGUOUS_NUMBER`, `choices` spells each meaning in a way that is accepted.
    With `ELSEWHERE`, `distance_m` is how far away the task is.
    """

    def __init__(
        self,
        reason: Reason,
        message: str,
        *,
        choices: tuple[str, ...] = (),
        distance_m: float | None = None,
    ) -> None:
        super().__init__(message)
        self.reason = reason
        self.choices = choices
        self.distance_m = distance_m


@frozen(kw_only=True)
class Measurement:
    """Only `values`, in [0, 1], and `quality` leave the phone.

    `position` (a place) or `value` (the other kinds, in the task's unit) is what was measured. It
    differs from what is sent where it lay outside the task's range, and then `clamped` is true.
    """

    values: tuple[float, ...]
    quality: Quality
    position: Point | None = None
    value: float | None = None
    clamped: bool = False

    @classmethod
    def of_value(cls, task: Task, value: float, quality: Quality) -> "Measurement":
        return cls(
            values=(task.normalize(value),),
            quality=quality,
            value=value,
            clamped=not task.low <= value <= task.high,
        )


def quality_of(fixes: Sequence[Fix], *, samples: int, started: float, ended: float) -> Quality:
    """What may be said of a reading beside its value. Nothing here is computed from a position.

    The accuracy is the receiver's claim, not the fixes' scatter. Times are whole seconds.
    """
    claims_m = [fix.accuracy_m for fix in fixes if fix.accuracy_m is not None]
    utc = fixes[-1].utc if fixes else None
    return Quality(
        samples=samples,
        started=float(round(started)),
        ended=float(round(ended)),
        fix_time=None if utc is None else float(round(utc)),
        accuracy_m=round(statistics.median(claims_m), 1) if claims_m else None,
        mock=any(fix.mock for fix in fixes),
    )
