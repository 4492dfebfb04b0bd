"""What the three kinds of workbook share: a cell as text, a limit on cells, and damage."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from defusedxml import DefusedXmlException

from inception_shared.errors import BadInput

# Empty ones included. One formatted cell far to the right makes its row 16,384 cells long.
_MAX_CELLS = 30_000_000


class SheetBudget:
    def __init__(self, limit: int = _MAX_CELLS) -> None:
        self._cells, self._limit = 0, limit

    def spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > self._limit:
            raise BadInput(
                f"The workbook spans more than {self._limit:,} cells, which is the limit. "
                "Copy the table into a new one."
            )


@contextmanager
def refusing_damage(message: str) -> Iterator[None]:
    """The libraries have no error of their own: a damaged part raises whatever it happens to."""
    try:
        yield
    except BadInput:
        raise
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and has no class that can be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        if any(isinstance(e, DefusedXmlException) for e in (error, error.__cause__)):
            raise BadInput("The workbook defines XML entities, which are not allowed.") from error
        raise BadInput(message) from error


def cell_text(value: object, number_format: str = "") -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, timedelta):  # What a spreadsheet makes of 45:37:36.
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        # A postcode or an id is often a number whose leading zeros are in its format, 00000.
        digits = len(number_format) if re.fullmatch("0{2,30}", number_format) else 0
        return str(int(value)).zfill(digits)
    return str(value).removesuffix(" 00:00:00")
