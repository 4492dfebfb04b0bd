"""Measuring a whole recording, where there is no task to say where the place or the stretch is."""

import bisect
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from attrs import frozen

from inception_client.measure._movement import is_moving
from inception_client.measure.fixes import MAX_ACCURACY_M, FixFilter, median_position, why_unusable
from inception_client.measure.measurement import Status, quality_of
from inception_client.measure.place import DURATION_S, MIN_FIXES, PlaceCapture
from inception_client.measure.ride import MAX_LEG_S, MIN_SPEED_MPS, Leg, Ride, RunningRms
from inception_client.measure.vibration import MAX_INTERVAL_S, TOP_HZ
from inception_client.sensors.interface import Acceleration, Fix, Sample
from inception_shared.errors import BadInput
from inception_shared.geometry import distance_m
from inception_shared.tasks import Kind, Task

# A square that holds the whole globe, so that no fix is elsewhere.
_ANYWHERE = Task(id=0, kind=Kind.PLACE, name="", lat=0, lon=0, low=-3e7, high=3e7, unit="m")

# Further than this from a place, the phone was somewhere else and not merely wrong.
_AWAY_M = 50.0

# Fixes this far apart measure a track's length without adding up their jitter.
_STRIDE_S = 5.0

# Handling is noticed up to a second late, and the phone then needs two to calm down.
_HANDLING_REACH_S = 3.0

_UNUSABLE = {
    Status.WAITING_FOR_SATELLITES: "the position came from the network, not from satellites",
    Status.ACCURACY_TOO_POOR: f"the accuracy was worse than {MAX_ACCURACY_M:.0f} m",
}


@frozen
class RecordingResult:
    """`figures` are named as `inception-worker measure` prints them."""

    figures: Mapping[str, float | None]
    notes: list[str]


def place_in(samples: Sequence[Sample]) -> RecordingResult:
    """What the phone would have sent, had she begun to measure as the recording began."""
    left_out: Counter[str] = Counter()
    fixes = _usable_fixes(samples, left_out)
    capture = PlaceCapture(_ANYWHERE, -math.inf)
    still: list[Fix] = []
    moving = 0
    for fix in fixes:
        capture.add(fix)
        if capture.status is Status.MOVING:
            moving += 1
        else:
            still.append(fix)
        if capture.done:
            break

    used = list(capture.fixes) if capture.done else still
    if not capture.done and (moving >= len(still) or _is_a_track(still)):
        raise _was_moving(fixes, len(fixes) if still and _is_a_track(still) else moving)
    position = median_position(used)
    is_away = [distance_m(fix.position, position) > _AWAY_M for fix in fixes]
    if is_away[0] and is_away[-1] and sum(is_away) > len(fixes) / 2:
        # A journey with a halt in it. Nothing says that the halt is the place.
        raise _was_moving(fixes, sum(is_away))

    seen = moving + len(still)
    left_out["the phone was moving"] = moving
    left_out["the phone moved or the signal paused afterwards"] = len(still) - len(used)
    left_out[f"the phone was later over {_AWAY_M:.0f} m away"] = sum(is_away[seen:])
    left_out[f"a place needs only the first {DURATION_S:.0f} s at rest"] = is_away[seen:].count(
        False
    )
    notes = _fix_notes(left_out)
    if not capture.done:
        notes.append(
            f"A phone would not have finished: it wants {DURATION_S:.0f} s at rest, with "
            f"{MIN_FIXES} fixes or more. This is the median of the {len(still)} at rest."
        )
    if len(used) > 1:
        half = len(used) // 2
        drift_m = distance_m(median_position(used[:half]), median_position(used[half:]))
        if drift_m > MAX_ACCURACY_M / 2:
            notes.append(f"The fixes drift by {drift_m:.0f} m. Was the phone at rest?")

    quality = quality_of(used, samples=len(used), started=0, ended=0)
    figures = {
        "lat": round(position.lat, 7),
        "lon": round(position.lon, 7),
        "accuracy_m": quality.accuracy_m,
        "samples": quality.samples,
        "mock": quality.mock,
    }
    return RecordingResult(figures, notes)


def roughness_in(samples: Sequence[Sample]) -> RecordingResult:
    """The whole ride is the stretch. What a phone would leave out is left out, with a note."""
    fixes = _usable_fixes(samples, Counter())
    accelerations = [sample for sample in samples if isinstance(sample, Acceleration)]
    if not accelerations:
        raise BadInput("The recording has no usable acceleration.")
    legs, left_out_s = _legs(fixes, accelerations)
    left_out_s.update(_gaps_s(samples, fixes))
    notes = [
        f"Left out {seconds:.0f} s because {cause}."
        for cause, seconds in left_out_s.items()
        if seconds >= 1
    ]

    fast = [leg for leg in legs if leg.is_fast_enough]
    rms = RunningRms()
    for leg in fast:
        rms.add(leg.shakes)
    if not legs:
        raise BadInput(f"No two usable fixes are within {MAX_LEG_S:.0f} s, so there is no speed.")
    if not fast:
        raise BadInput(
            f"The phone was stopped or slow throughout: roughness needs {MIN_SPEED_MPS:.0f} m/s."
        )
    if not rms.samples:
        raise BadInput(
            "There is no usable acceleration from the time when the phone was moving. It must lie "
            f"still in the vehicle, and record at least {1 / MAX_INTERVAL_S:.0f} samples a second."
        )

    rate_hz = rms.samples / rms.duration_s
    if rate_hz < 2 * TOP_HZ:
        notes.append(f"At {rate_hz:.0f} samples a second, fast shaking may have been missed.")
    figures = {
        "rms": round(rms.rms_mps2, 4),
        "seconds": round(rms.duration_s, 1),
        "rate_hz": round(rate_hz, 1),
        "samples": rms.samples,
        "mock": any(fix.mock for fix in fixes),
    }
    return RecordingResult(figures, notes)


def _legs(
    fixes: Sequence[Fix], accelerations: Sequence[Acceleration]
) -> tuple[list[Leg], dict[str, float]]:
    """The ride's legs, and the seconds of them that give no shaking, by cause."""
    ride, legs = Ride(), []
    left_out_s: dict[str, float] = defaultdict(float)

    def account_for(finished: list[Leg]) -> None:
        for leg in finished:
            legs.append(leg)
            lost_s = leg.duration_s - sum(shake.duration_s for shake in leg.shakes)
            if not leg.is_fast_enough:
                left_out_s["the phone was stopped or slow"] += leg.duration_s
            elif ride.vibration.handled_s > leg.start.time_s - _HANDLING_REACH_S:
                left_out_s["the phone was handled or turned"] += lost_s
            else:
                left_out_s["there was no acceleration"] += lost_s

    used: list[Sample] = [*fixes, *accelerations]
    for sample in sorted(used, key=lambda sample: sample.time_s):
        account_for(ride.add(sample))
    account_for(ride.finish())
    return legs, left_out_s


def _gaps_s(samples: Sequence[Sample], usable: Sequence[Fix]) -> dict[str, float]:
    """The seconds that lie in no leg, by cause."""
    gaps_s: dict[str, float] = defaultdict(float)
    usable_s = [-math.inf, *(fix.time_s for fix in usable), math.inf]
    causes = {s.time_s: why_unusable(s) for s in samples if isinstance(s, Fix)}
    times_s = [sample.time_s for sample in samples]
    for start_s, end_s in pairwise(sorted({min(times_s), *causes, max(times_s)})):
        after = bisect.bisect(usable_s, start_s)
        if usable_s[after] - usable_s[after - 1] > MAX_LEG_S:
            cause = end_s - start_s <= MAX_LEG_S and (causes.get(start_s) or causes.get(end_s))
            gaps_s[_UNUSABLE[cause] if cause else "there was no fix"] += end_s - start_s
    return gaps_s


def _is_a_track(fixes: Sequence[Fix]) -> bool:
    """Too short or too sparse for a phone to judge, it may still be plainly of no one place."""
    middle = median_position(fixes)
    scatter_m = statistics.median(distance_m(fix.position, middle) for fix in fixes)
    return scatter_m > MAX_ACCURACY_M or is_moving(fixes)


def _was_moving(fixes: Sequence[Fix], count: int) -> BadInput:
    strides = [fixes[0]]
    for fix in fixes[1:]:
        if fix.time_s - strides[-1].time_s >= _STRIDE_S or fix is fixes[-1]:
            strides.append(fix)
    length_m = sum(distance_m(a.position, b.position) for a, b in pairwise(strides))
    duration_s = fixes[-1].time_s - fixes[0].time_s
    speed_mps = length_m / duration_s if duration_s else 0.0
    if speeds := [fix.speed_mps for fix in fixes if fix.speed_mps]:
        speed_mps = max(speed_mps, sum(speeds) / len(fixes))
    decimals = 1 if speed_mps < 10 else 0
    return BadInput(
        f"No place: the phone was moving for {count} of {len(fixes)} fixes "
        f"({speed_mps:.{decimals}f} m/s, {length_m:.0f} m in {duration_s:.0f} s). "
        f"Record while you stand still at the place for {DURATION_S:.0f} s."
    )


def _fix_notes(left_out: Counter[str]) -> list[str]:
    return [
        f"Left out {count} {'fix' if count == 1 else 'fixes'} because {cause}."
        for cause, count in left_out.items()
        if count
    ]


def _usable_fixes(samples: Sequence[Sample], left_out: Counter[str]) -> list[Fix]:
    fixes = [sample for sample in samples if isinstance(sample, Fix)]
    fix_filter = FixFilter(-math.inf)
    usable = [fix for fix in fixes if not why_unusable(fix) and fix_filter.admits(fix)]
    reasons = Counter(map(why_unusable, fixes))
    if usable:
        left_out.update({cause: reasons[status] for status, cause in _UNUSABLE.items()})
        left_out["another fix had the same time"] = reasons[None] - len(usable)
        return usable
    causes = []
    if count := reasons[Status.WAITING_FOR_SATELLITES]:
        causes.append(f"{count} came from the network or another source, not from satellites")
    if count := reasons[Status.ACCURACY_TOO_POOR]:
        best_m = min(fix.accuracy_m or math.inf for fix in fixes if fix.satellite)
        causes.append(
            f"{count} had an accuracy worse than {MAX_ACCURACY_M:.0f} m (at best {best_m:.1f} m)"
        )
    if not causes:
        raise BadInput("No usable fix: the recording holds no position.")
    raise BadInput(f"No usable fix: of {len(fixes)}, {', and '.join(causes)}.")
