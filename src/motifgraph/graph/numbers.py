"""The numbers in a column of a node table.

A *gap* is a cell that spells "no value", such as NA, among numbers. A column holds *codes* if its
cells look like numbers but must stay text, as 1.1 and 1.10 must.
"""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from motifgraph.runtime.arrays import Array

#: From here on, a float stands for several integers.
FIRST_INEXACT = 2**53
#: How R, pandas, spreadsheets, databases and Stata write "no value", in lower case.
_GAPS = {
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#na",
    "<na>",
    "nan",
    "-nan",
    "null",
    "none",
    r"\n",
    *"-?.",
    "",
}
#: The minus of a zero, and the .0 of a whole number.
_REDUNDANT_MARKS = re.compile(r"^-(?=0(\.0)?$)|\.0$")

#: A large number is a Decimal, which Python compares exactly with a float.
Number = float | Decimal


def exact_number(text: str) -> Number | None:
    """Return the number that the text spells, without rounding an integer."""
    try:
        number = float(text)
        if math.isnan(number):
            return None
        return number if abs(number) < FIRST_INEXACT else Decimal(text)
    except (ValueError, ArithmeticError):
        return None


def cell_number(text: str) -> Number | None:
    """Python reads 1_2 as twelve, but in a table it is a code."""
    return None if "_" in text else exact_number(text)


def is_gap(text: str) -> bool:
    return text.strip().lower() in _GAPS


def gaps_among_numbers(cells: Collection[Any]) -> set[str]:
    """Return the spellings of "no value" in a column that otherwise holds only numbers.

    Among words there are none: there NA may be Namibia.
    """
    gaps = set()
    has_number = False
    for cell in cells:
        if cell is None:
            continue
        # Only NaN differs from itself. This test spares the round trip through text.
        if type(cell) in (int, float) and cell == cell:
            has_number = True
            continue
        text = str(cell)
        if cell_number(text) is not None:
            has_number = True
        elif is_gap(text):
            gaps.add(text)
        else:
            return set()
    return gaps if has_number else set()


def with_empty_gaps(column: Array) -> Array:
    """Return a column of objects with None wherever a number is missing."""
    if gaps := gaps_among_numbers(column):
        column = column.copy()
        column[[str(cell) in gaps for cell in column]] = None
    return column


def are_codes(spellings: Sequence[str], cells: Iterable[Any]) -> bool:
    """Whether a column's text tells apart what its numbers would not, as 1.1 and 1.10.

    `spellings` are its distinct values. 5 and 5.0 are one, as are 0 and -0: programs mix them.
    """
    plain = {_REDUNDANT_MARKS.sub("", text) for text in spellings if not is_gap(text)}
    clash = len(set(map(cell_number, plain))) < len(plain)
    # Cells that came as numbers have no spelling of their own to keep.
    return clash and any(isinstance(cell, str) and not is_gap(cell) for cell in cells)


def lost_as_floats(values: Iterable[Any]) -> bool:
    """Whether any value is an integer that a float could not tell from the next."""
    return any(
        isinstance(value, int | np.integer) and abs(int(value)) >= FIRST_INEXACT for value in values
    )
