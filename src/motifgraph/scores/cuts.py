"""What a set or a partition cuts.

- `conductance`: the instances that a set cuts, over the anchors on its lighter side.
- `ncut`: the normalised cut of a partition, in the motif adjacency matrix W.
- `cut_imbalance`: how unevenly the graph's arcs flow between each two clusters.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.counting.absence import explain_absence, require_instances
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.counting.job import Job, Options, open_job
from motifgraph.graph.access import ids_of
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.motifs.sums import MotifLike, MotifSum
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, NoInstancesError
from motifgraph.runtime.memory import require_memory
from motifgraph.scores.labels import LabelsLike, as_labels

if TYPE_CHECKING:
    import polars as pl
    from scipy.sparse import csr_array


@with_shared_options
def conductance(
    graph: GraphLike,
    motif: MotifLike,
    nodes: Any,
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
) -> float:
    """Return the exact motif conductance of a set of nodes, in the whole graph.

    It is cut / min(volume of the set, volume of the rest). The cut is the weight of the
    instances with anchors on both sides; a side's volume is the sum of its motif degrees. The
    cost is about that of counting the motif twice.

    Args:
        nodes: The names of the nodes in the set.

    Returns:
        The conductance, from 0 to 1. Lower is better.

    Raises:
        InputError: A node is not in the graph, or one side anchors no instance.
        NoInstancesError: The motif does not occur.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.conductance(nx.complete_graph(4), "clique4", [0, 1])
    0.5

    References:
        Benson, Gleich and Leskovec, Science 353 (2016), equations S14, S17 and S18.
    """
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    job = open_job("conductance", graph, motif, options)
    inside = np.zeros(job.graph.n_nodes, bool)
    inside[ids_of(job.graph, nodes)] = True
    return motif_conductance(job, inside, ~inside)


def motif_conductance(job: Job, inside: Array, outside: Array) -> float:
    """Return the conductance between two boolean masks, which make up whole components of W."""
    cut, degrees = motif_cut(job, inside)
    if not degrees.any():
        raise NoInstancesError(explain_absence(job))
    volumes = {"The set": degrees[inside].sum(), "The rest of the graph": degrees[outside].sum()}
    for side, volume in volumes.items():
        if volume == 0:
            raise InputError(f"{side} anchors no instance of {job.motif.name}: conductance is 0/0.")
    return float(cut / min(volumes.values()))


def motif_cut(job: Job, inside: Array) -> tuple[float, Floats]:
    """Return the weight of the instances that a set cuts, and all motif degrees."""
    cut = 0.0
    degrees = np.zeros(job.graph.n_nodes)
    for term, (coefficient, engine) in zip(job.motif.terms, job.engines, strict=True):
        others = len(term.motif.anchors) - 1
        if others > 2:  # W does not tell how many instances are cut, so the engine counts them.
            cut += coefficient * engine.cut(inside)
            degrees += coefficient * engine.degrees()
        else:  # However two or three anchors are split, W loses `others` pairs.
            weights = replace(job, motif=MotifSum((term,), job.motif.name)).weights()
            cut += weights.cut(inside, job.runner) / others
            degrees += weights.degrees / others
    return cut, degrees


def bound_ratio(motif: MotifSum) -> float:
    """Return r such that motif conductance >= r * conductance in W, for every set.

    An instance with k anchors adds k - 1 to the volume in W of each, and at most floor(k^2 / 4)
    to a cut in W. So r is 1 just when the two conductances are the same thing.
    """
    counts = [len(term.motif.anchors) for term in motif.terms]
    least_volume = min(counts) - 1
    most_cut = max(counts) ** 2 // 4
    return least_volume / most_cut


@stable_pickle
@dataclass(frozen=True, eq=False)
class CutImbalance(Tabular):
    """The net flow between each two clusters, from -1/2 to 1/2; NaN where there is no flow.

    Attributes:
        clusters: The labels, in the order of the rows and columns.
        ratios: [i, j] is positive if more flows from cluster i to cluster j than back.
        flows: [i, j] is the weight of the arcs from cluster i to cluster j.
    """

    clusters: tuple[Any, ...]
    ratios: Floats
    flows: Floats

    def _shown(self) -> tuple[str, "pl.DataFrame"]:
        return "CutImbalance", self.to_frame()

    def to_frame(self) -> "pl.DataFrame":
        """Return the pairs with a flow, most uneven first: source, target, ratio, flow, back."""
        import polars as pl

        # Each pair once: in the direction of its net flow, or if there is none, as i < j.
        i, j = np.argwhere((self.ratios > 0) | np.triu(self.ratios == 0, 1)).T
        names = pl.Series(self.clusters, strict=False)
        ends = {"source": names.gather(i), "target": names.gather(j)}
        values = {"ratio": self.ratios[i, j], "flow": self.flows[i, j], "back": self.flows[j, i]}
        return pl.DataFrame(ends | values).sort("ratio", descending=True, maintain_order=True)


@with_shared_options
def ncut(
    graph: GraphLike,
    motif: MotifLike,
    labels: LabelsLike,
    *,
    induced: bool | None = None,
    weighting: Weighting = "count",
    threads: int | None = None,
    progress: bool = False,
) -> float:
    """Return half the sum, over the clusters, of cut / volume in W.

    A cluster's cut includes what joins it to nodes labelled -1. A cluster that the motif does
    not touch adds nothing.

    Args:
        labels: A Clustering, a mapping from name to label, or a label for each node in order.

    Returns:
        The normalised cut. Lower is better.

    Raises:
        InputError: The labels do not fit the graph, or no labelled node anchors an instance.
        NoInstancesError: The motif does not occur.

    >>> import motifgraph as mg
    >>> import networkx as nx
    >>> mg.ncut(nx.cycle_graph(8), "edge", [0, 0, 0, 0, 1, 1, 1, 1])
    0.25

    References:
        Underwood, Elliott and Cucuringu (2020), Definition C.1.
    """
    options = Options(induced=induced, weighting=weighting, threads=threads, progress=progress)
    job = open_job("ncut", graph, motif, options)
    members = _indicator(as_labels(labels).on(job.graph.nodes))
    weights = require_instances(job)
    volumes = weights.degrees @ members
    # The weight inside each cluster. W is sparse + left @ right, less the product's diagonal.
    sparse, left, right = weights.parts()
    inside = (sparse @ members).multiply(members).sum(axis=0)
    inside += (left.T @ members).multiply(right @ members).sum(axis=0)
    inside -= left.multiply(right.T).sum(axis=1) @ members
    touched = volumes > 0
    if not touched.any():
        raise InputError(f"No labelled node anchors an instance of {job.motif.name}.")
    return float((np.maximum(volumes - inside, 0)[touched] / volumes[touched]).sum() / 2)


@with_shared_options
def cut_imbalance(graph: GraphLike, labels: LabelsLike) -> CutImbalance:
    """Return (flow - flow back) / (flow + flow back) / 2 for each two clusters, with the weights.

    Args:
        labels: A Clustering, a mapping from name to label, or a label for each node in order.

    Returns:
        A `CutImbalance`, with the ratios and the flows as matrices.

    Raises:
        InputError: The labels do not fit the graph, or no node has one.
        TooLargeError: There are too many clusters for the matrices to fit in memory.

    >>> import motifgraph as mg
    >>> mg.cut_imbalance(mg.Graph.from_edges([0, 1], [1, 0], weights=[3, 1]), [0, 1]).ratios
    array([[  nan,  0.25],
           [-0.25,   nan]])

    References:
        Underwood, Elliott and Cucuringu (2020), Definition C.2.
    """
    graph = as_graph(graph)
    given = as_labels(labels)
    count = len(given.values)
    require_memory(48 * count**2, f"The imbalance between {count:,} clusters")
    members = _indicator(given.on(graph.nodes))
    flows = (members.T @ graph.to_scipy() @ members).toarray()
    total = flows + flows.T
    ratios = np.divide(flows - flows.T, 2 * total, np.full_like(total, np.nan), where=total > 0)
    return CutImbalance(tuple(given.values), frozen(ratios), frozen(flows))


def _indicator(codes: Ints) -> "csr_array":
    """Return the sparse matrix (node x cluster)."""
    from scipy.sparse import csr_array

    ids = np.flatnonzero(codes >= 0)
    if len(ids) == 0:
        raise InputError("No node has a label.")
    return csr_array((np.ones(len(ids)), (ids, codes[ids])), shape=(len(codes), codes.max() + 1))
