"""How well, and how fast, `find_communities` recovers known groups."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import motifgraph as mg
from benchmarks import peers
from benchmarks.graphs import LABELLED, LABELLED_2, SOCIAL, graph_file, labelled, social_groups
from benchmarks.measure import THREADS, Row, at_most, fresh, run, slowdown, speedup, timed


def ami(truth: np.ndarray, found: np.ndarray) -> float:
    """Over the nodes that have both a known label and a group."""
    from sklearn.metrics import adjusted_mutual_info_score

    both = (truth >= 0) & (found >= 0)
    return adjusted_mutual_info_score(truth[both], found[both])


def by_igraph(
    graph: mg.Graph, method: str, weighted: bool = False, trials: int = 10
) -> tuple[float, np.ndarray]:
    """Infomap keeps the best of so many trials. Ten is igraph's default."""
    import igraph

    random.seed(0)
    matrix = mg.motif_adjacency(graph, "edge", weighting="mean" if weighted else "count").tocoo()
    upper = matrix.row < matrix.col
    edges = np.column_stack([matrix.row, matrix.col])[upper]
    weights = matrix.data[upper].tolist() if weighted else None
    network = igraph.Graph(graph.n_nodes, edges.tolist())
    work = {
        "Leiden": lambda _: network.community_leiden("modularity", weights, n_iterations=10),
        "Infomap": lambda _: network.community_infomap(weights, trials=trials),
    }
    seconds, found = timed(work[method], repeats=1)
    return seconds, np.where(np.array(network.degree()) > 0, found.membership, -1)


def scored(work: str, ours: float, theirs: dict[str, float], least: float) -> Row:
    shown = "; ".join(f"{name} {score:.3f}" for name, score in theirs.items())
    lead = f"{ours - max(theirs.values()):+.3f}" if theirs else ""
    return Row(work, f"{ours:.3f}", shown, lead, f"≥ {least:.3f}", ours >= least)


def _recovered(
    names: tuple[str, ...], weighted: bool, gap: float, least: tuple[float, float]
) -> Iterator[Row]:
    """`gap` is how far below Leiden a graph may be, and `least` the means without k and with it."""
    scores = []
    for name in names:
        graph, truth = labelled(name)
        found = mg.find_communities(graph, threads=THREADS)
        k = len(np.unique(truth[(truth >= 0) & (found.labels >= 0)]))
        given = mg.find_communities(graph, k=k, threads=THREADS)
        by_triangles = mg.find_communities(graph, "triangle", threads=THREADS)
        theirs = {m: ami(truth, by_igraph(graph, m, weighted)[1]) for m in ("Leiden", "Infomap")}
        ours = [ami(truth, one.labels) for one in (found, given, by_triangles)]
        scores.append([*ours, *theirs.values()])
        work = f"{name}, AMI (given k: {ours[1]:.3f}; by triangles alone: {ours[2]:.3f})"
        yield scored(work, ours[0], theirs, theirs["Leiden"] - gap)
    alone, given, by_triangles, leiden, infomap = np.mean(scores, axis=0)
    work = f"Mean of the {len(names)} (by triangles alone: {by_triangles:.3f})"
    yield scored(work, alone, {"Leiden": leiden, "Infomap": infomap}, least[0])
    yield scored("The same, given k", given, {}, least[1])


def recovery() -> Iterator[Row]:
    yield from _recovered(LABELLED, weighted=False, gap=0.04, least=(0.685, 0.68))
    yield from _recovered(LABELLED_2, weighted=True, gap=0.1, least=(0.59, 0.65))
    model = mg.lfr(5000, 0.7)
    theirs = {m: ami(model.labels, by_igraph(model.graph, m)[1]) for m in ("Leiden", "Infomap")}
    found = mg.find_communities(model.graph, threads=THREADS)
    yield scored("`lfr(5000, 0.7)`, AMI", ami(model.labels, found.labels), theirs, 0.95)


def communities() -> Iterator[Row]:
    from networkit.community import PLM
    from sklearn.metrics import adjusted_rand_score as ari

    def ours(name: str, repeats: int) -> tuple[float, mg.Communities, np.ndarray]:
        seconds, found = timed(
            lambda g: mg.find_communities(g, threads=THREADS), fresh(name), repeats
        )
        return seconds, found, social_groups(SOCIAL[name])[found.nodes]

    seconds, found, truth = ours("social-1m", 2)
    runs = {m: by_igraph(fresh("social-1m")(), m, trials=1) for m in ("Leiden", "Infomap")}
    theirs = {method: ari(truth, labels) for method, (_, labels) in runs.items()}
    yield scored("social-1m, ARI", ari(truth, found.labels), theirs, 0.95)
    peer = "igraph Infomap, one trial"
    yield speedup("social-1m, `find_communities`", seconds, peer, runs["Infomap"][0], 1)

    seconds, found, truth = ours("social-10m", 2)
    network = peers.networkit_graph(fresh("social-10m")())
    plm_seconds, plm = timed(lambda _: PLM(network).run(), repeats=2)
    theirs = {"NetworKit PLM": ari(truth, plm.getPartition().getVector())}
    yield scored("social-10m, ARI", ari(truth, found.labels), theirs, 0.95)
    yield slowdown("social-10m, `find_communities`", seconds, "NetworKit PLM", plm_seconds, 1.5)
    whole = run("communities", graph_file("social-10m"), "--threads", THREADS, repeats=1)
    yield at_most("social-10m, `communities`, memory", whole.megabytes, 1500, "MB")


def report() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        page, options = Path(folder) / "report.html", ("--threads", THREADS)
        run("report", graph_file("social-1m"), "-o", page, *options, repeats=1)  # Compiles.
        whole = run("report", graph_file("social-10m"), "-o", page, *options, repeats=1)
        size = page.stat().st_size / 1e6
    cut = run("cluster", graph_file("social-10m"), "-m", "M6", *options)
    yield slowdown("social-10m, `report`", whole.seconds, "our `cluster -m M6`", cut.seconds, 20)
    yield at_most("social-10m, the report's size", size, 5, "MB")


ALL = (recovery, communities, report)
