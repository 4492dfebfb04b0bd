"""The records of CSV text, with a quotation mark that is left open caught before it eats rows."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from inception_server.files.questions import counted
from inception_shared.errors import BadInput

# Eight times the csv module's limit on one cell. Bounds the memory that one line can take.
_MAX_LINE_CHARS = 2**20


def records(text: str, separator: str) -> Iterator[tuple[int, Sequence[str]]]:
    """Each record's cells, with the number of its first line."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for number, line in enumerate(io.StringIO(text, newline=None), 1):
            if len(line) > _MAX_LINE_CHARS:
                raise BadInput(f"Line {number:,} is too long to be a row of a table.")
            taken.append(line)
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        taken.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "field limit" in str(error) and reader.line_num == number:
                raise BadInput(f"Row {number} has a cell that is too long to read.") from error
            # Text after a closing quote is harmless. An open quote would swallow the next rows.
            if reader.line_num > number or taken[0].count('"') % 2 or "expected" not in str(error):
                raise BadInput(
                    f"Row {number} opens a quotation mark that is not closed at the cell's end."
                ) from error
            cells = _split_leniently(taken[0], separator, number)
        if len(taken) > 1:
            _check_no_rows_inside(taken, len(cells), separator, number)
        yield number, cells


def _split_leniently(line: str, separator: str, number: int) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise BadInput(f"Row {number} has a cell that is too long to read.") from error


def _check_no_rows_inside(lines: Sequence[str], width: int, separator: str, number: int) -> None:
    """An open quote is closed by the next one in the file, such as the inches in 12".

    What lies between is then valid CSV for one cell. Rows give themselves away by having numbers
    of the same form, in the same columns, as the line that the quote was opened in.
    """
    first, *rest = (
        [re.sub(r"\d+", "0", cell.strip('"\n').replace("-", "")) for cell in line.split(separator)]
        for line in lines
    )
    for line in rest:
        alike = [a for a, b in zip(first, line, strict=False) if a == b and "0" in a]
        exact = sum(bool(re.search("0[.,°]0", form)) for form in alike)
        if len(first) >= width and (exact >= 2 or (alike and len(line) == len(first) == width > 2)):
            raise BadInput(
                f"Row {number} opens a quotation mark that is not closed until line "
                f"{number + len(rest)}, so it swallows the next {counted(len(rest), 'line')}. "
                "Close it at the cell's end, or delete it."
            )
