"""W in the form that the algorithms take: explicit, or factored where that is cheaper."""

from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.absence import explain_absence
from motifgraph.counting.factored import factored_graph, worth_factoring
from motifgraph.counting.job import Job
from motifgraph.counting.wedges import WedgeEngine
from motifgraph.graph.remote import RemotePairs, RemoteWeights
from motifgraph.graph.weighted import WeightedGraph, Weights
from motifgraph.runtime.arrays import Array, Ints
from motifgraph.runtime.errors import NoInstancesError

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def motif_weights(job: Job, among: Array | None = None) -> WeightedGraph:
    """Return W, which may be empty. For a factored W, a mask may keep only some nodes' entries."""
    from scipy.sparse import csr_array

    wedges = [(c, e) for c, e in job.engines if isinstance(e, WedgeEngine) and worth_factoring(e)]
    others = [term for term in job.engines if term not in wedges]
    empty = (job.graph.n_nodes, job.graph.n_nodes)
    rest = WeightedGraph.explicit(job.adjacency(others) if others else csr_array(empty))
    return factored_graph(wedges, rest, among) if wedges else rest


def weights_among(job: Job, weights: Weights, ids: Ints) -> Weights:
    """Return the rows and columns of some nodes in the job's W, as a graph of its own."""
    among = np.zeros(weights.size, bool)
    among[ids] = True
    if isinstance(weights, RemoteWeights):
        return weights.restricted(among)
    if weights.product is None:
        return WeightedGraph.explicit(weights.sparse[ids][:, ids])
    part = motif_weights(job, among)
    return part.restricted(
        np.pad(among, (0, part.skeleton.shape[0] - part.size), constant_values=True)
    )


def require_adjacency(job: Job) -> "csr_array":
    """Return W multiplied out, or explain why it is empty."""
    matrix = job.adjacency()
    if matrix.nnz == 0:
        raise NoInstancesError(explain_absence(job))
    return matrix


def require_instances(job: Job) -> Weights:
    """Return W, or explain why it is empty."""
    weights: Weights
    if isinstance(job.graph._pairs, RemotePairs):
        weights = job.graph._pairs.matrix(job.motif, job.weighting, np.float64, job.runner)
    else:
        weights = motif_weights(job)
    if not weights.degrees.any():
        raise NoInstancesError(explain_absence(job))
    return weights
