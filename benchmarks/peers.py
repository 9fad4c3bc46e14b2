"""Our graphs in the peers' types."""

from typing import Any

import numpy as np
import scipy.sparse

import motifgraph as mg
from benchmarks.measure import THREADS


def edge_list(graph: mg.Graph) -> tuple[np.ndarray, np.ndarray]:
    """Return both ends of every adjacent pair, the smaller first, in sorted order."""
    matrix = graph.to_scipy()
    upper = scipy.sparse.triu(matrix + matrix.T, format="csr").tocoo()
    return upper.row, upper.col


def networkit_graph(graph: mg.Graph) -> Any:
    """Return an undirected graph with edge ids."""
    import networkit

    networkit.setNumberOfThreads(THREADS)
    result = networkit.Graph(graph.n_nodes)
    result.addEdges(tuple(ends.astype(np.uint64) for ends in edge_list(graph)))
    result.indexEdges()
    return result


def networkit_scores(graph: Any, scores: list[int]) -> Any:
    """Return NetworKit's edge scores as a symmetric matrix."""
    edges: list[tuple[int, int, int]] = []
    graph.forEdges(lambda u, v, _, index: edges.append((u, v, scores[index])))
    rows, columns, values = np.array(edges, np.int64).T
    half = scipy.sparse.csr_array((values, (rows, columns)), shape=(graph.numberOfNodes(),) * 2)
    return half + half.T


def motifcluster_adjacency(matrix: Any, motif: str) -> Any:
    from motifcluster.motifadjacency import build_motif_adjacency_matrix

    return build_motif_adjacency_matrix(matrix, motif, "struc", "unweighted", "sparse")
