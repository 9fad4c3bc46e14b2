"""What the readers of network formats share: all of them end in a Table.

What the reader of a format is given.

What the readers share that go through a file line by line, or record by record.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.graph.graph import NodeTable
from motifgraph.graph.names import name_array, name_column
from motifgraph.graph.numbers import lost_as_floats
from motifgraph.io.decoding import TextFile
from motifgraph.io.table import Column, Table, typed_names
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError, counted, listed
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner


def network_table(
    name: str,
    names: Any,
    ends: tuple[Any, Any],
    edge_columns: Mapping[str, Any],
    directed: bool | None,
    node_columns: Mapping[str, Sequence[Any]] | None = None,
    notices: Sequence[str] = (),
) -> Table:
    """`ends` are positions in `names`. Names that all spell integers become integers."""
    nodes = name_column("node", name_array(names))
    (nodes,) = typed_names([nodes])
    sources, targets = (nodes[np.asarray(end, np.int64)] for end in ends)
    return Table(
        name,
        ["source", "target", *edge_columns],
        [sources, targets, *edge_columns.values()],
        lambda row: f"{name}, the edge from {sources[row]} to {targets[row]}",
        notices=tuple(notices),
        directed=directed,
        nodes=NodeTable(nodes, node_columns or {}),
    )


def matrix_table(
    name: str,
    shape: tuple[int, int],
    entries: tuple[Array, Array, Array],
    names: Any = None,
    directed: bool | None = None,
    first: int = 0,
    notices: Sequence[str] = (),
) -> Table:
    """A zero is no edge. In a matrix that is not square, rows and columns are different nodes."""
    require_memory(56 * len(entries[2]), f"Reading {name}")
    rows, columns, values = (part[entries[2] != 0] for part in entries)
    check_node_count(sum(shape) if shape[0] != shape[1] else shape[0], name)
    if names is None and shape[0] == shape[1]:
        names = np.arange(first, first + shape[0])
    elif names is None:
        require_memory(220 * sum(shape), f"Naming the {sum(shape):,} rows and columns of {name}")
        names = [
            f"{side}-{i + first}"
            for side, count in zip(("row", "column"), shape, strict=True)
            for i in range(count)
        ]
    columns = columns + (len(names) - shape[1])
    weights = {} if (values == 1).all() else {"weight": values.astype(np.float64)}
    return network_table(name, names, (rows, columns), weights, directed, notices=notices)


def distinct_or(labels: Sequence[Any], ids: Sequence[Any]) -> Sequence[Any]:
    """Return the labels as the nodes' names if they can be, and otherwise the file's own ids."""
    usable = None not in labels and "" not in labels and len(set(map(str, labels))) == len(labels)
    return labels if usable else ids


@dataclass(frozen=True)
class FileOptions:
    """How to read a file. Each of `wanted` is a set of titles that would mark the header."""

    format: str | None = None
    part: str | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    wanted: Sequence[Sequence[str]] = ()
    #: Whether the rows are to be events, in a format that holds a graph over time.
    events: bool = False
    #: The column that was chosen for their times.
    time: Column | None = None
    #: The code page of a file that goes with this one, which is its own if it is not Unicode.
    code_page: str | None = None


class Request(NamedTuple):
    """Nothing of `file` is decoded unless it is asked for text: `file.source` has the bytes."""

    file: TextFile
    options: FileOptions
    runner: Runner


def asked_titles(chosen: Mapping[str, Column | None]) -> list[list[str]]:
    """Return the columns that were chosen by title, which shows that the file has a header."""
    return [
        [c for c in chosen.values() if isinstance(c, str) and not c.isdecimal() and c != "none"]
    ]


class Lines:
    """The lines that are neither blank nor comments, trimmed.

    Inside `with`, a ValueError is reported with the number of the line last given.
    """

    def __init__(self, file: TextFile, cost: int, line_cost: int, *comments: str) -> None:
        self.name = file.name
        self.number = 0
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
    added = list(ids)[len(declared) :]
    notices = []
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
