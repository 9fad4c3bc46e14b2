"""Our graphs in the peers' types."""

import itertools
from typing import Any

import numpy as np
import polars as pl
import scipy.sparse

import motifgraph as mg
from benchmarks.measure import THREADS
from motifgraph.motifs.temporal_grid import cell_of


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


def raphtory_graph(events: mg.Events) -> Any:
    import raphtory

    graph = raphtory.Graph()
    table = events.to_frame().cast({"source": pl.UInt64, "target": pl.UInt64})
    graph.load_edges(table, time="time", src="source", dst="target")
    return graph


def raphtory_grid(graph: Any, delta: int) -> np.ndarray:
    """Return Raphtory's 40 counts, in the order that its documentation gives, as our grid."""
    from raphtory.algorithms import global_temporal_three_node_motif

    motifs = [
        [("i", leaf) if out else (leaf, "i") for leaf, out in zip(leaves, ways, strict=True)]
        for leaves in ("jjk", "jkj", "jkk", "jjj")
        for ways in itertools.product((False, True), repeat=3)
    ]
    triangles = ("kj ik", "kj ki", "jk ik", "jk ki", "ki jk", "ki kj", "ik jk", "ik kj")
    motifs += [["ij", *rest.split()] for rest in triangles]
    grid = np.zeros(36, np.int64)
    grid[[cell_of(motif) for motif in motifs]] = global_temporal_three_node_motif(
        graph, delta, THREADS
    )
    return grid.reshape(6, 6)
