"""Small helpers for the report's sentences."""

from collections.abc import Iterable

_LONGEST_NAME = 40


def joined(words: Iterable[str]) -> str:
    """Return "a, b and c". There must be at least one word."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def short(value: object) -> str:
    """Return a user's name or value, cut to a length that suits a sentence."""
    text = str(value)
    return text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + "..."
