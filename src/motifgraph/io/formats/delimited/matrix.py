"""Tables that are matrices, with or without names around them.

An adjacency matrix has the same nodes on its rows and columns, and an incidence matrix different
ones. An *edge index* has two rows: all the sources, and all the targets. The least widths at which
these are recognised unasked are empirical choices.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motifgraph.graph.names import is_polars
from motifgraph.io.end_columns import NUMBER, Profile
from motifgraph.io.formats.common import matrix_table
from motifgraph.io.table import Table, name_cells, number_cells
from motifgraph.io.titles import usual_ends
from motifgraph.runtime.errors import InputError, listed

_NARROWEST_INCIDENCE = 4
_NARROWEST_INDEX = 6
_MOST_SAMPLED = 40


def looks_like_matrix(table: Table) -> bool:
    """Whether the titles are the names down the side, or an empty corner tops such names.

    A square of numbers under default titles is one too, and two long rows are an edge index.
    """
    if _is_edge_index(table):
        return True
    if not table.titles or len(table.titles) < 3 or usual_ends(table.titles) or not table.height:
        return False
    is_square = table.height == len(table.titles) - 1
    if is_square and set(map(str, table.columns[0])) == set(table.titles[1:]):
        return True
    # In a square matrix, this is the number of columns that hold the rows' names.
    side = len(table.titles) - table.height
    if (side == 0 or (side == 1 and not table.titles[0])) and table.height > 2:
        own = [Profile(table, at) for at in range(side, min(len(table.titles), _MOST_SAMPLED))]
        if all(column.numeric for column in own):
            hollow = all(column.cells[row] in ("0", "0.0") for row, column in enumerate(own))
            if _default_numbers(table.titles[side:]) and (hollow or table.height > 4):
                return True
    # An incidence matrix: an empty corner, and a first row of a name and then numbers.
    name, *cells = (str(next(iter(column)) or 0) for column in table.columns)
    wide = len(cells) >= _NARROWEST_INCIDENCE
    return (
        wide
        and not table.titles[0]
        and not NUMBER.fullmatch(name)
        and all(map(NUMBER.fullmatch, cells))
    )


def _default_numbers(titles: Sequence[str]) -> list[str] | None:
    """Return the numbers in titles that count the columns, as R's V1, V2 and pandas' 0, 1 do."""
    numbers = [re.sub(r"^(V|X|column_)", "", title) for title in titles]
    counting = ([str(first + i) for i in range(len(titles))] for first in (0, 1))
    return numbers if numbers in counting else None


def _as_r_title(name: str) -> str:
    """Return a name as R's data frames spell it in a title."""
    return re.sub(r"^(?=[\d_])", "X", re.sub(r"[^\w.]", ".", name))


def _is_edge_index(table: Table) -> bool:
    """Whether one row has the sources and another the targets, as in PyTorch Geometric."""
    if table.height != 2 or len(table.columns) < _NARROWEST_INDEX:
        return False
    if table.titles and not _default_numbers(table.titles):
        return False
    if not all(isinstance(column, np.ndarray) for column in table.columns):
        return False
    sources, targets = map(set, np.column_stack(list(table.columns)).tolist())
    names = sources | targets
    return len(names) > 2 and min(names) >= 0 and 4 * len(sources & targets) >= len(names)


def as_edges(table: Table) -> Table:
    """Return the edges of a table that `looks_like_matrix`."""
    if not _is_edge_index(table):
        return from_table(table)
    notice = (
        "Read the first row as the sources and the second as the targets. If each row is an edge, "
        "pass source=1 and target=2 (--source 1 --target 2)."
    )
    return replace(
        table,
        titles=("source", "target"),
        columns=list(np.column_stack(list(table.columns))),
        place=lambda edge: f"{table.name}, column {edge + 1}",
        notices=(*table.notices, notice),
    )


def _with_row_names(table: Table) -> Table:
    """A square of numbers with titles and no index has the same names down the side."""
    if not table.titles or not table.titles[0] or table.height != len(table.titles):
        return table
    first = Profile(table, 0)
    numbers = _default_numbers(table.titles)
    if not first.numeric or (
        first.distinct and first.ascending and "0" not in first.names and not numbers
    ):
        return table
    titles = numbers or table.titles
    return replace(table, titles=["", *titles], columns=[np.array(titles), *table.columns])


def from_table(table: Table) -> Table:
    """Rows are sources and columns targets. An empty cell is 0. No titles means no names."""
    table = _with_row_names(table)
    positions = range(1 if table.titles else 0, len(table.columns))
    numeric = replace(
        table,
        columns=[c.fill_null("0") if table.text and is_polars(c) else c for c in table.columns],
    )
    values = np.column_stack(
        [np.asarray(number_cells(numeric, i, "weight"), np.float64) for i in positions]
    )
    names = None
    kind = "adjacency" if values.shape[0] == values.shape[1] else "incidence"
    if table.titles:
        names = list(map(str, name_cells(table, 0, "row's name")))
        titles = list(table.titles[1:])
        # Titles that a program numbered or respelled stand for the rows' names.
        numbers = _default_numbers(titles)
        if numbers and len(names) == len(titles) and set(names).isdisjoint(titles):
            titles = names if names == numbers or titles[0] == "V1" else titles
        elif [_as_r_title(name) for name in names] == titles:
            titles = names
        if len(set(names)) < len(names) or len(set(titles)) < len(titles) or "" in titles:
            raise InputError(f"{table.name}: each row and each column needs a name of its own.")
        if set(names) == set(titles):
            # Put the columns in the order of the rows.
            column_of = {title: position for position, title in enumerate(titles)}
            values = values[:, [column_of[name] for name in names]]
        elif both := sorted(set(names) & set(titles)):
            odd = sorted(set(names) ^ set(titles))
            raise InputError(
                f"{table.name}: rows and columns share {listed(both, 2)}, but not "
                f"{listed(odd, 4)}. "
                "They must have the same names, or all different ones."
            )
        else:
            names = names + titles
            kind = "incidence"
    rows, columns = np.nonzero(values)
    notices = (*table.notices, f"Read an {kind} matrix, with arcs from rows to columns.")
    result = matrix_table(
        table.name, values.shape, (rows, columns, values[rows, columns]), names, None, 1, notices
    )
    return replace(result, facts={**table.facts, "format": "matrix"})
