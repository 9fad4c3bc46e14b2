"""From an edge list to a cluster, for three-node motifs."""

import json
import math
import os
import tempfile
from collections.abc import Iterator

import scipy.sparse

from benchmarks import peers
from benchmarks.graphs import graph_file
from benchmarks.measure import (
    THREADS,
    Row,
    at_most,
    fresh,
    run,
    same,
    speedup,
    timed,
    timed_adjacency,
)


def triangle() -> Iterator[Row]:
    from networkit.sparsification import TriangleEdgeScore

    seconds, matrix = timed_adjacency("social-10m", "triangle")
    graph = peers.networkit_graph(fresh("social-10m")())
    theirs, scorer = timed(lambda _: TriangleEdgeScore(graph).run())
    same(matrix, peers.networkit_scores(graph, scorer.scores()), "triangles on each edge")
    yield speedup("social-10m, W for triangle", seconds, "NetworKit TriangleEdgeScore", theirs, 2)


def m6() -> Iterator[Row]:
    seconds, matrix = timed_adjacency("social-10m", "M6")
    adjacency = scipy.sparse.csr_matrix(fresh("social-10m")().to_scipy())
    theirs, expected = timed(lambda _: peers.motifcluster_adjacency(adjacency, "M6"), repeats=2)
    same(matrix, expected, "W for M6")
    yield speedup("social-10m, W for M6", seconds, "motifcluster", theirs, 20)
    whole = run("cluster", graph_file("social-10m"), "-m", "M6", "--json", "--threads", THREADS)
    same(json.loads(whole.out)["size"], 280, "the size of the cluster")
    yield speedup("social-10m, `cluster -m M6`", whole.seconds, "motifcluster, W alone", theirs, 3)
    yield at_most("social-10m, `cluster -m M6`, memory", whole.megabytes, 650, "MB")


def scaling() -> Iterator[Row]:
    names = ("social-10m", "social-70m")
    small, large = (timed_adjacency(name, "M6")[0] for name in names)
    few, many = (fresh(name)().n_edges for name in names)
    power = math.log(large / small) / math.log(many / few)
    work = "social-10m to social-70m, W for M6"
    yield Row(
        work, f"{small:.3g} s to {large:.3g} s", "", f"m^{power:.2f}", "≤ m^1.2", power <= 1.2
    )
    whole = run("cluster", graph_file("social-70m"), "-m", "M6", "--threads", THREADS, repeats=1)
    yield Row("social-70m, `cluster -m M6`", f"{whole.seconds:.3g} s", "", "", "", None)
    yield at_most("social-70m, `cluster -m M6`, memory", whole.megabytes, 4000, "MB")


def startup() -> Iterator[Row]:
    yield at_most("`--help`", run("--help").seconds, 0.3, "s")
    arguments = ("cluster", graph_file("florida-bay"), "-m", "M6")
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        first = run(*arguments, env=env, repeats=1)
        later = run(*arguments, env=env)
    same("Compiling" in first.err, True, "the notice of the first run")
    yield at_most("florida-bay, `cluster -m M6`", later.seconds, 1.5, "s")
    yield at_most("the same, on the first run ever", first.seconds, 20, "s")


ALL = (triangle, m6, scaling, startup)
