"""A file's own columns, kept as text so that the organizer gets them back with her results."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from inception_server.files.features import MAX_KEPT_CHARS, Collector
from inception_server.files.headings import is_true_value, meaning_of
from inception_server.files.questions import listed, quoted
from inception_server.files.tables import Row, Table
from inception_shared.limits import MAX_TEXT_CHARS

# Fifty columns for each of 100,000 places, empty cells included.
MAX_KEPT_CELLS = 5_000_000

# What a spreadsheet's cell can hold.
MAX_CELL_CHARS = 32_767

# What a database, UTF-8 or XML cannot hold.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def unique_headings(headings: Iterable[str]) -> list[str]:
    """Each on one line, none empty, and no two alike in any case."""
    given = [
        " ".join(_UNSTORABLE.sub(" ", heading).split())[:MAX_TEXT_CHARS] for heading in headings
    ]
    reserved = {heading.casefold() for heading in given}
    unclaimed, copies = set(reserved), Counter[str]()
    unique = []
    for number, heading in enumerate(given, 1):
        base = name = heading or f"column {number}"
        if heading and heading.casefold() in unclaimed:
            unclaimed.remove(heading.casefold())
        else:
            while name.casefold() in reserved:
                copies[base.casefold()] += 1
                name = f"{base} ({copies[base.casefold()] + 1})"
            reserved.add(name.casefold())
        unique.append(name)
    return unique


class Originals:
    """Leaves out the truths, and the columns that no longer fit when a file is very large."""

    def __init__(
        self,
        headings: Sequence[str],
        sizes: Sequence[tuple[int, int]],
        truths: Collection[int],
        collector: Collector,
    ) -> None:
        """`sizes` holds each column's cells and characters. `truths` are indexes of columns."""
        secret = {i for i, heading in enumerate(headings) if i in truths or _is_truth(heading)}
        # Google My Maps repeats every column in a placemark's description.
        named = "|".join(re.escape(headings[i]) for i in secret if headings[i])
        self._repeats_truth = re.compile(rf"(?:{named})\"? ?[:=<]") if named else None
        self.headings: dict[int, str] = {}
        cells = chars = 0
        dropped = []
        for column, heading in enumerate(unique_headings(headings)):
            if column in secret:
                continue
            more_cells, more_chars = sizes[column]
            if cells + more_cells > MAX_KEPT_CELLS or chars + more_chars > MAX_KEPT_CHARS:
                dropped.append(quoted(heading))
                continue
            cells, chars = cells + more_cells, chars + more_chars
            self.headings[column] = heading
        if dropped:
            collector.warnings.append(
                f"The file is too large to keep all its columns. These will not be in the "
                f"results: {listed(dropped)}."
            )
        self._notes = collector.notes
        self._cut: set[str] = set()

    def of_row(self, row: Row) -> dict[str, str]:
        return self.of_cells((column, row.cell(column)) for column in self.headings)

    def of_cells(self, cells: Iterable[tuple[int, str]]) -> dict[str, str]:
        headings = self.headings
        kept = {headings[column]: text for column, text in cells if column in headings}
        together = " ".join(kept.values())
        if self._repeats_truth or len(together) > MAX_CELL_CHARS or _UNSTORABLE.search(together):
            return {heading: self._storable(heading, text) for heading, text in kept.items()}
        return kept

    def _storable(self, heading: str, text: str) -> str:
        if len(text) > MAX_CELL_CHARS:
            text = text[: MAX_CELL_CHARS - 1] + "…"
            if heading not in self._cut:
                self._cut.add(heading)
                self._notes.append(
                    f"Of each cell under {quoted(heading)}, the results will have only the "
                    f"first {MAX_CELL_CHARS:,} characters."
                )
        if self._repeats_truth and self._repeats_truth.search(text):
            return ""
        return _UNSTORABLE.sub("\ufffd", text)


def of_table(table: Table, truths: Collection[int], collector: Collector) -> Originals:
    chars = [0] * len(table.header)
    for row in table.rows:
        for column, cell in enumerate(row.cells[: len(chars)]):
            chars[column] += len(cell)
    return Originals(table.header, [(len(table.rows), c) for c in chars], truths, collector)


def of_features(
    properties: Sequence[Mapping[str, str]], truths: Collection[str], collector: Collector
) -> list[dict[str, str]]:
    """Each feature keeps the properties that it has itself."""
    sizes: dict[str, tuple[int, int]] = {}
    for one in properties:
        for key, text in one.items():
            cells, chars = sizes.get(key, (0, 0))
            sizes[key] = cells + 1, chars + len(text)
    index = {key: column for column, key in enumerate(sizes)}
    originals = Originals(list(sizes), list(sizes.values()), [index[k] for k in truths], collector)
    return [originals.of_cells((index[k], text) for k, text in one.items()) for one in properties]


def _is_truth(heading: str) -> bool:
    meaning = meaning_of(heading)
    return is_true_value(heading) or bool(meaning and meaning.is_true)
