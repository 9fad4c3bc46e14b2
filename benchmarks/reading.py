"""Reading a large clean file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import motifgraph as mg
from benchmarks.graphs import graph_file
from benchmarks.measure import Row, same, timed


def reading() -> Iterator[Row]:
    path = graph_file("social-10m")
    bare, frame = timed(lambda _: pl.read_csv(path, separator=" ", has_header=False))
    rng = np.random.default_rng(0)
    bare += timed(np.ndarray.sort, lambda: rng.integers(2**62, size=frame.height))[0]
    numbers, graph = timed(lambda _: mg.read_graph(path))
    with tempfile.TemporaryDirectory() as folder:
        named = Path(folder, "named.txt")
        frame.select(
            [("user-" + pl.col(c).cast(pl.String)).alias(c) for c in frame.columns]
        ).write_csv(named, separator=" ", include_header=False)
        strings, other = timed(lambda _: mg.read_graph(named))
    same([graph.n_edges, other.n_edges], [frame.height] * 2, "the number of arcs")
    for work, ours, peer, theirs in (
        ("social-10m, `read_graph`", numbers, "polars' read and numpy's sort", bare),
        ("the same with string names", strings, "`read_graph` with integers", numbers),
    ):
        ratio = f"{ours / theirs:.2f}x the time"
        yield Row(
            work, f"{ours:.3g} s", f"{peer}, {theirs:.3g} s", ratio, "≤ 3x", ours <= 3 * theirs
        )


ALL = (reading,)
