"""Tables as people save them: CSV in any encoding and with any separator, or a workbook.

Title rows above the header and empty rows are passed over. What the file leaves open is raised as
a `Question`.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import Protocol

from inception_server.files._links import is_map_link
from inception_server.files._records import records
from inception_server.files.decoding import decode
from inception_server.files.numbers import doubtful_mark, evident_decimal, parse_number
from inception_server.files.questions import Choice, Question, listed, quoted
from inception_server.files.unpacking import check_rows, check_size, is_old_office, is_zip, unzip
from inception_shared.errors import BadInput

# A spreadsheet's own limit, empty rows included.
MAX_ROWS = 1_048_576

# Far wider than any list of places, and narrow enough to examine every heading quickly.
MAX_COLUMNS = 1_000

# A title, a few lines of credits and some space fit in this many rows above the header.
_HEAD_ROWS = 50
_HEAD_CHARS = 200_000

_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
_SEPARATOR_NAMES = {name: char for char, name in _SEPARATORS.items()} | {"space": " ", "\\t": "\t"}

_LIST_OF_LINKS = re.compile(r"(?:[\w ]+[\r\n]+)?(https?://\S++[\r\n]*+)++")

HeaderTest = Callable[[Sequence[str]], bool]


@dataclass(frozen=True, slots=True)
class Row:
    """`number` counts as a spreadsheet or an editor does. `cells` ends at the last filled one."""

    number: int
    cells: tuple[str, ...]
    width: int = 0  # With the empty cells at the end.

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """Cells are trimmed, and empty rows are left out. `separator` is None for a workbook.

    A table with no header gets the headings `column 1`, `column 2` and so on.
    """

    header: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    separator: str | None = None
    has_header: bool = True

    def column(self, heading: str, option: str = "column") -> int:
        """The index of the column with this heading, in any case, or this number counted from 1."""
        wanted = heading.strip()
        matches = [i for i, cell in enumerate(self.header) if cell == wanted] or [
            i for i, cell in enumerate(self.header) if cell.casefold() == wanted.casefold()
        ]
        if len(matches) == 1:
            return matches[0]
        if re.fullmatch("[0-9]{1,5}", wanted) and 1 <= int(wanted) <= len(self.header):
            return int(wanted) - 1
        problem = "More than one column is" if matches else "No column is"
        raise Question(f"{problem} called {quoted(wanted)}.", option, self.choices(matches))

    def reference(self, column: int) -> str:
        """What `column()` takes to find this column again."""
        heading = self.header[column]
        usable = heading and heading.isprintable() and not heading.isdigit()
        return heading if usable and self.header.count(heading) == 1 else str(column + 1)

    def choices(self, columns: Iterable[int] = ()) -> list[Choice]:
        """These columns, or all, each with a value from its first rows."""
        return [
            Choice(self.reference(column), f"such as {quoted(self.example(column))}")
            for column in list(columns) or range(len(self.header))
        ]

    def example(self, column: int) -> str:
        return next(filter(None, (row.cell(column) for row in self.rows[:_HEAD_ROWS])), "")

    def overflow(self, row: Row) -> str | None:
        """Why the cells of a row cannot be matched to the headings, if they cannot."""
        if self.separator is None:
            return None
        filled, width = self._usual_shape
        # Where the last columns are empty, a cell cut in two pushes only empty ones past the end.
        is_shifted = row.width > width >= len(self.header) and len(row.cells) > filled
        if len(row.cells) <= len(self.header) and not is_shifted:
            return None
        return (
            f"it has {row.width} cells under {len(self.header)} headings; "
            f"a cell that contains {quoted(self.separator)} needs quotation marks around it"
        )

    @cached_property
    def _usual_shape(self) -> tuple[int, int]:
        """How many cells most rows have, up to the last filled one and in all."""
        return Counter((len(row.cells), row.width) for row in self.rows).most_common(1)[0][0]

    def decimal_mark(self, column: int, decimal: str | None = None) -> str:
        """How to take the likes of 1,234 in this column. Asks if the table does not show it."""
        if decimal in (".", ","):
            return decimal
        doubts = [(row, mark) for row in self.rows if (mark := doubtful_mark(row.cell(column)))]
        if self.separator is None and all(mark == "." for _, mark in doubts):
            return "."  # A workbook's own numbers arrive with a point, whatever its language.
        if doubts and (shown := evident_decimal(row.cell(column) for row in self.rows)):
            return shown
        for row, mark in doubts:
            # Semicolons are the sign of a language that groups thousands with points.
            if mark == "," or self.separator == ";":
                raise Question(
                    f"Row {row.number}: {quoted(row.cell(column))} under "
                    f"{quoted(self.header[column])} could have decimals or thousands. "
                    "Which is the decimal mark?",
                    "decimal",
                    [Choice(".", "a point: 1,234.5"), Choice(",", "a comma: 1.234,5")],
                )
        return "."

    def numbers(self, column: int, decimal: str | None = None) -> list[float | None]:
        """One number a row, or None for an empty cell. Anything else is refused, with its row."""
        mark = self.decimal_mark(column, decimal)
        numbers = [parse_number(row.cell(column), mark) for row in self.rows]
        for row, number in zip(self.rows, numbers, strict=True):
            if number is None and row.cell(column):
                raise BadInput(
                    f"Row {row.number}: {quoted(row.cell(column))} under "
                    f"{quoted(self.header[column])} is not a number."
                )
        return numbers


def read_table(
    data: bytes,
    is_header: HeaderTest,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    max_rows: int = MAX_ROWS,
) -> Table:
    """The table under the first row that `is_header` accepts, or else under the likeliest row.

    The caller should ask `Table.overflow` about each row before trusting its cells.
    """
    check_size(data)
    if is_zip(data) or is_old_office(data):
        return _read_workbook(data, is_header, sheet, max_rows)
    text, notes = decode(data, encoding, lambda start: bool(_separators_of(start, is_header)))
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        text, separator = text[declared.end() :], separator or declared[1]
    separator = _named(separator) if separator else _sniff(text, is_header)
    table = _assemble(_text_rows(text, separator), is_header, max_rows)
    return replace(table, separator=separator, notes=(*notes, *table.notes))


class _Workbook(Protocol):
    sheet_names: list[str]

    def rows(self, sheet_name: str) -> Iterator[tuple[int, list[str]]]: ...


def _open_workbook(data: bytes, max_rows: int) -> _Workbook:
    """Each library is loaded only for a file that needs it."""
    if is_old_office(data):
        from inception_server.files._xls import XlsWorkbook

        return XlsWorkbook(data)
    if not unzip(data, ()).keys().isdisjoint(("content.xml", "mimetype")):
        from inception_server.files._ods import OdsWorkbook

        return OdsWorkbook(data)
    from inception_server.files.workbooks import Workbook

    return Workbook(data, max_rows)


def _read_workbook(data: bytes, is_header: HeaderTest, wanted: str | None, max_rows: int) -> Table:
    workbook = _open_workbook(data, max_rows)
    heads = {
        name: head
        for name in workbook.sheet_names
        if (head := list(islice(_filled(workbook.rows(name)), _HEAD_ROWS)))
    }
    if not heads:
        raise BadInput("The workbook is empty.")
    if wanted:
        names = [name for name in heads if name.casefold() == wanted.casefold()]
        problem = f"The workbook has no filled sheet called {quoted(wanted)}."
    else:
        headed = [name for name in heads if _find_header(heads[name], is_header)]
        # A sheet that only explains the columns has the headings too, but no numbers.
        names = [name for name in headed if _has_numbers(heads[name])] or headed or list(heads)
        problem = "The workbook has several sheets that could be meant."
    if len(names) != 1:
        choices = [
            Choice(name, f"begins {quoted(', '.join(heads[name][0].cells))}")
            for name in names or heads
        ]
        raise Question(f"{problem} Which one should be read?", "sheet", choices)
    table = _assemble(_filled(workbook.rows(names[0])), is_header, max_rows)
    if others := [quoted(name) for name in heads if name != names[0]]:
        note = f"Read the sheet {quoted(names[0])}, and not {listed(others)}."
        return replace(table, notes=(note, *table.notes))
    return table


def _named(separator: str) -> str:
    char = _SEPARATOR_NAMES.get(separator.lower(), separator)
    if len(char) != 1 or char in '"\r\n':
        raise _which_separator(f"{quoted(separator)} cannot be a separator.", _SEPARATORS)
    return char


def _which_separator(problem: str, separators: Iterable[str]) -> Question:
    choices = [Choice(_SEPARATORS[char], repr(char)) for char in separators]
    return Question(f"{problem} What stands between the columns?", "separator", choices)


def _head(text: str, separator: str) -> list[Row]:
    """The first rows, as far as they can be read with this separator."""
    rows: list[Row] = []
    try:
        rows.extend(islice(_text_rows(text[:_HEAD_CHARS], separator), _HEAD_ROWS))
    except BadInput:
        return rows
    return rows


def _separators_of(text: str, is_header: HeaderTest) -> dict[str, tuple[bool, int, int]]:
    """The separators that reveal a header, each with how well it fits.

    That is whether it splits the header at all, how many rows are as wide, and how wide that is.
    """
    fits = {}
    for char in _SEPARATORS:
        head = _head(text, char)
        if header := _find_header(head, is_header):
            alike = sum(row.width == header.width for row in head)
            fits[char] = header.width > 1, alike, header.width
    return fits


def _sniff(text: str, is_header: HeaderTest) -> str:
    links = _LIST_OF_LINKS.fullmatch(text[:_HEAD_CHARS].strip())
    if links and is_map_link(links[1]):
        return "\t"  # A pasted list of links, whose commas are their own.
    fits = _separators_of(text, is_header)
    if any(splits for splits, _, _ in fits.values()):
        return max(fits, key=lambda char: fits[char])
    spaced = _head(text, " ")
    header = _find_header(spaced, is_header)
    # Two words could as well be the heading of one column.
    is_wide = header and len(header.cells) == len(spaced[-1].cells) > (2 if fits else 1)
    if header and is_wide and not re.search(r"\d", "".join(header.cells)):
        return " "
    if fits:
        return "\t"  # One column: its commas are part of the cells.

    def regularity(char: str) -> tuple[int, int]:
        widths = Counter(row.width for row in _head(text, char) if row.width > 1)
        return widths.total(), max(widths.values(), default=0)

    # A tie goes against the comma, which also turns up in text and before decimals.
    return max(_SEPARATORS, key=regularity)


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    return _filled(records(text, separator))


def _filled(numbered: Iterable[tuple[int, Sequence[str]]]) -> Iterator[Row]:
    for number, record in numbered:
        if number > MAX_ROWS:
            raise BadInput(f"The table goes on past row {MAX_ROWS:,}, which is the limit.")
        cells = [cell.strip() for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, tuple(cells), len(record))


def _find_header(head: Sequence[Row], is_header: HeaderTest) -> Row | None:
    """The fullest accepted row above the data. A title may use the same words."""
    best = None
    for row in head:
        if best and _has_decimals(row):
            break
        if (not best or _filling(row) > _filling(best)) and is_header(row.cells):
            best = row
    return best


def _has_numbers(rows: Sequence[Row]) -> bool:
    return any(_has_decimals(row) or any(map(parse_number, row.cells)) for row in rows)


def _filling(row: Row) -> int:
    return sum(map(bool, row.cells))


def _assemble(rows: Iterator[Row], is_header: HeaderTest, max_rows: int) -> Table:
    head = list(islice(rows, _HEAD_ROWS))
    if not head:
        raise BadInput("The file is empty.")
    first = _find_header(head, is_header)
    has_header = first is not None
    if first is None:
        # A title fills fewer cells than the table does, and a heading is seldom a number.
        usual = Counter(len(row.cells) for row in head).most_common(1)[0][0]
        first = next(r for r in head if len(r.cells) > usual / 2 or _has_decimals(r))
        has_header = not _has_decimals(first) and all(
            parse_number(cell) is None and not is_map_link(cell) for cell in first.cells
        )
    start = head.index(first)
    body = tuple(islice(chain(head[start + has_header :], rows), max_rows + 1))
    check_rows(len(body), max_rows)
    if wide := next((row for row in (first, *body) if len(row.cells) > MAX_COLUMNS), None):
        raise BadInput(f"Row {wide.number} has more than {MAX_COLUMNS:,} columns, the limit.")

    notes = []
    if start:
        above = [f"row {r.number} ({quoted(' '.join(r.cells).strip())})" for r in head[:start]]
        notes.append(f"Skipped above the table: {listed(above)}.")
    if not has_header:
        width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
        header = tuple(f"column {i + 1}" for i in range(width))
        return Table(header, body, tuple(notes), has_header=False)
    if repeats := [row.number for row in body if row.cells == first.cells]:
        notes.append(f"Skipped the header where it is repeated: row {listed(repeats)}.")
        body = tuple(row for row in body if row.cells != first.cells)
    # A last column may have cells and no heading.
    width = min(first.width, max((len(row.cells) for row in body), default=0))
    return Table(first.cells + ("",) * (width - len(first.cells)), body, tuple(notes))


def _has_decimals(row: Row) -> bool:
    """Whether the row holds something as exact as a coordinate, which no title or heading does."""
    return any(re.search(r"(?<![0-9.])[0-9]+[.,][0-9]{3}|[0-9]°", cell) for cell in row.cells)
