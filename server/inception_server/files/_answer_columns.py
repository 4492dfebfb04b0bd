"""Find the columns of a table of answers or truths, and ask where they are open to doubt."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from inception_server.files.headings import words_of
from inception_server.files.numbers import parse_number
from inception_server.files.questions import Question, counted, listed, quoted
from inception_server.files.tables import Table
from inception_shared.errors import BadInput


class Role(NamedTuple):
    """What a column holds. `name` as a heading outranks `words`, which outrank `vague_words`.

    `hints` never choose a column. They only cast doubt on taking it for something else.
    """

    name: str
    words: str
    vague_words: str = ""
    hints: str = ""


ITEM = Role(
    "item",
    "task question object entity stimulus example instance image place point",
    hints="spot site location station target photo sample",
)
WORKER = Role(
    "worker",
    "annotator rater performer labeler coder judge participant user",
    "source subject",
    "phone device sensor person who observer volunteer student respondent reviewer team",
)
VALUE = Role("value", "answer response label rating score estimate guess reading judgment")
GOLD_ITEM = ITEM._replace(vague_words="id")
TRUTH = Role("truth", "true gold groundtruth known correct actual", f"value {VALUE.words}")

_FILLER = {"id", "name", "no", "nr", "number", "ground", "numeric"}

_MAX_HEADING_CHARS = 100


def find_columns(
    table: Table, roles: Mapping[str, Role], given: Mapping[str, str | None], notes: list[str]
) -> list[int]:
    """By option, else by heading, else by content and order where there are no other columns.

    `roles` and `given` are keyed by option. The last role is that of the numbers.
    """
    if len(table.header) < len(roles):
        wanted = ", ".join(role.name for role in roles.values())
        raise BadInput(
            f"The table has {counted(len(table.header), 'column')}, and needs these: {wanted}."
        )
    found = {name: table.column(heading, name) for name, heading in given.items() if heading}
    if len(set(found.values())) < len(found):
        raise BadInput("One column was given for two purposes.")
    for name, role in roles.items():
        if name not in found:
            ranks = {
                column: rank
                for column, heading in enumerate(table.header)
                if column not in found.values() and (rank := heading_rank(heading, role))
            }
            best = [column for column in ranks if ranks[column] == min(ranks.values())]
            if len(best) > 1:
                raise _which(table, name, role, best)
            if best:
                found[name] = best[0]
    if missing := [name for name in roles if name not in found]:
        found = _with_guesses(table, roles, found)
        taken = [f"{quoted(table.header[found[n]])} as the {roles[n].name}" for n in missing]
        notes.append(f"Took {', '.join(taken)}.")
    return [found[name] for name in roles]


def heading_rank(heading: str, role: Role) -> tuple[int, int] | None:
    """Lower is plainer. `WorkerId`, `worker_id`, `Workers` and `Value (dB)` are understood."""
    tiers = {
        word: tier
        for tier, words in enumerate((role.name, role.words, role.vague_words))
        for word in words.split()
    }
    bare = words_of(re.sub(r"[(\[].*", "", heading[:_MAX_HEADING_CHARS]))
    telling = [word for word in bare if word not in _FILLER] or bare
    stems = [word if word in tiers else _stem(word) for word in telling]
    if not stems or not all(stem in tiers for stem in stems):
        return None
    return min(tiers[stem] for stem in stems), len(bare)


def _with_guesses(
    table: Table, roles: Mapping[str, Role], known: Mapping[str, int]
) -> dict[str, int]:
    missing = [name for name in roles if name not in known]
    spare = [column for column in range(len(table.header)) if column not in known.values()]
    if "worker_column" in missing:
        item = known.get("item_column", spare[0])
        _refuse_wide(table, item, [column for column in range(len(table.header)) if column != item])
    if len(missing) != len(spare):
        raise _which(table, missing[0], roles[missing[0]], spare)
    numeric = [column for column in spare if _holds_numbers(table, column)]
    if missing[-1] == list(roles)[-1] and len(numeric) == 1:
        spare.sort(key=numeric.__contains__)
    found = {**known, **dict(zip(missing, spare, strict=True))}
    if "worker_column" in roles:
        _ask_if_in_doubt(table, found, missing)
    return found


def _refuse_wide(table: Table, item: int, others: Sequence[int]) -> None:
    """One row an item and numbers side by side: a column for each worker, or for each measure."""
    numeric = [column for column in others if _holds_numbers(table, column)]
    if len(numeric) == len(others) and not _repeats(table, item):
        headings = [quoted(table.header[column]) for column in numeric]
        raise BadInput(
            f"{listed(headings[:-1])} and {headings[-1]} {'both' if len(others) == 2 else 'all'} "
            "hold numbers, and each item has one row, as if each worker had a column. One row for "
            "each answer is needed, under the headings item, worker and value."
        )


def _ask_if_in_doubt(table: Table, found: Mapping[str, int], guessed: Sequence[str]) -> None:
    item, worker, value = (found[f"{role.name}_column"] for role in (ITEM, WORKER, VALUE))
    if "value_column" in guessed:
        rivals = {"item_column": (item, worker), "worker_column": (worker, item)}
        for name, (column, partner) in rivals.items():
            if name in guessed and _holds_numbers(table, column):
                # The two could change places, unless only one of them can be numbering something.
                is_settled = _are_ids(table, column, partner) and not _are_ids(
                    table, value, partner
                )
                if not is_settled:
                    raise _which(table, "value_column", VALUE, sorted((column, value)))
    if "worker_column" not in guessed:
        return
    if _holds_numbers(table, worker) and not _are_ids(table, worker, item):
        raise _which(table, "worker_column", WORKER, [worker])
    if "item_column" in guessed and (
        _hints_at(table.header[item], WORKER) or _hints_at(table.header[worker], ITEM)
    ):
        raise _which(table, "item_column", ITEM, sorted((item, worker)))


def _holds_numbers(table: Table, column: int) -> bool:
    filled = [cell for row in table.rows if (cell := row.cell(column))]
    return sum(parse_number(cell) is not None for cell in filled) > len(filled) / 2


def _are_ids(table: Table, column: int, partner: int) -> bool:
    """Whole numbers that recur, but never beside the same partner: a worker answers only once."""
    if not all(row.cell(column).isdecimal() for row in table.rows):
        return False
    return _repeats(table, column) and not _repeats(table, column, partner)


def _repeats(table: Table, *columns: int) -> bool:
    return len({tuple(map(row.cell, columns)) for row in table.rows}) < len(table.rows)


def _hints_at(heading: str, role: Role) -> bool:
    words = words_of(heading[:_MAX_HEADING_CHARS])
    return not set(" ".join(role).split()).isdisjoint([*words, *map(_stem, words)])


def _stem(word: str) -> str:
    return re.sub("(s|id)$", "", word)


def _which(table: Table, option: str, role: Role, columns: Sequence[int]) -> Question:
    return Question(f"Which column holds the {role.name}?", option, table.choices(columns))
