"""A CSV of numbers over time, with a comma, semicolon or tab, and a decimal point or comma."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from attrs import frozen

from inception_client.sensors.replay.recording import letters, number
from inception_shared.errors import BadInput

# Spreadsheets put a `sep=` line or a title above the header.
_MAX_LINES_ABOVE_HEADER = 20

_NOT_OF_THE_NAME = re.compile(r"[(（].*|[\"'_]")

TIME_COLUMNS = ("seconds elapsed", "time", "date time", "datetime", "timestamp")


@frozen
class Header:
    """`columns` are lower-case words without their units; `text` is the line in lower case."""

    line: int
    delimiter: str
    columns: tuple[str, ...]
    text: str

    @classmethod
    def find(cls, text: str) -> "Header | None":
        for line, content in enumerate(text.split("\n", _MAX_LINES_ABOVE_HEADER)[:-1] or [text], 1):
            for delimiter in ",;\t|":
                cells = content.lower().split(delimiter)
                columns = tuple(" ".join(_NOT_OF_THE_NAME.sub(" ", cell).split()) for cell in cells)
                if len(columns) > 2 and any(name in columns for name in TIME_COLUMNS):
                    return cls(line, delimiter, columns, content.lower())
        return None

    def index(self, *names: str) -> int | None:
        """Of the first of `names` that is there. `x` also finds `acceleration x`."""
        for name in names:
            for index, column in enumerate(self.columns):
                if letters(column) == letters(name) or (
                    len(name) == 1 and column.endswith(f" {name}")
                ):
                    return index
        return None

    def heading(self, index: int) -> str:
        """With its unit."""
        return self.text.split(self.delimiter)[index]


def numbers(
    name: str,
    text: str,
    header: Header,
    wanted: list[int | None],
    left_out: Counter[str] | None = None,
    parsers: Mapping[int | None, Callable[[str | None], float | None]] | None = None,
) -> Iterator[list[float | None]]:
    """The `wanted` columns of each row, read by `number` unless `parsers` has another for them.

    A damaged row is counted in `left_out`. Where half are damaged, the table is refused.
    """
    left_out = Counter() if left_out is None else left_out
    columns = [(index, (parsers or {}).get(index, number)) for index in wanted]
    lines = text.split("\n")
    width = max(index for index, column in enumerate(header.columns, 1) if column)
    whole, faults = 0, []
    for line, content in enumerate(islice(lines, header.line, None), header.line + 1):
        try:
            # Line by line, so that a stray quotation mark cannot swallow the rows after it.
            cells = next(csv.reader([content], delimiter=header.delimiter, skipinitialspace=True))
            if not "".join(cells).strip():
                continue
            if line == len(lines) and len(cells) < width:
                raise ValueError("it is cut short")
            if len(cells) > width and "".join(cells[len(header.columns) :]).strip():
                raise ValueError(
                    f"{len(cells)} values under {width} headings. "
                    "A decimal comma needs a semicolon or a tab between the values"
                )
            row = [_cell(cells, index, parse) for index, parse in columns]
        except (ValueError, csv.Error) as error:
            faults.append((line, str(error)))
        else:
            whole += 1
            yield row
    if faults:
        line, fault = faults[0]
        if len(faults) >= whole and line < len(lines):
            raise BadInput(f"{name}, line {line}: {fault}.")
        left_out[f"a damaged row of {name}, first at line {line}: {fault}"] += len(faults)


def _cell(
    cells: list[str], index: int | None, parse: Callable[[str | None], float | None]
) -> float | None:
    cell = cells[index] if index is not None and index < len(cells) else None
    try:
        return parse(cell)
    except ValueError:
        raise ValueError(f"{cell!r:.40} is not a number") from None
