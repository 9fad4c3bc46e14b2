"""What the readers share that go through a file line by line, or record by record."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.numbers import lost_as_floats
from motifgraph.io.formats.common import network_table
from motifgraph.io.sources.decoding import TextFile
from motifgraph.io.tables.table import Table
from motifgraph.runtime.errors import InputError, counted, listed
from motifgraph.runtime.memory import require_memory


class Lines:
    """The lines that are neither blank nor comments, trimmed.

    Inside `with`, a ValueError is reported with the number of the line last given.
    """

    def __init__(self, file: TextFile, cost: int, line_cost: int, *comments: str) -> None:
        self.name, self.number = file.name, 0
        self._lines = self._numbered(file.text(cost, line_cost), comments)

    def _numbered(self, text: str, comments: tuple[str, ...]) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), 1):
            if (line := line.strip()) and not line.startswith(comments):
                self.number = number
                yield line

    def __iter__(self) -> Iterator[str]:
        return self._lines

    def __enter__(self) -> "Lines":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, ValueError) and not isinstance(error, InputError):
            raise InputError(f"{self.name}, line {self.number}: {plainly(error)}.") from None


def plainly(error: Exception) -> str:
    """Put what int() and float() say in users' words."""
    text = re.sub(r"invalid literal for int.*?: (.*)", r"\1 is not a whole number", str(error))
    return re.sub(r"could not convert string to float: (.*)", r"\1 is not a number", text)[:300]


def sample_rows(start: str, comments: str = "#") -> list[list[str]]:
    """Return the words on each of a file's first lines."""
    rows = (line.split() for line in start.split("\n")[:300])
    return [row for row in rows if row and row[0][0] not in comments]


def record_columns(name: str, records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """Return a column for each key that holds plain values."""
    keys = dict.fromkeys(key for record in records for key in record)
    require_memory(24 * len(keys) * len(records), f"The {len(keys):,} attributes of {name}")
    columns = {str(key): [record.get(key) for record in records] for key in keys}
    return {
        key: column
        for key, column in columns.items()
        if key.lower() in ("weight", "sign") or not {dict, list, tuple} & set(map(type, column))
    }


def named_table(
    name: str,
    declared: Sequence[Any],
    ends: tuple[Sequence[Any], Sequence[Any]],
    edge_columns: Mapping[str, list[Any]],
    directed: bool | None = None,
    node_columns: Mapping[str, list[Any]] | None = None,
    names: Sequence[Any] | None = None,
) -> Table:
    """`ends` are among the ids `declared`, or else add nodes. `names` replace the ids."""
    ids = {node: position for position, node in enumerate(declared)}
    if len(ids) < len(declared):
        twice = next(node for position, node in enumerate(declared) if ids[node] != position)
        raise InputError(f"{name} declares the node {twice!r} more than once.")
    sources, targets = ([ids.setdefault(node, len(ids)) for node in end] for end in ends)
    if not ids:
        raise InputError(f"{name} is empty: it has no nodes.")
    added, notices = list(ids)[len(declared) :], []
    if added and declared:
        notices.append(
            f"Added {counted(len(added), 'node')} that only the edges name: {listed(added, 3)}."
        )
    columns = {}
    for title, column in edge_columns.items():
        if (default := {"weight": 1, "sign": 0}.get(title.lower())) is not None:
            column = [default if value is None else value for value in column]
        reserved = title.lower() in ("source", "target", "type")
        columns[f"edge {title}" if reserved else title] = _typed(column)
    padded = {key: column + [None] * len(added) for key, column in (node_columns or {}).items()}
    nodes = list(ids) if names is None or set(added) & set(names) else [*names, *added]
    return network_table(name, nodes, (sources, targets), columns, directed, padded, notices)


def _typed(column: list[Any]) -> Any:
    """Later stages take a column of numbers, or of text, much faster than one of objects."""
    import polars as pl

    kinds = set(map(type, column))
    if kinds <= {str, type(None)}:
        return pl.Series(column, dtype=pl.String)
    if kinds <= {int, float} and not lost_as_floats(column):
        return np.array(column)
    return np.fromiter(column, object, len(column))


def with_notices(table: Table, *notices: str) -> Table:
    return replace(table, notices=(*table.notices, *notices))


def with_directions(
    ends: tuple[list[Any], list[Any]], columns: dict[str, list[Any]], arcs: Sequence[bool]
) -> bool:
    """Return whether any edge is an arc. If so, add the way back of each one that is not."""
    if directed := any(arcs):
        both = [row for row, arc in enumerate(arcs) if not arc and ends[0][row] != ends[1][row]]
        back = [ends[1][row] for row in both], [ends[0][row] for row in both]
        for end, more in zip(ends, back, strict=True):
            end += more
        for column in columns.values():
            column += [column[row] for row in both]
    return directed
