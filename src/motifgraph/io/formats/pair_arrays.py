"""Arrays that list edges, as m x 2 or 2 x m, whether in a file or in memory."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from motifgraph.graph.foreign import plain_column
from motifgraph.graph.names import name_array
from motifgraph.io.tables.table import Table
from motifgraph.runtime.errors import InputError


def holds_pairs(array: Any) -> bool:
    """Whether this is m x 2 or 2 x m whole numbers, not all 0 and 1. MATLAB's are floats."""
    if not isinstance(array, np.ndarray) or min(array.shape) != 2 or max(array.shape) == 2:
        return False
    return bool(1 < array.max() < np.inf and array.min() >= 0 and (array == array // 1).all())


def pairs_table(name: str, array: Any, advice: str = "", weights: Any = None) -> Table:
    """Return the edges of an array with two rows or two columns. `advice` ends the notice."""
    ends = plain_column(array if len(array) == 2 else array.T)
    if ends.dtype.kind == "f":
        if ends.max() >= 2 ** (np.finfo(ends.dtype).nmant + 1):
            raise InputError(
                f"The ids in {name} are too large for {ends.dtype}, which may have rounded "
                "several to one. Keep them as integers or text."
            )
        ends = ends.astype(np.int64)
    columns = {"source": name_array(ends[0], "sources"), "target": name_array(ends[1], "targets")}
    if weights is not None:
        columns["weight"] = weights
    notice = f"Read the {array.shape[0]:,} x {array.shape[1]:,} array as a list of edges.{advice}"
    return Table(
        name,
        list(columns),
        list(columns.values()),
        lambda row: f"Edge {row + 1} of {name}",
        notices=(notice,),
    )


def is_nested_list(value: object) -> bool:
    """Whether this is a list of rows of names or numbers, and so no list of graphs."""
    if not isinstance(value, list | tuple) or not value:
        return False
    first = value[0]
    if isinstance(first, list | tuple):
        return not is_nested_list(first)
    return hasattr(first, "__array__") and getattr(first, "ndim", 0) == 1 and not _grouped(first)


def _grouped(column: Any) -> bool:
    """A pandas Series with the ends in its index is a graph of its own."""
    return bool(getattr(getattr(column, "index", None), "nlevels", 1) > 1)


def edge_array(given: Any) -> Any:
    """Return an array, a tensor or a nested list as an array of edges; None if it is a matrix."""
    from scipy.sparse import issparse

    if issparse(given):
        return None
    array = _from_rows(given) if is_nested_list(given) else np.asarray(given)
    if array.ndim != 2 or array.shape[0] == array.shape[1]:
        return None
    if array.dtype == object and all(isinstance(cell, Real) for cell in array.flat):
        integers = all(isinstance(cell, Integral) for cell in array.flat)
        if holds_pairs(numbers := array.astype(np.float64)):
            return array if integers else numbers
    elif array.dtype.kind in "iuf":
        if holds_pairs(array):
            return array
    elif array.dtype.kind in "OU" and min(array.shape) == 2:
        return array
    raise _unclear(f"An adjacency matrix must be square; this one has the shape {array.shape}.")


def _from_rows(rows: Any) -> Any:
    """The cells stay Python's objects, since numpy would make floats or text of mixed names."""
    try:
        lists = [np.asarray(row).tolist() if hasattr(row, "ndim") else list(row) for row in rows]
        widths = set(map(len, lists))
    except TypeError:
        widths = set()
    if len(widths) != 1:
        raise _unclear("The items of this list are not rows of one length.")
    shape = len(lists), widths.pop()
    # Two rows of three may be two edges with their weights.
    if min(shape) != 2 or shape in ((2, 2), (2, 3)):
        raise _unclear(
            f"Cannot tell what a list of {shape[0]:,} rows of {shape[1]:,} stands for. If it is "
            "an adjacency matrix, pass numpy.array(rows)."
        )
    return np.fromiter((cell for row in lists for cell in row), object).reshape(shape)


def _unclear(problem: str) -> InputError:
    """Only the user knows whether the ends run down the columns or along the rows."""
    return InputError(
        f"{problem} If it lists edges, pass their ends to Graph.from_edges(sources, targets)."
    )
