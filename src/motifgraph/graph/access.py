"""How the other packages reach inside a Graph or Events, whose own attributes are all public."""

import contextlib
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.build import Cleaning
from motifgraph.graph.events import EventLog, Events, EventStore
from motifgraph.graph.graph import Graph
from motifgraph.graph.guesses import guesses
from motifgraph.graph.names import find_names
from motifgraph.graph.pairs import Pairs, PairStore
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import counted

#: The keys of a reading that `facts_of` leaves out.
_NO_FACTS = ("time_columns", "first_edges")


def pairs_of(graph: Graph) -> Pairs:
    """Return the arrays that kernels take."""
    return graph._pairs.arrays()


def pair_store(graph: Graph) -> PairStore:
    """Return the sizes and degrees, which are known wherever the arrays are."""
    return graph._pairs


def log_of(events: Events) -> EventLog:
    """Return the arrays that kernels take."""
    return events._log.arrays()


def event_store(events: Events) -> EventStore:
    """Return the length and the clock, which are known wherever the arrays are."""
    return events._log


def ids_of(graph: Graph, names: object) -> Array:
    """Return the ids of one name or several, or of a mask."""
    found = _ids_at_once(graph, names) if isinstance(names, np.ndarray) else None
    return find_names(graph.nodes, graph._index, names) if found is None else found


def _ids_at_once(graph: Graph, names: Array) -> Array | None:
    """Look up an array such as a result holds. None leaves any doubt to `find_names`."""
    nodes = graph.nodes
    if names.ndim != 1 or names.dtype != nodes.dtype or not (len(names) and len(nodes)):
        return None
    if names.dtype.kind in "iu":
        # Integers are nearly always numbered in order. If these are not, the check fails.
        ids = np.searchsorted(nodes, names).clip(max=len(nodes) - 1)
        return ids if np.array_equal(nodes[ids], names) else None
    if isinstance(names[0], str):  # And so this is no mask.
        with contextlib.suppress(KeyError, TypeError):
            return np.fromiter(map(graph._index.__getitem__, names), np.int64, len(names))
    return None


def node_columns(graph: Graph) -> Mapping[str, Array]:
    """Return the columns of the node table, each in the order of the nodes."""
    return graph._node_columns


def matrix_rows(graph: Graph) -> Array | None:
    """Return a mask of the nodes that were rows, if the graph came from an incidence matrix."""
    return graph._matrix_rows


def cleaning_of(graph: Graph) -> Cleaning:
    """Return what was dropped or merged on the way in."""
    return graph._cleaning


def reading_of(data: Graph | Events) -> Mapping[str, Any]:
    """Return how the file was read: its format, its columns and so on."""
    return data._reading


def workspaces_of(graph: Graph) -> dict[Hashable, Any]:
    """Return what local methods keep from one query to the next."""
    return graph._workspaces


def altered(
    graph: Graph,
    *,
    pairs: Pairs | None = None,
    cleaning: Cleaning | None = None,
    reading: Mapping[str, Any] | None = None,
    rows: Array | None = None,
) -> Graph:
    """Return a copy of the graph with the parts that are given replaced."""
    given = {"_pairs": pairs, "_cleaning": cleaning, "_reading": reading, "_matrix_rows": rows}
    changes: dict[str, Any] = {name: new for name, new in given.items() if new is not None}
    return replace(graph, **changes)


def with_node_rows(graph: Graph, rows: Array) -> Graph:
    """Give each node i the label and the row of the node table that node `rows[i]` has."""
    pairs = pairs_of(graph)
    labels = None if pairs.node_labels is None else pairs.node_labels[rows]
    columns = {title: values[rows] for title, values in graph._node_columns.items()}
    return replace(graph, _pairs=replace(pairs, node_labels=labels), _node_columns=columns)


def with_log(events: Events, log: EventLog) -> Events:
    """Return other events among the same nodes."""
    return replace(events, _log=log)


def row_ids(events: Events) -> Array | None:
    """Return the user's own id for each row of the input, if any were read."""
    return events._row_ids


def with_row_ids(events: Events, ids: Array) -> Events:
    return replace(events, _row_ids=ids)


def with_input_rows(events: Events, rows: Array) -> Events:
    """Say for each row that the events were made of which row of the input it came from."""

    def renumbered(log: EventLog) -> EventLog:
        loops = None if log.loops is None else renumbered(log.loops)
        return replace(log, rows=rows[log.rows].astype(np.int32), loops=loops)

    return with_log(events, renumbered(log_of(events)))


def in_one_line(data: Graph | Events, directed: bool) -> str:
    """Return the size, the direction, the columns and the first edge."""
    if isinstance(data, Graph):
        size = counted(data.n_edges, "edge")
    else:
        size = counted(data.n_events, "event") + data._span_in_words()
    direction = "directed" if directed else "undirected"
    return f"{counted(data.n_nodes, 'node')}, {size}, {direction}{guesses(data._reading, directed)}"


def facts_of(graph: Graph) -> dict[str, Any]:
    """Return the size, and how the rows were read."""
    return {
        "nodes": graph.n_nodes,
        "edges": graph.n_edges,
        "directed": graph.directed,
        "weighted": graph.weighted,
        "signed": graph.signed,
        "reciprocal_pairs": graph._pairs.mutual if graph.directed else None,
        "rows": graph._cleaning.rows,
        "self_loops_dropped": graph._cleaning.self_loops,
        "repeats_merged": graph._cleaning.repeats,
        **{key: value for key, value in graph._reading.items() if key not in _NO_FACTS},
    }
