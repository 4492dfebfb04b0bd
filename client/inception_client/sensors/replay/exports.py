"""Exports of phyphox and Sensor Logger: one table for each sensor, on a common clock."""

import bisect
import math
import re
import statistics
from collections import Counter
from collections.abc import Sequence

from inception_client.sensors.interface import GRAVITY_MPS2, Acceleration, Fix
from inception_client.sensors.replay.files import File
from inception_client.sensors.replay.recording import Recording, none_if_negative, position
from inception_client.sensors.replay.table import TIME_COLUMNS, Header, numbers

# Sensor Logger's tables of other devices, and second copies of the phone's own sensors.
_IGNORED = re.compile("watch|wrist|headphone|uncalibrated", re.IGNORECASE)

_EXPECTED = {
    "location": "time, latitude and longitude",
    **dict.fromkeys(("accelerometer", "totalacceleration", "gravity"), "time, x, y and z"),
}

Table = tuple[File, Header]


def is_of_interest(file: File, header: Header) -> bool:
    return not _IGNORED.search(file.path.name) and (
        _is_location(header) or _is_motion(file, header)
    )


def read_export(tables: Sequence[Table], others: Sequence[File]) -> Recording:
    """`others` are the export's remaining files, some of which should perhaps have been tables."""
    left_out: Counter[str] = Counter()
    notes = [
        f"{file.path.name} was not read: it has no header with {columns}."
        for file in others
        for name, columns in _EXPECTED.items()
        if file.path.stem.lower() == name
    ]
    locations = sorted((table for table in tables if _is_location(table[1])), key=_preference)
    fixes = next(filter(None, (_fixes(*table, left_out) for table in locations)), [])
    if not locations:
        notes.append(
            "There is no table of locations. Record Location too, and give the whole folder or zip."
        )
    elif not fixes and not left_out:
        notes.append(f"{locations[0][0].path.name} has no rows: the phone never got a fix.")

    motions = [table for table in tables if _is_motion(*table)]
    accelerations = _with_gravity(motions, left_out)
    if accelerations is None:
        notes.append(
            "The acceleration was recorded without gravity, so nothing tells which way is up. "
            'Record "Acceleration with g" in phyphox, or Gravity too in Sensor Logger.'
        )
    elif motions and not accelerations:
        notes.append(f"{motions[0][0].path.name} has no complete row.")
    return Recording.of([*fixes, *(accelerations or ())], left_out, notes)


def _is_location(header: Header) -> bool:
    return "latitude" in header.columns and "longitude" in header.columns


def _is_motion(file: File, header: Header) -> bool:
    """phyphox gives the unit in the header. Sensor Logger's headers are all alike."""
    named = re.search("accel|gravity", file.path.name, re.IGNORECASE) or "m/s" in header.text
    return bool(named) and all(header.index(axis) is not None for axis in "xyz")


def _preference(table: Table) -> int:
    """Sensor Logger may write the satellites' and the network's fixes beside the mixed ones."""
    name = table[0].path.name.lower()
    return 0 if "gps" in name else 2 if "network" in name else 1


def _fixes(file: File, header: Header, left_out: Counter[str]) -> list[Fix]:
    wanted = [
        header.index(*TIME_COLUMNS),
        header.index("time") if "seconds elapsed" in header.columns else None,
        header.index("latitude"),
        header.index("longitude"),
        header.index("horizontal accuracy", "horizontalaccuracy"),
        header.index("speed", "velocity"),
    ]
    satellite = "network" not in file.path.name.lower()
    fixes = []
    for time, unix_ns, lat, lon, accuracy_m, speed_mps in numbers(
        file.path.name, file.text(), header, wanted
    ):
        place = position(lat, lon)
        # A negative accuracy is how an iPhone says that the position is not valid.
        if time is None or place is None or (accuracy_m or 0) < 0:
            left_out["a row with no valid position or time"] += 1
        elif time < 0:
            left_out["a fix remembered from before the recording began"] += 1
        else:
            utc = unix_ns / 1e9 if unix_ns else None
            fixes.append(
                Fix(_seconds(time), place, accuracy_m, none_if_negative(speed_mps), utc, satellite)
            )
    return fixes


def _vectors(file: File, header: Header, left_out: Counter[str]) -> list[Acceleration]:
    wanted = [header.index(*TIME_COLUMNS), *map(header.index, "xyz")]
    vectors = []
    for time, x, y, z in numbers(file.path.name, file.text(), header, wanted):
        if time is None or x is None or y is None or z is None:
            left_out[f"a row of {file.path.name} with a value missing"] += 1
        else:
            vectors.append(Acceleration(_seconds(time), x, y, z))
    return sorted(vectors, key=lambda vector: vector.time_s)


def _seconds(time: float) -> float:
    """Sensor Logger's `time` is in Unix nanoseconds; every other time column is in seconds."""
    return time / 1e9 if time > 1e15 else time


def _with_gravity(tables: Sequence[Table], left_out: Counter[str]) -> list[Acceleration] | None:
    """The raw accelerometer, or else its two parts added up. None if gravity is missing.

    `Accelerometer.csv` includes gravity in phyphox and not in Sensor Logger, so the values decide.
    """
    gravity: list[Table] = []
    linear: list[Acceleration] = []
    for file, header in sorted(tables, key=lambda table: "total" not in table[0].path.name.lower()):
        if "gravity" in file.path.name.lower():
            gravity.append((file, header))
        elif vectors := _vectors(file, header, left_out):
            if statistics.median(math.hypot(v.x, v.y, v.z) for v in vectors) > GRAVITY_MPS2 / 2:
                return vectors
            linear = vectors
    if not linear:
        return []
    downs = _vectors(*gravity[0], left_out) if gravity else []
    if not downs:
        return None
    times_s = [down.time_s for down in downs]
    total = []
    for part in linear:
        down = downs[max(0, bisect.bisect(times_s, part.time_s) - 1)]
        total.append(Acceleration(part.time_s, part.x + down.x, part.y + down.y, part.z + down.z))
    return total
