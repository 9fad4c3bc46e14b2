"""Leiden on W, and the papers' edge-based baselines, through igraph."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, Literal

import numpy as np

from motifgraph.clustering.result import Clustering, clustering
from motifgraph.counting.absence import require_adjacency
from motifgraph.counting.engines.weighting import WEIGHTINGS, Weighting
from motifgraph.counting.job import Options, open_job
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, NoInstancesError
from motifgraph.runtime.memory import require_memory
from motifgraph.runtime.options import number, one_of, optional_package
from motifgraph.runtime.randomness import RandomState, generator

_IGRAPH_LOCK = threading.Lock()
#: Leiden is repeated from its own result until that stays the same, but at most so often.
_LEIDEN_ROUNDS = 10
_BYTES_PER_EDGE = 280


@with_shared_options
def motif_communities(
    graph: GraphLike,
    motif: MotifLike,
    *,
    resolution: float = 1.0,
    fill: bool = False,
    induced: bool | None = None,
    weighting: Weighting = "count",
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Clustering:
    """Maximise motif modularity, which is the modularity of W, by the Leiden method.

    Needs the extra `communities`, and an explicit W. The method finds the number of clusters.

    Args:
        resolution: Higher values give more clusters, and smaller ones.
        fill: Give each node that would be -1 the commonest cluster among its neighbours.

    Returns:
        A `Clustering`, with its `modularity`. Nodes in no instance are labelled -1.

    Raises:
        InputError: The graph, the motif or an option is not valid.
        NoInstancesError: The motif does not occur.
        TooLargeError: W, or igraph's copy of it, would not fit in memory.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.motif_communities(nx.barbell_graph(3, 1), "triangle").labels
    array([ 0,  0,  0,  1,  1,  1, -1])

    References:
        Benson, Tools for higher-order network analysis (2017), section 2.6.
    """
    resolution = number("resolution", resolution)
    rng = generator(random_state)
    with _seeded_igraph(rng, "Leiden") as igraph:
        options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
        job = open_job("motif_communities", graph, motif, options)
        matrix = require_adjacency(job)
        network = _as_igraph(igraph, matrix, directed=False)
        start = None
        for _ in range(_LEIDEN_ROUNDS):
            found = network.community_leiden(
                "modularity",
                weights="weight",
                resolution=resolution,
                initial_membership=start,
                n_iterations=1,
            )
            if found.membership == start:
                break
            start = found.membership
    modularity = network.modularity(found.membership, "weight", resolution)
    labels = np.where(np.diff(matrix.indptr) > 0, found.membership, -1)
    return clustering(job.graph, labels, "leiden", job.motif.name, fill, modularity=modularity)


@with_shared_options
def baseline_communities(
    graph: GraphLike,
    *,
    method: Literal["louvain", "infomap"] = "louvain",
    weighting: Weighting | None = None,
    weighted: bool = False,
    random_state: RandomState = 0,
) -> Clustering:
    """Cluster the plain graph, to compare a motif's clusters with. Needs the extra `communities`.

    Infomap follows the arcs. Louvain sees an undirected graph, in which a pair weighs the sum of
    its arcs.

    Args:
        method: "louvain" or "infomap".
        weighting: With "count", as by default, every arc weighs 1. With "mean", "product", "min",
            "max" or "geometric", which are all the same for one arc, it has its own weight.
        weighted: True is another spelling of `weighting="mean"`.

    Returns:
        A `Clustering`, with its `modularity`. Nodes without edges are labelled -1.

    Raises:
        InputError: An option is not valid, or `weighted=True` comes with `weighting="count"`.
        NoInstancesError: The graph has no edges of positive weight.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.baseline_communities(nx.barbell_graph(4, 0), method="infomap").labels
    array([0, 0, 0, 0, 1, 1, 1, 1])
    """
    one_of("method", method, ("louvain", "infomap"))
    if weighting is not None:
        one_of("weighting", weighting, WEIGHTINGS)
        if weighted and weighting == "count":
            raise InputError(
                'weighted=True uses the weights, and weighting="count" ignores them. Give '
                "weighting alone."
            )
        weighted = weighting != "count"
    with _seeded_igraph(generator(random_state), method.title()) as igraph:
        graph = as_graph(graph)
        matrix = graph.to_scipy()
        if not weighted:
            matrix.data[:] = 1
        matrix.eliminate_zeros()
        if matrix.nnz == 0:
            raise NoInstancesError("The graph has no edges of positive weight to cluster by.")
        both_ways = matrix + matrix.T
        directed = graph.directed and method == "infomap"
        network = _as_igraph(igraph, matrix if directed else both_ways, directed)
        run = network.community_infomap if method == "infomap" else network.community_multilevel
        membership = run("weight").membership
    labels = np.where(np.diff(both_ways.indptr) > 0, membership, -1)
    modularity = network.modularity(membership, "weight")
    return clustering(graph, labels, method, "edge", False, modularity=modularity)


@contextmanager
def _seeded_igraph(rng: np.random.Generator, purpose: str) -> Iterator[ModuleType]:
    """igraph has one generator for the whole process, so callers take turns with it."""
    igraph = optional_package("igraph", "communities", purpose)
    with _IGRAPH_LOCK:
        igraph.set_random_number_generator(random.Random(int(rng.integers(2**63))))
        try:
            yield igraph
        finally:
            igraph.set_random_number_generator(random)


def _as_igraph(igraph: ModuleType, matrix: Any, directed: bool) -> Any:
    from scipy.sparse import triu

    require_memory(_BYTES_PER_EDGE * matrix.nnz / (1 if directed else 2), "The graph for igraph")
    entries = matrix.tocoo() if directed else triu(matrix, format="coo")
    edges = np.column_stack([entries.row, entries.col])
    weights = entries.data.astype(float)
    return igraph.Graph(
        matrix.shape[0], edges.tolist(), directed, edge_attrs={"weight": weights.tolist()}
    )
