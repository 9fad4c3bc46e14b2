"""Arrays and frames that are read as incidence matrices only where two sides were asked for.

Elsewhere a rectangle of numbers may well be a list of edges with further columns, so `as_graph`
refuses it or takes it as one.
"""

from typing import Any

import numpy as np

from motifgraph.graph.graph import Graph
from motifgraph.io.assembly import graph_from_table
from motifgraph.io.formats.common import FileOptions, matrix_table
from motifgraph.io.formats.delimited.matrix import from_table
from motifgraph.io.formats.matrices import holds_pairs
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.io.table import Table, frame_table, is_frame, is_series
from motifgraph.io.titles import usual_ends
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.runner import Runner

_NOTICE = "Read an incidence matrix, with arcs from rows to columns."
#: A frame with fewer columns of numbers may be sources, targets and weights.
_NARROWEST_FRAME = 4


def as_two_sided(given: GraphLike) -> Graph:
    """Convert as `as_graph` does, but take a rectangle of numbers as rows by columns."""
    if is_frame(given):
        graph = None if is_series(given) else _from_frame(given)
    else:
        graph = _from_array(given) if _is_rectangle(given) else None
    return as_graph(given) if graph is None else graph


def _is_rectangle(given: Any) -> bool:
    """Whether this is a numpy or scipy matrix that is neither square nor a list of pairs."""
    shape: tuple[int, ...] = getattr(given, "shape", ())
    if len(shape) != 2 or shape[0] == shape[1] or 0 in shape:
        return False
    return getattr(getattr(given, "dtype", None), "kind", "O") in "biuf" and not holds_pairs(given)


@fork_safe
def _from_array(matrix: Any) -> Graph:
    from scipy.sparse import coo_array

    # Compressed rows add up repeated entries.
    entries = coo_array(matrix.astype(np.float64)).tocsr().tocoo()
    cells = (entries.row, entries.col, entries.data)
    return _graph(matrix_table("the matrix", entries.shape, cells, notices=[_NOTICE]))


@fork_safe
def _from_frame(frame: Any) -> Graph | None:
    """Read a frame of numbers whose rows are named, by its index or by its first column."""
    if hasattr(frame, "iloc") and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        if frame.index.dtype.kind == "O" and not usual_ends(list(map(str, frame.columns))):
            # A name for the columns, as `crosstab` leaves, marks a frame as a matrix. With it an
            # empty cell would be 0, so a frame that has one is left to the usual reading.
            is_plain = frame.columns.nlevels == 1 and not frame.isna().any(axis=None)
            return as_graph(frame.rename_axis(columns="column")) if is_plain else None
        is_untitled = type(frame.columns).__name__ == "RangeIndex"
        is_wide = frame.shape[1] >= _NARROWEST_FRAME
        if is_untitled and is_wide and frame.shape[0] not in (0, 2, frame.shape[1]):
            return _from_array(frame.to_numpy(np.float64))
        return None
    table = frame_table(frame)
    if len(table.columns) <= _NARROWEST_FRAME or usual_ends(table.titles or ()):
        return None
    names, *cells = table.columns
    if _holds_numbers(names) or not all(map(_holds_numbers, cells)):
        return None
    return _graph(from_table(table))


def _holds_numbers(column: Any) -> bool:
    return np.asarray(column).dtype.kind in "biuf"


def _graph(table: Table) -> Graph:
    chosen = dict.fromkeys(("source", "target", "weight", "sign", "label"))
    return graph_from_table(table, chosen, None, None, None, Runner(), FileOptions())
