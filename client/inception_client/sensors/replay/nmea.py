"""NMEA 0183 logs: the GGA, RMC and GST sentences of any constellation, merged by their time."""

import math
import re
from collections import Counter
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from attrs import define

from inception_client.sensors.interface import Fix
from inception_client.sensors.replay.recording import (
    METRES_PER_HDOP,
    Recording,
    none_if_negative,
    number,
    position,
)
from inception_shared.geometry import Point

# Loggers put their own timestamps before or after a sentence.
_SENTENCE = re.compile(r"\$([A-Z]{2}(GGA|RMC|GST),[^*$\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
_ANY_SENTENCE = re.compile(r"\$(?:G[A-Z]|BD|QZ)[A-Z]{3},")
_FIELDS = {"GGA": 15, "RMC": 12, "GST": 9}

_DAY_S = 86_400
_MPS_PER_KNOT = 1852 / 3600

# GGA's quality and RMC's mode: dead reckoning or typed in, and a simulator.
_NOT_FROM_SATELLITES = ("6", "7", "E", "M")
_SIMULATED = ("8", "S")


@define
class _Epoch:
    position: Point | None = None
    speed_mps: float | None = None
    hdop: float | None = None
    error_m: float | None = None
    void: bool = False
    satellite: bool = True
    mock: bool = False

    @property
    def accuracy_m(self) -> float | None:
        return self.error_m or (self.hdop * METRES_PER_HDOP if self.hdop else None)


def looks_like_nmea(text: str) -> bool:
    return _ANY_SENTENCE.search(text) is not None


def read_nmea(text: str) -> Recording:
    epochs: dict[float, _Epoch] = {}
    left_out: Counter[str] = Counter()
    time_s = 0.0
    first_midnight: float | None = None
    for body, kind, checksum in _SENTENCE.findall(text):
        fields = body.strip().split(",")
        if checksum and int(checksum, 16) != reduce(xor, body.encode()):
            left_out["a sentence with a wrong checksum"] += 1
        elif len(fields) < _FIELDS[kind]:
            left_out["a sentence that is cut short"] += 1
        elif not fields[1]:
            left_out["a sentence from before the receiver had a fix"] += 1
        else:
            try:
                of_day_s = _time_of_day_s(fields[1])
                days = round((time_s - of_day_s) / _DAY_S) if epochs else 0
                time_s = of_day_s + days * _DAY_S
                _update(epochs.setdefault(time_s, _Epoch()), kind, fields)
                if kind == "RMC" and fields[2] == "A" and fields[9] and first_midnight is None:
                    day = datetime.strptime(fields[9], "%d%m%y").replace(tzinfo=UTC)
                    first_midnight = day.timestamp() - days * _DAY_S
            except ValueError:
                left_out["a damaged sentence"] += 1

    fixes = [
        Fix(
            time_s=time_s,
            position=epoch.position,
            accuracy_m=epoch.accuracy_m,
            speed_mps=epoch.speed_mps,
            utc=None if first_midnight is None else first_midnight + time_s,
            satellite=epoch.satellite,
            mock=epoch.mock,
        )
        for time_s, epoch in epochs.items()
        if epoch.position and not epoch.void
    ]
    left_out["a moment when the receiver reported no fix"] = len(epochs) - len(fixes)
    notes = [] if epochs or left_out.total() else ["The log has no GGA or RMC sentence."]
    return Recording.of(fixes, left_out, notes)


def _update(epoch: _Epoch, kind: str, fields: list[str]) -> None:
    if kind == "GST":
        epoch.error_m = math.hypot(number(fields[6]) or 0, number(fields[7]) or 0)
        return
    if kind == "GGA":
        place, mode = fields[2:6], fields[6]
        epoch.void |= mode in ("", "0")
        epoch.hdop = none_if_negative(number(fields[8]))
    else:
        place, mode = fields[3:7], fields[12] if len(fields) > 12 else "A"
        epoch.void |= fields[2] != "A" or mode == "N"
        knots = none_if_negative(number(fields[7]))
        epoch.speed_mps = None if knots is None else knots * _MPS_PER_KNOT
    epoch.satellite &= mode not in _NOT_FROM_SATELLITES
    epoch.mock |= mode in _SIMULATED
    lat, north_south, lon, east_west = place
    if lat and lon:
        epoch.position = position(
            _degrees(lat, north_south, ("N", "S")), _degrees(lon, east_west, ("E", "W"))
        )


def _time_of_day_s(text: str) -> float:
    if not re.fullmatch(r"[0-2][0-9][0-5][0-9][0-6][0-9](\.[0-9]*)?", text):
        raise ValueError(text)
    return int(text[:2]) * 3600 + int(text[2:4]) * 60 + float(text[4:])


def _degrees(text: str, side: str, sides: tuple[str, str]) -> float:
    """From degrees and minutes run together, as in 5133.5656."""
    degrees, minutes = divmod(float(text), 100)
    if not (degrees >= 0 and minutes <= 60):
        raise ValueError(text)
    return (degrees + minutes / 60) * (1, -1)[sides.index(side)]
