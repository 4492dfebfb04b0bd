"""A recording, and what its readers share."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import groupby

from attrs import evolve, frozen

from inception_client.sensors.interface import GRAVITY_MPS2, Acceleration, Fix, Sample
from inception_shared.geometry import Point

# Formats without an accuracy give the dilution of precision, which multiplies a ranging error of
# about this size.
METRES_PER_HDOP = 5.0

# What loggers call the horizontal accuracy in metres, by its letters alone, the plainest first.
ACCURACY_NAMES = (
    *("horizontalaccuracy", "accuracyhorizontal", "hacc", "haccuracy", "horacc", "horaccur"),
    *("horizontalaccuracym", "accuracy", "accuracym", "accuracymeters", "gpsaccuracy", "acc"),
    *("ehpe", "eph", "herr"),
)

# Providers that guess a position from Wi-Fi or cell towers.
NETWORK_SOURCES = ("network", "nlp", "wifi", "cell")

# No phone's accelerometer reads more.
_MAX_ACCELERATION_MPS2 = 32 * GRAVITY_MPS2

_DAY_S = 86_400

# 1980, when GPS began. An earlier time is a clock that was never set, or counts from the start.
_MIN_UTC = 315_964_800

# In some locales, Swedish for one, Android writes −1,5×10^3.
_PLAIN_NUMBER = str.maketrans({",": ".", "−": "-", "'": None})

# With two marks or more, as a spreadsheet shows a time in nanoseconds, they can only be grouping.
_GROUPED = re.compile(r"[0-9]{1,3}([,. ][0-9]{3}){2,}")


@frozen
class Recording:
    """`samples` are in order of time. `notes` say what was left out or assumed, and why."""

    samples: tuple[Sample, ...]
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, samples: Iterable[Sample], left_out: Counter[str], notes: Iterable[str] = ()
    ) -> "Recording":
        """Sorts the samples, and leaves out those that only a fault can have written."""
        ordered = sorted(samples, key=lambda sample: sample.time_s)
        timely = _without_stray_times(ordered)
        kept = tuple(sample for sample in timely if not _is_off_the_scale(sample))
        faults = {
            "a sample whose time is days from the others'": len(ordered) - len(timely),
            "an acceleration that no phone can measure": len(timely) - len(kept),
        }
        counts = (left_out + Counter(faults)).items()
        return cls(kept, (*(f"Left out {count} × {what}." for what, count in counts), *notes))

    @property
    def fixes(self) -> list[Fix]:
        return [sample for sample in self.samples if isinstance(sample, Fix)]


def on_one_clock(fixes: Sequence[Fix], left_out: Counter[str], notes: list[str]) -> list[Fix]:
    """The fixes, given in the file's order, with times made up where most of theirs are useless.

    A `time_s` of NaN stands for a time that is missing or cannot be read.
    """
    timed = [fix for fix in fixes if not math.isnan(fix.time_s)]
    if len(timed) < len(fixes) / 2:
        which = "Most points have" if timed else "The track has"
        notes.append(f"{which} no times that can be read: took one point a second.")
        return [evolve(fix, time_s=float(index), utc=None) for index, fix in enumerate(fixes, 1)]
    left_out["a point with no time that can be read"] += len(fixes) - len(timed)
    timed.sort(key=lambda fix: fix.time_s)
    groups = [list(group) for _, group in groupby(timed, lambda fix: fix.time_s)]
    if len(groups) == 1 and len(timed) > 1:
        notes.append("All the times are the same: took one point a second.")
    elif len(groups) < len(timed) / 2:
        notes.append("Most points share their time with others: spread them, up to 1 s apart.")
    else:
        return timed
    spread = []
    ends_s = [*(group[0].time_s for group in groups[1:]), math.inf]
    for group, end_s in zip(groups, ends_s, strict=True):
        step_s = min(1.0, (end_s - group[0].time_s) / len(group))
        spread += [evolve(fix, time_s=fix.time_s + i * step_s) for i, fix in enumerate(group)]
    return spread


def seconds(text: str | None) -> float | None:
    """From ISO 8601, Unix time in any unit, a count of seconds, or else the time of day."""
    try:
        value = number(text)
    except ValueError:
        return _written_seconds((text or "").strip())
    # Unix time has ten digits in seconds, and three more with each finer unit.
    return value and value / next((unit for unit in (1e9, 1e6, 1e3) if value > unit * 1e8), 1)


def utc_of(time_s: float | None) -> float | None:
    """None unless this is a date that a receiver could have given."""
    return time_s if time_s is not None and time_s > _MIN_UTC else None


def letters(name: str) -> str:
    """`horizontalAccuracy`, `horizontal_accuracy` and `Horizontal Accuracy` are one name."""
    return re.sub("[^a-z]", "", name.lower())


def number(text: str | None) -> float | None:
    """None for an empty cell or NaN. Raises `ValueError` for what is no number at all."""
    if not text or text.isspace():
        return None
    try:
        value = float(text)
    except ValueError:
        text = unicodedata.normalize("NFKC", text).strip()
        if text.lower() in ("null", "na", "n/a", "#n/a"):
            return None
        if _GROUPED.fullmatch(text):
            text = re.sub("[,. ]", "", text)
        value = float(text.replace("×10^", "e").translate(_PLAIN_NUMBER))
    # The largest real figure is a time in nanoseconds. Far beyond it, sums would overflow.
    if math.isfinite(value) and abs(value) > 1e20:
        raise ValueError(text)
    return value if math.isfinite(value) else None


def none_if_negative(value: float | None) -> float | None:
    """A speed or an accuracy, which iPhones mark as unknown with a negative number."""
    return None if value is None or value < 0 else value


def position(lat: float | None, lon: float | None) -> Point | None:
    """None unless it is on the globe and not the 0, 0 that loggers write before their first fix."""
    if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180 or lat == lon == 0:
        return None
    return Point(lat, lon)


def _written_seconds(text: str) -> float | None:
    try:
        time = datetime.fromisoformat(text.upper().removesuffix("UTC").strip())
    except ValueError:
        # The order of day and month cannot be known, and is not needed.
        clock = re.search(r"\b([0-9]{1,2}):([0-9]{2}):([0-9]{2}(?:\.[0-9]{1,9})?)", text)
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3]) if clock else None
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def _without_stray_times(ordered: list[Sample]) -> list[Sample]:
    """A clock that is not yet set, or a damaged digit, can put a sample years from the rest."""
    if len(ordered) < 3:
        return ordered
    quarter = (len(ordered) + 1) // 4
    early_s, late_s = ordered[quarter].time_s, ordered[-1 - quarter].time_s
    reach_s = 2 * _DAY_S + 10 * (late_s - early_s)
    return [sample for sample in ordered if early_s - reach_s <= sample.time_s <= late_s + reach_s]


def _is_off_the_scale(sample: Sample) -> bool:
    return (
        isinstance(sample, Acceleration)
        and math.hypot(sample.x, sample.y, sample.z) > _MAX_ACCELERATION_MPS2
    )
