"""Reads ground truths: a label for each node, or a community on each line."""

import os
import re
from typing import Any

from motifgraph.graph.names import is_polars, name_array
from motifgraph.graph.numbers import gaps_among_numbers
from motifgraph.graph.strays import stray_notices
from motifgraph.io.assembly import NODE_HEADERS, key_column, second_header
from motifgraph.io.decoding import TextFile, in_any_code_page
from motifgraph.io.formats.common import FileOptions, asked_titles
from motifgraph.io.formats.delimited.layout import WHITESPACE, split_rows
from motifgraph.io.formats.parts import read_table
from motifgraph.io.source import Source
from motifgraph.io.table import Column, Table, name_cells, text_cells, typed_names, without_gaps
from motifgraph.runtime.errors import InputError, listed, notify
from motifgraph.runtime.forking import fork_safe
from motifgraph.runtime.runner import Runner

_LABEL_TITLES = ("cluster", "label", "in_cluster", "community", "class")


@fork_safe
def read_labels(
    path: str | os.PathLike[str],
    *,
    column: Column | None = None,
    header: bool | None = None,
    encoding: str | None = None,
) -> dict[Any, Any]:
    """Read a table of nodes and labels, such as `cluster -o` writes, as a mapping.

    Nodes are in the column node, id or name, or else the first. An empty label is None, as is
    NA among numbers.

    Args:
        path: A table, in any format that `read_graph` reads.
        column: The column of labels, by title or by number from 1. By default the only other
            one, or the one called cluster, label, community or class.
        header: Whether the first row holds titles. By default this is detected.
        encoding: By default Unicode, or else the likeliest code page, with a notice.

    Returns:
        A dict from each node's name to its label.

    Raises:
        InputError: If the file cannot be read, the column is unclear, or a node has two labels.
    """
    table, names, values = read_memberships(path, column, header, encoding)
    labels: dict[Any, Any] = {}
    for row, (name, value) in enumerate(zip(names, values, strict=True)):
        if labels.setdefault(name, value) != value:
            raise InputError(
                f"{table.place(row)}: node {name!r} has a second label. For overlapping "
                "communities, list one a line and use read_communities (--communities)."
            )
    return labels


@fork_safe
def read_communities(
    path: str | os.PathLike[str], *, encoding: str | None = None
) -> list[list[Any]]:
    """Read a file with one community a line, as SNAP's are, as lists of names.

    Names are separated by tabs if any line has one, or else by semicolons, commas or spaces.

    Args:
        path: A text file, perhaps compressed. Lines that start with # are comments.
        encoding: By default Unicode, or else the likeliest code page, with a notice.

    Returns:
        A list of names for each line. They are integers if all in the file are.

    Raises:
        InputError: If the file cannot be read, or lists no communities.
    """
    import polars as pl

    file = Source(path)
    lines, notices = in_any_code_page([file], encoding, lambda e: list(TextFile(file, e).lines()))
    for notice in notices:
        notify(notice)
    data = [line.strip() for line in lines if not line.startswith("#")]
    separator = next((mark for mark in "\t;," if any(mark in line for line in data)), WHITESPACE)
    groups = [list(filter(None, cells)) for _, cells in split_rows(lines, separator, file.name)]
    if not groups:
        raise InputError(f"{file.name} is empty: it lists no communities.")
    odd = [name for group in groups for name in group if not name.removeprefix("-").isdecimal()]
    if 0 < 2 * len(odd) < sum(map(len, groups)):
        notify(
            f"Most names in {file.name} are integers, but not {listed(odd, 3)}, so all are text."
        )
    if skipped := [line for line in lines if re.match(r"#\S", line)]:
        notify(
            f"Skipped {listed(skipped, 1)} as a comment. If a name starts with #, put it in quotes."
        )
    # The names are typed together, so that a node has one type on every line.
    (typed,) = typed_names([pl.Series([name for group in groups for name in group])])
    names = iter(name_array(typed).tolist())
    return [[next(names) for _ in group] for group in groups]


def read_memberships(
    path: str | os.PathLike[str], column: Column | None, header: bool | None, encoding: str | None
) -> tuple[Table, list[Any], list[Any]]:
    """Return a file's table, and the node and the label on each of its rows."""
    wanted = asked_titles({"label": column}) + NODE_HEADERS
    table = read_table(path, FileOptions(header=header, encoding=encoding, wanted=wanted), Runner())
    for notice in table.notices:
        notify(notice)
    key = key_column(table)
    others = [
        i
        for i, c in enumerate(table.columns)
        if i != key and not (is_polars(c) and c.is_null().all())
    ]
    if len(others) > 1 and table.titles and not table.titles[0]:  # Row numbers.
        others = [i for i in others if i]
    usual = [i for i in others if str(table.label(i)).lower() in _LABEL_TITLES] or others
    if column is None and len(usual) != 1:
        choice = (
            f"Choose among {listed(map(table.label, others))} with column= (--column, "
            "--truth-column)"
        )
        raise InputError(
            f"{table.name}: cannot tell which column holds the labels. "
            f"{choice if others else 'It has only one'}."
        )
    position = usual[0] if column is None else table.position(column, "column")
    names = name_cells(table, key, "node")
    values = text_cells(table, position)
    names = name_array(typed_names([names])[0] if table.text else names).tolist()
    is_text = is_polars(values) and values.dtype.to_python() is str
    if is_text and (gaps := gaps_among_numbers(values.unique())):
        notify(f"Read {listed(sorted(gaps))} as a label that is missing: the rest are numbers.")
        values = without_gaps(values)
    labels = _typed(values, table.text)
    for notice in second_header(table, key) or _strays(names, "name") + _strays(labels, "label"):
        notify(notice)
    return table, names, labels


def _strays(cells: list[Any], what: str) -> tuple[str, ...]:
    """Return notices of likely slips among the texts. Beside "+", a "-" is a sign, not a gap."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    return stray_notices(sorted(texts - {"-"} if "+" in texts else texts), what)


def _typed(values: Any, from_text: bool) -> list[Any]:
    """Labels from text are integers if all are written so, and -1 always is."""
    if not is_polars(values):
        return list(values.tolist() if hasattr(values, "tolist") else values)
    items: list[Any] = values.to_list()
    if not from_text:
        return items
    whole = not is_polars(typed_names([values.drop_nulls()])[0])
    return [int(x) if x is not None and (whole or x == "-1") else x for x in items]
