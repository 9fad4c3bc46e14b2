"""What every engine offers, and what it is given."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.weighting import COUNT
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.motif import Motif
from motifgraph.runtime.arrays import Array, exact_sum, row_sums
from motifgraph.runtime.runner import Runner

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Engine(ABC):
    """Counts one motif in one graph. Results are int64 under COUNT, and float64 otherwise."""

    pairs: Pairs
    motif: Motif
    weighting: int
    runner: Runner

    @property
    def dtype(self) -> type:
        return np.int64 if self.weighting == COUNT else np.float64

    @abstractmethod
    def adjacency(self) -> "csr_array":
        """Return W: symmetric, with sorted rows and no stored zeros."""

    def degrees(self) -> Array:
        """Return the weight of the instances in which each node is an anchor."""
        matrix = self.adjacency()
        return self.per_instance(row_sums(matrix.indptr, matrix.data))

    def total(self) -> int | float:
        """Return the weight of all instances."""
        anchors = len(self.motif.anchors)
        if self.weighting == COUNT:
            return exact_sum(self.degrees()) // anchors
        return float(self.degrees().sum()) / anchors

    def cut(self, inside: Array) -> int | float:
        """Return the weight of the instances with anchors both in and out of a set.

        This way holds when all nodes are anchors: the others survive the loss of the cut edges.
        """
        low, high = self.pairs.ends()
        uncut = replace(self, pairs=self.pairs.keeping(inside[low] == inside[high]))
        return self.total() - uncut.total()

    def per_instance(self, row_totals: Array) -> Array:
        """An instance adds to an anchor's row of W once for each other anchor."""
        others = len(self.motif.anchors) - 1
        return row_totals // others if self.weighting == COUNT else row_totals / others
