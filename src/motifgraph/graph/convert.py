"""Graphs from other libraries' objects."""

import copy
from typing import Any

import numpy as np

from motifgraph.graph.build import check_node_count
from motifgraph.graph.graph import EdgeColumns, Graph, assemble_numbered
from motifgraph.graph.names import name_array, plain_column
from motifgraph.graph.numbers import with_empty_gaps
from motifgraph.runtime.errors import InputError


def from_matrix(matrix: Any, directed: bool | None) -> Graph:
    """Entry (i, j) is the weight of the arc i->j, and a zero is no arc."""
    from scipy.sparse import coo_array, issparse

    if not issparse(matrix):
        matrix = np.asarray(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"An adjacency matrix must be square; this one has the shape {matrix.shape}."
        )
    check_node_count(matrix.shape[0], "The matrix")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"An adjacency matrix must hold real numbers, not {matrix.dtype}.")
    matrix = _native(matrix) if issparse(matrix) else plain_column(matrix)
    if matrix.dtype == np.float16:  # scipy's sparse arrays do not take it.
        matrix = matrix.astype(np.float64)
    # Compressed rows add up repeated entries. The copy leaves the caller's matrix as it is.
    entries = coo_array(matrix).astype(np.float64).tocsr(copy=True)
    entries.eliminate_zeros()
    entries = entries.tocoo()
    sources = entries.row.astype(np.int32)
    targets = entries.col.astype(np.int32)
    edges = EdgeColumns(
        sources,
        targets,
        weights=None if (entries.data == 1).all() else entries.data,
        place=lambda row: f"Matrix entry ({sources[row]}, {targets[row]})",
    )
    return assemble_numbered(np.arange(matrix.shape[0]), edges, directed is not False, {})


def _native(matrix: Any) -> Any:
    """scipy can hold entries in the other byte order, but not work on them."""
    if matrix.dtype.isnative:
        return matrix
    native = copy.copy(matrix)
    native.data = plain_column(matrix.data)
    return native


def from_networkx(
    graph: Any,
    directed: bool | None,
    attributes: dict[str, Any],
    node_label: str | None,
) -> Graph:
    """Keeps networkx's order of nodes. `attributes` names the weight, sign and label, if chosen.

    False uses none. An edge without a weight weighs 1, as it does in networkx.
    """
    if directed and not graph.is_directed():
        graph = graph.to_directed()
    ids = {name: position for position, name in enumerate(graph)}
    rows = list(graph.edges(data=True))

    def column(role: str, default: object) -> list[Any] | None:
        chosen = attributes[role]
        if chosen is False:
            return None
        key = chosen or role
        if any(key in data for _, _, data in rows):
            return [data.get(key, default) for _, _, data in rows]
        if chosen not in (None, "none"):
            raise InputError(f"{role}: no edge of the graph has the attribute {key!r}.")
        return None

    edges = EdgeColumns(
        np.array([ids[source] for source, _, _ in rows], np.int32),
        np.array([ids[target] for _, target, _ in rows], np.int32),
        column("weight", 1),
        column("sign", 0),
        column("label", None),
        place=lambda row: f"Edge {rows[row][:2]!r}",
    )
    keys = dict.fromkeys(key for _, data in graph.nodes(data=True) for key in data)
    node_columns = {}
    for key in keys:
        values = np.fromiter((data.get(key) for _, data in graph.nodes(data=True)), object)
        node_columns[str(key)] = with_empty_gaps(values)
    is_directed = graph.is_directed() and directed is not False
    return assemble_numbered(name_array(list(ids)), edges, is_directed, node_columns, node_label)
