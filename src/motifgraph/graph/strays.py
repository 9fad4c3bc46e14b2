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
_SAMPLED = 200
_FEW = 3


def stray_notices(distinct: Array | Sequence[Any], what: str = "name") -> tuple[str, ...]:
    """`distinct` is sorted if it is all text, so that a large graph costs only a few look-ups."""
    if missing := _among(distinct, _MISSING):
        return (
            f"Read {listed(missing)} as a {what} like any other. If it marks a missing {what}, "
            "remove those rows.",
        )
    if totals := _among(distinct, _TOTALS):
        return (f"Read {listed(totals)} as a {what}. If its row sums up the others, remove it.",)
    sample = distinct[:: len(distinct) // _SAMPLED + 1]
    if not len(sample) or not all(isinstance(text, str) for text in sample):
        return ()
    whole = sum(bool(_WHOLE.fullmatch(text)) for text in sample)
    if 2 * whole <= len(sample) or len(sample) - whole > _FEW:
        return ()
    others = itertools.filterfalse(_DIGITS.fullmatch, map(str, distinct))
    odd = list(itertools.islice(others, _FEW + 1))
    if not odd or (len(odd) > _FEW and not any(map(_WHOLE.fullmatch, odd))):
        return ()
    return (
        f"The {what}s look like integers, but are read as text because of "
        f"{', '.join(map(repr, odd[:_FEW]))}. If they are integers, write them in plain digits, "
        "and remove any row of titles or units.",
    )


def _among(ordered: Array | Sequence[Any], words: Sequence[str]) -> list[str]:
    try:
        places = [bisect.bisect_left(ordered, word) for word in words]
    except TypeError:  # Not all are text, so they did not come from a file.
        return []
    return [w for w, at in zip(words, places, strict=True) if w in list(ordered[at : at + 1])]
