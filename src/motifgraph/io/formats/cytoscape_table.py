"""Cytoscape's table of edges, which has both ends in one column, as `source (kind) target`."""

import re
from collections.abc import Mapping
from dataclasses import replace

from motifgraph.graph.names import is_missing
from motifgraph.io.profiles import FEW, Profile
from motifgraph.io.table import Column, Table, text_cells
from motifgraph.io.titles import find_title, is_plain, title_pairs, usual_ends

_EDGE_NAME = re.compile(r"(.+) \(([^()]*)\) (.+)")


def edge_names_column(table: Table) -> int | None:
    """Return the column of such names, unless other titles name the ends."""
    titles = table.titles or ()
    columns = find_title(titles, "name") + find_title(titles, "shared name")
    if not columns or usual_ends(titles) or any(map(is_plain, title_pairs(titles))):
        return None
    for at in columns:
        cells = Profile(table, at).cells
        kinds = [found[2] for found in map(_EDGE_NAME.fullmatch, cells) if found]
        few_kinds = len(set(kinds)) <= FEW or find_title(titles, "interaction")
        if 2 * len(kinds) > len(cells) and few_kinds:
            return at
    return None


def with_ends_split(table: Table, chosen: Mapping[str, Column | None]) -> Table:
    """Add the columns source and target to such a table, unless the user chose an end."""
    if chosen["source"] is not None or chosen["target"] is not None:
        return table
    at = edge_names_column(table)
    if at is None:
        return table
    import polars as pl

    titles = table.titles or ()
    stated = find_title(titles, "interaction")
    kinds = text_cells(table, stated[0]) if stated else [None] * table.height
    ends = list(map(_ends, text_cells(table, at), kinds))
    columns = [pl.Series([pair[end] for pair in ends], dtype=pl.String) for end in (0, 1)]
    notice = f"Took the source and the target from column {titles[at]!r}, as Cytoscape writes it."
    return replace(
        table,
        titles=[*titles, "source", "target"],
        columns=[*table.columns, *columns],
        notices=(*table.notices, notice),
    )


def _ends(name: object, kind: object) -> tuple[str | None, str | None]:
    """Return a name's two ends, or None for both if they are unclear, which makes a bad row."""
    text = "" if is_missing(name) else str(name)
    # The nodes' own names may hold brackets, so the stated kind is looked for first.
    parts = text.split(f" ({kind}) ")
    if len(parts) != 2:
        parts = re.split(r" \([^()]*\)(?= )", text)
    return (parts[0].strip(), parts[1].strip()) if len(parts) == 2 else (None, None)
