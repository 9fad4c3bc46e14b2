"""A graph as a table or a networkx graph, and results as columns of its node table."""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.names import is_missing, name_column
from motifgraph.graph.numbers import lost_as_floats
from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.forking import fork_safe

if TYPE_CHECKING:
    import polars as pl


@fork_safe
def edge_frame(pairs: Pairs, nodes: Array, directed: bool) -> "pl.DataFrame":
    """Return source and target, and weight, sign, label and type where the graph needs them.

    An arc with several signs or labels takes several rows, of which the first has its weight.
    """
    import polars as pl

    names = name_column("node", nodes)
    tags = frozenset[str]().union(*pairs.tag_sets)
    present = pairs.present
    if not directed:  # An edge is listed once, from its smaller id.
        present[:, 1] = False
    ends = np.column_stack(pairs.ends())
    frame = pl.DataFrame(
        {
            "source": names.gather(ends[present]),
            "target": names.gather(ends[:, ::-1][present]),
            "weight": pairs.weights[present] if pairs.weighted else np.ones(present.sum()),
        }
    )
    if len(pairs.tags):
        frame = frame.with_columns(tags=pairs.tags[present].astype(np.int64))
        frame = frame.join(_tag_rows(pairs.tag_sets), on="tags", maintain_order="left_right")
        frame = frame.with_columns(pl.col("weight") * pl.col("first"))
    wanted = {
        # Without their weights of 0, an arc's further rows would read back as repeats.
        "weight": pairs.weighted or frame.height > present.sum(),
        "sign": bool(tags & {"+", "-"}),
        "label": bool(tags - {"+", "-"}),
    }
    frame = frame.select("source", "target", *(title for title, needed in wanted.items() if needed))
    return frame if directed else frame.with_columns(type=pl.lit("Undirected"))


def first_pairs(pairs: Pairs, count: int) -> Pairs:
    """Return the same nodes, with only so many of their pairs."""
    return replace(
        pairs,
        indptr=np.minimum(pairs.indptr, count),
        links=pairs.links[:count],
        weights=pairs.weights[:count],
        tags=pairs.tags[:count],
    )


def _tag_rows(tag_sets: tuple[frozenset[str], ...]) -> "pl.DataFrame":
    """Return the rows that each set of tags takes: a sign and a label to a row."""
    from itertools import zip_longest

    import polars as pl

    rows = []
    for code, tags in enumerate(tag_sets):
        signs = [value for tag, value in (("+", 1), ("-", -1)) if tag in tags] or [0]
        for index, (sign, label) in enumerate(zip_longest(signs, sorted(tags - {"+", "-"}))):
            rows.append((code, sign or 0, label, index == 0))
    schema = {"tags": pl.Int64, "sign": pl.Int64, "label": pl.String, "first": pl.Boolean}
    return pl.DataFrame(rows, schema, orient="row")


def free_title(title: str, taken: Collection[str]) -> str:
    """Return the title, with as many underscores after it as make it a new one."""
    while title in taken:
        title += "_"
    return title


def without_title(columns: Mapping[str, Array], title: str) -> dict[str, Array]:
    """Return the columns, with `title` left free for the nodes' names."""
    return {
        free_title(own, columns) if own == title else own: values for own, values in columns.items()
    }


@fork_safe
def node_frame(nodes: Array, columns: Mapping[str, Array]) -> "pl.DataFrame":
    """Return the node table. A column whose values have no type in common becomes text."""
    import polars as pl

    def series(title: str, values: list[Any]) -> "pl.Series":
        with contextlib.suppress(TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
            typed = pl.Series(title, values, strict=False)
            # polars rounds a large integer that is among floats, and drops one that is too wide.
            if not lost_as_floats(values) or typed.to_list() == values:
                return typed
        return pl.Series(title, [None if v is None else str(v) for v in values], pl.String)

    given = [series(title, v.tolist()) for title, v in without_title(columns, "node").items()]
    return pl.DataFrame([name_column("node", nodes), *given])


def as_networkx(pairs: Pairs, nodes: Array, directed: bool, columns: Mapping[str, Array]) -> Any:
    """Return a networkx graph: a multigraph if some arc takes several rows of `edge_frame`."""
    import networkx as nx

    names = nodes.tolist()
    distinct = pairs.count + (pairs.mutual if directed else 0)
    # Numbers stand in for the names in the table, which could hold only text or integers.
    edges = edge_frame(pairs, np.arange(len(nodes)), directed)
    network: Any
    if edges.height > distinct:
        network = nx.MultiDiGraph() if directed else nx.MultiGraph()
    else:
        network = nx.DiGraph() if directed else nx.Graph()
    for position, name in enumerate(names):
        row = {title: column[position] for title, column in columns.items()}
        known = {title: value for title, value in row.items() if not is_missing(value)}
        network.add_nodes_from([(name, known)])
    for source, target, *values in edges.iter_rows():
        cells = zip(edges.columns[2:], values, strict=True)
        data = {title: value for title, value in cells if value is not None and title != "type"}
        network.add_edges_from([(names[source], names[target], data)])
    return network


def added_columns(
    nodes: Array, results: Sequence[Any], columns: Mapping[str, Any]
) -> dict[str, Array]:
    """Return node columns from results, which are matched by name, and from plain sequences."""
    added = {}
    # A result's table holds names as text unless all are integers.
    ids = {str(name): position for position, name in enumerate(nodes.tolist())}
    for result in results:
        frame = result.to_frame() if hasattr(result, "to_frame") else result
        if "node" not in getattr(frame, "columns", ()):
            raise InputError(f"A {type(result).__name__} has no table with a column `node`.")
        rows = [ids.get(str(name), -1) for name in frame["node"]]
        if -1 in rows or len(set(rows)) < len(rows):
            raise InputError(
                f"This {type(result).__name__} lists a node twice, or one not in the graph."
            )
        values = {title: frame[title].to_list() for title in frame.columns if title != "node"}
        if not values:  # A bare list of nodes is a cluster.
            values = {"in_cluster": [True] * len(rows)}
        for title, column in values.items():
            added[title] = np.full(len(nodes), False if title == "in_cluster" else None, object)
            added[title][rows] = np.fromiter(column, object, len(rows))
    for title, column in columns.items():
        added[title] = np.fromiter(column.tolist() if hasattr(column, "tolist") else column, object)
        if len(added[title]) != len(nodes):
            raise InputError(f"{title} has {len(added[title]):,} values, for {len(nodes):,} nodes.")
    return added
