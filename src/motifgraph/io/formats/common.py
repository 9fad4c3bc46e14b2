"""What the readers of network formats share.

A reader is given a `Request` and returns a `Table` with a row for each edge. Those that go through
text line by line use `Lines`. There are two ways to the table:

- Numbered nodes and columns of numbers go straight to `network_table` or `matrix_table`.
- Records, which are nodes and edges with ids and attributes of any kind, go through `Records`.
  `named_table` fills one from whole columns, and markup/network.py one record at a time.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.graph.graph import NodeTable
from motifgraph.graph.names import name_array, name_column
from motifgraph.graph.numbers import FIRST_INEXACT, lost_as_floats
from motifgraph.io.decoding import TextFile
from motifgraph.io.table import Column, Table, typed_names
from motifgraph.io.titles import find_title
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError, counted, listed
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.runner import Runner

#: How many of a file's first lines are looked at to tell its format.
SAMPLE_LINES = 300
#: What an edge that lacks one of these attributes has.
_NEUTRAL = {"weight": 1, "sign": 0}
#: Titles that mean something to later stages. Such an attribute becomes "edge type" and so on.
_RESERVED_TITLES = ("source", "target", "type")
_LONGEST_MESSAGE = 300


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
    #: The columns that were chosen as the source and the target.
    ends: tuple[Column | None, Column | None] = (None, None)
    #: Whether the rows are edges or events, and not nodes or labels.
    edges: bool = False
    #: Whether the file is one of a table's several parts.
    in_parts: bool = False
    #: How many lines of text, or rows of a sheet, stand above the table.
    skip_rows: int = 0
    #: Whether a row with too few or too many cells is passed on as an empty one, to be skipped.
    skip_bad_rows: bool = False
    #: What separates several names in a cell; None to detect it, or False for nothing.
    split: str | bool | None = None


class Request(NamedTuple):
    """Nothing of `file` is decoded unless it is asked for text: `file.source` has the bytes."""

    file: TextFile
    options: FileOptions
    runner: Runner


def asked_titles(chosen: Mapping[str, Column | None]) -> list[list[str]]:
    """Return the columns that were chosen by title, which shows that the file has a header."""
    texts = [column for column in chosen.values() if isinstance(column, str)]
    return [[text for text in texts if not text.isdecimal() and text != "none"]]


def is_asked_for(title: str, options: FileOptions) -> bool:
    """Whether the user chose this column by its title, for any role."""
    return any(find_title([title], asked) for titles in options.wanted for asked in titles)


def chosen_ends(titles: Sequence[str], usual: Sequence[str], options: FileOptions) -> list[str]:
    """Return the titles of the two ends if the user chose any among `titles`, and otherwise none.

    An end that was not chosen is one of the `usual` two.
    """
    found = [find_title(titles, end) if isinstance(end, str) else [] for end in options.ends]
    source, target = (titles[places[0]] if places else None for places in found)
    others = [title for title in usual if title not in (source, target)]
    if source and others and not target:
        target = others[-1]
    elif target and others and not source:
        source = others[0]
    return [source, target] if source and target and source != target else []


def with_end_titles(table: Table, ends: Sequence[str]) -> Table:
    """Give the first two columns the titles from `chosen_ends`, by which they will be sought."""
    return replace(table, titles=[*ends, *(table.titles or ())[len(ends) :]])


class Lines:
    """The lines that are neither blank nor comments, trimmed.

    Inside `with`, a ValueError is reported with the number of the line last given. Every loop
    goes on where the last one stopped. `cost` and `line_cost` are the bytes of memory that the
    reader needs for each byte and each line of the file.
    """

    def __init__(self, file: TextFile, cost: int, line_cost: int, *comments: str) -> None:
        self.name = file.name
        self.number = 0
        #: The comments that start as a name such as #tag does, by their numbers.
        self.like_names: dict[int, str] = {}
        self._lines = self._numbered(file.text(cost, line_cost), comments)

    def _numbered(self, text: str, comments: tuple[str, ...]) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), 1):
            line = line.strip()
            if line and not line.startswith(comments):
                self.number = number
                yield line
            elif line.startswith("#") and line[1:2].isalnum():
                self.like_names[number] = line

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
    return re.sub(r"could not convert string to float: (.*)", r"\1 is not a number", text)[
        :_LONGEST_MESSAGE
    ]


def sample_rows(start: str, comments: str = "#") -> list[list[str]]:
    """Return the words on each of a file's first lines."""
    rows = (line.split() for line in start.split("\n")[:SAMPLE_LINES])
    return [row for row in rows if row and row[0][0] not in comments]


def with_notices(table: Table, *notices: str) -> Table:
    return replace(table, notices=(*table.notices, *notices))


def network_table(
    name: str,
    names: Any,
    ends: tuple[Any, Any],
    edge_columns: Mapping[str, Any],
    directed: bool | None,
    node_columns: Mapping[str, Sequence[Any]] | None = None,
    notices: Sequence[str] = (),
) -> Table:
    """Return the table of edges whose `ends` are positions in `names`.

    Names that all spell integers become integers. `directed` is None if the file does not say.
    """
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
    """Return the table of a matrix's `entries`: their rows, columns and values.

    A zero is no edge. In a matrix that is not square, rows and columns are different nodes.
    Nodes without `names` are numbered from `first`.
    """
    require_memory(56 * len(entries[2]), f"Reading {name}")
    rows, columns, values = (part[entries[2] != 0] for part in entries)
    square = shape[0] == shape[1]
    check_node_count(shape[0] if square else sum(shape), name)
    if names is None and square:
        names = np.arange(first, first + shape[0])
    elif names is None:
        require_memory(220 * sum(shape), f"Naming the {sum(shape):,} rows and columns of {name}")
        names = [
            f"{side}-{i + first}"
            for side, count in zip(("row", "column"), shape, strict=True)
            for i in range(count)
        ]
    # The columns are the last of the nodes, which in a square matrix is all of them.
    columns = columns + (len(names) - shape[1])
    weights = {} if (values == 1).all() else {"weight": values.astype(np.float64)}
    table = network_table(name, names, (rows, columns), weights, directed, notices=notices)
    return replace(table, incidence_rows=shape[0] if len(names) == sum(shape) else None)


def pair_keys(sources: Array, targets: Array) -> Array:
    """Return an integer for each pair that sorts as the pair does. Node numbers take 31 bits."""
    keys: Array = (sources.astype(np.int64, copy=False) << 31) | targets
    return keys


def as_parallel(sources: Any, targets: Any) -> tuple[Array, Array]:
    """Return undirected edges with the lower node first, so that a-b and b-a add up.

    This is for formats that list an edge once. Otherwise they would be taken as its two listings.
    """
    return np.minimum(sources, targets), np.maximum(sources, targets)


def as_name(value: Any) -> str:
    """Return an id or a label as text. igraph and R have only floats, so 10.0 is 10."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < FIRST_INEXACT
    return str(int(value) if is_whole else value)


def distinct_or(labels: Sequence[Any], ids: Sequence[Any]) -> Sequence[Any]:
    """Return the labels as the nodes' names if they can be, and otherwise the file's own ids."""
    usable = None not in labels and "" not in labels and len(set(map(str, labels))) == len(labels)
    return labels if usable else ids


def record_columns(name: str, records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """Return a column for each key. Lists and dictionaries become text."""
    keys = dict.fromkeys(key for record in records for key in record)
    require_memory(24 * len(keys) * len(records), f"The {len(keys):,} attributes of {name}")
    columns = {str(key): [record.get(key) for record in records] for key in keys}
    return {
        title: list(map(_plain, column)) if is_nested(column) else column
        for title, column in columns.items()
    }


def is_nested(values: Iterable[Any]) -> bool:
    return not {dict, list, tuple, set}.isdisjoint(map(type, values))


def _plain(value: Any) -> Any:
    """A list is written as a table's cell would hold it, so that `split=";"` takes it apart."""
    if isinstance(value, list | tuple):
        return ";".join(map(str, value))
    return str(value) if isinstance(value, dict | set) else value


@dataclass
class Records:
    """Nodes and edges with attributes: the one builder of a Table from them.

    `ends` are positions in `names`. A column has None where a record lacks the attribute.
    """

    file: str
    names: Sequence[Any]
    ends: tuple[Any, Any]
    edge_columns: Mapping[str, list[Any]]
    node_columns: Mapping[str, list[Any]]
    directed: bool | None = None
    notices: list[str] = field(default_factory=list)
    #: GML, GraphML and GEXF differ in three ways: an empty weight or sign is a missing one, only
    #: lower-case titles are reserved, and each value keeps its own type.
    markup: bool = False

    def note_undeclared(self, ids: Sequence[Any]) -> None:
        """Tell the user of nodes that edges name but the file does not declare."""
        if ids:
            self.notices.append(
                f"Added {counted(len(ids), 'node')} that only edges name: {listed(ids, 3)}."
            )

    def note_repeated(self, ids: Sequence[Any]) -> None:
        if ids:
            self.notices.append(
                "Some nodes are declared more than once, and each is one node: "
                f"{listed(dict.fromkeys(ids), 3)}."
            )

    def table(self) -> Table:
        missing = (None, "") if self.markup else (None,)
        columns = {}
        for title, column in self.edge_columns.items():
            neutral = _NEUTRAL.get(title.lower())
            if neutral is not None:
                column = [neutral if value in missing else value for value in column]
            if self.markup:
                columns[title] = column
            elif title.lower() in _RESERVED_TITLES:
                columns[f"edge {title}"] = _typed(column)
            else:
                columns[title] = _typed(column)
        # In markup the renamed columns come last. Users may choose columns by their numbers.
        for title in _RESERVED_TITLES:
            if title in columns:
                columns[f"edge {title}"] = columns.pop(title)
        return network_table(
            self.file,
            self.names,
            self.ends,
            columns,
            self.directed,
            self.node_columns,
            self.notices,
        )


def _typed(column: list[Any]) -> Any:
    """Later stages take a column of numbers, or of text, much faster than one of objects."""
    import polars as pl

    kinds = set(map(type, column))
    if kinds <= {str, type(None)}:
        return pl.Series(column, dtype=pl.String)
    if kinds <= {int, float} and not lost_as_floats(column):
        return np.array(column)
    return np.fromiter(column, object, len(column))


def named_table(
    name: str,
    declared: Sequence[Any],
    ends: tuple[Sequence[Any], Sequence[Any]],
    edge_columns: Mapping[str, list[Any]],
    directed: bool | None = None,
    node_columns: Mapping[str, list[Any]] | None = None,
    names: Sequence[Any] | None = None,
    parallel: bool = False,
) -> Table:
    """Number the nodes of edges whose `ends` are ids, and return the table of those `Records`.

    An end that is not among the ids `declared` adds a node. `names` replace the declared ids,
    unless one of them is the id of an added node. `parallel` applies `as_parallel`.
    """
    ids = {node: position for position, node in enumerate(dict.fromkeys(declared))}
    count = len(ids)
    node_columns = node_columns or {}
    repeated = []
    if count < len(declared):
        repeated = [node for node, times in Counter(declared).items() if times > 1]
        node_columns = {
            title: _once_each(name, title, declared, column)
            for title, column in node_columns.items()
        }
        names = names and _once_each(name, "label", declared, names)
    sources = [ids.setdefault(node, len(ids)) for node in ends[0]]
    targets = [ids.setdefault(node, len(ids)) for node in ends[1]]
    if not ids:
        raise InputError(f"{name} is empty: it has no nodes.")
    added = list(ids)[count:]
    padded = {key: column + [None] * len(added) for key, column in node_columns.items()}
    nodes = list(ids) if names is None or set(added) & set(names) else [*names, *added]
    if names and set(added) & set(names):  # The labels cannot be the names, but are kept.
        padded.setdefault("label", [*names, *[None] * len(added)])
    numbered = as_parallel(sources, targets) if parallel else (sources, targets)
    records = Records(name, nodes, numbered, edge_columns, padded, directed)
    records.note_repeated(repeated)
    if declared:  # A bare list of edges declares nothing, and that is no news.
        records.note_undeclared(added)
    return records.table()


def _once_each(name: str, title: str, declared: Sequence[Any], column: Sequence[Any]) -> list[Any]:
    """Return a column with one value for each node, whose declarations must not disagree."""
    values: dict[Any, Any] = dict.fromkeys(declared)
    for node, value in zip(declared, column, strict=True):
        if values[node] is None:
            values[node] = value
        elif value is not None and value != values[node]:
            raise InputError(
                f"{name} declares the node {node!r} more than once, with {values[node]!r} and "
                f"{value!r} as its {title!r}. Keep one."
            )
    return list(values.values())


def add_ways_back(
    sources: Array, targets: Array, is_arc: Array, columns: Mapping[str, list[Any]]
) -> tuple[Array, Array]:
    """Return the ends, followed by the reverse of each edge that is neither an arc nor a loop.

    `columns` grow in place, so that both arcs of an edge have its attributes.
    """
    two_way = np.flatnonzero(~is_arc & (sources != targets))
    for column in columns.values():
        column.extend([column[row] for row in two_way.tolist()])
    return np.append(sources, targets[two_way]), np.append(targets, sources[two_way])


def with_directions(
    ends: tuple[list[Any], list[Any]], columns: dict[str, list[Any]], arcs: Sequence[bool]
) -> bool:
    """Return whether any edge is an arc. If so, `ends` and `columns` gain the others' ways back."""
    if not any(arcs):
        return False
    if not all(arcs):
        sources, targets = (np.array(end, object) for end in ends)
        sources, targets = add_ways_back(sources, targets, np.array(arcs), columns)
        ends[0][:] = sources.tolist()
        ends[1][:] = targets.tolist()
    return True
