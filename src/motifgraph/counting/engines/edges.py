"""The engine for motifs on two nodes."""

from typing import TYPE_CHECKING

import numpy as np

from motifgraph.counting.engines.interface import Engine
from motifgraph.counting.engines.symmetric import symmetric_matrix
from motifgraph.counting.engines.weighting import COUNT, edge_weights
from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.shape import IN, OUT, allowed_kinds
from motifgraph.motifs.sums import Term
from motifgraph.runtime.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class EdgeEngine(Engine):
    """An instance lies on one pair, so W needs only the pairs' direction bits and weights."""

    @staticmethod
    def serves(term: Term, weighting: int) -> bool:
        return term.motif.size == 2 and not shape_of(term.motif).constrained

    def adjacency(self) -> "csr_array":
        return symmetric_matrix(self.pairs.indptr, self.pairs.links, self._values(), self.runner)

    def total(self) -> int | float:
        total: int | float = self._values().sum().item()
        return total

    def _values(self) -> Array:
        """Return the weight of the instances on each pair."""
        relation = self.shape.relations[0][1]
        values: Array = np.zeros(len(self.pairs.links), self.dtype)
        # A single arc can lie on a pair in either direction.
        ways = (OUT, IN) if relation in (OUT, IN) else (relation,)
        for way in ways:
            allowed = np.uint8(allowed_kinds(way, self.motif.induced))  # A bit for each kind
            fits = (allowed >> self.pairs.kinds) & 1
            if self.weighting == COUNT:
                values += fits
            else:
                count = self.shape.weight_count
                values += fits * edge_weights(self.pairs, way, self.weighting, count)
        return values
