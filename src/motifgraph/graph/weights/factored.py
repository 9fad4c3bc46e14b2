"""W as a sparse matrix plus a product that is never multiplied out.

A *wedge* is a path of two edges, with a centre and two leaves. A hub's wedges join all its
neighbours, so W can be huge. It is then kept as left @ right + sparse. The product joins leaves
through their centres. `sparse` holds the centre-leaf entries and, for an induced motif, subtracts
the product again where two leaves are adjacent. A product W x and a whole sweep then cost O(m).

This form is used when multiplying out would pass a million entries and four times the edges. It is
not used for `min` and `max`, which are not products, nor where weights are so uneven that the
correction would cancel six digits.

It does not show what is connected, so a sparse graph with the same components, the *skeleton*,
goes with it. If the centre is an anchor, the skeleton is the centre-leaf entries: each leaf-leaf
entry is matched by a path through the centre, so the two Laplacians agree within a factor of 3.
Otherwise each group of leaves that a centre joins gets a hub node. The skeleton gives the
components, and the preconditioner.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.graph.weights.explicit import WeightedGraph
from motifgraph.graph.weights.interface import Inverse
from motifgraph.graph.weights.sparse_rows import add_product
from motifgraph.runtime.arrays import Array, Floats, Ints, Sparse, arrays_of
from motifgraph.runtime.jit import jit, span
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False, kw_only=True)
class FactoredGraph(WeightedGraph):
    """W = sparse + left @ right, without its diagonal.

    `sparse` may hold negative corrections, so only the skeleton says what is connected. No part
    of a skeleton serves for a part of W, which `remake` therefore counts anew, given as a mask.
    """

    left: "csr_array"
    right: "csr_array"
    remake: Callable[[Array], WeightedGraph]

    def parts(self) -> tuple["csr_array", "csr_array", "csr_array"]:
        return self.sparse, self.left, self.right

    def restricted(self, kept: Array) -> "FactoredGraph":
        ids = np.flatnonzero(kept[: self.size])
        size = self.size
        remake = self.remake
        if len(ids) == size:
            return self
        left = self.left[ids]
        right = self.right[:, ids]
        used = np.flatnonzero(np.diff(right.indptr))  # The centres that still have a leaf.

        def remake_among(among: Array) -> WeightedGraph:
            # The mask is over the kept nodes, and `remake` takes one over all.
            return remake(np.bincount(ids, among, size) > 0)

        return FactoredGraph(
            self.sparse[ids][:, ids],
            self.degrees[ids],
            self.skeleton[kept][:, kept],
            self.runner,
            left=left[:, used],
            right=right[used],
            remake=remake_among,
        )

    def among(self, kept: Array) -> WeightedGraph:
        return self.remake(kept)

    def preconditioner(self, seed: int, runner: Runner, quick: bool) -> Inverse:
        """Never the quick one. The skeleton is all hubs, which make poor aggregates."""
        return super().preconditioner(seed, runner, False)

    def laplacian_times(self, vectors: Floats, runner: Runner) -> Floats:
        results = super().laplacian_times(vectors, runner)
        left, right = self._factors
        for vector, result in zip(*np.atleast_2d(vectors, results), strict=True):
            # The product's diagonal cancels here, so needs no removing.
            at_centres = np.zeros(self.right.shape[0])
            add_product(right, vector, at_centres, -1.0, runner)
            result += self._product_degrees * vector
            add_product(left, at_centres, result, 1.0, runner)
        return results

    def to_earlier(self, order: Ints, runner: Runner) -> Floats:
        backward = super().to_earlier(order, runner)
        factors = arrays_of(self.left), arrays_of(self.right.T.tocsr())
        _product_to_earlier(*factors, order, np.zeros(self.right.shape[0]), backward)
        return backward

    @cached_property
    def _factors(self) -> tuple[Sparse, Sparse]:
        return arrays_of(self.left), arrays_of(self.right)

    @cached_property
    def _product_degrees(self) -> Floats:
        """The row sums of left @ right, with its diagonal."""
        degrees: Floats = self.left @ self.right.sum(axis=1)
        return degrees


@jit
def _product_to_earlier(
    left: Sparse, right: Sparse, order: Ints, so_far: Floats, backward: Floats
) -> None:
    """Add to `backward` the product's weight between each node and those before it.

    `right` is transposed. `so_far` is the right factor times the indicator of the nodes swept.
    """
    left_starts, left_columns, left_values = left
    right_starts, right_columns, right_values = right
    for node in order:
        # A node is read before it is added, which leaves out the diagonal.
        for entry in span(left_starts[node], left_starts[node + 1]):
            backward[node] += left_values[entry] * so_far[left_columns[entry]]
        for entry in span(right_starts[node], right_starts[node + 1]):
            so_far[right_columns[entry]] += right_values[entry]
