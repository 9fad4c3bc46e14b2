"""Node orbits, beside ORCA. Each side starts from its own kind of graph, already in memory."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import motifgraph as mg
from benchmarks import peers
from benchmarks.graphs import graph_file
from benchmarks.measure import THREADS, Row, at_most, fresh, run, same, speedup, timed

PEER = "orbit-count"


def _ours(name: str, size: int, repeats: int = 3) -> tuple[float, Any]:
    mg.node_orbits(mg.Graph.from_edges([0, 1, 2], [1, 2, 0]), size)  # Loads the kernels.
    return timed(lambda g: mg.node_orbits(g, size, threads=THREADS).counts, fresh(name), repeats)


def _theirs(name: str, size: int) -> tuple[float, Any]:
    import networkx as nx
    import orbit_count

    ours = fresh(name)()
    graph = nx.empty_graph(ours.n_nodes)
    graph.add_edges_from(np.column_stack(peers.edge_list(ours)).tolist())
    return timed(lambda _: orbit_count.node_orbit_counts(graph, size), repeats=1)


def orbits() -> Iterator[Row]:
    for name, size, target in (
        ("email-Eu-core", 5, 30),
        ("ca-AstroPh", 4, 10),
        ("com-dblp", 4, 10),
        ("social-1m", 4, 10),
    ):
        (seconds, counts), (theirs, expected) = _ours(name, size), _theirs(name, size)
        same(counts, expected, f"the orbits of {name}")
        yield speedup(f"{name}, `node_orbits`, size {size}", seconds, PEER, theirs, target)
        if name in ("com-dblp", "social-1m"):  # The peer is too slow for size 5 on these.
            seconds, counts = _ours(name, 5, repeats=1)
            same(counts[:, :15], expected, f"the smaller orbits of {name}")
            yield speedup(f"{name}, `node_orbits`, size 5", seconds, f"{PEER}, size 4", theirs, 1)
            with tempfile.TemporaryDirectory() as folder:
                options = ("--size", 5, "--threads", THREADS, "-o", Path(folder, "orbits.parquet"))
                peak = run("orbits", graph_file(name), *options, repeats=1).megabytes
            yield at_most(f"{name}, `orbits --size 5`, memory", peak, 2000, "MB")


def orbits_of_many() -> Iterator[Row]:
    import networkx as nx
    import orbit_count

    graphs = [nx.gnm_random_graph(30, 60, seed) for seed in range(10_000)]
    seconds, found = timed(lambda _: mg.node_orbits(graphs, threads=THREADS).split())
    theirs, expected = timed(lambda _: orbit_count.batched_node_orbit_counts(graphs), repeats=1)
    same(np.concatenate(found), np.concatenate(expected), "the orbits of the small graphs")
    work = "10,000 networkx graphs of 30 nodes and 60 edges, `node_orbits`"
    yield speedup(work, seconds, PEER, theirs, 1)


def _two_sided(exponent: float) -> mg.Graph:
    """Return 3,000 links among 300 by 700 nodes. A node's chance falls as this power of rank."""
    chances = np.outer(np.arange(1, 301) ** -exponent, np.arange(1, 701) ** -exponent).ravel()
    rng = np.random.default_rng(0)
    cells = rng.choice(len(chances), 3000, replace=False, p=chances / chances.sum())
    rows, columns = np.divmod(cells, 700)
    return mg.Graph.from_edges(rows, columns + 300, nodes=range(1000))


def two_sided_positions() -> Iterator[Row]:
    def positions(graph: mg.Graph) -> mg.Orbits:
        return mg.node_orbits(graph, 6, by_side=True, threads=THREADS)

    positions(mg.Graph.from_edges([0], [1]))  # Loads the kernel.
    for degrees, exponent in (("even", 0.0), ("heavy-tailed", 1.0)):
        seconds, found = timed(positions, partial(_two_sided, exponent))
        graph = _two_sided(exponent)
        # The matcher lists the cycles of six nodes, each of which has three rows.
        cycles = mg.count_motifs(graph, "a->d, a->e, b->e, b->f, c->f, c->d", induced=True)
        same(found.to_frame()["np114"].sum(), 3 * cycles, "the cycles of six nodes")
        work = f"300 by 700 nodes, 3,000 links, {degrees} degrees, the 148 two-sided positions"
        yield at_most(work, seconds, 10, "s")


ALL = (orbits, orbits_of_many, two_sided_positions)
