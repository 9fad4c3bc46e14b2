"""W in the form that the algorithms take."""

from motifgraph.counting.absence import explain_absence
from motifgraph.counting.job import Job
from motifgraph.graph.weighted import WeightedGraph
from motifgraph.runtime.errors import NoInstancesError


def motif_weights(job: Job) -> WeightedGraph:
    """Return W, which may be empty."""
    return WeightedGraph.explicit(job.adjacency())


def require_instances(job: Job) -> WeightedGraph:
    """Return W, or explain why it is empty."""
    weights = motif_weights(job)
    if not weights.degrees.any():
        raise NoInstancesError(explain_absence(job))
    return weights
