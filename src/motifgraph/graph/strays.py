"""Notices of text that was read as a name or a label, and may be something else."""

import bisect
import itertools
import re
from collections.abc import Sequence
from typing import Any

from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import listed

_MISSING = ("-", "?", "#N/A", "N/A", "n/a", "NA", "<NA>", "NaN", "nan", "None", "NULL", "null")
_TOTALS = ("Total", "TOTAL", "total", "Totals", "Grand Total", "Grand total")
_DIGITS = re.compile(r"-?[0-9]+")
#: An integer as a spreadsheet may write it: 1.0, 1.2E+15, or in the digits of another script.
_WHOLE = re.compile(r"-?\d+(\.0+|(\.\d+)?[eE]\+\d+)?")
_SAMPLE_SIZE = 200
#: With more exceptions than this, a column is taken to be text on purpose.
_MOST_EXCEPTIONS = 3


def stray_notices(distinct: Array | Sequence[Any], what: str = "name") -> tuple[str, ...]:
    """Return at most one notice: of a mark for "missing", a row of totals, or spoilt integers.

    `distinct` is sorted if it is all text, so that a large graph costs only a few look-ups.
    """
    if missing := _among(distinct, _MISSING):
        return (
            f"Read {listed(missing)} as a {what} like any other. If it marks a missing {what}, "
            "remove those rows.",
        )
    if totals := _among(distinct, _TOTALS):
        return (f"Read {listed(totals)} as a {what}. If its row sums up the others, remove it.",)
    if not _look_like_integers(distinct):
        return ()
    not_digits = itertools.filterfalse(_DIGITS.fullmatch, map(str, distinct))
    exceptions = list(itertools.islice(not_digits, _MOST_EXCEPTIONS + 1))
    if not exceptions:
        return ()
    # Many exceptions are still worth a notice if they are integers in another spelling.
    if len(exceptions) > _MOST_EXCEPTIONS and not any(map(_WHOLE.fullmatch, exceptions)):
        return ()
    return (
        f"The {what}s look like integers, but are read as text because of "
        f"{', '.join(map(repr, exceptions[:_MOST_EXCEPTIONS]))}. If they are integers, write them "
        "in plain digits, and remove any row of titles or units.",
    )


def _look_like_integers(distinct: Array | Sequence[Any]) -> bool:
    """Whether an evenly spaced sample is text, of which all but a few spell integers."""
    sample = distinct[:: len(distinct) // _SAMPLE_SIZE + 1]
    if not len(sample) or not all(isinstance(text, str) for text in sample):
        return False
    integers = sum(1 for text in sample if _WHOLE.fullmatch(text))
    others = len(sample) - integers
    return others < integers and others <= _MOST_EXCEPTIONS


def _among(ordered: Array | Sequence[Any], words: Sequence[str]) -> list[str]:
    """Return those of the words that a sorted sequence holds."""
    try:
        places = [bisect.bisect_left(ordered, word) for word in words]
    except TypeError:  # Not all are text, so they did not come from a file.
        return []
    found = zip(words, places, strict=True)
    return [word for word, at in found if word in list(ordered[at : at + 1])]
