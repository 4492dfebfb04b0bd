"""Exports of phyphox and Sensor Logger: one table for each sensor, on a common clock.

A table of locations alone, as GPS loggers write it, is read in the same way.
"""

import bisect
import math
import re
import statistics
from collections import Counter
from collections.abc import Sequence

from inception_client.sensors.interface import GRAVITY_MPS2, Acceleration, Fix
from inception_client.sensors.replay.files import File
from inception_client.sensors.replay.recording import (
    ACCURACY_NAMES,
    METRES_PER_HDOP,
    NETWORK_SOURCES,
    Recording,
    letters,
    none_if_negative,
    on_one_clock,
    position,
    seconds,
    utc_of,
)
from inception_client.sensors.replay.table import TIME_COLUMNS, Header, numbers

# Sensor Logger's tables of other devices, and second copies of the phone's own sensors.
_IGNORED = re.compile("watch|wrist|headphone|uncalibrated", re.IGNORECASE)

_EXPECTED = {
    "location": "time, latitude and longitude",
    **dict.fromkeys(("accelerometer", "totalacceleration", "gravity"), "time, x, y and z"),
}

_LATITUDE = ("latitude", "lat")
_LONGITUDE = ("longitude", "lon", "lng", "long")
_SPEED = ("speed", "velocity", "speed mps", "speed kmh", "speed kph", "speed mph")

# Units in a heading, in metres or in metres a second.
_UNITS = {"kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600, "ft": 0.3048}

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
    if motions:
        # Made-up times would match the fixes with the wrong shaking.
        left_out["a row with no valid position or time"] += sum(math.isnan(f.time_s) for f in fixes)
        fixes = [fix for fix in fixes if not math.isnan(fix.time_s)]
    else:
        fixes = on_one_clock(fixes, left_out, notes)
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
    return None not in (header.index(*_LATITUDE), header.index(*_LONGITUDE))


def _is_motion(file: File, header: Header) -> bool:
    """phyphox gives the unit in the header. Sensor Logger's headers are all alike."""
    named = re.search("accel|gravity", file.path.name, re.IGNORECASE) or "m/s" in header.text
    return bool(named) and all(header.index(axis) is not None for axis in "xyz")


def _preference(table: Table) -> int:
    """Sensor Logger may write the satellites' and the network's fixes beside the mixed ones."""
    name = table[0].path.name.lower()
    return 0 if "gps" in name else 2 if "network" in name else 1


def _fixes(file: File, header: Header, left_out: Counter[str]) -> list[Fix]:
    """A time that cannot be read is NaN."""
    clock, wall_clock = header.index(*TIME_COLUMNS), header.index(*TIME_COLUMNS[1:])
    accuracy, speed = header.index(*ACCURACY_NAMES), header.index(*_SPEED)
    source = header.index("provider", "source", "src")
    wanted = [clock, wall_clock, header.index(*_LATITUDE), header.index(*_LONGITUDE)]
    wanted += [accuracy, header.index("hdop"), speed, source]
    parsers = {clock: seconds, wall_clock: seconds, source: _is_network}
    parsers.pop(None, None)
    accuracy_unit, speed_unit = _unit(header, accuracy), _unit(header, speed)
    satellite = "network" not in file.path.name.lower()
    fixes = []
    for time_s, wall_s, lat, lon, claim, hdop, pace, is_network in numbers(
        file.path.name, file.text(), header, wanted, left_out, parsers
    ):
        place = position(lat, lon)
        # A negative accuracy is how an iPhone says that the position is not valid.
        if place is None or (claim or 0) < 0:
            left_out["a row with no valid position or time"] += 1
        elif time_s is not None and time_s < 0:
            left_out["a fix remembered from before the recording began"] += 1
        else:
            hdop_m = (none_if_negative(hdop) or 0) * METRES_PER_HDOP
            fixes.append(
                Fix(
                    time_s=math.nan if time_s is None else time_s,
                    position=place,
                    accuracy_m=claim * accuracy_unit if claim else hdop_m or None,
                    speed_mps=none_if_negative(pace and pace * speed_unit),
                    utc=utc_of(wall_s),
                    satellite=satellite and not is_network,
                )
            )
    return fixes


def _is_network(source: str | None) -> float | None:
    return letters(source or "") in NETWORK_SOURCES


def _unit(header: Header, index: int | None) -> float:
    heading = "" if index is None else letters(header.heading(index))
    return next((size for unit, size in _UNITS.items() if heading.endswith(unit)), 1.0)


def _vectors(file: File, header: Header, left_out: Counter[str]) -> list[Acceleration]:
    wanted = [header.index(*TIME_COLUMNS), *map(header.index, "xyz")]
    vectors = []
    for time_s, x, y, z in numbers(
        file.path.name, file.text(), header, wanted, left_out, {wanted[0]: seconds}
    ):
        if time_s is None or x is None or y is None or z is None:
            left_out[f"a row of {file.path.name} with a value missing"] += 1
        else:
            vectors.append(Acceleration(time_s, x, y, z))
    return sorted(vectors, key=lambda vector: vector.time_s)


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
