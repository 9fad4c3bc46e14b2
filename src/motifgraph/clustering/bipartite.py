"""Clusters for both sides of a graph whose arcs run from sources to targets."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from motifgraph.clustering.multiway import spectral_clusters
from motifgraph.clustering.result import Clustering
from motifgraph.counting.engines.weighting import Weighting
from motifgraph.io.read_graph import GraphLike, as_graph
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.display import Tabular
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError
from motifgraph.runtime.randomness import RandomState

if TYPE_CHECKING:
    import polars as pl


@stable_pickle
@dataclass(frozen=True, eq=False)
class BipartiteClustering(Tabular):
    """A Clustering for each side. Both cover all nodes, with -1 for those of the other side.

    Attributes:
        sources: The clusters of the nodes that arcs leave.
        targets: The clusters of the nodes that arcs enter.
    """

    sources: Clustering
    targets: Clustering

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns node, source_cluster and target_cluster."""
        frame = self.sources.to_frame().select("node")
        return frame.with_columns(
            source_cluster=self.sources.labels, target_cluster=self.targets.labels
        )


@with_shared_options
def bipartite_clusters(
    graph: GraphLike,
    k_source: int | Literal["auto"] | None = None,
    k_target: int | Literal["auto"] | None = None,
    *,
    eigenvectors: int | None = None,
    regularization: float = 0.0,
    weighting: Weighting = "count",
    random_state: RandomState = 0,
    threads: int | None = None,
    progress: bool = False,
) -> BipartiteClustering:
    """Cluster sources by the targets that they share, and targets by their sources.

    This is `spectral_clusters` with the method "random-walk", for the collider and for the
    expander, neither induced; the two projections are not built. A node that is both a source
    and a target gets a cluster in each role. The paper uses `weighting="mean"`.

    Args:
        k_source, k_target: The number of clusters on each side. By default, or with "auto", the
            one from 2 to 20 that the widest gap between eigenvalues suggests.
        eigenvectors: How many to use on each side, the constant one included. By default its k.
        regularization: Adds tau / n to every entry of W, where tau is this multiple of the mean
            degree in W. It joins the components; without it, only the largest is clustered.

    Returns:
        A `BipartiteClustering`, with a `Clustering` for each side.

    Raises:
        InputError: The graph is undirected, a side has too few nodes, or an option is not valid.
        NoInstancesError: No two sources share a target, or no two targets a source.
        ConvergenceError: The eigenvectors could not be found to the solver's tolerance.

    >>> import motifgraph as mg
    >>> g = mg.Graph.from_edges(list("aabbccddb"), list("wxwxyzyzy"))
    >>> mg.bipartite_clusters(g, 2, 2).sources.members(0).tolist()
    ['a', 'b']

    References:
        Underwood, Elliott and Cucuringu (2020), Algorithm 3.
    """
    graph = as_graph(graph)
    if not graph.directed:
        raise InputError(
            "An undirected graph does not say which side is which. Read it as directed, with "
            "one side as the sources."
        )

    def side(motif: str, k: int | Literal["auto"] | None) -> Clustering:
        return spectral_clusters(
            graph,
            motif,
            k,
            method="random-walk",
            eigenvectors=eigenvectors,
            regularization=regularization,
            induced=False,
            weighting=weighting,
            random_state=random_state,
            threads=threads,
            progress=progress,
        )

    return BipartiteClustering(side("collider", k_source), side("expander", k_target))
