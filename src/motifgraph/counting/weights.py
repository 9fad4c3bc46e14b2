"""W in the form that the algorithms take: explicit, or factored where that is cheaper."""

from motifgraph.counting.absence import explain_absence
from motifgraph.counting.factored import factored_graph, worth_factoring
from motifgraph.counting.job import Job
from motifgraph.counting.wedges import WedgeEngine
from motifgraph.graph.weighted import WeightedGraph
from motifgraph.runtime.errors import NoInstancesError


def motif_weights(job: Job) -> WeightedGraph:
    """Return W, which may be empty."""
    from scipy.sparse import csr_array

    wedges = [(c, e) for c, e in job.engines if isinstance(e, WedgeEngine) and worth_factoring(e)]
    others = [term for term in job.engines if term not in wedges]
    empty = (job.graph.n_nodes, job.graph.n_nodes)
    rest = WeightedGraph.explicit(job.adjacency(others) if others else csr_array(empty))
    return factored_graph(wedges, rest) if wedges else rest


def require_instances(job: Job) -> WeightedGraph:
    """Return W, or explain why it is empty."""
    weights = motif_weights(job)
    if not weights.degrees.any():
        raise NoInstancesError(explain_absence(job))
    return weights
