"""Clustering: the result of every method that labels all nodes, and the steps that finish one.

`clustering` numbers the clusters by size, and can *fill*: give nodes without a cluster the
commonest one among their neighbours. `notify_if_degenerate` tells the user when an answer divides
nothing.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from motifgraph.graph.access import pairs_of
from motifgraph.graph.graph import Graph
from motifgraph.graph.names import name_column
from motifgraph.graph.pairs import Pairs, head_of
from motifgraph.pickles import stable_pickle
from motifgraph.runtime.arrays import Array, Floats, Ints, frozen
from motifgraph.runtime.display import Tabular, drawn
from motifgraph.runtime.docstrings import with_shared_options
from motifgraph.runtime.errors import InputError, counted, listed, notify
from motifgraph.runtime.jit import jit
from motifgraph.runtime.shell import shell_word

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

#: While filling, the label of a node whose layer has not voted yet.
_QUEUED = -2
#: A result is degenerate if this share of the nodes is together, or alone. Results for fewer nodes
#: than this are not judged.
_NEARLY_ALL = 0.9
_FEWEST_NODES = 20


@stable_pickle
@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Tabular):
    """Disjoint clusters, numbered from 0 by falling size (before any filling).

    Attributes:
        method, motif: What made them.
        nodes: The graph's node names.
        labels: Each node's cluster, or -1 where the method did not reach.
        filled: True for the nodes that got their cluster from their neighbours (`fill=True`).
        eigenvalues: For spectral methods, the lowest of the normalised Laplacian, from 0.
        k_from_eigengap: Whether the number of clusters was chosen from those.
        modularity: For Leiden and the baselines, the modularity of the graph that they were given.
        threshold: For Tectonic, the threshold.
    """

    method: str
    motif: str
    nodes: Array
    labels: Ints
    filled: Array
    eigenvalues: Floats = field(default_factory=lambda: np.zeros(0))
    k_from_eigengap: bool = False
    modularity: float | None = None
    threshold: float | None = None

    _IN_A_ROW = ("motif", "threshold", "k", "sizes", "unassigned")

    @property
    def k(self) -> int:
        """The number of clusters."""
        return int(self.labels.max(initial=-1)) + 1

    @property
    def sizes(self) -> Ints:
        """The number of nodes in each cluster."""
        return np.bincount(self.labels[self.labels >= 0])

    @property
    def unassigned(self) -> int:
        """The number of nodes labelled -1."""
        return int(np.count_nonzero(self.labels < 0))

    def members(self, label: int) -> Array:
        """Return the names of the nodes in a cluster.

        Args:
            label: The cluster's number, or -1 for the nodes in none.

        Raises:
            InputError: There is no such cluster.
        """
        if label not in range(-1, self.k):
            raise InputError(f"There is no cluster {label!r}: they run from 0 to {self.k - 1}.")
        names: Array = self.nodes[self.labels == label]
        return names

    def to_frame(self) -> "pl.DataFrame":
        """Return the columns node, cluster and filled."""
        import polars as pl

        nodes = name_column("node", self.nodes)
        return pl.DataFrame({"node": nodes, "cluster": self.labels, "filled": self.filled})

    @with_shared_options
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the sizes of the clusters. See also `plot_matrix`."""
        return drawn("rankings.sizes", self, ax)

    def __repr__(self) -> str:
        chosen = " (by the eigengap)" if self.k_from_eigengap else ""
        return (
            f"<Clustering by {self.motif}, {self.method}: {counted(self.k, 'cluster')}{chosen}, "
            f"of sizes {listed(self.sizes.tolist(), see='.sizes')}; "
            f"{self.unassigned:,} unassigned>"
        )


def clustering(
    graph: Graph, labels: Array, method: str, motif: str, fill: bool, **facts: Any
) -> Clustering:
    """Renumber labels by size, then by first node, and fill in the -1s if asked to."""
    ids = np.flatnonzero(labels >= 0)
    sizes = np.bincount(labels[ids])
    # The earlier a cluster's first node, the greater this is.
    earliness = np.zeros(len(sizes), np.int64)
    np.maximum.at(earliness, labels[ids], len(labels) - ids)
    used = np.flatnonzero(sizes)
    # One key sorts by both: there are at most 2^30 nodes, so the earliness fits below the size.
    keys = (sizes[used] << 31) | earliness[used]
    ranks = np.full(len(sizes) + 1, -1)  # The label -1 reads the extra, last entry.
    ranks[used[np.argsort(-keys)]] = np.arange(len(used))
    found = ranks[labels]
    final = filled_from_neighbours(pairs_of(graph), found) if fill else found
    return Clustering(method, motif, graph.nodes, frozen(final), frozen(final != found), **facts)


def notify_if_degenerate(result: Clustering, k: int | None = None) -> Clustering:
    """Return the result, after a notice if nearly all nodes are together or nearly all alone."""
    sizes = result.sizes
    # Tectonic leaves a node unassigned only for being in too small a cluster.
    dropped = result.unassigned if result.threshold is not None else 0
    total = int(sizes.sum()) + dropped
    alone = int((sizes == 1).sum()) + dropped
    # Whoever asks for more clusters than half the nodes expects nodes alone.
    if total < _FEWEST_NODES or (k is not None and 2 * k > total):
        return result
    if sizes.max(initial=0) >= _NEARLY_ALL * total:
        trouble = f"{sizes.max():,} of the {total:,} clustered nodes are in one cluster"
    elif alone >= _NEARLY_ALL * total:
        trouble = f"{alone:,} of the {total:,} nodes are alone or in no cluster"
    else:
        return result
    flags = f" -m {shell_word(result.motif)}"
    if k is not None:
        flags += f" -k {k}"
    notify(
        f"{trouble}, so this says little of the network's groups. find_communities serves better: "
        f"motifgraph communities FILE{flags}"
    )
    return result


def filled_from_neighbours(pairs: Pairs, labels: Ints) -> Ints:
    """Spread outwards a step at a time. Ties go to the lower label; the unreached stay -1."""
    rows = pairs.adjacency
    labels = labels.copy()
    queue, chosen = np.empty((2, pairs.size), np.int64)
    known = np.flatnonzero(labels >= 0)
    queue[: len(known)] = known
    votes = np.zeros(labels.max(initial=0) + 1, np.int64)
    _spread(rows.indptr, rows.links, queue, len(known), votes, chosen, labels)
    return labels


@jit
def _spread(
    indptr: Ints, links: Array, queue: Ints, end: int, votes: Ints, chosen: Ints, labels: Ints
) -> None:
    """A whole layer votes before any of it is labelled, so the order of the nodes plays no part."""
    start = 0
    while start < end:
        layer = queue[start:end]
        start = end
        # The next layer: the neighbours of this one that have no label.
        for node in layer:
            for link in links[indptr[node] : indptr[node + 1]]:
                other = head_of(link)
                if labels[other] == -1:
                    labels[other] = _QUEUED
                    queue[end] = other
                    end += 1
        for node in queue[start:end]:
            most = 0
            for link in links[indptr[node] : indptr[node + 1]]:
                label = labels[head_of(link)]
                if label >= 0:
                    votes[label] += 1
                    if votes[label] > most or (votes[label] == most and label < chosen[node]):
                        most = votes[label]
                        chosen[node] = label
            # Clear only the votes that were cast. A neighbour without a label harmlessly clears 0.
            for link in links[indptr[node] : indptr[node + 1]]:
                votes[max(labels[head_of(link)], 0)] = 0
        for node in queue[start:end]:
            labels[node] = chosen[node]
