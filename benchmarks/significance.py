"""`motif_significance` beside a loop of igraph's rewiring and counting."""

import random
from collections.abc import Iterator

import numpy as np

import motifgraph as mg
from benchmarks.graphs import DATA, graph_file
from benchmarks.measure import THREADS, Row, at_most, same, speedup, timed

SAMPLES = 1000


def _by_igraph(network, samples: int) -> np.ndarray:
    """Return the counts of the graph, and then those of each random graph."""
    random.seed(0)
    network, counts = network.copy(), [network.motifs_randesu(4)]
    for _ in range(samples):
        network.rewire(10 * network.ecount())
        counts.append(network.motifs_randesu(4))
    return np.array(counts)


def significance() -> Iterator[Row]:
    import igraph

    graph = mg.read_graph(graph_file("yeast"))
    network = igraph.Graph(graph.n_nodes, np.transpose(graph.to_scipy().nonzero()).tolist(), True)
    ours, found = timed(
        lambda _: mg.motif_significance(graph, size=4, null_samples=SAMPLES, threads=THREADS)
    )
    theirs, counts = timed(lambda _: _by_igraph(network, SAMPLES), repeats=1)
    classes = np.flatnonzero(~np.isnan(counts[0]))
    patterns = (igraph.Graph.Isoclass(4, int(number), directed=True) for number in classes)
    rows = [found[", ".join(f"n{u}->n{v}" for u, v in one.get_edgelist())] for one in patterns]
    same(np.array([row.count for row in rows]), counts[0, classes], "The counts of size 4")
    # igraph does not keep mutual pairs, but yeast has next to none, so the two nulls nearly agree.
    bifan = counts[1:, classes[rows.index(found["bifan"])]].mean()
    same(abs(found["bifan"].null_mean / bifan - 1) < 0.05, True, "The random mean of the bifan")
    work = f"yeast, `motif_significance(size=4)`, {SAMPLES:,} samples"
    yield speedup(work, ours, "igraph `rewire` and `motifs_randesu`", theirs, 20)


def groups() -> Iterator[Row]:
    path = graph_file("larva-brain")
    graph = mg.read_graph(path, nodes=DATA / "larva-brain.nodes.csv", node_label="celltype")
    # Under 100 samples, so that the default model is not charged for its search for groups.
    options = {"null_samples": 99, "threads": THREADS}
    plain, _ = timed(lambda _: mg.motif_significance(graph, **options))
    grouped, _ = timed(lambda _: mg.motif_significance(graph, null_model="groups", **options))
    work = "larva-brain, the null model `groups` beside `configuration`"
    yield at_most(work, grouped / plain, 2, "times the time")


def signs() -> Iterator[Row]:
    graph = mg.read_graph(graph_file("yeast"))

    def seconds(**options) -> float:
        options |= {"null_samples": SAMPLES, "threads": THREADS}
        return timed(lambda _: mg.motif_significance(graph, **options))[0]

    loops = ["coherent-ffl", "incoherent-ffl"]
    plain = min(seconds(motifs=["ffl"]), seconds(size=3))
    for words, options in {
        "`by_sign=True`": {"by_sign": True},
        "the signed feed-forward loops": {"motifs": loops},
        "the same, induced": {"motifs": loops, "induced": True},
    }.items():
        work = f"yeast, {SAMPLES:,} samples: {words}, beside the test without signs"
        yield at_most(work, seconds(**options) / plain, 3, "times the time")


ALL = (significance, groups, signs)
