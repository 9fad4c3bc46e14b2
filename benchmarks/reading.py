"""Reading a large clean file, and each format at two sizes."""

import json
import tarfile
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

import motifgraph as mg
from benchmarks.graphs import graph_file, named_file
from benchmarks.measure import Row, same, slowdown, timed


def reading() -> Iterator[Row]:
    path = graph_file("social-10m")
    bare, frame = timed(lambda _: pl.read_csv(path, separator=" ", has_header=False))
    rng = np.random.default_rng(0)
    bare += timed(np.ndarray.sort, lambda: rng.integers(2**62, size=frame.height))[0]
    numbers, graph = timed(lambda _: mg.read_graph(path))
    named = named_file("social-10m")
    strings, other = timed(lambda _: mg.read_graph(named))
    same([graph.n_edges, other.n_edges], [frame.height] * 2, "the number of arcs")
    peer = "polars' read and numpy's sort"
    yield slowdown("social-10m, `read_graph`", numbers, peer, bare, 3)
    yield slowdown("the same with string names", strings, "with integers", numbers, 2.5)


Edges = list[tuple[int, int]]
#: Each node points to the next few on a ring.
DEGREE = 10


def _lines(pattern: str, edges: Edges) -> str:
    return "".join(pattern % edge for edge in edges)


def _lists(n: int, line: Callable[[int, list[int]], str], both_ways: bool = False) -> str:
    steps = [s for s in range(-DEGREE if both_ways else 1, DEGREE + 1) if s]
    return "".join(line(i + 1, [(i + s) % n + 1 for s in steps]) + "\n" for i in range(n))


def _spaced(numbers: list[int]) -> str:
    return " ".join(map(str, numbers))


def _marked(whole: str, node: str, n: int, edge: str, edges: Edges) -> str:
    return whole.format(_lists(n, lambda i, _: node % i), _lines(edge + "\n", edges))


_NODE, _EDGE = '<node id="%d"/>', '<edge source="%d" target="%d"/>'
_GRAPHML = '<graphml><graph edgedefault="directed">{}{}</graph></graphml>'
_GEXF = '<gexf><graph defaultedgetype="directed"><nodes>{}</nodes><edges>{}</edges></graph></gexf>'
#: A file's name, and its text for n nodes and these edges.
WRITERS: dict[str, Callable[[int, Edges], str]] = {
    "g.metis": lambda n, e: f"{n} {len(e)}\n" + _lists(n, lambda _, row: _spaced(row), True),
    "g.dimacs": lambda n, e: f"p edge {n} {len(e)}\n" + _lines("e %d %d\n", e),
    "g.dl": lambda n, e: f"dl n={n} format=edgelist1\ndata:\n" + _lines("%d %d\n", e),
    "g.gdf": lambda n, e: "edgedef>node1,node2\n" + _lines("%d,%d\n", e),
    "g.tgf": lambda n, e: _lists(n, lambda i, _: f"{i} n{i}") + "#\n" + _lines("%d %d\n", e),
    "g.adjlist": lambda n, e: _lists(n, lambda i, row: _spaced([i, *row])),
    "multiline.adjlist": lambda n, e: _lists(
        n, lambda i, row: f"{i} {DEGREE}" + "".join(f"\n{j} {{}}" for j in row)
    ),
    "g.edgelist": lambda n, e: _lines("%d %d {'weight': 2}\n", e),
    "g.json": lambda n, e: json.dumps({"links": [{"source": a, "target": b} for a, b in e]}),
    "g.sif": lambda n, e: _lines("%d pp %d\n", e),
    "g.gml": lambda n, e: _marked(
        "graph [ directed 1\n{}{}]", "node [ id %d ]", n, "edge [ source %d target %d ]", e
    ),
    "g.graphml": lambda n, e: _marked(_GRAPHML, _NODE, n, _EDGE, e),
    "g.gexf": lambda n, e: _marked(_GEXF, _NODE, n, _EDGE, e),
    "g.tar": lambda n, e: _lines("%d %d\n", e),
    "cp1252.csv": lambda n, e: _lines("é%d,é%d\n", e),
}


def _seconds(path: Path, size: int) -> float:
    n = size // DEGREE
    edges = [(i + 1, (i + s) % n + 1) for i in range(n) for s in range(1, DEGREE + 1)]
    path.write_bytes(WRITERS[path.name](n, edges).encode("cp1252"))
    if path.suffix == ".tar":
        member = path.replace(path.with_suffix(".txt"))
        with tarfile.open(path, "w") as archive:
            archive.add(member, member.name)
    del edges
    with warnings.catch_warnings(action="ignore"):
        seconds, graph = timed(lambda _: mg.read_graph(path), repeats=1)
    same([graph.n_nodes, graph.n_edges], [n, size], path.name)
    return seconds


def formats() -> Iterator[Row]:
    """Four times the edges take 4 times as long in linear time, and 16 in quadratic."""
    with tempfile.TemporaryDirectory() as folder:
        for name in WRITERS:
            _, small, large = (_seconds(Path(folder, name), m) for m in (1000, 250_000, 10**6))
            yield Row(
                f"`{name}`, a million edges",
                f"{large:.3g} s",
                f"a quarter of them, {small:.3g} s",
                f"{large / small:.2f}x the time",
                "≤ 6x",
                large <= 6 * small,
            )


ALL = (reading, formats)
