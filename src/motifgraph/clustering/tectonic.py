"""Tectonic: drop the weak entries of W, and take the connected components that remain.

No thinned matrix is made. One pass over W joins the two nodes of each strong entry in a union-find
forest, whose roots are the labels.

Source: Tsourakakis, Pachocki and Mitzenmacher, WWW 2017, sections 3.3 and 4.2.
"""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from motifgraph.clustering.result import Clustering, clustering, notify_if_degenerate
from motifgraph.counting.absence import require_instances
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Options, open_job
from motifgraph.graph.access import pair_store
from motifgraph.graph.weights.union_find import unite
from motifgraph.io.read_graph import GraphLike
from motifgraph.motifs.sums import MotifLike
from motifgraph.runtime.arrays import Array, Floats, Sparse
from motifgraph.runtime.backend import Client
from motifgraph.runtime.display import ResultList
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.options import number, one_of, several, whole

Normalization = Literal["triangles", "degree", "none"]
_RULES = ("triangles", "degree", "none")
# The kernel knows a rule by its place in _RULES.
_BY_TRIANGLES = 0
_BY_DEGREE = 1


@with_shared_options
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
        threshold: How strong a pair must be to stay: see `normalize`. Higher gives more clusters.
        normalize: "triangles" keeps a pair if W[u, v] / max(row sums of u and v) >= threshold;
            this gives the paper's Table 2. "degree" divides by deg(u) + deg(v), as its Algorithm 1
            is printed. "none" keeps it if W[u, v] > threshold.
        min_size: Label smaller clusters -1. As in the paper, a node alone is by default a cluster.
        fill: Give each node that would be -1 the commonest cluster among its neighbours.

    Returns:
        A `Clustering`, with its `threshold`.

    Raises:
        InputError: The graph, the motif or an option is not valid.
        NoInstancesError: The motif does not occur.
        TooLargeError: W would not fit in memory.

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


@with_shared_options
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
    """Return `tectonic`'s result for each of several thresholds, counting the motif once.

    Args:
        thresholds: How strong a pair must be to stay: see `normalize`.
        normalize: "triangles" keeps a pair if W[u, v] / max(row sums of u and v) >= threshold.
            "degree" divides by deg(u) + deg(v). "none" keeps it if W[u, v] > threshold.
        min_size: Label smaller clusters -1. By default a node alone is a cluster.
        fill: Give each node that would be -1 the commonest cluster among its neighbours.

    Returns:
        A `Clustering` for each threshold, in their order.

    Raises:
        InputError: The graph, the motif or an option is not valid.
        NoInstancesError: The motif does not occur.
        TooLargeError: W would not fit in memory.
    """
    levels = [number("threshold", threshold) for threshold in several(thresholds)]
    rule = _RULES.index(one_of("normalize", normalize, _RULES))
    min_size = whole("min_size", min_size)
    options = Options(
        induced=induced, weighting=weighting, threads=threads, progress=progress, client=client
    )
    job = open_job("tectonic", graph, motif, options, fill=fill)
    weights = require_instances(job, explicit=True)
    if rule == _BY_DEGREE:
        scales = pair_store(job.graph).degrees.astype(np.float64)
    else:
        scales = weights.degrees

    def at(threshold: float) -> Clustering:
        roots = weights.united(_unite_strong, scales, rule, threshold)
        sizes = np.bincount(roots)
        labels = np.where(sizes[roots] >= min_size, roots, -1)
        return clustering(job.graph, labels, "tectonic", job.motif.name, fill, threshold=threshold)

    series = [at(threshold) for threshold in levels]
    # The ends of a series are expected to be degenerate, so only a lone result gets a notice.
    return ResultList([notify_if_degenerate(series[0])] if len(series) == 1 else series)


@jit
def _unite_strong(
    matrix: Sparse,
    rows: Array,
    start: int,
    stop: int,
    parents: Array,
    scales: Floats,
    rule: int,
    threshold: float,
) -> None:
    """Join the ends of each strong entry in some rows. `rows` has the node of each row."""
    indptr, indices, data = matrix
    for row in range(start, stop):
        node = int(np.int64(rows[row]))
        for entry in span(indptr[row], indptr[row + 1]):
            other = int(indices[entry])
            if other > node:  # Rows are sorted, and the rest is met from the other end.
                break
            if rule == _BY_TRIANGLES:
                strong = data[entry] / max(scales[node], scales[other]) >= threshold
            elif rule == _BY_DEGREE:
                strong = data[entry] / (scales[node] + scales[other]) >= threshold
            else:
                strong = data[entry] > threshold
            if strong:
                unite(parents, node, other)
