"""A graph as a table."""

from typing import TYPE_CHECKING

import numpy as np

from motifgraph.graph.graph import Graph
from motifgraph.graph.names import name_column
from motifgraph.graph.pairs import IN, OUT

if TYPE_CHECKING:
    import polars as pl


def edge_frame(graph: Graph) -> "pl.DataFrame":
    """Return source and target, and weight, sign, label and type where the graph needs them.

    An arc with several signs or labels takes several rows, of which the first has its weight.
    """
    import polars as pl

    pairs, names = graph._pairs, name_column("node", graph.nodes)
    present = np.column_stack([pairs.kinds & OUT > 0, (pairs.kinds & IN > 0) & graph.directed])
    ends = np.column_stack(pairs.ends())
    frame = pl.DataFrame(
        {
            "source": names.gather(ends[present]),
            "target": names.gather(ends[:, ::-1][present]),
            "weight": pairs.weights[present] if pairs.weighted else np.ones(present.sum()),
        }
    )
    if len(pairs.tags):
        frame = frame.with_columns(tags=pairs.tags[present].astype(np.int64))
        frame = frame.join(_tag_rows(pairs.tag_sets), on="tags", maintain_order="left_right")
        frame = frame.with_columns(pl.col("weight") * pl.col("first"))
    wanted = {
        "weight": pairs.weighted or frame.height > present.sum(),
        "sign": graph.signed,
        "label": bool(graph.edge_labels),
    }
    frame = frame.select("source", "target", *(title for title, needed in wanted.items() if needed))
    return frame if graph.directed else frame.with_columns(type=pl.lit("Undirected"))


def _tag_rows(tag_sets: tuple[frozenset[str], ...]) -> "pl.DataFrame":
    from itertools import zip_longest

    import polars as pl

    rows = []
    for code, tags in enumerate(tag_sets):
        signs = [value for tag, value in (("+", 1), ("-", -1)) if tag in tags] or [0]
        for index, (sign, label) in enumerate(zip_longest(signs, sorted(tags - {"+", "-"}))):
            rows.append((code, sign or 0, label, index == 0))
    schema = {"tags": pl.Int64, "sign": pl.Int64, "label": pl.String, "first": pl.Boolean}
    return pl.DataFrame(rows, schema, orient="row")
