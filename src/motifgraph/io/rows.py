"""Which rows a table has: `skip_bad_rows` leaves some out, and `split` makes several of one.

A row is *bad* if a check of its cells raises `BadRowsError`. So the same code decides which rows
are refused without the option, and which are skipped with it.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.attributes import as_numbers, encode_signs
from motifgraph.graph.build import check_weights
from motifgraph.graph.names import is_missing, is_polars, name_array
from motifgraph.io.column_roles import ENDS
from motifgraph.io.formats.common import FileOptions, with_notices
from motifgraph.io.name_lists import with_list_separator
from motifgraph.io.table import Table, name_cells, number_cells, refuse_repeated_header
from motifgraph.runtime.arrays import Array
from motifgraph.runtime.errors import BadRowsError, InputError, counted
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import flag, whole

_MOST_EXAMPLES = 3


def with_row_options(
    options: FileOptions, skip_rows: int, skip_bad_rows: bool, split: str | bool | None
) -> FileOptions:
    """Check these three, and add them to the options."""
    if split not in (None, False) and not (isinstance(split, str) and split):
        raise InputError(f'split must be a separator, such as ";", or False; not {split!r}.')
    return replace(
        options,
        skip_rows=whole("skip_rows", skip_rows, 0),
        skip_bad_rows=bool(flag("skip_bad_rows", skip_bad_rows)),
        split=False if split == "none" else split,
    )


@contextlib.contextmanager
def suggesting_to_skip(options: FileOptions, height: int | None = None) -> Iterator[None]:
    """Name `skip_bad_rows` in the refusal of a bad row, unless all `height` rows are bad."""
    try:
        yield
    except BadRowsError as error:
        if options.skip_bad_rows or len(error.rows) == height:
            raise InputError(str(error)) from None
        share = f" ({len(error.rows):,} of {height:,})" if height else ""
        raise InputError(
            f"{error} To leave out such rows{share}, pass skip_bad_rows=True (--skip-bad-rows)."
        ) from None


def usable_rows(
    table: Table,
    roles: Mapping[str, int],
    options: FileOptions,
    read_times: Callable[[Table], object] | None = None,
) -> Table:
    """Return the table with one edge or event on each row. A log gives `read_times`."""
    table = with_list_separator(table, roles, options.split)
    split = split_cells(table, roles)
    if options.split and split is table:
        split = with_notices(table, f"No source or target holds {options.split!r}, to split at.")
    return _without_bad_rows(split, roles, read_times) if options.skip_bad_rows else split


def split_cells(table: Table, roles: Mapping[str, int], separator: str | None = None) -> Table:
    """Give each name of a list its own row. By default the table's facts have the separator."""
    separator = separator or table.facts.get("split")
    if separator is None:
        return table
    for end in ENDS:
        text = _as_text(table.columns[roles[end]])
        if text is not None and text.str.contains(separator, literal=True).any():
            names, rows = _listed_names(text, separator)
            table = _taking(table, rows)
            columns = list(table.columns)
            columns[roles[end]] = names
            table = replace(table, columns=columns)
    return table


def _as_text(column: Any) -> Any:
    """Return a column as polars' text, with "" where it is empty; or None if it holds no text."""
    kind = getattr(getattr(column, "dtype", None), "kind", "O")
    if kind not in "OU":
        return None
    import polars as pl

    if not is_polars(column):
        return pl.Series(["" if is_missing(c) else str(c) for c in column], dtype=pl.String)
    is_text = column.dtype in (pl.String, pl.Categorical, pl.Enum)
    return column.cast(pl.String).fill_null("") if is_text else None


def _listed_names(text: Any, separator: str) -> tuple[Any, Array]:
    """Return the names in all the cells, and the row of each."""
    lists = text.str.split(separator)
    lengths = lists.list.len().to_numpy().astype(np.int64)
    require_memory(64 * int(lengths.sum()), f"Splitting {len(text):,} cells")
    names = lists.explode().str.strip_chars().replace("", None)
    rows = np.repeat(np.arange(len(text)), lengths)
    kept = names.is_not_null().to_numpy(writable=True)
    # A cell without any name keeps one empty place, so that its row is refused and not lost.
    nameless = np.bincount(rows[kept], minlength=len(text)) == 0
    starts = np.cumsum(lengths) - lengths
    kept[starts[nameless]] = True
    return names.filter(kept), rows[kept]


def _taking(table: Table, rows: Array) -> Table:
    """Return these rows of a table. Each still knows where it came from."""
    cells = len(rows) * len(table.columns)
    require_memory(24 * cells, f"Copying {len(rows):,} rows of {table.name}")
    place = table.place
    return replace(
        table,
        columns=[_cells_at(column, rows) for column in table.columns],
        place=lambda row: place(int(rows[row])),
        input_rows=rows if table.input_rows is None else table.input_rows[rows],
    )


def _cells_at(column: Any, rows: Array) -> Any:
    if hasattr(column, "iloc"):
        return column.iloc[rows].reset_index(drop=True)
    if is_polars(column) or isinstance(column, np.ndarray):
        return column[rows]
    return [column[row] for row in rows.tolist()]


def _without_bad_rows(
    table: Table, roles: Mapping[str, int], read_times: Callable[[Table], object] | None
) -> Table:
    """Leave out the rows that fail a check, until all that remain pass every check."""
    skipped: set[int] = set()
    examples: list[str] = []
    while error := _failed_check(table, roles, read_times):
        bad = np.asarray(error.rows, np.int64)
        if len(bad) == table.height:
            raise InputError(f"{error} Skipping the bad rows would leave none.")
        # A row that was split counts once.
        origins = bad if table.input_rows is None else table.input_rows[bad]
        _, firsts = np.unique(origins, return_index=True)
        for row in bad[firsts][: _MOST_EXAMPLES - len(examples)].tolist():
            fault = "too few or too many cells" if _is_blank(table, row) else error.fault
            examples.append(f"{table.place(row)} ({fault})")
        skipped.update(origins.tolist())
        table = _taking(table, np.delete(np.arange(table.height), bad))
    table = replace(table, facts={**table.facts, "bad_rows_skipped": len(skipped)})
    if not skipped:
        return table
    more = f"; and {len(skipped) - len(examples):,} more" if len(skipped) > len(examples) else ""
    return with_notices(
        table, f"Skipped {counted(len(skipped), 'bad row')}: {'; '.join(examples)}{more}."
    )


def _is_blank(table: Table, row: int) -> bool:
    """The reader of text passes on a row of the wrong length as one of empty cells."""
    return table.facts.get("format") == "text" and all(c[row] is None for c in table.columns)


def _failed_check(
    table: Table, roles: Mapping[str, int], read_times: Callable[[Table], object] | None
) -> BadRowsError | None:
    """Try the steps of reading that can refuse a row, and return the first refusal."""

    def numbers(role: str) -> Array:
        return as_numbers(number_cells(table, roles[role], role), role, table.place)

    try:
        ends = [name_cells(table, roles[end], end) for end in ENDS]
        refuse_repeated_header(table, roles, ends)
        if not table.text:  # Here NaN may stand for a missing name.
            for end, column in zip(ENDS, ends, strict=True):
                name_array(column, f"{end}s")
        if "sign" in roles:
            encode_signs(numbers("sign"), table.place)
        weights = numbers("weight") if "weight" in roles else None
        if read_times is not None:  # An event may lack its weight.
            read_times(table)
        elif weights is not None:  # A negative weight is no slip, but most likely a sign.
            check_weights(np.abs(weights), table.place)
    except BadRowsError as error:
        return error
    return None
