"""What every engine offers, and what it is given."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from motifgraph.counting.engines.weighting import COUNT, check_range
from motifgraph.graph.access import pairs_of
from motifgraph.graph.events import Events
from motifgraph.graph.graph import Graph
from motifgraph.graph.pairs import Pairs
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import Shape
from motifgraph.motifs.sums import Term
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

    @staticmethod
    @abstractmethod
    def serves(term: Term, weighting: int) -> bool:
        """Whether it can count this term, if no earlier engine in `job.ENGINES` does."""

    @classmethod
    def of(cls, data: Graph | Events, term: Term, weighting: int, runner: Runner) -> Self:
        """Return the engine for a term. `data` is Events just if the term is temporal."""
        assert isinstance(data, Graph)
        if weighting != COUNT:
            check_range(pairs_of(data), weighting, shape_of(term.motif).weight_count)
        return cls(pairs_of(data), term.motif, weighting, runner)

    @property
    def shape(self) -> Shape:
        return shape_of(self.motif)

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
        """Turn W's row sums into degrees: an instance adds to a row once for each other anchor."""
        others = len(self.motif.anchors) - 1
        return row_totals // others if self.weighting == COUNT else row_totals / others
