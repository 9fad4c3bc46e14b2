"""What reading edges and reading events share: load every piece, and number the names.

Each piece stays on the worker that read it. The distinct names of all pieces are merged, and
numbered in sorted order just as `graph.names` does for one table. So a node has the same id
however the files were cut.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from motifgraph.distributed.pieces import ReadingPlan, Span
from motifgraph.distributed.workers import Task, Workers, folded, task
from motifgraph.graph.build import check_node_count
from motifgraph.graph.graph import EdgeColumns
from motifgraph.graph.guesses import FIRST_EDGES
from motifgraph.graph.names import Numbered, is_polars, name_array, number_names, twin_notices
from motifgraph.io.assembly import edge_columns
from motifgraph.io.table import Table
from motifgraph.runtime.arrays import Array, frozen
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.runner import Runner

#: A table by name is used for integers that fill at least this share of their range.
_DENSE = 0.25
#: Returns a piece's weights or times, which stay on its worker, and what the client should know.
Reader = Callable[[Table, dict[str, int], EdgeColumns], tuple[Array | None, Any]]


class NumberedEnds(NamedTuple):
    """A piece's sources and targets, as two rows: integer names, or positions in `words`."""

    values: Array
    words: Any

    @staticmethod
    def of(sources: Any, targets: Any) -> "NumberedEnds":
        import polars as pl

        columns = sources, targets
        if all(_is_integer(column) for column in columns):
            arrays = [name_array(column) for column in columns]
            low = min(int(a.min()) for a in arrays)
            high = max(int(a.max()) for a in arrays)
            if kind := _integer_type(low, high):
                return NumberedEnds(np.stack(arrays, dtype=kind, casting="unsafe"), None)
        for column in columns:
            if is_polars(column) and not (_is_integer(column) or column.dtype.to_python() is str):
                raise InputError(
                    f"On a cluster, node names must be integers or text, not {column.dtype}."
                )
        texts = [c if isinstance(c, Numbered) else pl.Series(c).cast(pl.String) for c in columns]
        names, ids = number_names(texts, ["sources", "targets"])
        return NumberedEnds(np.stack(ids), pl.Series(names.tolist(), dtype=pl.String))

    def first_edges(self) -> list[list[Any]]:
        """Return the source and the target of the first rows."""
        edges: list[list[Any]] = self.values[:, :FIRST_EDGES].T.tolist()
        return edges if self.words is None else [[self.words[at] for at in e] for e in edges]

    def extremes(self) -> tuple[int, int] | None:
        """Return the least and the greatest name; None for text."""
        return None if self.words is not None else (int(self.values.min()), int(self.values.max()))


class Numbering(NamedTuple):
    """All names in order. For compact integers, `table` has the id of each, less the first."""

    names: Any
    table: Array | None

    def ids(self, ends: NumberedEnds) -> Array:
        """Return the ids of a piece's sources and targets, as two rows."""
        if self.table is not None:
            return np.asarray(self.table[ends.values.astype(self.names.dtype) - self.names[0]])
        if not is_polars(self.names):
            values = ends.values.astype(self.names.dtype).ravel()
            # Searching for sorted values is kinder to the processor's cache.
            order = np.argsort(values)
            ids = np.empty(len(values), np.int32)
            ids[order] = np.searchsorted(self.names, values[order])
            return ids.reshape(2, -1)
        values, words = _as_words(ends)
        found: Array = self.names.search_sorted(words).to_numpy().astype(np.int32)
        return found.take(values)

    def nodes(self) -> Array:
        if is_polars(self.names):
            return np.asarray(self.names.to_numpy(), object)
        return np.asarray(self.names, np.uint64 if self.names.dtype == np.uint64 else np.int64)


def numbering(ends: Sequence[Task], extremes: Sequence[tuple[int, int] | None]) -> Task:
    """Return the Numbering of some ends. Names are integers only if they are in every piece."""
    known = [value for pair in extremes if pair for value in pair]
    kind = None if None in extremes else _integer_type(min(known), max(known))
    return task(_index, folded(_union, [task(_distinct, one, kind=kind) for one in ends]))


def _is_integer(column: Any) -> bool:
    if isinstance(column, Numbered):
        return False
    return bool(column.dtype.is_integer() if is_polars(column) else column.dtype.kind in "iu")


def _integer_type(low: int, high: int) -> type | None:
    """Return the narrowest type that holds both, or None: such names are taken as text."""
    kinds: tuple[Any, ...] = (np.int32, np.int64, np.uint64)
    for kind in kinds:
        if np.iinfo(kind).min <= low and high <= np.iinfo(kind).max:
            return cast(type, kind)
    return None


def _as_words(ends: NumberedEnds) -> NumberedEnds:
    import polars as pl

    if ends.words is not None:
        return ends
    names, positions = np.unique(ends.values, return_inverse=True)
    return NumberedEnds(positions, pl.Series(names).cast(pl.String))


def _distinct(ends: NumberedEnds, kind: type | None) -> Any:
    return _union([_as_words(ends).words if kind is None else ends.values.ravel().astype(kind)])


def _union(parts: list[Any]) -> Any:
    """Return the distinct names of all the parts, sorted."""
    if is_polars(parts[0]):
        import polars as pl

        return pl.concat([part.alias("") for part in parts]).unique().sort()
    values = np.concatenate(parts)
    values.sort()
    return values[np.concatenate([[True], values[1:] != values[:-1]])]


def _index(names: Any) -> Numbering:
    if is_polars(names):
        return Numbering(names, None)
    width = int(names[-1]) - int(names[0]) + 1
    if len(names) < _DENSE * width:
        return Numbering(names, None)
    if width >= 2**31 and names.dtype == np.int32:  # A difference of names would overflow.
        names = names.astype(np.int64)
    table = np.zeros(width, np.int32)
    table[names - names[0]] = np.arange(len(names), dtype=np.int32)
    return Numbering(names, table)


class PieceRows(NamedTuple):
    """The ends of some rows, and their weights or times, if any."""

    ends: Any
    values: Any


class _PieceSummary(NamedTuple):
    """What the client learns of a piece. `facts` come from the `Reader`."""

    height: int
    extremes: tuple[int, int] | None
    notices: Sequence[str]
    facts: Any
    first_edges: list[list[Any]]


@dataclass(frozen=True)
class Loaded:
    """The first three have an entry for each piece with rows. `index` is the Numbering."""

    rows: list[Task]
    heights: Sequence[int]
    facts: Sequence[Any]
    index: Task
    nodes: Array
    remarks: tuple[str, ...]
    #: What the graph or the log keeps of how it was read.
    reading: dict[str, Any]


def load(
    workers: Workers, plan: ReadingPlan, pieces: list[list[Span]], read: Reader, runner: Runner
) -> Loaded:
    """Have the workers read and keep the pieces, and number the names in them."""
    loads = [
        task(_load, plan=plan, spans=spans, first=not number, read=read)
        for number, spans in enumerate(pieces)
    ]
    held, summaries = workers.hold(
        [one[0] for one in loads], [one[1] for one in loads], runner, "Reading"
    )
    held = [rows for rows, summary in zip(held, summaries, strict=True) if summary]
    heights, extremes, notices, facts, firsts = zip(*filter(None, summaries), strict=True)
    index = numbering([task(_ends, rows) for rows in held], extremes)
    (index,), (nodes,) = workers.hold([index], [task(Numbering.nodes, index)], runner, "Numbering")
    check_node_count(len(nodes), plan.name)
    remarks = dict.fromkeys(sum(notices, plan.heading.notices))
    # A piece of integers may belong to a table of text.
    as_name = str if nodes.dtype == object else int
    edges = [list(map(as_name, edge)) for piece in firsts for edge in piece]
    reading = plan.heading.described(plan.roles) | {"first_edges": edges[:FIRST_EDGES]}
    all_remarks = (*remarks, *twin_notices(nodes, None))
    return Loaded(held, heights, facts, index, frozen(nodes), all_remarks, reading)


def _load(
    plan: ReadingPlan, spans: list[Span], first: bool, read: Reader
) -> tuple[PieceRows | None, _PieceSummary | None]:
    if (table := plan.read(spans, first)) is None:
        return None, None
    edges = edge_columns(table, plan.roles, None)[0]
    ends = NumberedEnds.of(edges.sources, edges.targets)
    values, facts = read(table, plan.roles, edges)
    return PieceRows(ends, values), _PieceSummary(
        table.height, ends.extremes(), edges.notices, facts, ends.first_edges()
    )


def _ends(rows: PieceRows) -> Any:
    return rows.ends
