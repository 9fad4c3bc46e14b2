"""A table from any source, before its columns have roles."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from motifgraph.io.titles import find_title
from motifgraph.runtime.errors import InputError, listed

#: A column's title, or its number counting from 1.
Column = str | int


@dataclass(frozen=True)
class Table:
    """Columns (polars, pandas or numpy), and `place`, which says where a row came from.

    If `text` is true the cells came from text, so their types are still to be found.
    """

    name: str
    titles: Sequence[str] | None
    columns: Sequence[Any]
    place: Callable[[int], str]
    text: bool = False
    notices: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)

    def position(self, column: Column, role: str) -> int:
        """Return the position of the column that the user chose for a role."""
        found = find_title(self.titles or (), column) if isinstance(column, str) else []
        if len(found) > 1:
            raise InputError(
                f"{role}: {self.name} has {len(found)} columns called {column!r}. Give a number."
            )
        if found:
            return found[0]
        is_number = isinstance(column, Integral) or str(column).isdecimal()
        if is_number and 1 <= int(column) <= len(self.columns):
            return int(column) - 1
        titles = f"are {listed(self.titles, 20)}" if self.titles else "have no titles"
        raise InputError(
            f"{role}: {self.name} has no column {column!r}. Its columns {titles}; "
            f"their numbers run from 1 to {len(self.columns)}."
        )

    def label(self, position: int) -> Column:
        """Return a column as the user would name it."""
        return self.titles[position] if self.titles and self.titles[position] else position + 1


def frame_table(frame: Any, name: str = "the table") -> Table:
    """Return a pandas or polars data frame as a Table."""
    frame = (
        frame.collect()
        if hasattr(frame, "collect_schema") and not hasattr(frame, "height")
        else frame
    )
    if hasattr(frame, "iloc"):
        columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    else:
        columns = frame.get_columns()
    titles = [str(title) for title in frame.columns]
    return Table(name, titles, columns, lambda row: f"Row {row + 1} of {name}")
