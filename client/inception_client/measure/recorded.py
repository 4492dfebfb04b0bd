"""Measuring a whole recording, where there is no task to say where the place or the stretch is."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from attrs import frozen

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


@frozen
class RecordingResult:
    """`figures` are named as `inception-worker measure` prints them."""

    figures: Mapping[str, float | None]
    notes: list[str]


def place_in(samples: Sequence[Sample]) -> RecordingResult:
    """What the phone would have sent, had she begun to measure as the recording began."""
    fixes = _usable_fixes(samples)
    capture = PlaceCapture(_ANYWHERE, -math.inf)
    still: list[Fix] = []
    for fix in fixes:
        capture.add(fix)
        if capture.done:
            break
        if capture.status is Status.MEASURING:
            still.append(fix)

    notes = []
    if capture.done:
        used = list(capture.fixes)
    elif len(still) > len(fixes) / 2:
        used = still
        notes.append(
            f"A phone would not have finished: it wants {DURATION_S:.0f} s at rest, with "
            f"{MIN_FIXES} fixes or more. This is the median of the {len(still)} at rest."
        )
    else:
        raise BadInput(
            f"No usable fix: the phone was moving for {len(fixes) - len(still)} of {len(fixes)} "
            f"fixes, and a place needs it at rest for {DURATION_S:.0f} s."
        )
    if len(used) > 1:
        half = len(used) // 2
        drift_m = distance_m(median_position(used[:half]), median_position(used[half:]))
        if drift_m > MAX_ACCURACY_M / 2:
            notes.append(f"The fixes drift by {drift_m:.0f} m. Was the phone at rest?")

    position = median_position(used)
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
    """The whole ride is the stretch. Slow and stopped time is left out, as on the phone."""
    fixes = _usable_fixes(samples)
    accelerations = [sample for sample in samples if isinstance(sample, Acceleration)]
    if not accelerations:
        raise BadInput("The recording has no usable acceleration.")
    ride = Ride()
    legs: list[Leg] = []
    used: list[Sample] = [*fixes, *accelerations]
    for sample in sorted(used, key=lambda sample: sample.time_s):
        legs += ride.add(sample)
    legs += ride.finish()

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

    notes = []
    if (slow_s := sum(leg.duration_s for leg in legs if not leg.is_fast_enough)) >= 1:
        notes.append(f"Left out {slow_s:.0f} s when the phone was stopped or slow.")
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


def _usable_fixes(samples: Sequence[Sample]) -> list[Fix]:
    fixes = [sample for sample in samples if isinstance(sample, Fix)]
    fix_filter = FixFilter(-math.inf)
    usable = [fix for fix in fixes if not why_unusable(fix) and fix_filter.admits(fix)]
    if usable:
        return usable
    reasons = Counter(map(why_unusable, fixes))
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
