"""Text logs of Google's GnssLogger, from version 1 on. Comments name each record's columns."""

import re
from collections import Counter, defaultdict

from inception_client.sensors.interface import Acceleration, Fix, Sample
from inception_client.sensors.replay.recording import (
    Recording,
    none_if_negative,
    number,
    on_one_clock,
    position,
)

# The app writes commas. Quotes and the other delimiters come from a trip through a spreadsheet.
_RECORD = re.compile(r'^[ "]*(?:(#) *)?(fix|accel|uncalaccel)[ "]*([,;\t])(.*)', re.M | re.I)

# A satellite fix is known by its provider, even where the start of its line is damaged.
_SATELLITE_FIX = re.compile(r'^[^#,;\n]*[,;\t][ "]*(?:gps|gnss)[ "]*[,;\t].*', re.M | re.I)

# For a log whose header was cut off. The newer layout has since grown at its end.
_OLD_FIX = ("provider", "latitude", "longitude", "altitude", "speed", "accuracy", "timems")
_NEW_FIX = (*_OLD_FIX[:-1], "bearing", "timems")
_MOTION = ("timems", "elapsedrealtimenanos", "x", "y", "z")

_RENAMED = {
    "latitudedegrees": "latitude",
    "longitudedegrees": "longitude",
    "speedmps": "speed",
    "accuracymeters": "accuracy",
    "(utc)timeinms": "timems",
    "unixtimemillis": "timems",
    "utctimemillis": "timems",
    **{f"{kind}{axis}mps2": axis for kind in ("accel", "uncalaccel") for axis in "xyz"},
}

# Unix milliseconds have had 13 digits since 2001.
_MIN_TIME_DIGITS = 13

_Row = dict[str, str]


def looks_like_gnsslogger(text: str) -> bool:
    return _RECORD.search(text) is not None


def read_gnsslogger(text: str) -> Recording:
    left_out: Counter[str] = Counter()
    left_out["a damaged line"] = sum(not _RECORD.match(s) for s in _SATELLITE_FIX.findall(text))
    rows = _rows(text, left_out)
    # Both kinds of acceleration come from one sensor, whose bias the filter removes anyway.
    used = rows["fix"] + (rows["accel"] or rows["uncalaccel"])
    monotonic = all(row.get("elapsedrealtimenanos", "").strip("0") for row in used)
    samples = []
    for row in used:
        try:
            samples.append(_sample(row, monotonic))
        except (KeyError, ValueError):
            left_out["a damaged line"] += 1
    notes = [] if rows["fix"] else ["The log has no Fix line: switch on Location in GnssLogger."]
    fixes = [sample for sample in samples if isinstance(sample, Fix)]
    if len(fixes) == len(samples):  # Made-up times would match fixes with the wrong shaking.
        # Another provider's fix for the same moment is no sign of a stopped clock.
        others = [fix for fix in fixes if not fix.satellite]
        samples = [*on_one_clock([fix for fix in fixes if fix.satellite], left_out, notes), *others]
    return Recording.of(samples, left_out, notes)


def _rows(text: str, left_out: Counter[str]) -> defaultdict[str, list[_Row]]:
    headers: dict[str, tuple[str, ...]] = {}
    rows = defaultdict(list)
    for comment, kind, delimiter, rest in _RECORD.findall(text.lower()):
        cells = [cell.strip(' "\t') for cell in rest.split(delimiter)]
        if comment:
            if "provider" in cells or "elapsedrealtimenanos" in cells:
                headers[kind] = tuple(_RENAMED.get(cell, cell) for cell in cells)
            continue
        usual = _MOTION if kind != "fix" else _NEW_FIX if any(cells[7:]) else _OLD_FIX
        columns = headers.get(kind, usual)
        row = dict(zip(columns, cells, strict=False))
        # A log ends wherever the app was stopped, and half a timestamp is another timestamp.
        ends_early = (
            len(cells) < len(columns) and "elapsedrealtimenanos" in columns[len(cells) - 1 :]
        )
        if ends_early or len(row.get("timems", "")) < _MIN_TIME_DIGITS:
            left_out["a line that is cut short or has no time"] += 1
        else:
            rows[kind].append(row)
    return rows


def _sample(row: _Row, monotonic: bool) -> Sample:
    utc = _required(row["timems"]) / 1e3
    time_s = _required(row["elapsedrealtimenanos"]) / 1e9 if monotonic else utc
    if "provider" not in row:
        return Acceleration(time_s, *(_required(row[axis]) for axis in "xyz"))
    place = position(number(row["latitude"]), number(row["longitude"]))
    if place is None:
        raise ValueError(row)
    return Fix(
        time_s=time_s,
        position=place,
        accuracy_m=none_if_negative(number(row.get("accuracy"))),
        speed_mps=none_if_negative(number(row.get("speed"))),
        utc=utc,
        # The fused provider (FLP) may be either, and does not say which.
        satellite=row["provider"] in ("gps", "gnss"),
        mock=row.get("mocklocation") in ("1", "true"),
    )


def _required(text: str) -> float:
    value = number(text)
    if value is None:
        raise ValueError(text)
    return value
