"""A symmetric weighted graph W, which is what counting makes and the algorithms take."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from motifgraph.graph.remote import RemoteWeights
from motifgraph.runtime.arrays import Array, Floats, row_sums

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class WeightedGraph:
    """W = sparse + left @ right, without its diagonal. Most graphs have no such product.

    With a product, `sparse` may hold negative corrections, and so says nothing of what is
    connected. `skeleton` does: a sparse graph, on the nodes and then some extra hubs, that
    joins the same nodes as W does, and about as strongly. Without a product it is W itself.

    Regularisation adds `tau` / n to every entry, the diagonal too. Only eigenvectors heed it.
    """

    sparse: "csr_array"
    degrees: Floats
    skeleton: "csr_array"
    product: tuple["csr_array", "csr_array"] | None = None
    tau: float = 0.0

    @staticmethod
    def explicit(matrix: "csr_array") -> "WeightedGraph":
        matrix = type(matrix)(
            (matrix.data.astype(np.float64, copy=False), matrix.indices, matrix.indptr),
            shape=matrix.shape,
        )
        return WeightedGraph(matrix, row_sums(matrix.indptr, matrix.data), matrix)

    @property
    def size(self) -> int:
        return len(self.degrees)

    def regularised(self, share: float) -> "WeightedGraph":
        """Return the graph with tau set to a share of its mean degree."""
        if share == 0:
            return self
        tau = share * float(self.degrees.mean())
        skeleton = with_hub(self.skeleton, self.size, tau)
        return WeightedGraph(self.sparse, self.degrees + tau, skeleton, self.product, tau)

    def restricted(self, kept: Array) -> "WeightedGraph":
        """Return whole components, given as a boolean mask over the nodes of the skeleton."""
        ids = np.flatnonzero(kept[: self.size])
        if len(ids) == self.size:
            return self
        sparse = self.sparse[ids][:, ids]
        if self.product is None:
            return WeightedGraph(sparse, self.degrees[ids], sparse)
        left, right = self.product[0][ids], self.product[1][:, ids]
        used = np.flatnonzero(np.diff(right.indptr))
        product = left[:, used], right[used]
        return WeightedGraph(sparse, self.degrees[ids], self.skeleton[kept][:, kept], product)


#: W in this process, or on a cluster.
Weights: TypeAlias = WeightedGraph | RemoteWeights


def with_hub(skeleton: "csr_array", size: int, tau: float) -> "csr_array":
    """Add a node that joins the first `size`, which stands for their regularisation."""
    from scipy.sparse import block_array, csr_array

    hub = csr_array(tau * (np.arange(skeleton.shape[0]) < size)[:, None])
    return block_array([[skeleton, hub], [hub.T, None]], format="csr")
