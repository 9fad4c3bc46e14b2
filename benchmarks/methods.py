"""Tectonic and spectral clustering into several parts."""

import json
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

import motifgraph as mg
from benchmarks import peers
from benchmarks.graphs import graph_file, labelled
from benchmarks.measure import THREADS, Row, fresh, run, same, speedup, timed


def tectonic() -> Iterator[Row]:
    from networkit.sparsification import TriangleEdgeScore

    seconds, parts = timed(lambda graph: mg.tectonic(graph, threads=THREADS), fresh("social-10m"))
    graph = peers.networkit_graph(fresh("social-10m")())
    theirs, scorer = timed(lambda _: TriangleEdgeScore(graph).run())
    counts = peers.networkit_scores(graph, scorer.scores()).tocoo()
    sums = counts.sum(axis=1)
    counts.data = counts.data / np.maximum(sums[counts.row], sums[counts.col]) >= 0.06
    counts.eliminate_zeros()
    same(mg.agreement(parts, connected_components(counts)[1]).ari, 1, "Tectonic's clusters")
    yield speedup("social-10m, `tectonic`", seconds, "NetworKit TriangleEdgeScore alone", theirs, 1)


def random_walk() -> Iterator[Row]:
    from motifcluster.clustering import run_motif_clustering

    options = {"method": "random-walk", "threads": THREADS}
    seconds, parts = timed(
        lambda g: mg.spectral_clusters(g, "M6", 2, **options), fresh("social-1m")
    )
    matrix = scipy.sparse.csr_matrix(fresh("social-1m")().to_scipy())
    peer = {"motif_type": "struc", "num_eigs": 2, "type_lap": "rw", "num_clusts": 2}
    # Its k-means makes one start, from numpy's global random numbers, and some starts end badly.
    theirs, result = timed(
        lambda _: run_motif_clustering(matrix, "M6", **peer), partial(np.random.seed, 0), repeats=2
    )
    same(np.flatnonzero(parts.labels >= 0), np.sort(result["comps"]), "the component")
    same(np.isclose(parts.eigenvalues[1], result["vals"][1], rtol=1e-5), True, "the eigenvalue")
    same(mg.agreement(parts.labels[result["comps"]], result["clusts"]).ari, 1, "the two clusters")
    yield speedup("social-1m, M6, k = 2, `random-walk`", seconds, "motifcluster", theirs, 10)


def departments() -> Iterator[Row]:
    """Our time includes counting W, which scikit-learn is given."""
    from sklearn.cluster import SpectralClustering

    graph, truth = labelled("email-Eu-core")
    for motif in ("edge", "triangle"):
        ours = partial(mg.spectral_clusters, motif=motif, k=42, component=0, threads=THREADS)
        seconds, parts = timed(ours, fresh("email-Eu-core"), repeats=5)
        inside, labels = parts.labels >= 0, parts.labels.copy()
        matrix = mg.motif_adjacency(graph, motif)[inside][:, inside].astype(float)
        peer = SpectralClustering(42, affinity="precomputed", random_state=0)
        theirs, labels[inside] = timed(peer.fit_predict, matrix.copy, repeats=5)
        work = f"email-Eu-core, {motif}, k = 42"
        yield speedup(work, seconds, "scikit-learn SpectralClustering", theirs, 1)
        found = parts.labels, labels
        for name, (one, other) in {
            "NMI with the departments": [mg.agreement(each, truth).nmi for each in found],
            "ncut (lower is better)": [mg.ncut(graph, motif, each) for each in found],
        }.items():
            yield Row(f"{work}, {name}", f"{one:.3f}", f"scikit-learn, {other:.3f}", "", "", None)


def twenty() -> Iterator[Row]:
    """No peer cuts a graph of this size into so many parts."""
    for method in ("njw", "random-walk", "recursive"):
        options = f"-m M6 -k 20 --component 0 --method {method}"
        for name in ("social-1m", "social-10m"):  # The first compiles.
            arguments = graph_file(name), *options.split(), "--threads", THREADS, "--json"
            whole = run("cluster", *arguments, repeats=1)
        same(json.loads(whole.out)["k"], 20, "the number of clusters")
        figures = f"{whole.seconds:.3g} s; {whole.megabytes:,.0f} MB"
        yield Row(f"social-10m, `cluster {options}`", figures, "", "")


ALL = (tectonic, random_walk, departments, twenty)
