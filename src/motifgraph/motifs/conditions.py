"""What stands in a pattern's brackets: a sign, labels, or a comparison with a column.

A motif keeps them as text. Only the graph can say what one means, for a label may be any text:
if the graph has a label `weight>5`, then that is what `a-[weight>5]->b` asks for.

`counting/conditions.py` applies them. It turns them into tags of the graph's arcs and bits of its
nodes, so the matcher treats them as it does labels. Where that gives the same instances, it filters
the graph instead, and a fast engine serves.
"""

import operator
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.numbers import (
    FIRST_INEXACT,
    Number,
    are_codes,
    cell_number,
    exact_number,
    is_gap,
)
from motifgraph.runtime.arrays import Array, Floats
from motifgraph.runtime.errors import InputError, did_you_mean, listed

_COMPARISON = re.compile(r"(.+?)\s*(>=|<=|==|!=|>|<|=)\s*(.+)", re.S)
#: A float keeps any number of this many digits.
_SAFE_DIGITS = 15
_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}


class Condition(NamedTuple):
    """`column` is None for bare labels. With = or !=, any of several values will do."""

    column: str | None
    operator: str
    values: tuple[str, ...]

    @staticmethod
    def of(text: str, labels: Collection[str]) -> "Condition":
        """Parse a condition. Text that is one of the graph's `labels` is taken literally."""
        if text in labels:
            return Condition(None, "=", (text,))
        parts = _COMPARISON.fullmatch(text)
        column, comparison, values = parts.groups() if parts else (None, "=", text)
        choices = (values,) if values in labels else tuple(map(str.strip, values.split("|")))
        return Condition(column, comparison.replace("==", "="), choices)

    def on_numbers(self, numbers: Floats) -> Array:
        """A missing number, which is NaN, meets no condition."""
        wanted = list(map(float, self._numbers()))
        self._refuse_rounded(numbers)
        if self.operator in _ORDERS:
            return np.asarray(_ORDERS[self.operator](numbers, wanted[0]))
        met: Array = (np.isin(numbers, wanted) == (self.operator == "=")) & ~np.isnan(numbers)
        return met

    def on_codes(
        self, codes: Array, names: Sequence[str], owner: str, cells: Array | None = None
    ) -> Array:
        """Test a column of texts, given as positions in `names`, with -1 for a missing one.

        `cells` are the values as they were given, if they may be other than text.
        """
        numbers = list(map(cell_number, names))
        others = [name for name, x in zip(names, numbers, strict=True) if x is None]
        words = [name for name in others if not is_gap(name)]
        # A column of numbers and gaps is compared by value, unless the numbers are codes.
        numeric = self.column is not None and not words and len(others) < len(names)
        if self.operator in _ORDERS and words:
            raise InputError(f"{self} needs numbers, but {self.column} holds {listed(words, 3)}.")
        if self.operator in _ORDERS or (
            numeric and not are_codes(names, names if cells is None else cells)
        ):
            meets = self._on_exact(numbers, names)
        else:
            self.require_known(names, owner)
            meets = [
                (name in self.values) == (self.operator == "=") and not (numeric and is_gap(name))
                for name in names
            ]
        # The code -1 picks the False at the end.
        met: Array = np.array([*meets, False])[codes]
        return met

    def _on_exact(self, numbers: Sequence[Number | None], names: Sequence[str]) -> list[bool]:
        """Compare without rounding, so that long integers stay distinct."""
        wanted = self._numbers()
        large = [
            name
            for name, x in zip(names, numbers, strict=True)
            if x is not None and not -FIRST_INEXACT < x < FIRST_INEXACT
        ]
        # A cell that is written as Python writes a float has been one.
        self._refuse_rounded(np.array([float(name) for name in large if name == str(float(name))]))
        if self.operator in _ORDERS:
            return [x is not None and _ORDERS[self.operator](x, wanted[0]) for x in numbers]
        return [x is not None and (x in wanted) == (self.operator == "=") for x in numbers]

    def _numbers(self) -> list[Number]:
        wanted = [x for x in map(exact_number, self.values) if x is not None]
        if len(wanted) < len(self.values) or (self.operator in _ORDERS and len(wanted) > 1):
            raise InputError(
                f"{self}: compare {self.column} with a number, as in {self.column}>=5. "
                + _range_advice(self.column)
                + " A node is compared with a node, as in b[size>a.size], and an edge with an edge,"
                " as in b-[weight>(a->b).weight]->c."
            )
        return wanted

    def _refuse_rounded(self, floats: Floats) -> None:
        """Refuse a long integer if the answer depends on digits that the floats have lost."""
        for value in self.values:
            digits = value.lstrip("+-").strip("0")
            is_long = digits.isdecimal() and len(digits) > _SAFE_DIGITS
            if is_long and abs(float(value)) >= FIRST_INEXACT and float(value) in floats:
                raise InputError(
                    f"{self}: {self.column} holds floats, which cannot tell {value} from the "
                    "integers next to it. Keep ids as integers or text, in a node column or as "
                    f"labels; or compare with the rounded {float(value):.16e}."
                )

    def require_known(self, names: Sequence[str], owner: str) -> None:
        """A value that does not occur is a slip, not a count of zero."""
        for value in self.values:
            if value not in names:
                what = self.column or "label"
                raise InputError(
                    f"No {owner} has the {what} {value!r}.{did_you_mean(value, names)} "
                    f"The {'labels' if what == 'label' else 'values'} are {listed(names)}."
                )

    def __str__(self) -> str:
        return (f"{self.column}{self.operator}" if self.column else "") + "|".join(self.values)


def no_such_column(
    condition: Condition, owner: str, columns: Collection[str], advice: str
) -> InputError:
    if exact_number(condition.column or "") is not None:
        advice = "The column comes first. " + _range_advice("weight" if owner != "node" else "size")
    has = f"They have {listed(columns, 30)}." if columns else "They have none."
    near = did_you_mean(condition.column, columns)
    return InputError(
        f"{condition}: the {owner}s have no column {condition.column!r}.{near} {has} {advice}"
    )


def _range_advice(column: str | None) -> str:
    return f"A range is two conditions: {column}>=2, {column}<5."
