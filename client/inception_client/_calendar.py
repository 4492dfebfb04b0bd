"""Deadlines as an iCalendar file (RFC 5545)."""

import re
import time
from collections.abc import Iterable
from typing import NamedTuple

_MAX_LINE_BYTES = 75


class Deadline(NamedTuple):
    id: str
    time: float
    title: str


def calendar_file(deadlines: Iterable[Deadline], now: float) -> str:
    """Each has a reminder an hour before. Added again after it has moved, it replaces the old."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//INCEPTION//Worker//EN"]
    for deadline in deadlines:
        title = _escaped(deadline.title)
        lines += [
            "BEGIN:VEVENT",
            f"UID:{_escaped(deadline.id)}",
            f"DTSTAMP:{_stamp(now)}",
            f"SEQUENCE:{int(now // 60)}",
            f"DTSTART:{_stamp(deadline.time)}",
            f"SUMMARY:{title}",
            *("BEGIN:VALARM", "ACTION:DISPLAY", f"DESCRIPTION:{title}", "TRIGGER:-PT1H"),
            *("END:VALARM", "END:VEVENT"),
        ]
    return "".join(map(_folded, [*lines, "END:VCALENDAR"]))


def _stamp(unix_s: float) -> str:
    return time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(unix_s))


def _escaped(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", r"\\n", re.sub(r"[\\;,]", r"\\\g<0>", text))


def _folded(line: str) -> str:
    rows = [""]
    for character in line:
        if len((rows[-1] + character).encode()) > _MAX_LINE_BYTES:
            rows.append(" ")
        rows[-1] += character
    return "\r\n".join([*rows, ""])
