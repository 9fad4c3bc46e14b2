"""W as a sparse matrix plus a product that is never multiplied out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.graph.weights.explicit import WeightedGraph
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
        used = np.flatnonzero(np.diff(right.indptr))
        return FactoredGraph(
            self.sparse[ids][:, ids],
            self.degrees[ids],
            self.skeleton[kept][:, kept],
            left=left[:, used],
            right=right[used],
            remake=lambda among: remake(np.bincount(ids, among, size) > 0),
        )

    def among(self, kept: Array) -> WeightedGraph:
        return self.remake(kept)

    def laplacian_times(self, vectors: Floats, runner: Runner) -> Floats:
        results = super().laplacian_times(vectors, runner)
        for vector, result in zip(*np.atleast_2d(vectors, results), strict=True):
            # The product's diagonal cancels here, so needs no removing.
            result += self._product_degrees * vector - self.left @ (self.right @ vector)
        return results

    def to_earlier(self, order: Ints, runner: Runner) -> Floats:
        backward = super().to_earlier(order, runner)
        factors = arrays_of(self.left), arrays_of(self.right.T.tocsr())
        _product_to_earlier(*factors, order, np.zeros(self.right.shape[0]), backward)
        return backward

    @cached_property
    def _product_degrees(self) -> Floats:
        degrees: Floats = self.left @ self.right.sum(axis=1)
        return degrees


@jit
def _product_to_earlier(
    left: Sparse, right: Sparse, order: Ints, so_far: Floats, backward: Floats
) -> None:
    """so_far is the right factor times the indicator of the nodes already swept."""
    for node in order:
        for entry in span(left[0][node], left[0][node + 1]):
            backward[node] += left[2][entry] * so_far[left[1][entry]]
        for entry in span(right[0][node], right[0][node + 1]):
            so_far[right[1][entry]] += right[2][entry]
