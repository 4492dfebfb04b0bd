"""The flags of every command that takes a file of places."""

import functools
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inception_server.files.addresses import BadRows
from inception_server.files.options import ImportOptions
from inception_server.files.questions import Question
from inception_shared.errors import BadInput

if TYPE_CHECKING:
    from inception_server.files.places import PlaceList

# A wide table's every column would push the question off the screen.
_SHOWN_CHOICES = 20

# One entry for each field of ImportOptions.
_FLAGS: dict[str, dict[str, Any]] = {
    "crs": {
        "metavar": "CODE",
        "help": "The file's coordinate system, such as EPSG:3003 or GCJ-02.",
    },
    "swap": {"is_flag": True, "help": "The file has its two coordinates the wrong way round."},
    "name_column": {"metavar": "COLUMN", "help": "The names, by heading or by number from 1."},
    "lat_column": {"metavar": "COLUMN", "help": "The latitudes, or northings."},
    "lon_column": {"metavar": "COLUMN", "help": "The longitudes, or eastings."},
    "position_column": {"metavar": "COLUMN", "help": "Both coordinates in one column."},
    "position_order": {
        "type": click.Choice(["lat-lon", "lon-lat"]),
        "help": "Which comes first in that column.",
    },
    "geometry_column": {
        "metavar": "COLUMN",
        "help": "Points, lines or polygons as WKT, WKB, GeoJSON or from ODK.",
    },
    "true_lat_column": {"metavar": "COLUMN", "help": "Surveyed latitudes, for calibration."},
    "true_lon_column": {"metavar": "COLUMN", "help": "Surveyed longitudes, for calibration."},
    "truth_column": {"metavar": "COLUMN", "help": "Known values, for calibration."},
    "encoding": {"metavar": "NAME", "help": "The text's encoding, such as windows-1250."},
    "separator": {"metavar": "CHAR", "help": "comma, semicolon, tab, bar, space or a character."},
    "decimal": {
        "type": click.Choice([".", ","]),
        "help": "The decimal mark in the likes of 1,234.",
    },
    "letter_o": {"type": click.Choice(["east", "west"]), "help": "What the O in 3°41'O means."},
    "sheet": {"metavar": "NAME", "help": "The sheet, the layer, or the file in a ZIP archive."},
    "skip_bad_rows": {"is_flag": True, "help": "Leave out, and name, rows that cannot be used."},
}


def import_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags, and hand them to the command as one argument, `import_options`.

    A `Question` that the command raises becomes a message that names the flag to add.
    """

    @functools.wraps(command)
    def with_options(*args: Any, **kwargs: Any) -> None:
        options = ImportOptions(**{name: kwargs.pop(name) for name in _FLAGS})
        try:
            command(*args, import_options=options, **kwargs)
        except Question as question:
            raise BadInput(with_flag(question, _FLAGS)) from question

    for name, settings in reversed(_FLAGS.items()):
        click.option(_flag(name), name, **settings)(with_options)
    return with_options


def load_places(path: Path, options: ImportOptions) -> "PlaceList":
    """Read a file, or standard input for `-`, and print its notes and warnings."""
    from inception_server.files.places import read_places
    from inception_server.files.unpacking import MAX_FILE_BYTES

    with click.open_file(path, "rb") as stream:
        found = read_places(stream.read(MAX_FILE_BYTES + 1), path.name, options)
    for note in found.notes:
        click.echo(f"Note: {note}", err=True)
    for warning in found.warnings:
        click.echo(f"Warning: {warning}", err=True)
    if found.swap_advised:
        click.echo(f"To swap the axes, {'leave out' if options.swap else 'add'} --swap.", err=True)
    return found


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def with_flag(question: Question, flags: dict[str, dict[str, Any]]) -> str:
    """The question, and how to answer it with one of these flags."""
    if question.option not in flags:
        return str(question)
    flag, settings = _flag(question.option), flags[question.option]
    if settings.get("is_flag"):
        answer = question.choices[0]
        how = f"To {answer.label}, {'add' if answer.value else 'leave out'} {flag}."
        if isinstance(question, BadRows) and question.addresses:
            how += " Or upload the file in the console, which can look addresses up."
        return f"{question}\n{how}"
    if not question.choices:
        return f"{question}\nAnswer with {flag} {settings.get('metavar', '')}."
    shown = question.choices[:_SHOWN_CHOICES]
    answers = [f"{flag} {shlex.quote(str(choice.value))}" for choice in shown]
    width = max(map(len, answers))
    lines = [f"  {a:<{width}}  {choice.label}" for a, choice in zip(answers, shown, strict=True)]
    if len(question.choices) > len(shown):
        lines.append(f"  and {len(question.choices) - len(shown):,} more")
    return "\n".join([str(question), f"Answer with {flag}, for example:", *lines])
