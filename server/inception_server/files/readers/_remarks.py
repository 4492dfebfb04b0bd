"""The rows of a table that are no places: more headings, comments, units and totals."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from inception_server.files.columns import is_header
from inception_server.files.features import Collector
from inception_server.files.headings import DOUBTFUL, meaning_of, words_of
from inception_server.files.numbers import parse_number
from inception_server.files.questions import listed, quoted
from inception_server.files.tables import Row, Table

_COMMENT = re.compile(r"(#|//) ")
_UNIT = re.compile(r"[(\[]?(°[NE]?|deg|dd|degrees?([ _](north|east))?|m|ft)[)\]]?", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(total|totale|totaal|sum|summe|gesamt|итого|合計):?", re.IGNORECASE)
_TYPE = re.compile(r"float\d*|double|decimal|numeric|number|real|geopoint", re.IGNORECASE)

# A survey tool's export has up to three rows of headings.
_MORE_HEADERS = 2


def under_one_header(table: Table, collector: Collector) -> Table:
    """Without labels, translations, types or HXL tags under the headings."""
    for _ in range(_MORE_HEADERS):
        if len(table.rows) < 2 or not table.has_header:
            break
        row, header = table.rows[0], table.header
        if any(parse_number(c) is not None or re.search(r"\d[.,°]\s?\d", c) for c in row.cells):
            break
        pairs = list(zip_longest(header, row.cells, fillvalue=""))
        if _has_both_axes(row.cells) and not _has_both_axes(header):
            # "Coordinates" spans two columns, and the row below tells them apart.
            header = tuple(below or above for above, below in pairs)
        elif not _echoes(pairs) and not _is_labels(
            [below for above, below in pairs if _is_position(above)], row, collector
        ):
            break
        collector.notes.append(f"Row {row.number} ({_shown(row)}) is a second header.")
        table = replace(table, header=header, rows=table.rows[1:])
    return table


def _is_position(heading: str) -> bool:
    return (meaning := meaning_of(heading)) is not None and meaning.rank < DOUBTFUL


def _has_both_axes(cells: Sequence[str]) -> bool:
    roles = {meaning.role for cell in cells if (meaning := meaning_of(cell))}
    return bool(roles & {"lat", "y"} and roles & {"lon", "x"})


def _echoes(pairs: Sequence[tuple[str, str]]) -> bool:
    """Whether cells spell out their headings, as "Name of the site" does under "name"."""
    echoes = [
        above for above, below in pairs if set(words_of(above[:100])) & set(words_of(below[:300]))
    ]
    return len(echoes) > 1 and any(map(_is_position, echoes))


def _is_labels(positions: Sequence[str], row: Row, collector: Collector) -> bool:
    """A place whose position is not known has the same remark, or none, for both coordinates."""
    if not any(positions) or all(map(_UNIT.fullmatch, positions)):
        return False
    if all(cell.startswith("#") for cell in row.cells if cell) and len(row.cells) > 1:
        return True
    if all(map(_TYPE.fullmatch, positions)) or is_header(row.cells, collector.options):
        return True
    return len(set(positions)) > 1 and all(re.fullmatch(r"\D*[^\W\d]{2}\D*", p) for p in positions)


def _shown(row: Row) -> str:
    return quoted(" ".join(filter(None, row.cells)))


def without_remarks(table: Table, collector: Collector) -> Table:
    """Without comments, a row of units under the header, and a last row that adds up the others."""
    remarks = [row for row in table.rows if len(row.cells) == 1 and _COMMENT.match(row.cells[0])]
    if len(table.rows) > 1:
        first, *_, last = table.rows
        units = [cell for cell in first.cells if _UNIT.fullmatch(cell)]
        if len(units) >= 2 and not re.search(r"\d[.,°]", " ".join(first.cells)):
            remarks.insert(0, first)
        if _TOTAL.fullmatch(next(filter(None, last.cells))) and _adds_up(last, table.rows[:-1]):
            remarks.append(last)
    if not remarks:
        return table
    named = [f"row {row.number} ({_shown(row)})" for row in remarks]
    collector.notes.append(f"Skipped as comments, units or totals: {listed(named)}.")
    numbers = {row.number for row in remarks}
    return replace(table, rows=tuple(row for row in table.rows if row.number not in numbers))


def _adds_up(total: Row, rows: Sequence[Row]) -> bool:
    """Total is also a petrol station: such a row must hold nothing but counts and sums."""
    for column, cell in enumerate(total.cells):
        number = parse_number(cell)
        if number is None and re.search(r"\d", cell):
            return False
        if number is not None and number != len(rows):
            added = sum(parse_number(row.cell(column)) or 0 for row in rows)
            if len(rows) < 2 or not math.isclose(added, number, abs_tol=0.01):
                return False
    return True
