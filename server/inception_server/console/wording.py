"""Numbers, times and money as the pages write them."""

import math
import re
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Any

from babel.dates import format_date

from inception_server.api.context import platform
from inception_server.console._language import of_browser, with_local_marks
from inception_server.console.form_fields import moment_text
from inception_server.console.request_context import campaign, zone
from inception_server.files.questions import counted
from inception_shared.languages import ENGLISH

# Past this, the odds have more digits than meaning.
_LARGEST_WRITTEN_EPSILON = 20


def figure(value: float, digits: int = 6) -> str:
    """So many significant digits, with no exponent and no spare zeros."""
    return with_local_marks(f"{Decimal(f'{value:.{digits}g}'):,f}")


def quantity(value: float, unit: str) -> str:
    return f"{figure(value)}\N{NO-BREAK SPACE}{unit}".strip()


def people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def rounded(value: float) -> float:
    """To the two digits that an estimate deserves."""
    return float(f"{value:.2g}")


def money(amount_minor: int) -> str:
    currency = campaign().currency
    return f"{Decimal(currency.decimal(amount_minor)):,f}\N{NO-BREAK SPACE}{currency.code}"


def short_money(amount_minor: int) -> str:
    """Without the decimals of a whole amount."""
    return re.sub(r"\.0+(?=\s)", "", money(amount_minor))


def rough_money(amount_minor: float) -> str:
    """An estimate, to two digits, so that it does not pass for a quote."""
    currency = campaign().currency
    return quantity(rounded(amount_minor / 10**currency.digits), currency.code)


def odds(epsilon: float) -> str:
    """What ε means: the factor by which a result can shift the odds on one reading."""
    if epsilon > _LARGEST_WRITTEN_EPSILON:
        return f"1 with {math.ceil(epsilon / math.log(10))} zeros"
    return figure(math.exp(epsilon), 3 if epsilon < 0.4 else 2)


def when(at: float, *, in_browser_language: bool = False) -> str:
    local = datetime.fromtimestamp(at, zone())
    if in_browser_language and of_browser().language != ENGLISH:
        return f"{format_date(local, 'long', of_browser())}, {local:%H:%M %Z}"
    return f"{local:%a} {local.day} {local:%b %Y, %H:%M %Z}"


def time_left(at: float) -> str:
    minutes = round((at - platform().clock()) / 60)
    if minutes < 1:
        return "now"
    if minutes < 90:
        return f"in {minutes} min"
    return (
        f"in {round(minutes / 60)} hours"
        if minutes < 48 * 60
        else f"in {round(minutes / 1440)} days"
    )


FILTERS: dict[str, Callable[..., Any]] = {
    "counted": counted,
    "figure": figure,
    "grouped": lambda count: with_local_marks(f"{count:,}"),
    "money": money,
    "moment_text": lambda at: moment_text(at, zone()),
    "odds": odds,
    "people": people,
    "quantity": quantity,
    "rough_money": rough_money,
    "rounded": rounded,
    "short_money": short_money,
    "time_left": time_left,
    "when": when,
    "zip": zip,
}
