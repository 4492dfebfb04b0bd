"""A table of answers (item, worker, value), and one of known truths (item, truth)."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from inception_server.files import _answer_columns as columns
from inception_server.files.numbers import parse_number
from inception_server.files.questions import Question, counted, listed, quoted
from inception_server.files.tables import Row, Table, read_table
from inception_shared.errors import BadInput

# How statistics programs, databases and people write "no answer".
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?", "\\n"}


@dataclass(frozen=True, kw_only=True)
class AnswerOptions:
    """A column is given by its heading, or by its number counted from 1.

    `item_column` is for the answers and `gold_item_column` for the truths. The rest serve both.
    """

    item_column: str | None = None
    worker_column: str | None = None
    value_column: str | None = None
    gold_item_column: str | None = None
    truth_column: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None  # "." or ","
    sheet: str | None = None
    gold_sheet: str | None = None


@dataclass(frozen=True)
class Entries:
    """`names[k]` is the item, and for an answer the worker too, of `values[k]` in row `rows[k]`.

    Names that look alike are made the same, and `spellings` has each as it was first written.
    """

    names: list[tuple[str, ...]] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)


def read_answers(data: bytes, options: AnswerOptions) -> Entries:
    """Workers whose names differ only by case are one worker, under the first spelling."""
    roles = {
        "item_column": columns.ITEM,
        "worker_column": columns.WORKER,
        "value_column": columns.VALUE,
    }
    answers = _read(data, options, roles, options.sheet)
    if not answers.values:
        raise BadInput("The table has no answers.")
    items, workers = (_by_case(names) for names in zip(*answers.names, strict=True))
    if alike := _alike(workers):
        answers.notes.append(f"Names that differ only by case were taken as one worker: {alike}.")
    # An item's case may matter, as in "Turkey", and each item gets a row of its own to check.
    if alike := _alike(items):
        answers.notes.append(f"Items that differ only by case were kept apart: {alike}.")
    names = [(item, workers[worker.casefold()][0]) for item, worker in answers.names]
    return replace(answers, names=[*names])


def read_truths(data: bytes, options: AnswerOptions) -> Entries:
    """One entry for each item that has a truth."""
    roles = {"gold_item_column": columns.GOLD_ITEM, "truth_column": columns.TRUTH}
    try:
        truths = _read(data, options, roles, options.gold_sheet)
    except Question as question:
        if question.option != "sheet":
            raise
        raise Question(str(question), "gold_sheet", question.choices) from question
    first: dict[tuple[str, ...], int] = {}
    for k, name in enumerate(truths.names):
        if truths.values[earlier := first.setdefault(name, k)] != truths.values[k]:
            raise BadInput(
                f"Rows {truths.rows[earlier]} and {truths.rows[k]} give different truths for "
                f"{quoted(name[0])}."
            )
    kept = first.values()
    return Entries(
        list(first), [truths.values[k] for k in kept], [truths.rows[k] for k in kept], truths.notes
    )


def _read(
    data: bytes, options: AnswerOptions, roles: Mapping[str, columns.Role], sheet: str | None
) -> Entries:
    """`roles` maps each column's option to its role. The last column holds the numbers."""
    given = {name: getattr(options, name) for name in roles}
    named = {heading.strip().casefold() for heading in given.values() if heading}

    def is_header(cells: Sequence[str]) -> bool:
        if any(parse_number(cell) is not None for cell in cells):
            return False
        known = sum(any(columns.heading_rank(c, role) for c in cells) for role in roles.values())
        return known >= 2 or any(c.casefold() in named and not c.isdigit() for c in cells)

    table = read_table(
        data, is_header, encoding=options.encoding, separator=options.separator, sheet=sheet
    )
    entries = Entries(notes=list(table.notes))
    *name_columns, number_column = columns.find_columns(table, roles, given, entries.notes)
    mark = table.decimal_mark(number_column, options.decimal)
    empty = []
    for row in table.rows:
        if problem := table.overflow(row):
            raise BadInput(f"Row {row.number}: {problem}.")
        text = row.cell(number_column)
        if (value := parse_number(text, mark)) is not None:
            entries.names.append(tuple(_name(table, row, c, entries) for c in name_columns))
            entries.values.append(value)
            entries.rows.append(row.number)
        elif text.casefold() in _MISSING:
            empty.append(row.number)
        else:
            heading = quoted(table.header[number_column])
            raise BadInput(f"Row {row.number}: {quoted(text)} under {heading} is not a number.")
    if empty:
        entries.notes.append(
            f"Skipped {counted(len(empty), 'row')} with no value: {listed(empty)}."
        )
    return entries


def _name(table: Table, row: Row, column: int, entries: Entries) -> str:
    name = " ".join(unicodedata.normalize("NFC", row.cell(column)).replace("\0", "").split())
    if not name:
        raise BadInput(f"Row {row.number} has nothing under {quoted(table.header[column])}.")
    entries.spellings.setdefault(name, row.cell(column))
    return name


def _by_case(names: Iterable[str]) -> dict[str, list[str]]:
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        spellings.setdefault(name.casefold(), []).append(name)
    return spellings


def _alike(spellings: Mapping[str, list[str]]) -> str:
    return listed([" = ".join(map(quoted, each)) for each in spellings.values() if len(each) > 1])
