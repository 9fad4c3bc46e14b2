"""KONECT's edge lists, whose first line says what the columns mean."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.graph import NodeTable
from motifgraph.graph.names import number_names
from motifgraph.io.formats.common import Request
from motifgraph.io.formats.delimited.reader import read_delimited
from motifgraph.io.table import Table, number_cells, typed_names
from motifgraph.runtime.errors import InputError, counted
from motifgraph.runtime.memory import require_memory

START = r"%\s*(sym|asym|bip)\s+(\w+)"


def read(request: Request) -> Table:
    """Both sides of a bipartite network count from 1, so its nodes become left-1 and right-1."""
    import polars as pl

    file = request.file
    header = re.match(START + r"(?:.*\n%[ \t]*(\d{1,18})\s)?", file.start())
    if not header:
        raise InputError(f"{file.name} does not start with a line like `% asym unweighted`.")
    sides, kind, claimed = header.groups()
    table = read_delimited(file, request.runner, "whitespace", False)
    columns = list(table.columns)
    titles = ["source", "target", "weight", "time"][: len(table.columns)]
    if len(columns) != len(titles) or len(columns) < 2:
        raise InputError(f"{file.name} has {len(columns)} columns, and KONECT's files have 2 to 4.")
    several = kind in ("positive", "dynamic") or kind.startswith("multi")
    # Where a row stands for several edges, the count may be of those.
    if claimed and table.height < int(claimed):
        counts = several and len(columns) > 2 and number_cells(table, 2, "weight").sum()
        if counts != int(claimed):
            short = f"{file.name} has {counted(table.height, 'row')}, but says {int(claimed):,}."
            table = replace(table, notices=(*table.notices, f"{short} Is it cut short?"))
    if sides == "bip":
        columns[:2] = (
            side + pl.Series(c).cast(pl.String)
            for side, c in zip(("left-", "right-"), columns, strict=False)
        )
    elif sides == "sym" and several and not request.options.events:
        # 1 2 and 2 1 are then two edges, not the two directions of one.
        first, second = typed_names(columns[:2])
        if isinstance(first, np.ndarray):
            columns[:2] = np.minimum(first, second), np.maximum(first, second)
    if kind in ("signed", "multisigned") and len(columns) > 2:
        columns = [*columns, columns[2]]
        titles = [*titles, "sign"]
    table = replace(table, columns=columns, titles=titles, directed=sides != "sym")
    if kind == "dynamic" and len(columns) > 2:
        return _without_removals(table, request.options.events)
    return table


def _without_removals(table: Table, events: bool) -> Table:
    """In a dynamic network +1 adds an edge and -1 removes it. Events are the additions."""
    require_memory(100 * table.height, f"Reading {table.name}")
    added = number_cells(table, 2, "weight") > 0
    removals = counted(int((~added).sum()), "removal")
    nodes = None
    if events:
        rows = np.flatnonzero(added)
        notice = f"Took additions as events, and left out {removals}."
    else:
        names, (sources, targets) = number_names(typed_names(table.columns[:2]), ["nodes"] * 2)
        pairs = sources.astype(np.int64) << 31 | targets
        times = [number_cells(table, 3, "weight")] if len(table.columns) > 3 else []
        order = np.lexsort((*times, pairs))
        last = order[np.append(np.diff(pairs[order]) != 0, True)]
        rows = np.sort(last[added[last]])
        nodes = NodeTable(names, {})
        notice = f"The network changes over time. Took its last state, after {removals}."
    columns: list[Any] = [c[rows] for i, c in enumerate(table.columns) if i != 2]
    return replace(
        table,
        columns=columns,
        titles=["source", "target", "time"][: len(columns)],
        place=lambda row: table.place(int(rows[row])),
        notices=(*table.notices, notice),
        nodes=nodes,
    )
