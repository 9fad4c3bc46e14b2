"""Tectonic: drop the weak entries of W, and take the connected components that remain."""

from collections.abc import Iterable
from functools import partial
from typing import Literal

import numpy as np

from motifgraph.clustering.result import Clustering, clustering
from motifgraph.counting.job import Job
from motifgraph.counting.weighting import Weighting
from motifgraph.counting.weights import require_adjacency, require_instances
from motifgraph.graph.remote import RemoteWeights
from motifgraph.graph.weighted import WeightedGraph
from motifgraph.io.inputs import Client, GraphLike, is_remote
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.arrays import Array, Floats, Sparse, arrays_of
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.options import number, one_of, several, whole
from motifgraph.runtime.runner import balanced_chunks
from motifgraph.spectral.components import ENTRIES_PER_STEP, flattened, unite

Normalization = Literal["triangles", "degree", "none"]
_RULES = ("triangles", "degree", "none")
_BY_TRIANGLES, _BY_DEGREE = 0, 1


def tectonic(
    graph: GraphLike,
    threshold: float = 0.06,
    *,
    motif: MotifLike = "triangle",
    normalize: Normalization = "triangles",
    min_size: int = 1,
    fill: bool = False,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> Clustering:
    """Keep the pairs that share enough instances, and return the components. Costs about one W.

    Args:
        threshold: See `normalize`.
        normalize: "triangles" keeps a pair if W[u, v] / max(row sums of u and v) >= threshold;
            this gives the paper's Table 2. "degree" divides by deg(u) + deg(v), as its Algorithm 1
            is printed. "none" keeps it if W[u, v] > threshold.
        min_size: Label smaller clusters -1. As in the paper, a node alone is by default a cluster.
        fill: Give each node that would be -1 the commonest cluster among its neighbours.
        The others are those of `motif_adjacency`.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.tectonic(nx.barbell_graph(3, 1), min_size=2).labels
    array([ 0,  0,  0,  1,  1,  1, -1])

    References:
        Tsourakakis, Pachocki and Mitzenmacher, WWW 2017, sections 3.3 and 4.2.
    """
    return tectonic_series(
        graph,
        [threshold],
        motif=motif,
        normalize=normalize,
        min_size=min_size,
        fill=fill,
        induced=induced,
        weighting=weighting,
        threads=threads,
        progress=progress,
        client=client,
    )[0]


def tectonic_series(
    graph: GraphLike,
    thresholds: Iterable[float],
    *,
    motif: MotifLike = "triangle",
    normalize: Normalization = "triangles",
    min_size: int = 1,
    fill: bool = False,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
    client: Client = None,
) -> list[Clustering]:
    """Return `tectonic`'s result for each of several thresholds, counting the motif once."""
    levels = [number("threshold", threshold) for threshold in several(thresholds)]
    rule = _RULES.index(one_of("normalize", normalize, _RULES))
    min_size = whole("min_size", min_size)
    job = Job.anywhere(
        graph, motif, induced, weighting, threads, progress, client, not_remote={"fill": fill}
    )
    remote = is_remote(job.graph)
    weights = require_instances(job) if remote else WeightedGraph.explicit(require_adjacency(job))
    scales = job.graph._pairs.degrees.astype(np.float64) if rule == _BY_DEGREE else weights.degrees

    def at(threshold: float) -> Clustering:
        strong = partial(_strong_roots, rule=rule, threshold=threshold)
        if isinstance(weights, RemoteWeights):
            roots = weights.united(strong, scales)
        else:
            roots = strong(
                arrays_of(weights.sparse), np.arange(len(scales), dtype=np.int32), scales
            )
        sizes = np.bincount(roots)
        labels = np.where(sizes[roots] >= min_size, roots, -1)
        return clustering(job.graph, labels, "tectonic", job.motif.name, fill, threshold=threshold)

    return [at(threshold) for threshold in levels]


def _strong_roots(
    matrix: Sparse, rows: Array, scales: Floats, rule: int, threshold: float
) -> Array:
    parents = np.arange(len(scales), dtype=np.int32)
    for start, stop in balanced_chunks(matrix[0], ENTRIES_PER_STEP):
        _unite_strong(matrix, rows, start, stop, scales, rule, threshold, parents)
    return flattened(parents)


@jit
def _unite_strong(
    matrix: Sparse,
    rows: Array,
    start: int,
    stop: int,
    scales: Floats,
    rule: int,
    threshold: float,
    parents: Array,
) -> None:
    indptr, indices, data = matrix
    for row in range(start, stop):
        node = int(np.int64(rows[row]))
        for entry in span(indptr[row], indptr[row + 1]):
            other = int(indices[entry])
            if other > node:
                break
            if rule == _BY_TRIANGLES:
                strong = data[entry] / max(scales[node], scales[other]) >= threshold
            elif rule == _BY_DEGREE:
                strong = data[entry] / (scales[node] + scales[other]) >= threshold
            else:
                strong = data[entry] > threshold
            if strong:
                unite(parents, node, other)
