"""Small helpers for the report's sentences."""

import re
from collections.abc import Iterable

from motifgraph.runtime.errors import counted

_LONGEST_NAME = 40
_UNITS = {"s": "second", "m": "minute", "h": "hour", "d": "day", "w": "week"}


def joined(words: Iterable[str]) -> str:
    """Return "a, b and c". There must be at least one word."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def duration(delta: object) -> str:
    """Return "2 weeks" for "2w". Any other way to give a duration stays as it is."""
    found = re.fullmatch(r"([0-9]+)([smhdw])", str(delta))
    return counted(int(found[1]), _UNITS[found[2]]) if found else str(delta)


def short(value: object) -> str:
    """Return a user's name or value, cut to a length that suits a sentence."""
    text = str(value)
    return text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + "..."
