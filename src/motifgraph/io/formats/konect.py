"""KONECT's edge lists, whose first line says what the columns mean.

That line has the structure (sym, asym or bip) and the kind of weights. A second comment may give
the number of edges. The columns are the source, the target, and perhaps a weight and a time.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from motifgraph.graph.graph import NodeTable
from motifgraph.graph.names import number_names
from motifgraph.io.formats.common import FileOptions, Request, pair_keys, with_notices
from motifgraph.io.formats.delimited import reader as delimited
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
    structure, kind, claimed = header.groups()
    plain = FileOptions(header=False, separator="whitespace")
    table = delimited.read(Request(file, plain, request.runner))
    columns = list(table.columns)
    titles = ["source", "target", "weight", "time"][: len(table.columns)]
    if len(columns) != len(titles) or len(columns) < 2:
        raise InputError(f"{file.name} has {len(columns)} columns, and KONECT's files have 2 to 4.")
    multiple_edges = kind in ("positive", "dynamic") or kind.startswith("multi")
    # Where a row stands for several edges, the count may be of those.
    if claimed and table.height < int(claimed):
        has_counts = multiple_edges and len(columns) > 2
        if not has_counts or number_cells(table, 2, "weight").sum() != int(claimed):
            short = f"{file.name} has {counted(table.height, 'row')}, but says {int(claimed):,}."
            table = with_notices(table, f"{short} Is it cut short?")
    if structure == "bip":
        columns[:2] = (
            side + pl.Series(column).cast(pl.String)
            for side, column in zip(("left-", "right-"), columns, strict=False)
        )
    elif structure == "sym" and multiple_edges and not request.options.events:
        # 1 2 and 2 1 are then two edges, not the two directions of one.
        first, second = typed_names(columns[:2])
        if isinstance(first, np.ndarray):
            columns[:2] = np.minimum(first, second), np.maximum(first, second)
    if kind in ("signed", "multisigned") and len(columns) > 2:
        columns = [*columns, columns[2]]
        titles = [*titles, "sign"]
    table = replace(table, columns=columns, titles=titles, directed=structure != "sym")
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
        pairs = pair_keys(sources, targets)
        times = [number_cells(table, 3, "weight")] if len(table.columns) > 3 else []
        # A pair's last row, by time and then by place in the file, says whether it is an edge.
        order = np.lexsort((*times, pairs))
        last = order[np.append(np.diff(pairs[order]) != 0, True)]
        rows = np.sort(last[added[last]])
        nodes = NodeTable(names, {})
        notice = f"The network changes over time. Took its last state, after {removals}."
    # The third column held only +1 and -1, and is no weight.
    columns: list[Any] = [column[rows] for at, column in enumerate(table.columns) if at != 2]
    return replace(
        table,
        columns=columns,
        titles=["source", "target", "time"][: len(columns)],
        place=lambda row: table.place(int(rows[row])),
        notices=(*table.notices, notice),
        nodes=nodes,
    )
