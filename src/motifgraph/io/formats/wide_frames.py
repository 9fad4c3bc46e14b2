"""pandas frames that are matrices: the index names the rows, and the titles name the columns."""

from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.io.formats.common import network_table
from motifgraph.io.table import Table
from motifgraph.io.titles import usual_ends
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.memory import require_memory

#: A square of numbers that is this wide is no edge list.
_NARROWEST_MATRIX = 5


def frame_matrix(frame: Any) -> Table | None:
    """Return the edges of a square frame, a `crosstab` or a `pivot`; or None for an edge list."""
    if not hasattr(frame, "iloc") or frame.ndim != 2 or not frame.size:
        return None
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        return None
    if not _may_be_matrix(frame):
        return None
    rows = list(map(str, frame.index))
    titles = list(map(str, frame.columns))
    if set(rows) != set(titles) and usual_ends(titles):
        return None
    require_memory(80 * frame.size, "The matrix")
    try:
        values = frame.astype(np.float64).to_numpy()
    except (TypeError, ValueError):
        return None
    if not _is_matrix(frame, set(rows), set(titles), values):
        return None
    if len(set(rows)) < len(rows) or len(set(titles)) < len(titles):
        raise InputError("Each row and each column of the matrix needs a name of its own.")
    if frame.columns.name is not None:  # `pivot` and `unstack` leave NaN where there is no pair.
        values = np.where(np.isnan(values), 0, values)
    if len(rows) > 2 and rows[-1] == titles[-1] and _has_totals(values):
        raise InputError(
            f"The row and the column {rows[-1]!r} of the matrix hold totals. Leave them out, with "
            "frame.iloc[:-1, :-1]."
        )
    ids = {name: position for position, name in enumerate(dict.fromkeys(rows + titles))}
    sources, targets = np.nonzero(values)
    weights = values[sources, targets]
    column_nodes = np.array([ids[title] for title in titles])
    # In an incidence matrix no name is both a row's and a column's.
    kind = "incidence" if len(ids) == sum(values.shape) else "adjacency"
    table = network_table(
        "the table",
        list(ids),
        (sources, column_nodes[targets]),
        {} if (weights == 1).all() else {"weight": weights},
        None,
        notices=[f"Read an {kind} matrix, with arcs from rows to columns."],
    )
    incidence_rows = len(rows) if kind == "incidence" else None
    return replace(table, facts={"format": "matrix"}, incidence_rows=incidence_rows)


def _may_be_matrix(frame: Any) -> bool:
    """A quick look, so that a long edge list is not converted for nothing."""
    if frame.shape[0] == frame.shape[1]:
        return True
    named = frame.columns.name is not None or frame.index.dtype.kind == "O"
    return named and all(dtype.kind in "biuf" for dtype in frame.dtypes)


def _is_matrix(frame: Any, rows: set[str], titles: set[str], values: Any) -> bool:
    """Whether a frame of numbers is a matrix. One that could as well list edges is refused."""
    if frame.columns.name is not None:  # As `crosstab` and `pivot` leave it.
        return True
    if type(frame.columns).__name__ != "RangeIndex":
        named = frame.index.dtype.kind == "O"
        return rows == titles or (named and bool(rows & titles or np.isin(values, (0, 1)).all()))
    # The frame has no titles, only the numbers that pandas gives its columns.
    if len(values) != len(titles) or any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return False
    if rows == titles and (len(rows) >= _NARROWEST_MATRIX or not values.diagonal().any()):
        return True
    raise InputError(
        f"A frame of {len(values)} by {len(values)} numbers without titles could be a matrix or "
        "an edge list. For a matrix, pass frame.to_numpy(); for an edge list, call "
        "as_graph(frame, source=1, target=2)."
    )


def _has_totals(values: Any) -> bool:
    """Whether the last row and column are the sums of the others, as `margins=True` adds."""
    row_sums = values[:, :-1].sum(axis=1)
    column_sums = values[:-1].sum(axis=0)
    grand_total = values[-1, -1]
    return bool(
        grand_total
        and np.allclose(row_sums, values[:, -1])
        and np.allclose(column_sums, values[-1])
    )
