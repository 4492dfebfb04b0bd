"""NMEA 0183 logs: the sentences that give position, speed and accuracy, merged by their time."""

import math
import re
from collections import Counter
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from attrs import Factory, define

from inception_client.sensors.interface import Fix
from inception_client.sensors.replay.recording import (
    METRES_PER_HDOP,
    Recording,
    none_if_negative,
    number,
    on_one_clock,
    position,
)
from inception_shared.geometry import Point

# Loggers put their own timestamps before or after a sentence.
_SENTENCE = re.compile(r"\$([A-Z]{2}(GGA|GNS|RMC|GST|GSA|RME),[^*$\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
_ANY_SENTENCE = re.compile(r"\$(?:G[A-Z]|BD|QZ)[A-Z]{3},")
_FIELDS = {"GGA": 15, "RMC": 12, "GNS": 13, "GST": 9, "GSA": 18, "RME": 7}

# GSA and Garmin's PGRME carry no time, and belong to the moment before them.
_UNTIMED = ("GSA", "RME")

# RMC's status. Some receivers write D for a differential fix, where the standard has only A.
_VALID = ("A", "D")

_DAY_S = 86_400
_MPS_PER_KNOT = 1852 / 3600

# GGA's quality and RMC's mode: dead reckoning or typed in, and a simulator.
_NOT_FROM_SATELLITES = ("6", "7", "E", "M")
_SIMULATED = ("8", "S")


@define
class _Epoch:
    time_s: float
    sentences: set[str] = Factory(set)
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
    epochs: list[_Epoch] = []
    latest: dict[float, _Epoch] = {}
    left_out: Counter[str] = Counter()
    time_s = 0.0
    first_midnight: float | None = None
    for body, kind, checksum in _SENTENCE.findall(text):
        fields = body.strip().split(",")
        try:
            if checksum and int(checksum, 16) != reduce(xor, body.encode()):
                left_out["a sentence with a wrong checksum"] += 1
            elif len(fields) < _FIELDS[kind]:
                left_out["a sentence that is cut short"] += 1
            elif kind in _UNTIMED:
                if epochs:
                    _update_accuracy(latest[time_s], kind, fields)
            elif not (fields[1] or fields[3]):
                left_out["a sentence from before the receiver had a fix"] += 1
            else:
                of_day_s = _time_of_day_s(fields[1]) if fields[1] else time_s % _DAY_S
                days = round((time_s - of_day_s) / _DAY_S) if epochs else 0
                time_s = of_day_s + days * _DAY_S
                # The same sentence again at the same time is the next fix of a stopped clock.
                if time_s not in latest or fields[0] in latest[time_s].sentences:
                    latest[time_s] = _Epoch(time_s)
                    epochs.append(latest[time_s])
                _update(latest[time_s], kind, fields)
                if kind == "RMC" and fields[2] in _VALID and first_midnight is None:
                    first_midnight = _midnight(fields[9], days)
        except ValueError:
            left_out["a damaged sentence"] += 1

    fixes = [
        Fix(
            time_s=epoch.time_s,
            position=epoch.position,
            accuracy_m=epoch.accuracy_m,
            speed_mps=epoch.speed_mps,
            utc=None if first_midnight is None else first_midnight + epoch.time_s,
            satellite=epoch.satellite,
            mock=epoch.mock,
        )
        for epoch in epochs
        if epoch.position and not epoch.void
    ]
    left_out["a moment when the receiver reported no fix"] = len(epochs) - len(fixes)
    notes = [] if epochs or left_out.total() else ["The log has no GGA or RMC sentence."]
    return Recording.of(on_one_clock(fixes, left_out, notes), left_out, notes)


def _update_accuracy(epoch: _Epoch, kind: str, fields: list[str]) -> None:
    if kind == "GST":
        epoch.error_m = math.hypot(number(fields[6]) or 0, number(fields[7]) or 0)
    elif kind == "RME":
        epoch.error_m = epoch.error_m or none_if_negative(number(fields[1]))
    elif fields[2] != "1":  # A constellation that has no fix gives a dilution of 99.
        epoch.hdop = epoch.hdop or none_if_negative(number(fields[16]))


def _update(epoch: _Epoch, kind: str, fields: list[str]) -> None:
    epoch.sentences.add(fields[0])
    if kind == "GST":
        _update_accuracy(epoch, kind, fields)
        return
    if kind == "RMC":
        place, mode = fields[3:7], fields[12] if len(fields) > 12 else "A"
        epoch.void |= fields[2] not in _VALID or mode == "N"
        knots = none_if_negative(number(fields[7]))
        epoch.speed_mps = None if knots is None else knots * _MPS_PER_KNOT
    else:
        # GNS has a letter for each constellation, and N for those with no fix.
        place, mode = fields[2:6], fields[6].replace("N", "")[:1]
        epoch.void |= mode in ("", "0")
        epoch.hdop = none_if_negative(number(fields[8])) or epoch.hdop
    epoch.satellite &= mode not in _NOT_FROM_SATELLITES
    epoch.mock |= mode in _SIMULATED
    lat, north_south, lon, east_west = place
    if lat and lon:
        epoch.position = position(
            _degrees(lat, north_south, ("N", "S")), _degrees(lon, east_west, ("E", "W"))
        )


def _midnight(date: str, days_before: int) -> float | None:
    """None for a date such as 000000, which costs the fix nothing."""
    try:
        day = datetime.strptime(date, "%d%m%y").replace(tzinfo=UTC)
    except ValueError:
        return None
    return day.timestamp() - days_before * _DAY_S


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
