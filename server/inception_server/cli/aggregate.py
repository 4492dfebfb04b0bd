"""`inception aggregate`: one value for each item of a table of answers."""

import csv
import io
import math
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inception_server.cli._import_options import with_flag
from inception_server.files.questions import Question, counted, listed, quoted
from inception_shared.errors import BadInput

if TYPE_CHECKING:
    from inception_server.files.answers import AnswerOptions, Entries
    from inception_server.mechanism.arrays import Floats
    from inception_server.mechanism.skill.consensus import Method

_FILE = click.Path(dir_okay=False, allow_dash=True, path_type=Path)

# One entry for each field of AnswerOptions.
_FLAGS: dict[str, dict[str, Any]] = {
    "item_column": {"metavar": "COLUMN", "help": "The items, by heading or by number from 1."},
    "worker_column": {"metavar": "COLUMN", "help": "The workers."},
    "value_column": {"metavar": "COLUMN", "help": "Their answers."},
    "gold_item_column": {"metavar": "COLUMN", "help": "The items in the gold file."},
    "truth_column": {"metavar": "COLUMN", "help": "Their truths."},
    "encoding": {"metavar": "NAME", "help": "The text's encoding, such as windows-1250."},
    "separator": {"metavar": "CHAR", "help": "comma, semicolon, tab, bar, space or a character."},
    "decimal": {"type": click.Choice([".", ","]), "help": "The mark in the likes of 1,234."},
    "sheet": {"metavar": "NAME", "help": "The sheet of a workbook of answers."},
    "gold_sheet": {"metavar": "NAME", "help": "The sheet of a workbook of truths."},
}

# Of the range: short of where a double's rounding shows.
_EXACT_DIGITS = 14

# Of each value: enough for a longitude to the centimetre, or the people on Earth.
_SHOWN_DIGITS = 10


def _table_flags(command: Callable[..., None]) -> Callable[..., None]:
    for name, settings in reversed(_FLAGS.items()):
        click.option("--" + name.replace("_", "-"), name, **settings)(command)
    return command


@click.command(short_help="Combine a table of answers, weighted by skill.")
@click.argument("answers_file", metavar="ANSWERS", type=_FILE)
@click.option(
    "--range",
    "limits",
    type=float,
    nargs=2,
    required=True,
    metavar="LO HI",
    help="Of possible values. Those outside it are clamped.",
)
@click.option("--gold", type=_FILE, help="A table (item,truth) of the truths that are known.")
@click.option("--weights-only", is_flag=True, help="Give the weighted mean, as a round would.")
@_table_flags
def command(
    answers_file: Path,
    limits: tuple[float, float],
    gold: Path | None,
    weights_only: bool,
    **flags: str | None,
) -> None:
    """Print CSV (item,value) from ANSWERS, a table (item,worker,value) in CSV or xlsx.

    Each worker's skill is learnt from the known truths and from how well she agrees with the
    others. Where the table calls for it, a median is taken or steady errors are removed: a note
    says which. An item with a known truth gets that truth. No noise is added, so the result is
    not private.
    """
    import numpy as np

    from inception_server.files.answers import AnswerOptions, read_answers, read_truths
    from inception_server.files.spreadsheets import defused
    from inception_server.mechanism.skill.answers import Answers
    from inception_server.mechanism.skill.consensus import best_consensus, weighted_means

    low, high = limits
    if not (low < high and math.isfinite(high - low)):
        raise BadInput(f"--range needs a low end below a high end, not {low:g} and {high:g}.")
    options = AnswerOptions(**flags)
    entries = _load(answers_file, read_answers, options)
    items: dict[str, int] = {}
    workers: dict[str, int] = {}
    item_of = np.array([items.setdefault(item, len(items)) for item, _ in entries.names])
    worker_of = np.array([workers.setdefault(worker, len(workers)) for _, worker in entries.names])
    values = _clamped(entries, "answer", low, high)
    truths = _truths(_load(gold, read_truths, options), items, low, high) if gold else {}

    # A range far wider than the answers, given to be safe, would use up a double's digits.
    least, most = min([values.min(), *truths.values()]), max([values.max(), *truths.values()])
    room = most - least or abs(most) or 1.0
    low, high = float(max(low, least - room)), float(min(high, most + room))
    answers = Answers.merged(item_of, worker_of, (values - low) / (high - low))
    if repeats := len(values) - len(answers.values):
        _note(f"{counted(repeats, 'answer')} repeated an item and worker. Each pair was averaged.")
    known = np.array([(truths.get(item, np.nan) - low) / (high - low) for item in items])
    consensus = (weighted_means if weights_only else best_consensus)(answers, known)

    decimals = _EXACT_DIGITS - math.ceil(math.log10(max(abs(low), abs(high))))
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(("item", "value"))
    for item, fraction in zip(items, consensus.values.tolist(), strict=True):
        value = round(low + fraction * (high - low), decimals)
        value = truths.get(item, float(f"{value:.{_SHOWN_DIGITS}g}")) + 0.0  # Never −0.
        name = item if _is_number(item) else defused(entries.spellings[item])
        writer.writerow((name, f"{Decimal(repr(value)).normalize():f}"))
    # As bytes, so that the names survive a terminal or a pipe in another encoding.
    click.echo(out.getvalue().encode(), nl=False)
    if consensus.method.ratios and not truths:
        _note(
            "The answers differ more where they are larger. A crowd often guesses such values too "
            "low or too high as a whole, which only known truths can show: give some with --gold."
        )
    click.echo(
        f"{counted(len(items), 'item')}, {counted(len(workers), 'worker')}, "
        f"{counted(len(truths), 'known truth')}. Used {_described(consensus.method)}.",
        err=True,
    )


def _load(
    path: Path, read: Callable[[bytes, "AnswerOptions"], "Entries"], options: "AnswerOptions"
) -> "Entries":
    from inception_server.files.unpacking import MAX_FILE_BYTES

    with click.open_file(path, "rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    try:
        entries = read(data, options)
    except Question as question:
        raise BadInput(f"{path}: {with_flag(question, _FLAGS)}") from question
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error
    for note in entries.notes:
        _note(f"{path}: {note}")
    return entries


def _clamped(entries: "Entries", noun: str, low: float, high: float) -> "Floats":
    import numpy as np

    values = np.array(entries.values)
    outside = np.array(entries.rows)[(values < low) | (values > high)].tolist()
    if len(outside) > len(values) / 2:
        raise BadInput(
            f"Most {noun}s are outside --range {low:g} {high:g}: they run from "
            f"{values.min():g} to {values.max():g}."
        )
    if outside:
        _note(f"Clamped {counted(len(outside), noun)} to the range: row {listed(outside)}.")
    return values.clip(low, high)


def _truths(gold: "Entries", items: dict[str, int], low: float, high: float) -> dict[str, float]:
    truths, unanswered = {}, []
    for (item,), truth in zip(gold.names, _clamped(gold, "truth", low, high).tolist(), strict=True):
        if item in items:
            truths[item] = truth
        else:
            unanswered.append(quoted(item))
    if unanswered and not truths:
        raise BadInput(
            f"No item with a truth has an answer. The truths begin with {unanswered[0]}, and the "
            f"answers with {quoted(next(iter(items)))}."
        )
    if unanswered:
        _note(f"Left out, since nobody answered them: the truths of {listed(unanswered)}.")
    return truths


def _is_number(text: str) -> bool:
    """A negative number is no formula."""
    return text.removeprefix("-").replace(".", "", 1).isdecimal()


def _described(method: "Method") -> str:
    text = (
        f"the {'weighted' if method.weighted else 'plain'} {'median' if method.median else 'mean'}"
    )
    if method.offsets:
        text += ", less each worker's offset"
    if method.ratios and method.weighted:
        text += ", with errors judged as ratios"
    if method.factor:
        text += ", times the factor by which the crowd misses the known truths"
    return text + (", corrected along a line through the known truths" if method.line else "")


def _note(text: str) -> None:
    click.echo(f"Note: {text}", err=True)
