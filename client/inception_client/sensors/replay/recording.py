"""A recording, and what its readers share."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from attrs import frozen

from inception_client.sensors.interface import Fix, Sample
from inception_shared.geometry import Point

# Formats without an accuracy give the dilution of precision, which multiplies a ranging error of
# about this size.
METRES_PER_HDOP = 5.0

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
        counts = (f"Left out {count} × {what}." for what, count in left_out.items() if count)
        return cls(tuple(sorted(samples, key=lambda sample: sample.time_s)), (*counts, *notes))

    @property
    def fixes(self) -> list[Fix]:
        return [sample for sample in self.samples if isinstance(sample, Fix)]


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
