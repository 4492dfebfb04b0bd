"""Parse form fields. Each error names the field as its label does."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from enum import StrEnum
from typing import TypeVar
from zoneinfo import ZoneInfo

from inception_shared.errors import BadInput
from inception_shared.money import Currency

E = TypeVar("E", bound=StrEnum)

Values = Mapping[str, str]

# Browsers send a number field's value in this form, whatever the language it was typed in.
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")

_TIME_FORMAT = "%Y-%m-%dT%H:%M"


def number(text: str, what: str, low: float, high: float) -> float:
    if len(text) > 40 or not _NUMBER.fullmatch(text.strip()):
        raise BadInput(f"{what} needs a number.")
    if not low <= float(text) <= high:
        raise BadInput(f"{what} must be from {low:,.12g} to {high:,.12g}, not {text.strip()}.")
    return float(text)


def count(text: str, what: str, high: int, *, low: int = 1) -> int:
    value = number(text, what, low, high)
    if not value.is_integer():
        raise BadInput(f"{what} needs a whole number.")
    return int(value)


def amount(text: str, what: str, currency: Currency) -> int | None:
    """In minor units, or None for an empty field."""
    try:
        return currency.parse(text[:40]) if text.strip() else None
    except BadInput as error:
        raise BadInput(f"{what}: {error}") from error


def choice(text: str, what: str, options: type[E]) -> E:
    try:
        return options(text)
    except ValueError as error:
        raise BadInput(f"{what} is one of {', '.join(options)}.") from error


def moment(text: str, what: str, zone: ZoneInfo) -> float:
    """Of an hour that the clocks repeat, the first is meant."""
    try:
        wall = datetime.strptime(text[:16], _TIME_FORMAT).replace(tzinfo=zone)
        shown_then = wall.astimezone(UTC).astimezone(zone)
    except (ValueError, OverflowError) as error:
        raise BadInput(f"{what} needs a date and a time.") from error
    if shown_then.time() != wall.time():
        raise BadInput(f"{what}: the clocks in {zone.key} skip {wall:%H:%M} on that day.")
    return wall.timestamp()


def moment_text(at: float, zone: ZoneInfo) -> str:
    """What `moment` reads, as the value of a field."""
    return datetime.fromtimestamp(at, zone).strftime(_TIME_FORMAT)
