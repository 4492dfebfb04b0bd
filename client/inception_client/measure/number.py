"""Parse a typed number in any common notation, and make it a measurement."""

import math
import re
import unicodedata

from inception_client.measure.fixes import is_plainly_elsewhere
from inception_client.measure.measurement import Measurement, Reason, Refused, quality_of
from inception_client.sensors.interface import Fix
from inception_shared.geometry import distance_m
from inception_shared.tasks import Task

# The organizer's position is rough, and a site such as a car park or a market is large.
_SITE_RADIUS_M = 150.0

# Signs with one meaning everywhere: `d` is a decimal mark, and a space separates groups.
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "٫": "d", "·": "d", "٬": " ", "'": " ", "’": " ", "،": ",", "。": "."}
)

# Groups of three, or the Indian lakh and crore.
_GROUPED = r"[1-9][0-9]{0,2}(?:G[0-9]{3})+|[1-9][0-9]?(?:G[0-9]{2})+G[0-9]{3}"


def measure_number(task: Task, typed: str, fix: Fix | None, now: float) -> Measurement:
    """`fix` is a fresh one (see `CurrentPosition`). Indoors there may be none, which is allowed."""
    if fix and is_plainly_elsewhere(fix, task.position, _SITE_RADIUS_M):
        away_m = distance_m(fix.position, task.position)
        raise Refused(Reason.ELSEWHERE, f"You are {away_m:.0f} m from the site.", distance_m=away_m)
    value = parse_number(typed.strip().removesuffix(task.unit))
    quality = quality_of([fix] if fix else [], samples=1, started=now, ended=now)
    return Measurement.of_value(task, value, quality)


def parse_number(typed: str) -> float:
    """Read a decimal comma or point, any script's digits, and grouping that has one meaning."""
    text = _plain(typed)
    if not text:
        raise Refused(Reason.EMPTY, "Type a number.")
    sign, digits = (text[0], text[1:].lstrip()) if text[0] in "+-" else ("", text)
    meanings: dict[float, str] = {}
    for decimal in ".,d":
        whole, _, fraction = digits.partition(decimal)
        grouped = any(re.fullmatch(_GROUPED, whole.replace(mark, "G")) for mark in "., ")
        if (grouped or re.fullmatch("[0-9]*", whole)) and re.fullmatch("[0-9]*", fraction):
            whole = re.sub("[^0-9]", "", whole)
            if whole or fraction:
                mark = "," if decimal == "," else "."
                meanings[float(f"{sign}{whole}.{fraction}")] = sign + _spelt(whole, mark, fraction)
    if not meanings or not all(map(math.isfinite, meanings)):
        raise Refused(Reason.NOT_A_NUMBER, f"{typed.strip()!r} is not a number, like 12 or 3.5.")
    if len(meanings) > 1:
        choices = tuple(meanings[value] for value in sorted(meanings, key=abs))
        question = f"Does {typed.strip()} mean {' or '.join(choices)}?"
        raise Refused(Reason.AMBIGUOUS_NUMBER, question, choices=choices)
    return next(iter(meanings))


def _plain(typed: str) -> str:
    """ASCII digits and marks, without the invisible marks of right-to-left keyboards."""
    characters = []
    for character in typed:
        category = unicodedata.category(character)
        if category == "Nd":
            characters.append(str(unicodedata.decimal(character)))
        elif category[0] in "LN":
            characters.append("?")  # Not left to NFKC, which would turn 10² into 102.
        elif category != "Cf":
            characters.append(unicodedata.normalize("NFKC", character))
    return "".join(characters).translate(_SIGNS).strip()


def _spelt(whole: str, mark: str, fraction: str) -> str:
    """Never with three decimals, which could be taken for a group."""
    fraction = fraction.rstrip("0")
    if len(fraction) == 3:
        fraction += "0"
    return whole + mark + fraction if fraction else whole
