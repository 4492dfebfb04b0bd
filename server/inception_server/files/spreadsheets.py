"""Tables written so that a spreadsheet shows them as they are and runs nothing in them."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

Cell = str | int | float | Decimal | None

# What XML 1.0 cannot hold, and halves of surrogate pairs, which UTF-8 cannot.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# A formula's first character, at the start of a cell. Where Excel expects semicolons it ignores
# our quotes, and a cell starts after each semicolon or line break too.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])')

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)?")

# Unless such a heading is quoted, GDAL guesses another separator, or takes the header for a row.
_MISLEADING_HEADING = re.compile(r"[;|\t]|^[-+.\d][-+.\ddDeE]*$")

_XLSX_CELL_CHARS = 32_767

# How a sheet is laid out.
_WIDEST_CHARS = 80
_LINE_POINTS = 15


class _Harmless(str):
    """Text that starts like a formula and is none."""


def writable(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)


def defused(text: str) -> str:
    """With an apostrophe before anything that a spreadsheet would take for a formula."""
    return _FORMULA.sub(r"\1'", writable(text))


def as_given(text: str) -> str:
    """A cell of the organizer's own file. A longitude such as -3.69 gets no apostrophe."""
    return _Harmless(text) if _NEGATIVE_NUMBER.fullmatch(text) else writable(text)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel mangles accents."""
    out = io.StringIO()
    lines = ([_csv_cell(cell) for cell in row] for row in rows)
    if (header := next(lines, None)) is not None:
        misleads = any(_MISLEADING_HEADING.search(str(cell)) for cell in header)
        csv.writer(out, quoting=csv.QUOTE_ALL if misleads else csv.QUOTE_MINIMAL).writerow(header)
    csv.writer(out).writerows(lines)
    return out.getvalue().encode("utf-8-sig")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, float):
        return f"{Decimal(repr(cell)):f}"
    return defused(cell) if isinstance(cell, str) and not isinstance(cell, _Harmless) else cell


def xlsx_bytes(sheets: Mapping[str, Sequence[Sequence[Cell]]]) -> bytes:
    """The first row of each sheet is its header. Too long a text goes on after the last column."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    wrapped = Alignment(wrap_text=True, vertical="top")
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, cells in enumerate(zip(*rows[:100], strict=True), 1):
            longest = max(len(str(cell)) for cell in cells)
            sheet.column_dimensions[get_column_letter(column)].width = (
                min(longest, _WIDEST_CHARS) + 3
            )
        for number, row in enumerate(rows):
            written: list[object] = []
            overflow: list[object] = []
            for value in row:
                if not isinstance(value, str):
                    written.append(value)
                    continue
                for start in range(0, len(value) or 1, _XLSX_CELL_CHARS):
                    cell = WriteOnlyCell(sheet, writable(value[start : start + _XLSX_CELL_CHARS]))
                    cell.data_type = "s"  # Or openpyxl makes a formula of "=…".
                    if number == 0:
                        cell.font = Font(name="Calibri", size=11, bold=True)
                    elif len(row) == 2 and len(value) > _WIDEST_CHARS:  # A label and its paragraph.
                        cell.alignment = wrapped
                        lines = len(value) // _WIDEST_CHARS + 2
                        sheet.row_dimensions[number + 1].height = lines * _LINE_POINTS
                    (overflow if start else written).append(cell)
            sheet.append(written + overflow)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
