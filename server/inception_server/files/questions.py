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


def quoted(text: str) -> str:
    """A piece of a file, made short and safe to print in a terminal."""
    shown = "".join(char if char.isprintable() else " " for char in text[:_QUOTED_CHARS])
    return f'"{shown}{"…" if len(text) > _QUOTED_CHARS else ""}"'


def listed(items: Sequence[object], most: int = _LISTED) -> str:
    shown = ", ".join(str(item) for item in items[:most])
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
