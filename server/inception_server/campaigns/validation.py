"""Validation of text and numbers that people type."""

import sys
import unicodedata

from inception_shared.errors import BadInput
from inception_shared.limits import MAX_PARAGRAPH_CHARS, MAX_TEXT_CHARS


def one_line(text: str, what: str, *, required: bool = True) -> str:
    text = text.strip()
    if required and not text:
        raise BadInput(f"{what} is empty.")
    if len(text) > MAX_TEXT_CHARS:
        raise BadInput(f"{what} is longer than {MAX_TEXT_CHARS} characters.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise BadInput(f"{what} holds a line break or another control character.")
    return text


def paragraph(text: str, what: str) -> str:
    """Text of several lines, which may be empty."""
    text = "\n".join(line.rstrip() for line in text.replace("\t", " ").strip().splitlines())
    if len(text) > MAX_PARAGRAPH_CHARS:
        raise BadInput(f"{what}: at most {MAX_PARAGRAPH_CHARS:,} characters, not {len(text):,}.")
    if any(unicodedata.category(each) in ("Cc", "Cs") for each in text.replace("\n", "")):
        raise BadInput(f"{what}: a control character cannot be shown.")
    return text


def within(value: float, low: float, high: float, what: str) -> float:
    if not low <= value <= high:  # NaN fails both comparisons.
        given = "that large" if abs(value) > sys.float_info.max else f"{value:g}"
        raise BadInput(f"{what} must be between {low:g} and {high:g}, not {given}.")
    return value
