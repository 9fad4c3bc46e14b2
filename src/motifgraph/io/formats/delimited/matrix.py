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
from motifgraph.io.formats.common import matrix_table
from motifgraph.io.profiles import BLANKS, NUMBER, Profile
from motifgraph.io.table import Table, name_cells, number_cells, text_cells
from motifgraph.io.titles import usual_ends
from motifgraph.runtime.errors import InputError, counted, listed
from motifgraph.runtime.memory import require_memory

_NARROWEST_INCIDENCE = 4
_NARROWEST_INDEX = 6
_MOST_SAMPLED = 40
#: A table with more rows is not tried as a matrix.
_MOST_TRIED = 10_000
_OPTION = "format='matrix' (--format matrix)"


def looks_like_matrix(table: Table) -> bool:
    """Whether the titles are the names down the side, or an empty corner tops such names.

    A square of numbers under default titles is one too, and two long rows are an edge index.
    """
    if _is_edge_index(table):
        return True
    if not table.titles or len(table.titles) < 3 or usual_ends(table.titles) or not table.height:
        return False
    is_square = table.height == len(table.titles) - 1
    if is_square and set(map(str, text_cells(table, 0))) == set(table.titles[1:]):
        return True
    if _titles_are_row_names(table):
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
        and all(cell in BLANKS or NUMBER.fullmatch(cell) for cell in cells)
    )


def _titles_are_row_names(table: Table) -> bool:
    """Whether most titles of the columns of numbers are names down the side, or the reverse."""
    titles = set((table.titles or ())[1:])
    side = Profile(table, 0)
    both = len(titles & side.names)
    if not side.distinct or both < 2 or 2 * both <= min(len(titles), len(side.names)):
        return False
    others = (Profile(table, at) for at in range(1, min(len(table.columns), _MOST_SAMPLED)))
    return not side.numeric and all(own.numeric or not own.names for own in others)


def matrix_hint(table: Table) -> str:
    """Return a sentence on the option for a matrix, if the table can be read as one."""
    if table.height > _MOST_TRIED:
        return ""
    try:
        from_table(table)
    except (ValueError, TypeError):  # Ours for text, and numpy's for the columns of a frame.
        return ""
    is_file = "format" in table.facts
    return f" If it is a matrix, pass {_OPTION if is_file else 'its numbers as an array'}."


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
        return from_table(table, asked="format" not in table.facts)  # Frames lack the option.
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


def _without_blanks(table: Table, positions: range) -> Table:
    """Return a table of text with 0 for each cell that is empty, or NA or the like."""
    columns = list(table.columns)
    spelled: set[str] = set()
    count = 0
    for at in positions:
        if table.text and is_polars(columns[at]):
            cells = columns[at].fill_null("0")
            blanks = cells.filter(cells.is_in(list(BLANKS)))
            spelled.update(blanks.unique())
            count += len(blanks)
            columns[at] = cells.replace(list(BLANKS), "0") if len(blanks) else cells
    notice = f"Took {listed(sorted(spelled))} as no edge, in {counted(count, 'cell')}."
    return replace(table, columns=columns, notices=table.notices + ((notice,) if count else ()))


def from_table(table: Table, asked: bool = True) -> Table:
    """Rows are sources and columns targets. An empty cell is 0. No titles means no names.

    Rows and columns may have only some names in common if the user `asked` for a matrix.
    """
    table = _with_row_names(table)
    positions = range(1 if table.titles else 0, len(table.columns))
    numeric = _without_blanks(table, positions)
    notices = numeric.notices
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
            doubt = f"rows and columns share {listed(both, 2)}, but not {listed(odd, 4)}"
            if not asked:
                raise InputError(f"{table.name}: {doubt}. If that is no slip, pass {_OPTION}.")
            notices += (f"The {doubt}.",)
            # Make the matrix square: every name gets a row and a column.
            node_of = {name: node for node, name in enumerate(dict.fromkeys(names + titles))}
            require_memory(8 * len(node_of) ** 2, f"Reading {table.name}")
            square = np.zeros((len(node_of), len(node_of)))
            square[: len(names), [node_of[title] for title in titles]] = values
            values = square
            names = list(node_of)
            kind = "adjacency"
        else:
            names = names + titles
            kind = "incidence"
    rows, columns = np.nonzero(values)
    notices += (f"Read an {kind} matrix, with arcs from rows to columns.",)
    result = matrix_table(
        table.name, values.shape, (rows, columns, values[rows, columns]), names, None, 1, notices
    )
    return replace(result, facts={**table.facts, "format": "matrix"})
