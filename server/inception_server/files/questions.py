"""Errors that ask the organizer a question, and the wording that messages share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from inception_shared.errors import BadInput

# Enough to find the pattern, and still one glance.
_LISTED = 10
_QUOTED_CHARS = 60


class Choice(NamedTuple):
    """`value` goes into the option as it is. `label` is for the person who chooses."""

    value: str | bool
    label: str


class Question(BadInput):
    """The file can be read once `option`, a field of `ImportOptions`, is set.

    The message names no flag and no form field, since both the terminal and the console show it.
    `choices` are the likely answers, and may be empty.
    """

    def __init__(self, message: str, option: str, choices: Iterable[Choice] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


def pick_part(parts: Sequence[str], wanted: str | None, noun: str, notes: list[str]) -> str:
    """The only layer or file of several, or the one that the option `sheet` names."""
    names = [name for name in parts if not wanted or name.casefold() == wanted.casefold()]
    if len(names) != 1:
        problem = (
            f"No {noun} is called {quoted(wanted)}" if wanted else f"There are several {noun}s"
        )
        choices = [Choice(name, f"the {noun} {quoted(name)}") for name in parts]
        raise Question(f"{problem}. Which one should be read?", "sheet", choices)
    if others := [quoted(name) for name in parts if name != names[0]]:
        notes.append(f"Read the {noun} {quoted(names[0])}, and not {listed(others)}.")
    return names[0]


def quoted(text: str) -> str:
    """A piece of a file, made short and safe to print in a terminal."""
    shown = "".join(char if char.isprintable() else " " for char in text[:_QUOTED_CHARS])
    return f'"{shown}{"…" if len(text) > _QUOTED_CHARS else ""}"'


def listed(items: Sequence[object], most: int = _LISTED) -> str:
    shown = ", ".join(str(item) for item in items[:most])
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
